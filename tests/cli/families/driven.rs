//! Flows that an end starts from rest, at any time.

use super::Trial;
use crate::support::{integral, worst};

/// A hump of height 1 in the time `t`, which is over before 0.95, and its duration.
pub fn hump(trial: &mut Trial) -> (String, f64) {
    let (start, length) = (trial.uniform(0.0, 0.6), trial.uniform(0.1, 0.35));
    (format!("sin(pi * max(0, min((t - {start}) / {length}, 1)))^2"), length)
}

/// A pulse enters a scalar law. It stays within its bounds, and brings its flux's integral along.
pub fn inflow(trial: &mut Trial) -> f64 {
    // The means of sin^4 and sin^6.
    let (n, mean) = trial.one_of(&[(2, 0.375), (3, 0.3125)]);
    let (height, cells, (signal, length)) =
        (trial.scale(1e-2, 1e2), trial.random.u32(200..400), hump(trial));
    let case = format!(
        "t_end = 1\ninitial.u = 0
        system = {{ kind = 'custom', variables = 'u', flux = 'u^{n} / {n}', speeds = ['a', 'a'], define.a = 'u^{}' }}
        domain = {{ left = 0, right = {}, cells = {cells}, boundary = [{{ dirichlet.u = '{height} * {signal}' }}, 'outflow'] }}",
        n - 1,
        height.powi(n - 1),
    );
    let entered = height.powi(n) / f64::from(n) * mean * length;
    trial.judge(&case, |cells| {
        let overshoot = worst(cells, |cell| cell[2] / height - 0.5) - 0.5;
        (overshoot / 0.03).max((integral(cells, |cell| cell[2]) / entered - 1.0).abs() / 0.05)
    })
}

/// A piston's pulse gives its travel, and a pressure's the momentum, in gas of any temperature.
pub fn push(trial: &mut Trial) -> f64 {
    let (is_piston, p, (signal, length)) =
        (trial.random.bool(), trial.scale(1e-10, 1e-2), hump(trial));
    let end = match is_piston {
        true => format!("piston = '{signal}'"),
        false => format!("pressure = '{p:e} + {signal}'"),
    };
    let case = format!(
        "t_end = 1\nsystem = {{ kind = 'euler', gamma = {} }}\ninitial = {{ rho = 1, u = 0, p = {p:e} }}
        domain = {{ left = 0, right = 2, cells = {}, boundary = [{{ {end} }}, 'wall'] }}",
        trial.one_of(&[1.4, 5.0 / 3.0]),
        trial.random.u32(100..300),
    );
    trial.judge(&case, |cells| {
        let found = if is_piston { cells[0][0] } else { integral(cells, |c| c[2] * c[3]) };
        (2.0 * found / length - 1.0).abs() / 0.01
    })
}
