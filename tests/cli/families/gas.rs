//! Shocks in an ideal gas.

use super::Trial;
use crate::formulas::GAS;
use crate::support::{integral, worst};

/// Between a steady piston and its shock, the pressure is that of the jump conditions.
pub fn plateau(trial: &mut Trial) -> f64 {
    let (gamma, p) = (trial.one_of(&[1.2, 1.4, 5.0 / 3.0, 2.0, 3.0]), trial.scale(1e-8, 1.0));
    let speed = 0.25 * (gamma + 1.0 + f64::hypot(gamma + 1.0, 4.0 * f64::sqrt(gamma * p)));
    let case = format!(
        "t_end = {}\nsystem = {{ kind = 'euler', gamma = {gamma} }}\ninitial = {{ rho = 1, u = 0, p = {p:e} }}
        domain = {{ left = 0, right = 1, cells = {}, boundary = [{{ piston = 1 }}, 'wall'] }}",
        0.9 / speed,
        trial.random.u32(150..400),
    );
    trial.judge(&case, |cells| {
        let middle = &cells[cells.len() / 5..cells.len() * 4 / 5];
        worst(middle, |cell| cell[4] / (p + speed) - 1.0) / 3e-3
    })
}

/// Neither the variables' order nor an idle one changes a shock tube, even after its waves have left.
pub fn shuffled(trial: &mut Trial) -> f64 {
    let (sides, speed) = sides(trial);
    let case = |variables: &[(&str, &str)]| {
        let (names, flux): (Vec<&str>, Vec<&str>) = variables.iter().copied().unzip();
        let dye = if names.contains(&"dye") { ", dye = 0" } else { "" };
        let [left, right] = sides.map(|(rho, u, p)| {
            format!("{{ rho = {rho}, m = {}, E = {}{dye} }}", rho * u, 2.5 * p + 0.5 * rho * u * u)
        });
        format!(
            "t_end = {}\ninitial = {{ position = 0, left = {left}, right = {right} }}
            domain = {{ left = -1, right = 1, cells = 200, boundary = 'open' }}
            [system]\nkind = 'custom'\nvariables = {names:?}\nflux = {flux:?}\nspeeds = ['u - c', 'u + c']
            define = {{ u = 'm / rho', p = '0.4 * E - 0.2 * m * u', c = 'sqrt(1.4 * p / rho)' }}
            positive = ['rho', 'p']\nvelocity = 'u'",
            3.0 / speed,
        )
    };
    let mut variables =
        [("rho", "m"), ("m", "m * u + p"), ("E", "u * (E + p)"), ("dye", "u * dye")];
    let Some(plain) = trial.solve(&case(&variables[..3])) else { return f64::INFINITY };
    trial.random.shuffle(&mut variables);
    let rho = 2 + variables.iter().position(|&(name, _)| name == "rho").unwrap();
    trial.judge(&case(&variables), |cells| {
        distance(cells, rho, &plain) / integral(&plain, |cell| cell[2]) / 1e-4
    })
}

/// A gas as formulas, with no speeds, has nearly the built-in system's error on a shock tube.
pub fn formulas(trial: &mut Trial) -> f64 {
    let (sides, speed) = sides(trial);
    let [left, right] = sides.map(|(rho, u, p)| format!("{{ rho = {rho}, u = {u}, p = {p} }}"));
    let tube = |cells: u32, system: &str| {
        format!(
            "t_end = {}\ninitial = {{ position = 0, left = {left}, right = {right} }}
            domain = {{ left = -1, right = 1, cells = {cells}, boundary = 'open' }}\n{system}",
            0.6 / speed,
        )
    };
    let built_in = "system = { kind = 'euler', gamma = 1.4 }";
    let (Some(fine), Some(coarse)) =
        (trial.solve(&tube(2000, built_in)), trial.solve(&tube(200, built_in)))
    else {
        return f64::INFINITY;
    };
    trial.judge(&tube(200, GAS), |cells| {
        distance(cells, 2, &fine) / distance(&coarse, 2, &fine) / 1.3
    })
}

/// The density, velocity and pressure on two sides, and their fastest wave.
fn sides(trial: &mut Trial) -> ([(f64, f64, f64); 2], f64) {
    let sides = [(); 2]
        .map(|()| (trial.scale(0.1, 10.0), trial.uniform(-1.0, 1.0), trial.scale(1.0, 1000.0)));
    let [a, b] = sides.map(|(rho, u, p)| f64::sqrt(1.4 * p / rho) + u.abs());
    (sides, a.max(b))
}

/// The L1 distance of a `column` from the mean densities of `others`, where both have cells.
fn distance(cells: &[Vec<f64>], column: usize, others: &[Vec<f64>]) -> f64 {
    let apart = |cell: &Vec<f64>| {
        let overlap = |other: &[f64]| (cell[1].min(other[1]) - cell[0].max(other[0])).max(0.0);
        others.iter().map(|other| (cell[column] - other[2]) * overlap(other)).sum::<f64>().abs()
    };
    cells.iter().map(apart).sum()
}
