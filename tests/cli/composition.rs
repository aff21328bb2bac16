//! Features in pairs, each with its known answer.

use crate::formulas::GAS;
use crate::support::*;
use std::f64::consts::PI;

#[track_caller]
fn solve(case: &str, flags: &str) -> Vec<Vec<f64>> {
    Desk::new().write("case.toml", case).cells(&format!("case.toml {flags}"))
}

fn surface(cells: &[Vec<f64>]) -> f64 {
    cells[cells.len() - 1][1]
}

const ISOTHERMAL: &str = "system = { kind = 'euler', gamma = 1.4, potential = 'x' }
    domain = { left = 0, right = 1, cells = 50, boundary = 'wall' }
    initial = { rho = 'exp(-x)', u = 0, p = 'exp(-x)' }\nt_end = 1";
const STEADY: &str = "\nequilibrium = { rho = 'exp(-x)', u = 0, p = 'exp(-x)' }";

#[test]
fn a_surface_over_an_equilibrium_rises_as_linear_theory_says() {
    let case = edit(ISOTHERMAL, "'wall'", "['wall', { pressure = 'exp(-1)' }]");
    let rise = surface(&solve(&(edit(&case, "u = 0", "u = '1e-5 * x'") + STEADY), "")) - 1.0;
    assert!((rise / 0.28591e-5 - 1.0).abs() < 1e-3, "{rise:e}");

    let case = edit(&case, "u = 0", "u = '0.05 * x'");
    let [plain, balanced] =
        ["", STEADY].map(|steady| surface(&solve(&format!("{case}{steady}"), "")));
    assert!((plain - 1.0147).abs() < 1e-4 && (plain - balanced).abs() < 1e-6, "{plain} {balanced}");
}

#[test]
fn a_cooling_that_is_nothing_leaves_a_star_as_it_is() {
    let case = "t_end = 20\nsystem = { kind = 'euler', gamma = '5 / 3', self_gravity = '1 / (2 * pi)' }
        domain = { geometry = 'spherical', left = 0, right = 'pi', cells = 100, boundary = ['wall', { pressure = 0 }] }
        initial = { rho = 'sin(x) / x', u = '1e-3 * x', p = '(sin(x) / x)^2' }";
    let cooled = edit(case, "'euler',", "'euler', heating = '-1e-30 * p',");
    let [plain, cooled] = [case, &cooled].map(|case| surface(&solve(case, "")));
    assert!((plain - PI).abs() < 5e-3 && (plain - cooled).abs() < 1e-5, "{plain} {cooled}");
}

/// An atmosphere of this polytropic index that ends in a vacuum, with this velocity.
fn polytrope(index: f64, u: &str) -> String {
    format!(
        "{{ rho = '(1 - x)^{index}', u = '{u}', p = '(1 - x)^({index} + 1) * 2 / ({index} + 1)' }}"
    )
}

const UNDER_A_VACUUM: &str =
    "t_end = 2\nsystem = { kind = 'euler', gamma = 2, potential = '2 * x' }
    domain = { left = 0, right = 1, cells = 100, boundary = ['wall', { pressure = 0 }] }";

#[test]
fn a_pulse_lifts_a_rim_alike_with_and_without_the_equilibrium() {
    let case =
        format!("{UNDER_A_VACUUM}\ninitial = {}", polytrope(1.0, "0.01 * exp(-60 * (x - 0.5)^2)"));
    let balanced = format!("{case}\nequilibrium = {}", polytrope(1.0, "0"));
    for flags in ["", "--cells 200", "--cells 800", "--order 3"] {
        let [plain, balanced] = [&case, &balanced].map(|case| surface(&solve(case, flags)) - 1.0);
        assert!(
            plain > 0.005 && (balanced / plain - 1.0).abs() < 0.05,
            "{flags}: {plain} {balanced}"
        );
    }
}

#[test]
fn a_stream_expands_into_a_vacuum_alike_with_and_without_its_equilibrium() {
    let case =
        "t_end = 0.2\nsystem = { kind = 'euler', gamma = 1.4 }\ninitial = { rho = 1, u = 1, p = 1 }
        domain = { left = 0, right = 1, cells = 100, boundary = ['open', { pressure = 0 }] }";
    let [plain, balanced] = ["", "\nequilibrium = { rho = 1, u = 1, p = 1 }"]
        .map(|steady| solve(&format!("{case}{steady}"), ""));
    assert!(
        plain.iter().zip(&balanced).all(|(a, b)| (a[1] - b[1]).abs() + (a[2] - b[2]).abs() < 1e-3)
    );
}

