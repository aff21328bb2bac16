//! Gravity, equilibria and non-conservative products.

use crate::support::*;

const ATMOSPHERE: &str = include_str!("../../examples/cases/atmosphere.toml");
const LAKE: &str = include_str!("../../examples/cases/lake.toml");

fn before<'a>(text: &'a str, table: &str) -> &'a str {
    text.split_once(table).unwrap().0
}

#[test]
fn an_atmosphere_stays_at_rest_between_any_ends() {
    // A disturbance near round-off must not grow, either.
    let calm = edit(ATMOSPHERE, "1e-8 *", "1e-15 *");
    let star = edit(&calm, "[domain]", "[domain]\ngeometry = 'spherical'");
    let ends = [
        "'wall'",
        "['wall', 'dirichlet']",
        "['wall', 'open']",
        "['wall', { pressure = 'exp(-2)' }]",
    ];
    for (case, ends) in [&calm, &star].into_iter().flat_map(|case| ends.map(|ends| (case, ends))) {
        for flags in
            ["", "--order 3 --mesh fixed"].into_iter().take(if ends.contains('{') { 1 } else { 2 })
        {
            let case = edit(case, "\"wall\"", ends);
            let (_, cells) = Desk::new()
                .write("case.toml", &case)
                .solve(&format!("case.toml --cells 40 --t-end 17 {flags}"));
            assert!(largest(&cells, 3) < 1e-12, "{flags} {:e}\n{case}", largest(&cells, 3));
        }
    }
}

#[test]
fn a_tiny_wave_on_an_atmosphere_is_resolved_at_full_order() {
    assert_design_order(ATMOSPHERE, "u", "50,100,400");
    // The truth is a wave 10,000 times as large, on a fine mesh and with no balancing.
    let plain = format!(
        "{}[initial]{}",
        before(ATMOSPHERE, "[equilibrium]"),
        ATMOSPHERE.split_once("[initial]").unwrap().1
    );
    let desk = Desk::new();
    let truth = desk
        .write("case.toml", edit(&plain, "1e-8 *", "1e-4 *"))
        .cells("case.toml --cells 400 --mesh fixed");
    let cells = desk.write("case.toml", ATMOSPHERE).cells("case.toml");
    for (cell, fine) in
        cells.iter().zip(truth.chunks(4)).filter(|(cell, _)| (0.4..1.6).contains(&cell[0]))
    {
        let expected = fine.iter().map(|cell| 0.25e-4 * cell[3]).sum::<f64>();
        assert!((cell[3] - expected).abs() < 0.01 * largest(&cells, 3), "{cell:?} {expected}");
    }
}

#[test]
fn a_steady_flow_is_kept_while_the_mesh_moves_through_it() {
    let case = "t_end = 2
        system = { kind = 'euler', gamma = 1.4, potential = '-0.5 * (1 + x)^2 - 3.5 * (1 + x)^-0.4' }
        domain = { left = 0, right = 1, cells = 40, boundary = 'dirichlet', anchored = true }
        equilibrium = { rho = '1 / (1 + x)', u = '1 + x', p = '(1 + x)^-1.4' }
        exact = { rho = '1 / (1 + x)', u = '1 + x', p = '(1 + x)^-1.4' }";
    for mesh in ["fixed", "lagrangian"] {
        let run = Desk::new()
            .write("case.toml", case)
            .json(&format!("run case.toml --order 3 --mesh {mesh}"));
        assert!(error(&run, "u", "linf") < 1e-12, "{run}");
    }
}

#[test]
fn cold_gas_falls_freely() {
    let case = "t_end = 1
        system = { kind = 'euler', gamma = 1.4, potential = 'x^2 / 2' }
        domain = { geometry = 'spherical', left = 0, right = 1, cells = 50, boundary = ['wall', { pressure = 0 }] }
        initial = { rho = 1, u = 0, p = 1e-10 }";
    let (_, cells) = Desk::new().write("case.toml", case).solve("case.toml");
    assert!(deviation(&cells, 0.0..0.4, 2, 1_f64.cos().powi(-3)) < 1e-3, "{cells:?}");
}

