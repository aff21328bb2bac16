//! Ends that let waves out, and free surfaces.

use crate::support::*;

const EXIT: &str = include_str!("../cases/shock-exit.toml");
const EVERYWHERE: std::ops::Range<f64> = -1e9..1e9;
const P: usize = 4;

fn gas(rest: &str) -> String {
    format!("system = {{ kind = 'euler', gamma = 1.4 }}\n{rest}")
}

#[test]
fn a_shock_leaves_a_moving_mesh_with_every_flux() {
    let desk = Desk::new();
    for end in ["outflow", "dirichlet", "open"] {
        desk.write("case.toml", EXIT.replace("outflow", end));
        for flags in
            ["--flux osher", "--flux rusanov", "--flux hllc", "--order 2", "--order 3", "--order 8"]
        {
            let (run, cells) = desk.solve(&format!("case.toml {flags}"));
            let off = deviation(&cells, EVERYWHERE, P, 116.5);
            assert!(off < 0.03 && count_of(&run, "steps") < 3000, "{end} {flags}: {off}");
        }
    }
}

#[test]
fn the_state_that_a_shock_leaves_does_not_depend_on_the_mesh() {
    let desk = Desk::new();
    desk.write("case.toml", EXIT);
    for flags in ["", "--flux hllc", "--flux hllc --cfl 0.9"] {
        for count in [50, 64, 80, 128, 150, 200] {
            let (_, cells) = desk.solve(&format!("case.toml --cells {count} {flags}"));
            let off = deviation(&cells, EVERYWHERE, P, 116.5);
            assert!(off < 0.02, "{count} cells {flags}: {off}");
        }
    }
}

#[test]
fn shocks_of_any_strength_leave_by_an_open_end_to_the_left() {
    let desk = Desk::new();
    for mach in [1.1_f64, 1.5, 2.0, 4.0, 100.0] {
        let (squeeze, p) =
            (2.4 * mach * mach / (0.4 * mach * mach + 2.0), (2.8 * mach * mach - 0.4) / 2.4);
        let behind =
            format!("rho = {}, u = {}, p = {p}", 1.4 * squeeze, mach * (1.0 / squeeze - 1.0));
        for (anchored, mesh) in [(false, "lagrangian"), (true, "lagrangian"), (false, "fixed")] {
            let case = gas(&format!(
                "t_end = {}\ndomain = {{ left = 0, right = 1, cells = 100, boundary = 'open', anchored = {anchored} }}
                initial = {{ position = 0.5, left = {{ rho = 1.4, u = 0, p = 1 }}, right = {{ {behind} }} }}",
                3.0 / mach
            ));
            let (_, cells) =
                desk.write("case.toml", case).solve(&format!("case.toml --mesh {mesh}"));
            let off = deviation(&cells, EVERYWHERE, P, p);
            assert!(off < 0.02, "Mach {mach}, {mesh}, {anchored}: {off}");
        }
    }
}

#[test]
fn a_sound_pulse_leaves_no_echo() {
    let desk = Desk::new();
    for (anchored, mesh) in [(false, "lagrangian"), (true, "lagrangian"), (false, "fixed")] {
        let case = gas(&format!(
            "t_end = 1.8\ndomain = {{ left = -1, right = 1, cells = 100, boundary = 'open', anchored = {anchored} }}
            initial = {{ rho = '1.4 + 1e-4 * exp(-100 * x^2)', u = 0.2, p = '1 + 1e-4 * exp(-100 * x^2)' }}"
        ));
        let (_, cells) = desk.write("case.toml", case).solve(&format!("case.toml --mesh {mesh}"));
        assert!(deviation(&cells, EVERYWHERE, P, 1.0) < 1e-3 * 0.5e-4, "{mesh}, {anchored}");
    }
}

#[test]
fn gas_released_into_vacuum_forms_the_exact_fan() {
    let case = gas(
        "t_end = 0.5\ndomain = { left = -1, right = 0, cells = 200, boundary = ['wall', { pressure = 0 }] }
        initial = { rho = 1.4, u = 0, p = 1 }",
    );
    let desk = Desk::new();
    desk.write("case.toml", case);
    // The density is 1.4 ((5 - x / t) / 6)^5.
    let mass_beyond =
        |x: f64| 0.7 * ((5.0 - 2.0 * x) / 6.0).clamp(0.0, 1.0).powi(6) + 1.4 * (-0.5 - x).max(0.0);
    for flags in ["", "--order 3 --flux hllc", "--order 8"] {
        let (_, cells) = desk.solve(&format!("case.toml {flags}"));
        let masses = || {
            cells.iter().map(|cell| {
                (cell[2] * (cell[1] - cell[0]), mass_beyond(cell[0]) - mass_beyond(cell[1]))
            })
        };
        assert!((masses().map(|(found, _)| found).sum::<f64>() - 1.4).abs() < 1e-13);
        let error = masses().map(|(found, exact)| (found - exact).abs()).sum::<f64>();
        assert!(error < 0.02, "{flags}: {error}");
    }
}

#[test]
fn a_pressure_on_a_surface_drives_its_shock() {
    // The pressure behind a Mach 2 shock, which moves the gas at 1.25.
    let case = gas(
        "t_end = 0.4\ndomain = { left = 0, right = 1, cells = 100, boundary = [{ pressure = 4.5 }, 'wall'] }
        initial = { rho = 1.4, u = 0, p = 1 }",
    );
    let desk = Desk::new();
    let (_, cells) = desk.write("case.toml", &case).solve("case.toml");
    assert!((cells[0][0] - 0.5).abs() < 3e-3 && deviation(&cells, 0.5..0.77, P, 4.5) < 5e-3);
    assert!(desk.expect(2, "run case.toml --mesh fixed").1.contains("moving"));
    assert!(
        desk.write("case.toml", edit(&case, "4.5", "-1"))
            .expect(2, "run case.toml")
            .1
            .contains("pressure")
    );
}