#[test]
fn thacker_s_drop_swings_across_a_frozen_bed_on_a_moving_mesh() {
    let case = "t_end = 1.5\ninitial = { h = '(1 - (x - 0.5)^2) / 2', m = 0, b = 'x^2 / 2' }
        domain = { left = -0.5, right = 1.5, cells = 100, boundary.pressure = 0 }
        [system]\nkind = 'custom'\nvariables = ['h', 'm', 'b']\nvelocity = 'm / h'\npositive = 'h'
        flux = ['m', 'm^2 / h + h^2 / 2', 0]\nproducts = [[0, 0, 0], [0, 0, 'h'], [0, 0, 0]]";
    // The other edge runs onto a bed that the initial data does not give.
    let edge = surface(&solve(case, ""));
    assert!((edge - 1.0 - 0.5 * 1.5_f64.cos()).abs() < 5e-3, "{edge}");
}

#[test]
fn a_polytrope_of_any_index_rests_under_a_vacuum_even_when_it_is_heated() {
    for (index, heating) in
        [(1.0, "0"), (1.5, "0"), (3.0, "0"), (1.0, "30 * (rho^2 - p)"), (1.0, "1e6 * (rho^2 - p)")]
    {
        let case = edit(UNDER_A_VACUUM, "'euler',", &format!("'euler', heating = '{heating}',"));
        let cells = solve(&format!("{case}\ninitial = {}", polytrope(index, "0")), "");
        assert!((surface(&cells) - 1.0).abs() < 5e-4, "{index}, {heating}: {}", surface(&cells));
    }
}

#[test]
fn an_equilibrium_may_have_a_heating_that_vanishes_but_no_other() {
    let heated = |heating: &str| {
        edit(ISOTHERMAL, "'euler',", &format!("'euler', heating = '{heating}',")) + STEADY
    };
    for heating in ["-1e-30 * p", "6.7 * (rho - p)", "1e9 * (rho^2 - p * exp(-x))"] {
        assert!(largest(&solve(&heated(heating), ""), 3) < 1e-12, "{heating}");
    }
    for heating in ["-1e-3 * p", "6.7 * (1.1 * rho - p)"] {
        let message = Desk::new().write("case.toml", heated(heating)).expect(2, "run case.toml").1;
        assert!(message.contains("not steady"), "{message}");
    }
}

#[test]
fn an_atmosphere_rests_between_walls_at_order_2() {
    let desk = Desk::new();
    let (run, cells) = desk.write("case.toml", ISOTHERMAL).solve("case.toml --order 2 --t-end 10");
    assert!(count_of(&run, "steps") < 700 && count_of(&run, "fallback_cells") == 0, "{run}");
    assert!(largest(&cells, 3) < 1e-3 && worst(&cells, |cell| cell[1] - cell[0] - 0.02) < 1e-3);
}

#[test]
fn a_given_end_pushes_a_material_alike_at_any_density() {
    for exponent in [-24, -19, 0, 12] {
        let case = format!(
            "t_end = 5e-7\nsystem = {{ kind = 'materials', materials.gas = {{ eos = 'ideal', gamma = 1.4 }} }}
            domain = {{ left = 0, right = 1, cells = 50, boundary = ['wall', {{ given.u = -1e5 }}] }}
            initial = {{ material = 'gas', rho = 1e{exponent}, u = 0, p = '1e12 * 1e{exponent}' }}"
        );
        let last = &solve(&case, "")[49];
        let p = last[4] / 10_f64.powi(exponent + 12);
        assert!((last[3] / 1e5 + 1.0).abs() < 1e-3 && (p - 1.1245).abs() < 2e-4, "{last:?}");
    }
}

#[test]
fn a_flux_whose_terms_cancel_passes_its_check_and_a_wrong_speed_does_not() {
    let pulse = |flux: &str, height: f64| {
        format!(
            "t_end = 0.5\ndomain = {{ left = -1, right = 1, cells = 100, boundary = 'periodic' }}
            initial.u = '{height} * exp(-100 * x^2)'\n[system]\nkind = 'custom'\nvariables = 'u'\nflux = '{flux}'"
        )
    };
    let desk = Desk::new();
    for (flux, height) in ["1 - (1 - u)^2", "ln(1 + u)", "sqrt(1 + u) - 1"]
        .into_iter()
        .flat_map(|flux| [(flux, 0.5), (flux, 1e-6)])
    {
        let warnings =
            desk.write("case.toml", pulse(flux, height)).expect(0, "run case.toml -o cells.csv").1;
        let total = integral(&rows(&desk.read("cells.csv")), |cell| cell[2]);
        assert!(
            warnings.is_empty() && (total / (0.1 * height * PI.sqrt()) - 1.0).abs() < 1e-9,
            "{flux} {height}: {warnings}"
        );
    }
    desk.write("case.toml", pulse("ln(1 + u)", 0.5) + "\nspeeds = [0, 0.9]");
    assert!(desk.expect(2, "run case.toml").1.contains("do not bound"));
}

