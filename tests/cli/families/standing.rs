//! Jumps that stand still: in frozen variables, in an equilibrium, and where a source stops the waves.

use super::Trial;
use crate::faults::OVER_A_BED;
use crate::shores::DRY;
use crate::support::{centre, integral, worst};

/// Sound of speed 1 in a medium of impedance `z`. The stress is `z * strain`, and the velocity `m / z`.
pub const SOUND: &str = "system = { kind = 'custom', variables = ['strain', 'm', 'z'], \
    flux = ['-m / z', '-z * strain', 0], speeds = [-1, 1] }";

/// A long wave in a ring of layers gains no energy, and loses little.
pub fn layers(trial: &mut Trial) -> f64 {
    let (contrast, pairs) = (trial.scale(1.2, 10.0), trial.one_of(&[16, 24]));
    let z = format!("{contrast}^step(x - floor(x) - 0.5)");
    let case = format!(
        "t_end = {}\n{SOUND}\ninitial = {{ strain = 0, m = '{z} * sin(2 * pi * x / {pairs})', z = '{z}' }}
        domain = {{ left = 0, right = {pairs}, cells = {}, boundary = 'periodic' }}",
        2 * pairs,
        2 * pairs * trial.random.u32(3..13),
    );
    trial.judge(&case, |cells| {
        let energy = integral(cells, |c| c[4] * c[2] * c[2] + c[3] * c[3] / c[4]);
        let gain = energy / (0.25 * f64::from(pairs) * (1.0 + contrast)) - 1.0;
        (gain / 0.005).max(-gain / 0.1)
    })
}

/// A jump in a magnetic field spreads through a conductor as an error function.
pub fn skin(trial: &mut Trial) -> f64 {
    let sigma = trial.scale(300.0, 3000.0);
    let case = format!(
        "t_end = {}\ninitial = {{ position = 0, left = {{ B = 1, E = 0 }}, right = {{ B = 0, E = 0 }} }}
        domain = {{ left = -1, right = 1, cells = {}, boundary = 'outflow' }}
        [system]\nkind = 'custom'\nvariables = ['B', 'E']\nflux = ['E', 'B']\nspeeds = [-1, 1]
        source = [0, '-{sigma} * E']\nstiff = 'E'\nrelaxed = {{ rate = {sigma}, speeds = [0, 0] }}",
        0.01 * sigma,
        trial.random.u32(40..140),
    );
    trial.judge(&case, |cells| worst(cells, |c| c[2] - 0.5 * libm::erfc(5.0 * centre(c))) / 0.02)
}

/// Water at rest over a bed of three peaks, which rise to a share of the depth in this range. Returns the case and that depth.
fn basin(trial: &mut Trial, [low, high]: [f64; 2]) -> (String, f64) {
    let (depth, length) = (trial.scale(0.1, 4000.0), trial.scale(1.0, 1e5));
    let peaks = [(); 3].map(|()| {
        let (top, reach) = (trial.uniform(0.1, 0.9), trial.scale(0.01, 0.3));
        format!("max(1 - abs(x / {length} - {top}) / {reach}, 0)")
    });
    let h = format!("{depth} * (1 - {} * min({}, 1))", trial.uniform(low, high), peaks.join(" + "));
    let case = format!(
        "t_end = {}\ninitial = {{ h = 'max({h}, 0)', m = 0, b = '-{h}' }}
        domain = {{ left = 0, right = {length}, cells = {}, boundary = 'wall' }}\n{OVER_A_BED}",
        3.0 * length / (9.81 * depth).sqrt(),
        trial.random.u32(60..200),
    );
    (case, depth)
}

/// It stays level, in any units.
pub fn lake(trial: &mut Trial) -> f64 {
    let (case, depth) = basin(trial, [0.3, 0.95]);
    trial.judge(&case, |cells| worst(cells, |cell| cell[2] + cell[4]) / (1e-5 * depth))
}

/// Around islands it does not start to flow.
pub fn shore(trial: &mut Trial) -> f64 {
    let (case, depth) = basin(trial, [1.1, 2.0]);
    let discharge = depth * (9.81 * depth).sqrt();
    trial.judge(&(case + DRY), |cells| worst(cells, |cell| cell[3]) / (1e-10 * discharge))
}

/// A lake swings in a bowl and keeps its shape, as Thacker (1981, J. Fluid Mech. 107, 499) found.
pub fn flood(trial: &mut Trial) -> f64 {
    let (depth, radius) = (trial.scale(0.01, 1000.0), trial.scale(1.0, 1e5));
    let (swing, phase) = (trial.uniform(-0.6, 0.6), trial.uniform(1.0, 7.0));
    let case = format!(
        "t_end = {}
        initial = {{ h = '{depth} * max(0, 1 - (x / {radius} - ({swing}))^2)', m = 0, b = '{depth} * (x / {radius})^2' }}
        domain = {{ left = {}, right = {}, cells = {}, boundary = 'wall' }}\n{OVER_A_BED}{DRY}",
        phase * radius / (2.0 * 9.81 * depth).sqrt(),
        -2.0 * radius,
        2.0 * radius,
        trial.random.u32(150..300),
    );
    let exact = |x: f64| depth * (1.0 - (x / radius - swing * phase.cos()).powi(2)).max(0.0);
    trial.judge(&case, |cells| {
        integral(cells, |cell| (cell[2] - exact(centre(cell))).abs()) / (0.01 * depth * radius)
    })
}

/// A faint sound stays faint where it meets a jump in an atmosphere's temperature.
pub fn atmosphere(trial: &mut Trial) -> f64 {
    let (heat, level) = (trial.scale(2.0, 1000.0), trial.uniform(0.4, 0.7));
    let p = format!("exp(-min(x, {level}) - max(x - {level}, 0) / {heat})");
    let gas = format!("rho = '{p} / {heat}^step(x - {level})', u = 0");
    let case = format!(
        "t_end = 1.5\nsystem = {{ kind = 'euler', gamma = 1.4, potential = 'x' }}
        domain = {{ left = 0, right = 1, cells = {}, boundary = 'wall' }}
        equilibrium = {{ {gas}, p = '{p}' }}
        initial = {{ {gas}, p = '{p} + 1e-7 * exp(-400 * (x - 0.2)^2)' }}",
        trial.random.u32(60..200),
    );
    trial.judge(&case, |cells| worst(cells, |cell| cell[3]) / 1e-6)
}
