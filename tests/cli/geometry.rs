//! Cylinders and spheres.

use crate::support::*;

const PULSE: &str = include_str!("../cases/sphere-pulse.toml");

#[test]
fn a_flow_through_the_centre_keeps_the_order() {
    assert_design_order(PULSE, "rho", "50,100,400");
    assert_design_order(&edit(PULSE, "spherical", "cylindrical"), "p", "50,100,400");
}

/// A sound wave in a sphere, `p = sinc(pi x) cos(pi t)`, with a stiff copy of its pressure.
#[test]
fn a_user_s_stiff_system_keeps_the_order_in_a_sphere() {
    let case = "t_end = 0.4
        domain = { geometry = 'spherical', left = 0, right = 1, cells = 20, boundary = ['wall', 'dirichlet'] }
        [system]
        kind = 'custom'
        variables = ['p', 'u', 'w']
        flux = ['u', 'p', '0']
        pressure = ['0', 'p', '0']
        source = ['0', '0', '1e12 * (p - w)']
        stiff = ['w']
        speeds = [-1, 1]
        reflect = ['p', '-u', 'w']
        velocity = '0.3 * u'
        [exact]
        p = 'sin(pi * x) / (pi * x) * cos(pi * t)'
        w = 'sin(pi * x) / (pi * x) * cos(pi * t)'
        u = '(sin(pi * x) / (pi * x) - cos(pi * x)) / (pi * x) * sin(pi * t)'";
    assert_design_order(case, "w", "20,40");
    let bare = edit(case, "pressure = ['0', 'p', '0']", "");
    assert!(
        Desk::new().write("case.toml", bare).expect(0, "run case.toml").1.contains("no `pressure`")
    );
}

#[test]
fn a_uniform_gas_stays_at_rest() {
    let desk = Desk::new();
    let case = "t_end = 10
        system = { kind = 'euler', gamma = 1.4 }
        domain = { geometry = 'spherical', left = 0, right = 1, cells = 50, boundary = 'wall' }
        initial = { rho = 1.4, u = 0, p = 1 }";
    for flags in ["", "--mesh fixed", "--order 3 --cfl 1", "--order 8", "--cells 200 --mesh fixed"]
    {
        let (_, cells) = desk.write("case.toml", case).solve(&format!("case.toml {flags}"));
        assert!(largest(&cells, 3).max(deviation(&cells, 0.0..1.0, 4, 1.0)) < 1e-12, "{flags}");
    }
}

/// The central pressure is that of LANL's ExactPack.
#[test]
fn sedov_s_blasts_have_their_radius_and_pressure() {
    for (shape, radius) in [("planar", 0.5), ("cylindrical", 0.75), ("spherical", 1.0)] {
        for mesh in ["lagrangian", "fixed"] {
            let (run, cells) = Desk::new().solve(&format!("sedov-{shape} --mesh {mesh}"));
            let shock = cells.iter().rfind(|cell| cell[2] > 2.0).unwrap()[1];
            assert!((shock / radius - 1.0).abs() < 0.02, "{shape} {mesh}: {shock}");
            assert!(error(&run, "p", "l1") < 0.015 * radius.powi(3), "{run}");
            assert!(shape != "spherical" || deviation(&cells, 0.0..0.4, 4, 0.048_728_4) < 0.05);
        }
    }
}

#[test]
fn noh_s_implosions_converge_to_their_density() {
    for (shape, density) in [("planar", 4.0), ("cylindrical", 16.0), ("spherical", 64.0)] {
        for mesh in ["lagrangian", "fixed"] {
            let [coarse, fine] = [100, 400].map(|cells| {
                let (_, cells) =
                    Desk::new().solve(&format!("noh-{shape} --mesh {mesh} --cells {cells}"));
                deviation(&cells, 0.06..0.16, 2, density)
            });
            assert!(
                fine < 0.04 && fine < (0.5 * coarse).max(2e-3),
                "{shape} {mesh}: {coarse} {fine}"
            );
        }
    }
}

#[test]
fn what_cannot_be_radial_is_refused() {
    let plasma = include_str!("../../src/case/builtin/balsara-5.toml");
    for (case, cause) in [
        (edit(plasma, "[domain]", "[domain]\ngeometry = 'spherical'"), "planar geometry alone"),
        (edit(PULSE, "left = 0", "left = -1"), "zero or positive"),
        (edit(PULSE, "\"wall\"", "'outflow'"), "must be a wall"),
        (edit(PULSE, "\"wall\"", "'periodic'"), "cannot be periodic"),
    ] {
        assert!(
            Desk::new().write("case.toml", case).expect(2, "run case.toml").1.contains(cause),
            "{cause}"
        );
    }
}

#[test]
fn restarts_and_threads_keep_the_bits() {
    let desk = Desk::new();
    desk.copy("examples/cases/atmosphere.toml", "air.toml")
        .copy("examples/cases/lake.toml", "lake.toml");
    for case in ["sedov-spherical", "water-air", "air.toml", "lake.toml"] {
        desk.expect(0, &format!("run {case} --cells 5000 --max-steps 17 --checkpoint state"));
        let restarted = desk.cells(&format!("{case} --cells 5000 --restart state --max-steps 23"));
        assert!(
            restarted == desk.cells(&format!("{case} --cells 5000 --max-steps 40 --threads 2")),
            "{case}"
        );
    }
    desk.expect(0, "run noh-spherical --max-steps 1 --checkpoint state");
    assert!(desk.expect(2, "run noh-planar --restart state").1.contains("spherical"));
}