#[test]
fn a_moving_contact_stays_exact_at_any_contrast() {
    for system in ["system = { kind = 'euler', gamma = 1.4 }", GAS] {
        for (ratio, order) in [(100, 5), (100, 8), (30, 6), (1000, 4), (1000, 5)] {
            let case = format!(
                "t_end = 10\ndomain = {{ left = 0, right = 1, cells = 50, boundary = 'periodic' }}
                initial = {{ position = 0.5, left = {{ rho = {ratio}, u = 1, p = 1 }}, right = {{ rho = 1, u = 1, p = 1 }} }}\n{system}"
            );
            let off = worst(&solve(&case, &format!("--order {order}")), |cell| cell[3] - 1.0);
            assert!(off < 1e-10, "{ratio}, order {order}: {off:e}\n{system}");
        }
    }
}

#[test]
fn a_shock_s_exit_adds_no_mass() {
    let tube = include_str!("../cases/shock-exit.toml");
    let desk = Desk::new();
    for end in ["outflow", "open", "dirichlet"] {
        // The last cells are wide, and hold much of the gas.
        let case =
            edit(&tube.replace("outflow", end), "cells = 100", "cells = 30, width = 'exp(4 * x)'");
        let mass = integral(&desk.write("case.toml", case).cells("case.toml"), |cell| cell[2]);
        let start = integral(&desk.cells("case.toml --t-end 0"), |cell| cell[2]);
        assert!((mass / start - 1.0).abs() < 5e-3, "{end}: {mass} {start}");
    }
    // Formulas that do not say which variable is the mass.
    let formulas = edit(tube, "system = { kind = \"euler\", gamma = 1.4 }", "")
        + &edit(GAS, "['rho', 'p']", "'p'");
    let cells = solve(&formulas, "");
    assert!(
        (integral(&cells, |cell| cell[2]) / 4.7 - 1.0).abs() < 5e-3
            && deviation(&cells, 0.0..9.0, 4, 116.5) < 0.02
    );
    // On a fixed mesh the gas before a weaker shock is at rest, so mass can only leave on that side.
    let case = edit(
        &edit(tube, "rho = 8.0, u = 8.25, p = 116.5", "rho = '56 / 15', u = 1.25, p = 4.5"),
        "\"outflow\"]",
        "'open']",
    );
    desk.write("case.toml", case);
    for time in (0..30).map(|k| 0.235 + 1e-3 * f64::from(k)) {
        let mass =
            integral(&desk.cells(&format!("case.toml --mesh fixed --t-end {time}")), |cell| {
                cell[2]
            });
        let entered = 0.5 * (56.0 / 15.0 + 1.4) + 56.0 / 15.0 * 1.25 * time;
        assert!(mass < entered + 1e-4, "{time}: {mass} {entered}");
    }
}

#[test]
fn an_interface_between_two_laws_leaves_by_an_anchored_end() {
    for u in [0.5, -0.5] {
        let case = format!(
            "t_end = 1.5\ndomain = {{ left = 0, right = 1, cells = 40, boundary = 'open', anchored = true }}
            initial = {{ position = 0.5, left = {{ material = 'a', rho = 50, u = {u}, p = 1 }}, right = {{ material = 'b', rho = 1, u = {u}, p = 1 }} }}
            [system]\nkind = 'materials'
            materials = {{ a = {{ eos = 'formula', p = '3 * rho * e - 8' }}, b = {{ eos = 'formula', p = '0.4 * rho * e' }} }}"
        );
        let (_, cells) = Desk::new().write("case.toml", case).solve("case.toml");
        let rho = if u > 0.0 { 50.0 } else { 1.0 };
        assert!(
            deviation(&cells, 0.0..1.0, 2, rho).max(deviation(&cells, 0.0..1.0, 4, 1.0)) < 1e-4,
            "{cells:?}"
        );
    }
}

#[cfg(unix)]
#[test]
fn a_mesh_that_does_not_fit_the_memory_is_refused_with_its_size() {
    for (flags, cells) in
        [("--cells 30000000", "30000000"), ("--cells 400000 --fine-start 6", "25600000")]
    {
        let script = format!("ulimit -v 1000000; exec \"$0\" run sod --max-steps 1 {flags}");
        let output = std::process::Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_aleweno")])
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && message.contains(cells) && message.contains("MiB"),
            "{message}"
        );
    }
}
