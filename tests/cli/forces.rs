//! Self-gravity and heating.

use crate::support::*;
use std::f64::consts::{PI, TAU};

const STAR: &str = include_str!("../../examples/cases/polytrope.toml");

#[test]
fn a_cold_sphere_falls_freely_to_half_its_radius() {
    let case = format!(
        "t_end = {}\nsystem = {{ kind = 'euler', gamma = 1.4, self_gravity = '3 / (8 * pi)' }}
        domain = {{ geometry = 'spherical', left = 0, right = 1, cells = 100, boundary = ['wall', {{ pressure = 0 }}] }}
        initial = {{ rho = 1, u = 0, p = 1e-8 }}",
        0.25 * PI + 0.5
    );
    let (run, cells) = Desk::new().write("case.toml", case).solve("case.toml");
    let off = deviation(&cells, 0.0..0.45, 2, 8.0);
    assert!(off < 2e-3 && (cells[99][1] - 0.5).abs() < 2e-3, "{off}, {:?}", cells[99]);
    // It is -3 G M^2 / 5 R at the start.
    assert!((run["energy"]["total"].as_f64().unwrap() / (-0.4 * PI) - 1.0).abs() < 2e-3, "{run}");
}

#[test]
fn a_polytrope_rings_at_its_period_for_ten_of_them() {
    let desk = Desk::new();
    desk.write("case.toml", STAR);
    let momentum = |periods: f64| {
        let cells = desk.cells(&format!("case.toml --t-end {}", 10.147 * periods));
        integral(&cells, |cell| cell[2] * cell[3] * centre(cell).powi(3))
    };
    let (first, [a, b]) = (momentum(0.0), [10.0, 10.25].map(momentum));
    let (lag, kept) = (b.atan2(a) / (10.0 * TAU), a.hypot(b) / first);
    assert!(lag.abs() < 0.01 && (kept - 1.0).abs() < 0.01, "{lag}, {kept}");

    let (run, cells) =
        desk.write("case.toml", edit(STAR, "1e-3 * x", "0")).solve("case.toml --t-end 10");
    assert!(largest(&cells, 3) < 1e-11);
    // -3 G M^2 / 4 R, and half of that with the heat.
    for (key, value) in [("gravitational", -6.0 * PI * PI), ("total", -3.0 * PI * PI)] {
        assert!((run["energy"][key].as_f64().unwrap() / value - 1.0).abs() < 1e-6, "{run}");
    }
    let heavier = edit(STAR, "1 / (2 * pi)", "1 / (1.9 * pi)");
    assert!(desk.write("case.toml", heavier).expect(2, "run case.toml").1.contains("not steady"));
}

#[test]
fn a_collapse_has_the_design_order_in_each_geometry() {
    for (geometry, dimension) in [("planar", 1), ("cylindrical", 2), ("spherical", 3)] {
        let case = format!(
            "t_end = 0.3\nsystem = {{ kind = 'euler', gamma = 1.4, self_gravity = 0.3 }}
            domain = {{ geometry = '{geometry}', left = 0, right = 3, cells = 50, boundary = 'wall' }}
            initial = {{ rho = 'exp(-x^2) + 0.1', u = 0, p = 0.3 }}"
        );
        let desk = Desk::new();
        desk.write("case.toml", case);
        for (order, mesh) in [(3, "fixed"), (3, "lagrangian"), (5, "fixed"), (5, "lagrangian")] {
            // The densities of ten shells that the outer wall's wave does not reach.
            let [coarse, middle, fine] = [2, 4, 8].map(|parts| {
                let cells = desk.cells(&format!(
                    "case.toml --cells {} --order {order} --mesh {mesh}",
                    20 * parts
                ));
                let volume = |cell: &Vec<f64>| cell[1].powi(dimension) - cell[0].powi(dimension);
                let density = |shell: &[Vec<f64>]| {
                    shell.iter().map(|cell| cell[2] * volume(cell)).sum::<f64>()
                        / shell.iter().map(volume).sum::<f64>()
                };
                Vec::from_iter(cells.chunks(parts).take(10).map(density))
            });
            let apart =
                |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>();
            let rate = (apart(&coarse, &middle) / apart(&middle, &fine)).log2();
            assert!(rate > f64::from(order) - 0.5, "{geometry}, {order}, {mesh}: {rate}");
        }
    }
}

