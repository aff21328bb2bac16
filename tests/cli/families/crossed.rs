//! Problems in which features meet that otherwise do not.

use super::Trial;
use super::standing::SOUND;
use crate::support::{centre, integral, traffic, worst};
use std::f64::consts::PI;

/// A late pulse from an end, a frozen jump and refinement: the echo and the wave that passes are Fresnel's.
pub fn sounding(trial: &mut Trial) -> f64 {
    let (z, height, sent) =
        (trial.scale(0.05, 20.0), trial.scale(1e-6, 1e3), trial.uniform(0.4, 3.0));
    let pulse = format!("{height} * exp(-100 * (t - {sent})^2)");
    let case = format!(
        "t_end = {}\n{SOUND}\nscheme.refine = {}
        initial = {{ position = 1, left = {{ strain = 0, m = 0, z = 1 }}, right = {{ strain = 0, m = 0, z = {z} }} }}
        [domain]\nleft = 0\nright = 2\ncells = {}
        boundary = [{{ dirichlet = {{ strain = '-{pulse}', m = '{pulse}', z = 1 }} }}, 'outflow']",
        sent + 1.5,
        trial.random.u32(..3),
        2 * trial.random.u32(100..200),
    );
    let velocity = |x: f64| {
        let (share, middle) = if x < 1.0 { (1.0 - z, 0.5) } else { (2.0, 1.5) };
        share / (1.0 + z) * (-100.0 * (x - middle).powi(2)).exp()
    };
    trial.judge(&case, |cells| {
        integral(cells, |c| (c[3] / c[4] / height - velocity(centre(c))).abs())
            / (0.1 * PI.sqrt())
            / 0.02
    })
}

/// A frozen jump, shocks and sonic points: where a road changes its speed limit, what passes is the lesser
/// of the demand before it and the supply beyond.
pub fn road(trial: &mut Trial) -> f64 {
    let [(a, before), (b, beyond)] =
        [(); 2].map(|()| (trial.scale(0.5, 3.0), trial.uniform(0.02, 0.98)));
    let case = traffic([(before, a), (beyond, b)], 2 * trial.random.u32(100..200), 0.8 / a.max(b));
    let flow = |limit: f64, r: f64| limit * r * (1.0 - r);
    let passing = flow(a, before.min(0.5)).min(flow(b, beyond.max(0.5)));
    trial.judge(&case, |cells| {
        let gain = integral(&cells[cells.len() / 2..], |cell| cell[2] - beyond);
        let excess = gain - (passing - flow(b, beyond)) * 0.8 / a.max(b);
        let overshoot = worst(cells, |cell| cell[2] - 0.5) - 0.5;
        // A fan that starts in one cell is off by a share of it.
        (excess.abs() / (0.5 * (cells[0][1] - cells[0][0]))).max(overshoot / 0.01)
    })
}

/// A source without a bounded Jacobian, transport and either mesh: fuel burns out along each path.
pub fn burnout(trial: &mut Trial) -> f64 {
    let (n, speed, stock) =
        (trial.uniform(0.2, 0.8), trial.uniform(-2.0, 2.0), trial.scale(1e-3, 1e3));
    // This is what `(f / stock)^(1 - n)` loses until the end.
    let loss = trial.uniform(0.3, 1.5);
    let case = format!(
        "t_end = 1\ninitial.f = '{stock} * (1 + 0.8 * sin(2 * pi * x))'\nscheme.mesh = '{}'
        domain = {{ left = 0, right = 1, cells = {}, boundary = 'periodic' }}
        [system]\nkind = 'custom'\nvariables = 'f'\nflux = '{speed} * f'\nspeeds = [{speed}, {speed}]
        velocity = '{speed}'\nsource = '-{} * f^{n}'",
        trial.one_of(&["fixed", "lagrangian"]),
        trial.random.u32(100..200),
        loss * stock.powf(1.0 - n) / (1.0 - n),
    );
    let left = |x: f64| {
        let first = 1.0 + 0.8 * (2.0 * PI * (x - speed)).sin();
        (first.powf(1.0 - n) - loss).max(0.0).powf(1.0 / (1.0 - n))
    };
    trial.judge(&case, |cells| integral(cells, |c| (c[2] / stock - left(centre(c))).abs()) / 2e-3)
}

/// Two materials, gravity and an equilibrium in regions: a faint pulse in a liquid meets the gas above, and
/// lifts the surface by its own displacement, times `2 Z / (Z + Z_gas)`.
pub fn sea_surface(trial: &mut Trial) -> f64 {
    let (level, rho, gas, p) = (
        trial.uniform(9.0, 11.0),
        trial.scale(700.0, 1.3e4),
        trial.scale(0.2, 50.0),
        trial.scale(1e5, 1e7),
    );
    let (c, height) = (f64::sqrt(4.4 * (6e8 + p) / rho), trial.scale(1e-5, 1e-2));
    let regions = |u: &str| {
        format!(
            "[{{ until = {level}, material = 'liquid', rho = '{rho} * (1 + {u} / {c})', u = '{u}', \
            p = '{p} + {rho} * (9.81 * ({level} - x) + {c} * {u})' }}, \
            {{ material = 'gas', rho = {gas}, u = 0, p = '{p} + {gas} * 9.81 * ({level} - x)' }}]"
        )
    };
    let case = format!(
        "t_end = {}\nequilibrium.regions = {}\ninitial.regions = {}
        domain = {{ left = 0, right = 20, cells = {}, boundary = 'wall' }}
        [system]\nkind = 'materials'\npotential = '9.81 * x'
        materials = {{ liquid = {{ eos = 'stiffened', gamma = 4.4, p_inf = 6e8 }}, gas = {{ eos = 'ideal', gamma = 1.4 }} }}",
        (level - 1.0) / c,
        regions("0"),
        regions(&format!("{height} * exp(-(x - 5)^2)")),
        trial.random.u32(200..400),
    );
    let lift = height * PI.sqrt() / c * 2.0 / (1.0 + f64::sqrt(1.4 * p * gas) / (rho * c));
    trial.judge(&case, |cells| {
        // The pulse is on its way back, whole, and its momentum is what the gas did not take.
        let momentum = integral(cells, |cell| cell[2] * cell[3] * cell[5]);
        let expected = rho * (lift * c - height * PI.sqrt());
        let surface = integral(cells, |cell| cell[5]);
        (((surface - level) / lift - 1.0).abs()).max((momentum / expected - 1.0).abs()) / 0.03
    })
}
