//! The waves that enter through a given boundary, and that no condition rests on.
//!
//! They carry nothing in, so on the boundary their amplitudes do not change. A polynomial that continues the cells downstream
//! would feed them whatever those hold, ever more. So in the first cell they get the slopes at which they are steady.

use crate::basis::TABLES;
use crate::scalar::{AnyMatrix, AnyState};
use crate::solver::step::Step;
use crate::stages::{Tile, read, write};

/// Mends the polynomial at the left (0) or the right boundary, which the `tile` holds.
pub fn steady_free_waves(step: &Step, tile: &mut Tile, side: usize) {
    let (Step { system, settings, cells, .. }, index) = (*step, step.cells.inward(side, 0));
    let free_slope = |q: &[f64], drift: &[f64]| {
        step.boundaries[side].free_wave_slope(system, q, drift, side, step.interval.start)
    };
    if free_slope(cells.state(index), &system.zeros()).is_none() {
        return;
    }
    let (rule, nodes, width, cell) =
        (&TABLES[settings.order - 1], settings.order, cells.widths[index], index - tile.first);
    let (mut nodal, mut slopes) =
        (AnyMatrix::zeros(nodes, cells.stride), AnyMatrix::zeros(nodes, cells.stride));
    (0..nodes).for_each(|k| nodal[k].copy_from_slice(&read(tile.node(k), cell)));
    let x = |k: usize| cells.positions[index] + rule.nodes[k] * width;
    let barycentric = |k: usize| {
        (-1.0_f64).powi(k as i32) * (rule.nodes[k] * (1.0 - rule.nodes[k]) * rule.weights[k]).sqrt()
    };
    let volume = |k: usize| rule.weights[k] * settings.geometry.area(x(k));
    let sum =
        |term: &dyn Fn(usize) -> AnyState| (0..nodes).fold(system.zeros(), |sum, l| sum + term(l));
    // The second round takes off the mean of what the first leaves, so that as much enters the cell as leaves it.
    for round in 0..2 {
        for k in 0..nodes {
            let factor = |l: usize| {
                if l == k {
                    0.0
                } else {
                    barycentric(l) / barycentric(k) / (rule.nodes[k] - rule.nodes[l])
                }
            };
            let slope = sum(&|l| AnyState::difference(&nodal[l], &nodal[k]) * factor(l));
            let mut drift = system.jacobian(&nodal[k]).apply(&slope);
            // An equilibrium's own slope, which is not in the tile, answers for the source.
            if step.equilibrium.is_none() {
                drift.add_scaled(&source_with_curvature(step, &nodal[k], x(k)), -width);
            }
            slopes[k].copy_from_slice(&system.or_zeros(free_slope(&nodal[k], &drift)));
        }
        let share = |k: usize, l: usize| {
            if round == 0 { rule.integration[k][l] } else { rule.nodes[k] * rule.weights[l] }
        };
        let rise = |k: usize| sum(&|l| AnyState::of(&slopes[l]) * share(k, l));
        let mean = sum(&|k| rise(k) * volume(k)) / (0..nodes).map(volume).sum::<f64>();
        for k in 0..nodes {
            nodal[k].iter_mut().zip(&*(rise(k) - &mean)).for_each(|(q, change)| *q -= change);
        }
    }
    if (0..nodes).all(|k| system.is_valid(&nodal[k])) {
        (0..nodes).for_each(|k| write(tile.node_mut(k), cell, &nodal[k]));
    }
}

/// The source that is not stiff, with that of the curvature.
fn source_with_curvature(step: &Step, q: &[f64], x: f64) -> AnyState {
    let (system, geometry) = (step.system, step.settings.geometry);
    let mut source = system.or_zeros(system.explicit_source(q, x, step.interval.start));
    if geometry.is_radial() {
        source.add_scaled(&system.carried_flux(q), -(geometry.power() / x));
    }
    source
}
