//! Equations of state as formulas and as tables, and many materials.

use crate::support::*;
use std::fmt::Write;

fn tube(material: &str, [left, right]: [&str; 2]) -> String {
    format!(
        "t_end = 0.4\ndomain = {{ left = -1, right = 1, cells = 200, boundary = 'outflow' }}
        initial = {{ position = 0, left = {{ u = 0, {left} }}, right = {{ u = 0, {right} }} }}
        system = {{ kind = 'materials', materials.gas = {{ {material} }} }}"
    )
}

const SOD_SIDES: [&str; 2] = ["rho = 1, p = 1", "rho = 0.125, p = 0.1"];

/// The ideal gas up to this energy, on uneven points.
fn table(most: f64) -> String {
    let mut text = String::from("e,Density,p\n");
    for rho in [0.01, 0.1, 0.3, 0.4, 2.0] {
        [most, 0.5, 1.9, 2.0]
            .into_iter()
            .for_each(|e| writeln!(text, "{e},{rho},{}", 0.4 * rho * e).unwrap());
    }
    text
}

#[test]
fn an_ideal_gas_as_a_formula_and_as_a_table_gives_sod_s_solution() {
    let desk = Desk::new();
    desk.write("gas.csv", table(10.0));
    for material in ["eos = 'formula', p = '0.4 * rho * e'", "eos = 'table', file = 'gas.csv'"] {
        for flags in ["", "--mesh fixed", "--order 3"] {
            let (_, cells) = desk
                .write("case.toml", tube(material, SOD_SIDES))
                .solve(&format!("case.toml {flags}"));
            for (range, column, value) in
                [(0.05..0.6, 3, 0.927_45), (0.05..0.6, 4, 0.303_13), (0.5..0.65, 2, 0.265_57)]
            {
                assert!(deviation(&cells, range, column, value) < 0.01, "{material} {flags}");
            }
        }
    }
    assert!(
        desk.write("gas.csv", table(2.4))
            .expect(2, "run case.toml")
            .1
            .contains("reaches at this density")
    );
    assert!(desk.write("gas.csv", table(2.6)).expect(1, "run case.toml").1.contains("unphysical"));
    assert!(
        desk.write("gas.csv", table(9.0) + "1,1,0.4\n")
            .expect(2, "run case.toml")
            .1
            .contains("21 rows for 6 by 5")
    );
}

#[test]
fn a_van_der_waals_gas_meets_its_exact_tube() {
    let (a, b) = (0.3, 0.4);
    let energy = |rho: f64, p: f64| (p + a * rho * rho) * (1.0 / rho - b) / 0.4 - a * rho;
    let isentrope = |rho: f64| (1.0 + a) * ((1.0 - b) / (1.0 / rho - b)).powf(1.4) - a * rho * rho;
    let root = |mut range: [f64; 2], of: &dyn Fn(f64) -> f64| {
        for _ in 0..50 {
            let middle = range[0].midpoint(range[1]);
            range[usize::from(of(middle) > 0.0)] = middle;
        }
        range[0]
    };
    let released = |low: f64| -> f64 {
        let sound = |rho: f64| ((isentrope(rho + 1e-6) - isentrope(rho - 1e-6)) / 2e-6).sqrt();
        (0..1000)
            .map(|k| low + (1.0 - low) * (f64::from(k) + 0.5) / 1e3)
            .map(|rho| sound(rho) / rho * (1.0 - low) / 1e3)
            .sum()
    };
    let shocked = |p: f64| {
        let rho = root([0.125, 0.6], &|rho| {
            0.5 * (p + 0.1) * (8.0 - 1.0 / rho) - energy(rho, p) + energy(0.125, 0.1)
        });
        ((p - 0.1) * (8.0 - 1.0 / rho)).sqrt()
    };
    let rho = root([0.35, 1.0], &|rho| shocked(isentrope(rho)) - released(rho));

    let material = "eos = 'formula', p = '0.4 * (e + 0.3 * rho) / (1 / rho - 0.4) - 0.3 * rho^2'";
    for flags in ["", "--mesh fixed"] {
        let (_, cells) = Desk::new()
            .write("case.toml", tube(material, SOD_SIDES))
            .solve(&format!("case.toml {flags}"));
        for (column, value) in [(2, rho), (3, released(rho)), (4, isentrope(rho))] {
            assert!(
                deviation(&cells, 0.05..0.22, column, value) < 0.01,
                "{flags}: {column}, {value}"
            );
        }
    }
}

