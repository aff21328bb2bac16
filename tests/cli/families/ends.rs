//! Given ends and free surfaces.

use super::Trial;
use super::driven::hump;
use crate::support::{centre, worst};
use std::f64::consts::PI;

/// A pulse of sound runs between a driven end and a resistance, as d'Alembert's sum of images says.
pub fn echoes(trial: &mut Trial) -> f64 {
    let (c, z, height) = (trial.scale(1e-2, 1e4), trial.scale(1e-3, 1e7), trial.scale(1e-3, 1e5));
    let (start, length, crossing) =
        (trial.uniform(0.0, 0.3), trial.uniform(0.2, 0.4), trial.uniform(0.15, 0.5));
    let (echo, gives_pressure, side) =
        (trial.uniform(-1.0, 0.99), trial.random.bool(), trial.one_of(&[1.0, -1.0]));
    let signal = format!("{height} * sin(pi * max(0, min((t - {start}) / {length}, 1)))^4");
    let mut ends = [
        if gives_pressure {
            format!("p = '{signal}'")
        } else {
            format!("u = '{signal} / {z} * ({side})'")
        },
        "gap = 0".into(),
    ];
    ends.rotate_left(usize::from(side < 0.0));
    let case = format!(
        "t_end = 1\ninitial = {{ p = 0, u = 0 }}
        domain = {{ left = {}, right = {}, cells = {}, boundary = [{{ given.{} }}, {{ given.{} }}] }}
        [system]\nkind = 'custom'\nvariables = ['p', 'u']\nparameters = {{ c = {c}, z = {z} }}
        flux = ['z * c * u', 'c / z * p']\nspeeds = ['-c', 'c']\ndefine.gap = 'p - ({}) * z * u'",
        (side * c * crossing).min(0.0),
        (side * c * crossing).max(0.0),
        trial.random.u32(100..160),
        ends[0],
        ends[1],
        side * (1.0 + echo) / (1.0 - echo),
    );
    let pulse = |t: f64| (PI * ((t - start) / length).clamp(0.0, 1.0)).sin().powi(4);
    let round_trip = if gives_pressure { -echo } else { echo };
    let exact = |x: f64| -> f64 {
        let image = |k: i32| {
            let t = 1.0 - 2.0 * crossing * f64::from(k);
            round_trip.powi(k) * (pulse(t - x / c) + echo * pulse(t - 2.0 * crossing + x / c))
        };
        (0..5).map(image).sum()
    };
    trial.judge(&case, |cells| {
        worst(cells, |cell| cell[2] / height - exact(side * centre(cell))) / 0.01
    })
}

/// A reservoir's pressure rises for a while, and pushes gas in. No heat comes with it, so all stays isentropic.
pub fn intake(trial: &mut Trial) -> f64 {
    let (gamma, u, rise) =
        (trial.uniform(1.2, 2.0), trial.uniform(0.0, 0.4), trial.uniform(0.01, 0.05));
    let ((signal, _), mesh) = (hump(trial), trial.one_of(&["fixed", "lagrangian"]));
    let case = format!(
        "t_end = 1.5\nsystem = {{ kind = 'euler', gamma = {gamma} }}\ninitial = {{ rho = 1, u = {u}, p = 1 }}
        scheme.mesh = '{mesh}'
        domain = {{ left = 0, right = 1, cells = {}, boundary = [{{ given.p = '1 + {rise} * {signal}' }}, {{ given.p = 1 }}] }}",
        trial.random.u32(100..200),
    );
    trial.judge(&case, |cells| {
        worst(cells, |cell| cell[4] / cell[2].powf(gamma) - 1.0) / (0.01 * rise)
    })
}

/// A polytrope with no pressure on its surface swings in a harmonic well, or flies apart, and keeps its shape.
pub fn ball(trial: &mut Trial) -> f64 {
    let (geometry, dimension) =
        trial.one_of(&[("planar", 1.0), ("cylindrical", 2.0), ("spherical", 3.0)]);
    let (index, well, time) =
        (trial.uniform(1.0, 3.0), trial.uniform(0.0, 1.5), trial.uniform(1.0, 8.0));
    let (rho, length, rate) =
        (trial.scale(1e-6, 1e6), trial.scale(1e-3, 1e9), trial.scale(1e-4, 1e3));
    let case = format!(
        "t_end = {}\nscheme.refine = {}
        system = {{ kind = 'euler', gamma = '1 + 1 / {index}', potential = '{well} * ({rate} * x)^2 / 2' }}
        domain = {{ geometry = '{geometry}', left = 0, right = {length}, cells = {}, boundary = ['wall', {{ pressure = 0 }}] }}
        initial = {{ rho = '{rho} * (1 - (x / {length})^2)^{index}', u = 0, p = '{:e} * (1 - (x / {length})^2)^({index} + 1)' }}",
        time / rate,
        trial.one_of(&[0, 0, 2]),
        trial.random.u32(80..200),
        rho * (length * rate).powi(2) / (2.0 * index + 2.0),
    );
    let (mut radius, mut speed, dt) = (1.0_f64, 0.0, time / 1e5);
    for _ in 0..100_000 {
        speed += dt * (radius.powf(-dimension / index - 1.0) - well * radius);
        radius += dt * speed;
    }
    trial.judge(&case, |cells| (cells[cells.len() - 1][1] / (length * radius) - 1.0).abs() / 0.02)
}
