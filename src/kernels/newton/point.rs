//! The stiff source of one state over one step, for the fallback.

use super::{Accuracy, Sheet, Stage, Unknown};
use crate::basis::GAUSS_SWEEPS;
use crate::kernels::Interval;
use crate::system::{Declared, System, is_valid};
use bytemuck::Zeroable;

/// One step of the discontinuous Galerkin method with this many `nodes`, whose order is
/// `2 nodes - 1`. It is refused where the source grows faster than the step. Only the `guess` need be physical.
pub fn galerkin_step<S: System<N>, const N: usize>(
    system: &S,
    [q, guess]: [&[f64; N]; 2],
    x: f64,
    interval: Interval,
    nodes: usize,
) -> Option<[f64; N]> {
    let guess =
        std::array::from_fn::<_, N, _>(|i| system.stiff().get(i).map_or(0.0, |&v| guess[v]));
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
