//! Free surfaces, pistons, walls under gravity and interfaces, at full order.

use crate::support::*;
use std::f64::consts::PI;

const STAR: &str = "t_end = 20\ninitial = { rho = 'sin(x) / x', u = 0, p = '(sin(x) / x)^2' }
    system = { kind = 'euler', gamma = 2, potential = '-2 * sin(min(x, pi)) / x - 2 * pi / max(x, pi)' }
    domain = { geometry = 'spherical', left = 0, right = 'pi', cells = 100, boundary = ['wall', { pressure = 0 }] }";
const WATER: &str = "[system]\nkind = 'custom'\nvariables = ['h', 'm']\nvelocity = 'u'\ndefine.u = 'm / h'
    flux = ['m', 'm * u + h^2 / 2']\nspeeds = ['u - sqrt(h)', 'u + sqrt(h)']\npositive = 'h'\nreflect = ['h', '-m']";

#[track_caller]
fn solve(case: &str, flags: &str) -> Vec<Vec<f64>> {
    Desk::new().write("case.toml", case).cells(&format!("case.toml {flags}"))
}

/// Checks the rates of the density's error from 20 to 80 cells, at orders 3 and 5.
#[track_caller]
fn assert_full_order(case: &str) {
    let desk = Desk::new();
    for (order, least) in [(3, 2.7), (5, 4.5)] {
        let [coarse, fine] = [20, 80].map(|cells| {
            let run = desk
                .write("case.toml", case)
                .json(&format!("run case.toml --order {order} --cells {cells}"));
            error(&run, "rho", "l2")
        });
        assert!(0.5 * (coarse / fine).log2() > least, "order {order}: {coarse} {fine}\n{case}");
    }
}

#[test]
fn a_shell_between_two_pressures_or_pistons_keeps_the_order() {
    for (geometry, d) in [("planar", 1), ("cylindrical", 2), ("spherical", 3)] {
        let pressure =
            |x: f64| format!("pressure = '(0.3 + exp(-{x}^2) / 2) / (1 + t^2)^({d} / 2 + 1)'");
        let piston = |x: f64| format!("piston = '{x} * t / sqrt(1 + t^2)'");
        for [left, right] in [[0.5, 1.5].map(pressure), [0.5, 1.5].map(piston)] {
            assert_full_order(&format!(
                "t_end = 1\nsystem = {{ kind = 'euler', gamma = '1 + 2 / {d}' }}
                domain = {{ geometry = '{geometry}', left = 0.5, right = 1.5, cells = 9, boundary = [{{ {left} }}, {{ {right} }}] }}
                initial = {{ rho = 'exp(-x^2)', u = 0, p = '0.3 + exp(-x^2) / 2' }}
                [exact]\nrho = 'exp(-x^2 / (1 + t^2)) / (1 + t^2)^({d} / 2)'\nu = 'x * t / (1 + t^2)'
                p = '(0.3 + exp(-x^2 / (1 + t^2)) / 2) / (1 + t^2)^({d} / 2 + 1)'"
            ));
        }
    }
}

#[test]
fn so_does_an_isentropic_layer() {
    for end in [
        "pressure = '(1 - X^2 / 4)^1.5 * 4 / 3 / (1 + t^2)^1.5'",
        "piston = 'X * t / sqrt(1 + t^2)'",
    ] {
        let [left, right] = ["0.5", "1.5"].map(|x| end.replace('X', x));
        assert_full_order(&format!(
            "t_end = 1\nsystem = {{ kind = 'euler', gamma = 3 }}
            domain = {{ left = 0.5, right = 1.5, cells = 9, boundary = [{{ {left} }}, {{ {right} }}] }}
            [exact]\nrho = 'sqrt(1 + t^2 - x^2 / 4) / (1 + t^2)'\nu = 'x * t / (1 + t^2)'
            p = '(1 + t^2 - x^2 / 4)^1.5 / (1 + t^2)^3 * 4 / 3'"
        ));
    }
}

#[test]
fn walls_under_gravity_keep_the_order() {
    let state = "{ rho = 'exp(-2 * x)', u = 0, p = 'exp(-2 * x)' }";
    for mesh in ["fixed", "lagrangian"] {
        assert_full_order(&format!(
            "t_end = 2\nsystem = {{ kind = 'euler', gamma = 1.4, potential = '2 * x' }}\nscheme.mesh = '{mesh}'
            domain = {{ left = 0, right = 1, cells = 9, boundary = 'wall' }}\ninitial = {state}\nexact = {state}"
        ));
    }
}