/// Layers of unit width, each with a density and a sound speed, into which a pulse of 1e-5 runs from the first.
pub fn layers(layers: &[(f64, f64)], cells: usize, t_end: f64) -> String {
    let mut case = format!(
        "t_end = {t_end}\ndomain = {{ left = 0, right = {}, cells = {cells}, boundary = 'open' }}\nsystem.kind = 'materials'\n",
        layers.len()
    );
    for (k, &(rho, c)) in layers.iter().enumerate() {
        let law = match k % 2 {
            0 => format!("eos = 'stiffened', gamma = 2, p_inf = {}", 0.5 * rho * c * c - 0.01),
            _ => format!("eos = 'formula', p = '{} * (rho - {rho}) + rho * e'", c * c - 0.02 / rho),
        };
        writeln!(case, "system.materials.m{k} = {{ {law} }}").unwrap();
    }
    for (k, &(rho, c)) in layers.iter().enumerate() {
        let pulse = format!("{} * exp(-150 * (x - 0.5)^2)", if k == 0 { 1e-5 } else { 0.0 });
        writeln!(case, "[[initial.regions]]\nuntil = {}\nmaterial = 'm{k}'\nrho = '{rho} + {pulse} / {c}^2'\nu = '{pulse} / {}'\np = '0.01 + {pulse}'", k + 1, rho * c).unwrap();
    }
    case
}

#[test]
fn a_pulse_passes_three_layers_as_acoustics_says() {
    let (desk, case) =
        (Desk::new(), layers(&[(1.0, 1.0), (4.0, 1.5), (0.5, 2.0)], 300, 0.5 + 1.0 / 1.5 + 0.25));
    let (_, cells) = desk.write("case.toml", &case).solve("case.toml");
    let exact = |x: f64| (12.0 / 7.0) * (2.0 / 7.0) * (-37.5 * (x - 2.5).powi(2)).exp();
    let off = worst(&cells[200..], |cell| (cell[4] - 0.01) / 1e-5 - exact(centre(cell)));
    assert!(
        off < 3e-3 && cells.iter().enumerate().all(|(k, cell)| cell[5 + k / 100] == 1.0),
        "{off}"
    );
    assert!(desk.expect(2, "run case.toml --mesh fixed").1.contains("moving mesh"));
    let nine = layers(&[(1.0, 1.0); 9], 90, 1.0);
    assert!(desk.write("case.toml", nine).expect(2, "run case.toml").1.contains("from 1 to 8"));
}

#[test]
fn eight_thin_layers_stay_at_rest() {
    let stack = [1.0, 900.0, 0.1, 20.0, 3.0, 0.05, 70.0, 1.0].map(|rho| (rho, 2.0));
    for cells in [16, 24, 48] {
        let case = layers(&stack, cells, 20.0).replace("0.00001 *", "0 *");
        assert!(largest(&Desk::new().write("case.toml", case).solve("case.toml").1, 3) < 1e-10);
    }
}

/// On a moving mesh the equilibrium is converted anew in each step, many points at once.
#[test]
fn a_pulse_on_an_equilibrium_of_a_nonlinear_law_is_that_without_it() {
    let state = "material = 'a', rho = '2 - x', p = '3 - 2 * x + x^2 / 2'";
    let case = format!(
        "t_end = 0.1\ndomain = {{ left = 0, right = 1, cells = 100, boundary = 'wall' }}
        system = {{ kind = 'materials', potential = 'x', materials.a = {{ eos = 'formula', p = 'rho * e * (1 + e / 5)' }} }}
        initial = {{ {state}, u = '0.01 * exp(-200 * (x - 0.5)^2)' }}"
    );
    let balanced = format!("{case}\nequilibrium = {{ {state}, u = 0 }}");
    let [plain, balanced] =
        [case, balanced].map(|case| Desk::new().write("case.toml", case).cells("case.toml"));
    let apart = plain.iter().zip(&balanced).map(|(a, b)| (a[3] - b[3]).abs()).fold(0.0, f64::max);
    assert!(apart < 1e-7 && largest(&balanced, 3) > 3e-3, "{apart}");
}