#[test]
fn a_state_that_is_not_steady_is_refused() {
    for (from, to, cause) in [
        ("potential = \"x\"", "potential = '1.1 * x'", "not steady"),
        ("potential = \"x\"", "potential = 9.81", "constant potential"),
        ("p = \"exp(-x)\"", "p = 'exp(-x) + step(x - 1)'", "not steady"),
        ("\"wall\"", "'periodic'", "periodic"),
    ] {
        let desk = Desk::new();
        assert!(
            desk.write("case.toml", edit(ATMOSPHERE, from, to))
                .expect(2, "run case.toml")
                .1
                .contains(cause),
            "{to}"
        );
    }
}

#[test]
fn a_lake_stays_at_rest() {
    let desk = Desk::new();
    let start = desk.write("case.toml", LAKE).cells("case.toml --t-end 0");
    let (_, cells) = desk.solve("case.toml --t-end 0.3");
    assert!(largest(&cells, 3) < 1e-5 && cells.iter().zip(&start).all(|(a, b)| a[4] == b[4]));

    // The steps lie on an edge, and inside a cell.
    for bed in ["0.5 * exp(-100 * (x - 0.5)^2)", "0.5 * step(x - 0.5)", "0.9 * step(x - 0.513)"] {
        let state = format!("b = '{bed}'\nm = 0\nh = '1 - {bed}");
        let case = format!(
            "{}[equilibrium]\n{state}'\n[initial]\n{state} + 1e-15 * x'",
            before(LAKE, "[initial]")
        );
        let (_, cells) = desk.write("case.toml", case).solve("case.toml --cells 50 --t-end 3");
        assert!(largest(&cells, 3) < 1e-13, "{bed}: {:e}", largest(&cells, 3));
    }
}

/// The Euler equations in primitive variables carry a density wave; their sound needs every product.
#[test]
fn a_smooth_flow_with_products_keeps_the_order() {
    let case = "t_end = 0.2
        domain = { left = 0, right = 1, cells = 40, boundary = 'periodic' }
        [system]
        kind = 'custom'
        variables = ['rho', 'u', 'p']
        flux = ['rho * u', '0', '0']
        products = [[0, 0, 0], [0, 'u', '1 / rho'], [0, '1.4 * p', 'u']]
        speeds = ['u - sqrt(1.4 * p / rho)', 'u + sqrt(1.4 * p / rho)']
        velocity = 'u'
        [initial]
        rho = '1 + 0.2 * sin(2 * pi * x)'
        u = '0.5 + 0.1 * cos(2 * pi * x)'
        p = '1 + 0.1 * sin(2 * pi * x)'";
    assert_design_order(case, "rho", "40,80,320");
    let gas = format!(
        "{}[system]\nkind = 'euler'\ngamma = 1.4\n[initial]{}",
        before(case, "[system]"),
        case.split_once("[initial]").unwrap().1
    );
    let [ours, truth] = [case, &gas].map(|case| {
        Desk::new().write("case.toml", case).cells("case.toml --cells 80 --mesh fixed")
    });
    assert!(ours.iter().zip(&truth).all(|(a, b)| (a[2] - b[2]).abs() < 1e-6));
}

/// Beyond a jump in the speed from 1 to 2, the flux is the same, and so the state is half.
#[test]
fn a_flux_depends_on_x_through_a_frozen_variable() {
    let case = "t_end = 1
        system = { kind = 'custom', variables = ['q', 'a'], flux = ['a * q', '0'], speeds = ['0', 'a'] }
        domain = { left = 0, right = 1, cells = 100, boundary = 'outflow' }
        initial = { position = 0.5, left = { q = 1, a = 1 }, right = { q = 0, a = 2 } }";
    let (_, cells) = Desk::new().write("case.toml", case).solve("case.toml");
    assert!(
        deviation(&cells, 0.5..1.0, 3, 2.0) == 0.0 && deviation(&cells, 0.0..0.5, 3, 1.0) == 0.0
    );
    assert!(deviation(&cells, 0.55..1.0, 2, 0.5).max(deviation(&cells, 0.0..0.45, 2, 1.0)) < 1e-3);
}
