//! Stiffened gases, JWL, and interfaces between materials.

use crate::support::*;

const WATER_AIR: &str = include_str!("../../src/case/builtin/water-air.toml");
const TNT: &str =
    "eos = 'jwl', gamma = 1.25, rho0 = 1840, A = 8.545e11, B = 0.205e11, R1 = 4.6, R2 = 1.35";

fn mixed(cells: &[Vec<f64>]) -> usize {
    cells.iter().filter(|cell| (1e-9..1.0 - 1e-9).contains(&cell[5])).count()
}

#[test]
fn an_interface_makes_no_pressure_waves() {
    let case = edit(&WATER_AIR.replace("u = 0.0", "u = 100.0"), "p = 1e9", "p = 1e5");
    let case = edit(&edit(&case, "position = 0.7", "position = 0.3033"), "rho = 50.0", "rho = 1.2");
    let products = edit(
        &case.replace("p = 1e5", "p = 1e11"),
        "eos = \"stiffened\", gamma = 4.4, p_inf = 6e8",
        TNT,
    );
    for (case, p, t_end) in
        [(case, 1e5, 2e-3), (products.replace("u = 100.0", "u = 1e5"), 1e11, 2e-6)]
    {
        for flags in ["", "--mesh fixed", "--mesh fixed --order 3"] {
            let (_, cells) = Desk::new()
                .write("case.toml", &case)
                .solve(&format!("case.toml --cells 100 --t-end {t_end} {flags}"));
            assert!(
                deviation(&cells, 0.0..2.0, 4, p) < 1e-7,
                "{p} {flags}: {:e}",
                deviation(&cells, 0.0..2.0, 4, p)
            );
            assert!(!flags.is_empty() || mixed(&cells) == 0);
        }
    }
}

#[test]
fn water_against_air_has_its_velocity_and_keeps_each_mass() {
    for mesh in ["lagrangian", "fixed"] {
        let (run, cells) = Desk::new().solve(&format!("water-air --mesh {mesh}"));
        assert!(
            deviation(&cells, 0.45..0.815, 3, 482.61) < 0.01,
            "{mesh}: {}",
            deviation(&cells, 0.45..0.815, 3, 482.61)
        );
        assert!(run["conservation"]["water"].is_f64() && run["conservation"]["air"].is_f64());
        assert!(error(&run, "u", "l1") < 4.0, "{run}");
        if mesh == "lagrangian" {
            let mass = |column: usize| {
                cells.iter().map(|cell| cell[2] * cell[column] * (cell[1] - cell[0])).sum::<f64>()
            };
            assert!(
                mixed(&cells) == 0
                    && (mass(5) / 700.0 - 1.0).abs().max((mass(6) / 15.0 - 1.0).abs()) < 1e-11
            );
        }
    }
}

#[test]
fn shyue_s_tube_has_its_plateau() {
    let (run, cells) = Desk::new().solve("shyue --fine-start 0");
    assert!(
        deviation(&cells, 45.0..77.0, 4, 4.40710).max(deviation(&cells, 45.0..77.0, 3, 1.69524))
            < 0.005
    );
    assert!(error(&run, "p", "l1") < 1.0, "{run}");
}

#[test]
fn a_smooth_mixture_in_a_sphere_under_gravity_keeps_the_order() {
    let case = "t_end = 0.2
        domain = { geometry = 'spherical', left = 0, right = 2, cells = 50, boundary = 'wall' }
        initial = { rho = 1, u = 0, p = '1 + 0.3 * exp(-9 * x^2)', soft = '0.5 + 0.3 * exp(-9 * x^2)' }
        [system]
        kind = 'materials'
        potential = '0.1 * exp(-9 * x^2)'
        materials = { soft = { eos = 'ideal', gamma = 1.4 }, hard = { eos = 'stiffened', gamma = 2, p_inf = 1 } }";
    assert_design_order(case, "p", "50,100,400");
}

#[test]
fn bad_materials_are_refused_with_the_cause() {
    for (from, to, cause) in [
        ("material = \"air\", ", "", "must name its material"),
        ("material = \"air\"", "material = 'aer'", "did you mean \"air\""),
        ("p = 1e5", "p = -1.0", "carry sound"),
        (", p_inf = 6e8", "", "p_inf"),
        ("air = {", "'a,b' = {", "a name is"),
        ("air = {", "RHO = {", "is taken"),
    ] {
        let desk = Desk::new();
        assert!(
            desk.write("case.toml", edit(WATER_AIR, from, to))
                .expect(2, "run case.toml")
                .1
                .contains(cause),
            "{cause}"
        );
    }
}

#[test]
fn liquids_that_part_get_no_exact_solution() {
    // The softer one can follow at 262 at most, and the other leaves at 351.
    let case = "t_end = 5e-5
        domain = { left = -0.5, right = 0.5, cells = 100, boundary = 'outflow' }
        [system]
        kind = 'materials'
        materials.a = { eos = 'stiffened', gamma = 6.76809061575374, p_inf = 250210208.02048856 }
        materials.b = { eos = 'stiffened', gamma = 3.0986870828773396, p_inf = 8849427487.67974 }
        [initial]
        position = 0
        left = { material = 'a', rho = 2561.580318325872, u = -19.6, p = 184227.5816598909 }
        right = { material = 'b', rho = 2195.639354163742, u = 533.2, p = 1182229187.160935 }";
    for (u, stay_together) in [("u = 533.2", false), ("u = 300", true)] {
        let run = Desk::new().write("case.toml", edit(case, "u = 533.2", u)).json("run case.toml");
        assert_eq!(run["errors"]["p"].is_object(), stay_together, "{run}");
    }
}
