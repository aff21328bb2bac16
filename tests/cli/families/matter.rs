//! Diffusion, self-gravity, heating and layers of materials, in any units.

use super::Trial;
use crate::support::{centre, integral, worst};
use std::f64::consts::PI;

const GEOMETRIES: [(&str, f64); 3] = [("planar", 1.0), ("cylindrical", 2.0), ("spherical", 3.0)];

/// A drop of dye drifts and spreads, however much faster it does one than the other.
pub fn spreading(trial: &mut Trial) -> f64 {
    let (length, time, height) =
        (trial.scale(1e-6, 1e6), trial.scale(1e-6, 1e6), trial.scale(1e-6, 1e6));
    let (drift, spread, mesh) =
        (trial.scale(1e-4, 3.0), trial.scale(1e-4, 0.05), trial.one_of(&["fixed", "lagrangian"]));
    let case = format!(
        "t_end = {time}\nscheme.mesh = '{mesh}'\ninitial.c = '{height} * (1 + sin(2 * pi * x / {length}))'
        domain = {{ left = 0, right = {length}, cells = {}, boundary = 'periodic' }}
        system = {{ kind = 'custom', variables = 'c', flux = '{speed} * c', velocity = {speed}, diffusion = '{} * dx(c)' }}",
        trial.random.u32(60..120),
        spread * length * length / time,
        speed = drift * length / time,
    );
    let exact =
        |x: f64| 1.0 + (-4.0 * PI * PI * spread).exp() * (2.0 * PI * (x / length - drift)).sin();
    trial.judge(&case, |cells| worst(cells, |cell| cell[2] / height - exact(centre(cell))) / 3e-3)
}

/// A wave of heat with the conductivity `T^n` keeps the shape of Zel'dovich and Kompaneets.
pub fn heat_wave(trial: &mut Trial) -> f64 {
    let ((geometry, dimension), power) = (trial.one_of(&GEOMETRIES), trial.uniform(1.0, 6.5));
    let (length, time, heat, growth) = (
        trial.scale(1e-4, 1e4),
        trial.scale(1e-9, 1e3),
        trial.scale(1e-3, 1e7),
        trial.uniform(1.5, 3.0),
    );
    let exponent = dimension * power + 2.0;
    let case = format!(
        "t_end = {}\ninitial.T = '{heat} * max(1 - (x / {length})^2, 0)^(1 / {power})'
        domain = {{ geometry = '{geometry}', left = 0, right = {}, cells = {}, boundary = 'wall' }}
        system = {{ kind = 'custom', variables = 'T', flux = 0, diffusion = '{:e} * (T / {heat})^{power} * dx(T)' }}",
        time * (growth.powf(exponent) - 1.0),
        4.0 * length,
        trial.random.u32(100..200),
        power * length * length / (2.0 * exponent * time),
    );
    let exact = |x: f64| {
        growth.powf(-dimension) * (1.0 - (x / (length * growth)).powi(2)).max(0.0).powf(1.0 / power)
    };
    trial.judge(&case, |cells| {
        let error = integral(cells, |cell| (cell[2] / heat - exact(centre(cell))).abs());
        let is_positive = cells.iter().all(|cell| cell[2] >= 0.0);
        if is_positive {
            error / integral(cells, |cell| exact(centre(cell))) / 0.02
        } else {
            f64::INFINITY
        }
    })
}

/// A uniform cloud falls in on itself and stays uniform, as far as the wave from its edge has not come.
pub fn collapse(trial: &mut Trial) -> f64 {
    let ((geometry, dimension), mesh) =
        (trial.one_of(&GEOMETRIES), trial.one_of(&["fixed", "lagrangian"]));
    let (rho, length, rate, time) = (
        trial.scale(1e-20, 1e4),
        trial.scale(1.0, 1e18),
        trial.scale(1e-14, 1.0),
        trial.uniform(0.3, 0.8),
    );
    let case = format!(
        "t_end = {}\nscheme.mesh = '{mesh}'\nsystem = {{ kind = 'euler', gamma = 1.4, self_gravity = {:e} }}
        domain = {{ geometry = '{geometry}', left = 0, right = {length:e}, cells = {}, boundary = ['wall', 'outflow'] }}
        initial = {{ rho = {rho:e}, u = 0, p = {:e} }}",
        time / rate,
        dimension * rate * rate / (4.0 * PI * rho),
        trial.random.u32(60..150),
        trial.scale(1e-4, 1e-2) * rho * (length * rate).powi(2),
    );
    let (mut radius, mut speed, dt) = (1.0_f64, 0.0, time / 1e5);
    for _ in 0..100_000 {
        speed -= dt * radius.powf(1.0 - dimension);
        radius += dt * speed;
    }
    trial.judge(&case, |cells| {
        worst(&cells[..cells.len() / 4], |cell| cell[2] / rho * radius.powf(dimension) - 1.0) / 2e-3
    })
}

/// A gas at rest follows a thermostat that is turned up, however fast it answers.
pub fn thermostat(trial: &mut Trial) -> f64 {
    let ((geometry, _), rate, start) =
        (trial.one_of(&GEOMETRIES), trial.scale(0.1, 1e9), trial.scale(0.1, 10.0));
    let (rho, heat) = (trial.scale(1e-6, 1e3), trial.scale(0.1, 10.0));
    let case = format!(
        "t_end = 1\nsystem = {{ kind = 'euler', gamma = 1.4, heating = '{rate} * rho * ({heat} * (1 + t) - T) / 0.4' }}
        domain = {{ geometry = '{geometry}', left = 0, right = 1, cells = 40, boundary = 'wall' }}
        initial = {{ rho = {rho}, u = 0, p = {} }}",
        rho * heat * start,
    );
    let exact = heat * (2.0 - 1.0 / rate + (start - 1.0 + 1.0 / rate) * (-rate).exp());
    trial.judge(&case, |cells| worst(cells, |cell| cell[4] / (rho * exact) - 1.0) / 1e-4)
}

/// The first pulse to pass a stack of materials has lost what each interface reflects.
pub fn stack(trial: &mut Trial) -> f64 {
    let count = trial.random.usize(3..=8);
    let layers = Vec::from_iter(
        (0..count)
            .map(|k| (trial.scale(0.2, 20.0), if k == 0 { 1.0 } else { trial.uniform(0.8, 1.3) })),
    );
    let time = layers.iter().map(|(_, c)| 1.0 / c).sum::<f64>() - 0.5 - 0.5 / layers[count - 1].1;
    let passed: f64 = layers
        .windows(2)
        .map(|pair| 2.0 / (1.0 + pair[0].0 * pair[0].1 / (pair[1].0 * pair[1].1)))
        .product();
    trial.judge(&crate::laws::layers(&layers, 201 * count, time), |cells| {
        ((cells[cells.len() - 101][4] - 0.01) / (1e-5 * passed) - 1.0).abs() / 0.02
    })
}