#[test]
fn an_interface_between_two_accelerated_gases_keeps_the_order() {
    // Each layer's pressure falls by its own weight, so both move as one, with the acceleration 1.
    let case = "t_end = 2\ndomain = { left = -1, right = 1, cells = 9, boundary = { piston = 't' } }
        system = { kind = 'materials', materials = { a = { eos = 'ideal', gamma = 1.4 }, b = { eos = 'ideal', gamma = 3 } } }
        [initial]\nposition = 0\nleft = { material = 'a', rho = '2 * exp(-2 * x)', u = 0, p = 'exp(-2 * x)' }
        right = { material = 'b', rho = '0.1 * exp(-0.1 * x)', u = 0, p = 'exp(-0.1 * x)' }";
    for (order, least) in [(3, 2.7), (5, 4.3)] {
        let [coarse, fine] = [40, 160].map(|cells| {
            integral(&solve(case, &format!("--order {order} --cells {cells}")), |cell| {
                (cell[3] - 2.0).abs()
            })
        });
        assert!(0.5 * (coarse / fine).log2() > least, "order {order}: {coarse} {fine}");
    }
}

#[test]
fn a_liquid_shell_collapses_as_rayleigh_says() {
    let case = "t_end = 2.6e-5\ninitial = { rho = 1000, u = 0, p = '1e5 + 9e5 * (1 - 1e-3 / x) / 0.9' }
        system = { kind = 'materials', materials.water = { eos = 'stiffened', gamma = 2.35, p_inf = 1e10 } }
        [domain]\ngeometry = 'spherical'\nleft = 1e-3\nright = 1e-2\ncells = 90
        boundary = [{ pressure = 1e5 }, { pressure = 1e6 }]";
    for (cells, bound) in [(90, 0.04), (180, 0.01)] {
        let radius = solve(case, &format!("--cells {cells}"))[0][0];
        assert!((radius / 0.519e-3 - 1.0).abs() < bound, "{cells}: {radius}");
    }
}

#[test]
fn a_bubble_collapses_to_keller_and_miksis_s_radius_or_the_run_warns() {
    let graded = include_str!("../../examples/cases/bubble.toml");
    let even = edit(&edit(graded, "width = \"max(x, 2e-3)\"", ""), "cells = 100", "cells = 500");
    for (case, flags) in [(graded, ""), (&even, ""), (&even, "--order 3"), (&even, "--cells 250")] {
        let cells = solve(case, &format!("--t-end 3.286e-5 {flags}"));
        let radius = cells.iter().rfind(|cell| cell[2] < 500.0).unwrap()[1];
        assert!((radius / 0.288e-3 - 1.0).abs() < 0.03, "{flags}: {radius}");
    }
    let desk = Desk::new();
    desk.write("case.toml", &even);
    assert!(
        desk.expect(0, "run case.toml --mesh fixed --max-steps 1").1.contains("barely collapses")
    );
    assert_eq!(desk.expect(0, "run case.toml --max-steps 1").1, "");
    assert_eq!(desk.expect(0, "run water-air --mesh fixed --max-steps 1").1, "");
}

#[test]
fn a_star_keeps_its_surface() {
    let surface = |cells: &[Vec<f64>]| cells[cells.len() - 1][1] / PI - 1.0;
    for flags in ["", "--order 3", "--order 8", "--refine 3"] {
        assert!(surface(&solve(STAR, flags)).abs() < 5e-3, "{flags}");
    }
    let balanced = solve(
        &format!("{STAR}\nequilibrium = {{ rho = 'sin(x) / x', u = 0, p = '(sin(x) / x)^2' }}"),
        "",
    );
    assert!(
        surface(&balanced).abs() < 1e-10 && largest(&balanced, 3) < 1e-10,
        "{}",
        surface(&balanced)
    );
}

#[test]
fn a_star_pulsates_about_its_equilibrium_as_without_it() {
    let kicked = edit(STAR, "u = 0", "u = '0.01 * x'");
    let steady = "equilibrium = { rho = 'sin(x) / x', u = 0, p = '(sin(x) / x)^2' }";
    let [plain, balanced] =
        ["", steady].map(|steady| solve(&format!("{kicked}\n{steady}"), "--t-end 8"));
    let (moved, apart) = (plain[80][0] - 0.8 * PI, plain[80][0] - balanced[80][0]);
    assert!(apart.abs() < 0.05 * moved.abs(), "{moved} {apart}");
    assert!((plain[99][1] - balanced[99][1]).abs() < 0.01);
}