#[test]
fn a_stiff_heating_reaches_its_equilibrium_at_the_ordinary_step() {
    let gas = "kind = 'euler', gamma = 1.4, heating = '1e8 * rho * (2 - T)'";
    let liquid = "kind = 'materials', materials.a = { eos = 'stiffened', gamma = 4, p_inf = 0.1 }, heating = '1e8 * (2 * rho - p)'";
    let formula = "kind = 'materials', materials.a = { eos = 'formula', p = 'rho * e' }, heating = '1e8 * (2 * rho - p)'";
    for system in [gas, liquid, formula] {
        let case = format!(
            "t_end = '1 / sqrt(2)'\nsystem = {{ {system} }}\ndomain = {{ left = 0, right = 1, cells = 50, boundary = 'periodic' }}
            initial = {{ rho = '1 + 1e-3 * cos(2 * pi * x)', u = 0, p = 1 }}"
        );
        for flags in ["", "--mesh fixed"] {
            let (run, cells) =
                Desk::new().write("case.toml", &case).solve(&format!("case.toml {flags}"));
            // The sound is isothermal, and back where it began.
            let off = worst(&cells, |cell| (cell[2] - 1.0) / 1e-3 - (TAU * centre(cell)).cos());
            assert!(
                worst(&cells, |cell| cell[4] / cell[2] - 2.0) < 1e-5 && off < 0.03,
                "{system} {flags}: {off}"
            );
            assert!(count_of(&run, "steps") < if system == gas { 75 } else { 160 }, "{run}");
        }
    }
}

#[test]
fn self_gravity_keeps_its_bits_over_threads_and_restarts_and_needs_all_the_mass() {
    let desk = Desk::new();
    let whole = desk.write("case.toml", STAR).cells("case.toml --cells 4000 --max-steps 9");
    desk.expect(0, "run case.toml --cells 4000 --max-steps 4 --checkpoint state --threads 2");
    assert_eq!(desk.cells("case.toml --cells 4000 --restart state --max-steps 5"), whole);
    let ring = edit(
        &edit(SOD, "gamma = 1.4", "gamma = 1.4\nself_gravity = 1"),
        "[\"outflow\", \"outflow\"]",
        "'periodic'",
    );
    assert!(desk.write("case.toml", ring).expect(2, "run case.toml").1.contains("periodic"));
}

#[test]
fn a_potential_pulls_alike_with_and_without_other_forces() {
    let desk = Desk::new();
    let potentials = ["x + x^2", "0.05 * sin(40 * x)", "-0.02 / sqrt((x - 0.5)^2 + 1e-3)"];
    for potential in potentials {
        // In a plane, a potential alone takes its last sweep on the faces. On a moving mesh that has another
        // truncation error, which shows at the kinks that leave the walls.
        for (geometry, mesh, bound) in [
            ("planar", "lagrangian", 1e-6),
            ("planar", "fixed", 1e-12),
            ("spherical", "lagrangian", 1e-9),
        ] {
            // With a heating, the formula is read at every place.
            let [alone, heated] = ["", ", heating = '1e-200 * x'"].map(|heating| {
                let case = format!(
                    "t_end = 0.1\nsystem = {{ kind = 'euler', gamma = 1.4, potential = '{potential}'{heating} }}
                    domain = {{ geometry = '{geometry}', left = 0.1, right = 1, cells = 200, boundary = 'wall' }}
                    initial = {{ rho = 1, u = '0.3 * sin(pi * (x - 0.1) / 0.9)', p = 1 }}"
                );
                desk.write("case.toml", case).cells(&format!("case.toml --mesh {mesh}"))
            });
            let apart =
                alone.iter().zip(&heated).map(|(a, b)| (a[3] - b[3]).abs()).fold(0.0, f64::max);
            assert!(apart < bound, "{potential}, {geometry}, {mesh}: {apart}");
        }
    }
}

/// The scalar kernels know no base fluid, and ask each system for its own physics.
#[test]
fn the_predictor_of_a_base_fluid_agrees_with_the_scalar_one_at_every_order() {
    let desk = Desk::new();
    let liquid = "kind = 'materials', materials.a = { eos = 'stiffened', gamma = 4.4, p_inf = 3 }";
    let products = "kind = 'materials', materials.a = { eos = 'jwl', gamma = 1.25, rho0 = 1.84, A = 0.8, B = 0.02, R1 = 4.6, R2 = 1.35 }";
    for (system, geometry) in [
        ("kind = 'euler', gamma = 1.4, potential = 'x^2'", "planar"),
        ("kind = 'euler', gamma = 1.4", "spherical"),
        (liquid, "planar"),
        (products, "spherical"),
        (&format!("{liquid}, potential = 'x^2'"), "cylindrical"),
    ] {
        let case = format!(
            "t_end = 0.05\nsystem = {{ {system} }}\ninitial = {{ rho = '2 + sin(3 * x)', u = '0.3 * sin(5 * x)', p = '1 + x' }}
            domain = {{ geometry = '{geometry}', left = 0.5, right = 1.5, cells = 60, boundary = 'outflow' }}"
        );
        desk.write("case.toml", case);
        for order in 2..=8 {
            for mesh in ["fixed", "lagrangian"] {
                let [own, scalar] = ["", "--isa scalar"].map(|isa| {
                    desk.cells(&format!("case.toml --order {order} --mesh {mesh} {isa}"))
                });
                let pairs = own[22..38].iter().flatten().zip(scalar[22..38].iter().flatten());
                let apart = pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
                assert!(apart < 1e-6, "{system}, {geometry}, {order}, {mesh}: {apart}");
            }
        }
    }
}
