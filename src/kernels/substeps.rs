//! The stiff source of one cell over one step, for the fallback.

use super::Interval;
use super::newton::{Accuracy, Sheet, Stage, Unknown};
use crate::basis::GAUSS_SWEEPS;
use crate::system::{System, is_valid};
use bytemuck::Zeroable;

/// The error of a substep, relative to the largest size that its variable has had.
const TOLERANCE: f64 = 1e-4;
/// Room to leave an unstable state from a distance of one rounding, many times over.
pub const MAX_SUBSTEPS: usize = 4000;

/// The state after the stiff source has acted on `q` over the `interval`. One backward Euler step
/// serves where it can be trusted, and substeps of adaptive length elsewhere.
pub fn relax<S: System<N>, const N: usize>(
    system: &S,
    q: &[f64; N],
    x: f64,
    interval: Interval,
) -> Option<[f64; N]> {
    if const { S::STIFF.is_empty() } {
        return Some(*q);
    }
    galerkin_step(system, q, x, interval, 1).or_else(|| integrate(system, *q, x, interval))
}

/// One step of the discontinuous Galerkin method with this many `nodes`, whose order is
/// `2 nodes - 1`. It is refused where the source grows faster than the step.
fn galerkin_step<S: System<N>, const N: usize>(
    system: &S,
    q: &[f64; N],
    x: f64,
    interval: Interval,
    nodes: usize,
) -> Option<[f64; N]> {
    let guess: [f64; N] = std::array::from_fn(|i| system.stiff().get(i).map_or(0.0, |&v| q[v]));
    let (mut states, mut sources, x) = ([*q; 3], [guess; 3], &[x]);
    let mut stages: [Stage<f64>; 3] = Default::default();
    for ((stage, q), source) in stages.iter_mut().zip(&mut states).zip(&mut sources) {
        *stage = Stage { q, x, stretch: &[1.0], source };
    }
    let (rule, [jacobians, results]) = (&GAUSS_SWEEPS[nodes - 1], &mut [[[0.0; N]; N]; 2]);
    let unknowns = &mut [[Unknown::zeroed(); N]; 3];
    let mut sheet = Sheet {
        rule,
        stages: &mut stages[..nodes],
        unknowns: unknowns.as_flattened_mut(),
        jacobians: jacobians.as_flattened_mut(),
        results: results.as_flattened_mut(),
    };
    let (solved, mut end) = (sheet.solve(system, interval, Accuracy::FINAL, true), *q);
    for (i, &v) in system.stiff().iter().enumerate() {
        end[v] += (0..nodes).map(|t| rule.weights[t] * sources[t][i]).sum::<f64>();
    }
    (solved && is_valid(system, &end)).then_some(end)
}

#[cold]
fn integrate<S: System<N>, const N: usize>(
    system: &S,
    mut q: [f64; N],
    x: f64,
    whole: Interval,
) -> Option<[f64; N]> {
    let (mut done, mut length, mut sizes) = (0.0, 0.25 * whole.dt, q.map(f64::abs));
    for _ in 0..MAX_SUBSTEPS {
        let interval = Interval { start: whole.start + done, dt: length.min(whole.dt - done) };
        let step = |nodes| galerkin_step(system, &q, x, interval, nodes);
        let Some((rough, fine)) = step(2).and_then(|rough| Some((rough, step(3)?))) else {
            length *= 0.25;
            continue;
        };
        let scale = system.stiff_scale(&q) + f64::MIN_POSITIVE;
        let errors = system
            .stiff()
            .iter()
            .map(|&v| (fine[v] - rough[v]).abs() / (sizes[v].max(fine[v].abs()) + scale));
        let error = errors.fold(0.0, f64::max) / TOLERANCE;
        length = interval.dt * (0.8 * error.powf(-0.25)).clamp(0.2, 2.0);
        if error <= 1.0 {
            if interval.dt == whole.dt - done {
                return Some(fine);
            }
            (q, done) = (fine, done + interval.dt);
            sizes = std::array::from_fn(|v| sizes[v].max(q[v].abs()));
        }
    }
    None
}