#[test]
fn a_slight_pressure_on_a_star_leaves_it_calm() {
    let cells = solve(&edit(STAR, "pressure = 0", "pressure = 1e-4"), "");
    assert!(largest(&cells, 3) < 0.01 && (cells[99][1] / PI - 1.0).abs() < 0.01);
}

#[test]
fn an_inflow_near_the_centre_is_evaluated_at_positive_radii_alone() {
    let wind = "{ rho = '1 / x^2', u = 1, p = '1e-3 * x^-2.8' }";
    let case = format!(
        "t_end = 1\nsystem = {{ kind = 'euler', gamma = 1.4 }}\ninitial = {wind}\nscheme.mesh = 'fixed'
        domain = {{ geometry = 'spherical', left = 0.1, right = 2, cells = 100, boundary = [{{ inflow = {wind} }}, 'outflow'] }}"
    );
    // The pressure speeds the wind up, so only the gas that has entered is steady.
    assert!(
        worst(&solve(&case, "--order 8")[5..40], |cell| cell[2] * cell[3] * centre(cell).powi(2)
            - 1.0)
            < 0.01
    );
}

#[test]
fn a_steep_atmosphere_keeps_its_surface_under_refinement() {
    let case = "t_end = 20\nsystem = { kind = 'euler', gamma = '4 / 3', potential = '-x' }
        domain = { left = 0, right = 1, cells = 100, boundary = [{ pressure = 0 }, 'wall'] }
        initial = { rho = 'x^3', u = 0, p = 'x^4 / 4' }";
    assert!(solve(case, "--refine 2")[0][0].abs() < 0.01);
}

#[test]
fn formulas_have_pistons_and_surfaces() {
    // Each end drives a bore of twice the depth.
    let case = format!(
        "t_end = 0.25\ninitial = {{ h = 1, m = 0 }}
        domain = {{ left = 0, right = 1, cells = 200, boundary = [{{ piston = 'sqrt(0.75)' }}, {{ pressure = 2 }}] }}\n{WATER}"
    );
    let cells = solve(&case, "");
    assert!(
        deviation(&cells, 0.23..0.41, 2, 2.0).max(deviation(&cells, 0.59..0.77, 2, 2.0)) < 5e-3
    );
    assert!((cells[199][1] - 1.0 + 0.25 * 0.75_f64.sqrt()).abs() < 1e-3);
    let still = edit(&case, "velocity = 'u'", "");
    assert!(
        Desk::new().write("case.toml", still).expect(2, "run case.toml").1.contains("velocity")
    );

    // Thacker's drop swings across a bowl.
    let case = format!(
        "t_end = 'pi'\ninitial = {{ h = '(1 - (x - 0.5)^2) / 2', m = 0 }}
        domain = {{ left = -0.5, right = 1.5, cells = 100, boundary = {{ pressure = 0 }} }}\n{WATER}\nsource = [0, '-h * x']"
    );
    let cells = solve(&case, "");
    assert!((cells[0][0] + 1.5).abs() < 0.015 && (cells[99][1] - 0.5).abs() < 0.015);
}

#[test]
fn a_wind_drives_its_shock_from_an_anchored_inflow() {
    let case = "t_end = 20\nsystem = { kind = 'euler', gamma = '5 / 3' }\ninitial = { rho = 1, u = 0, p = '0.004^2 * 0.6' }
        [domain]\ngeometry = 'spherical'\nleft = 1\nright = 10\ncells = 230\nanchored = true
        boundary = [{ inflow = { rho = '1 / x^2', u = 1, p = '0.03^2 * 0.6 * x^(-10 / 3)' } }, 'outflow']";
    // In the second, the first cell is wider than its radius.
    for (case, bound) in [(case.into(), 0.02), (edit(case, "right = 10", "right = 300"), 0.15)] {
        let shock = solve(&case, "").iter().rfind(|cell| cell[2] > 1.5).unwrap()[1];
        assert!((shock / 7.6 - 1.0).abs() < bound, "{shock}");
    }
}
