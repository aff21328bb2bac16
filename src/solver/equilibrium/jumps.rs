//! The faces at which an equilibrium jumps.
//!
//! A moving mesh carries the gas on both sides of such a jump along. Were the jump left behind, the
//! equilibrium's quadrature would miss the weight of the thin layer between, and taking its step off the
//! solution's would push the face on. So in the equilibrium's own mesh that face stays pinned to the jump.

use crate::scalar::AnyState;
use crate::solver::mesh::CellsRef;
use std::ops::Range;

/// The halvings after which a change that is still there is a jump.
const HALVINGS: usize = 10;
/// The share of a cell's width, at each edge, that holds no node of the quadrature.
pub const MARGIN: f64 = 0.019;

/// Where `state` jumps between `left` and `right`, if it does by more than it slopes.
fn find_jump(state: &dyn Fn(f64) -> AnyState, left: f64, right: f64) -> Option<f64> {
    let ends = [left, right].map(|x| (x, state(x)));
    (0..ends[0].1.len()).find_map(|v| {
        let [mut left, mut right] = ends.each_ref().map(|(x, q)| (*x, q[v]));
        for _ in 0..HALVINGS {
            let x = left.0.midpoint(right.0);
            let (middle, whole) = ((x, state(x)[v]), (right.1 - left.1).abs());
            let halves = [(middle.1 - left.1).abs(), (right.1 - middle.1).abs()];
            let is_steep = halves[0].max(halves[1]) > 0.75 * whole && whole > 1e-9 * middle.1.abs();
            is_steep.then_some(())?;
            *(if halves[0] > halves[1] { &mut right } else { &mut left }) = middle;
        }
        Some(left.0.midpoint(right.0))
    })
}

/// The positions of the faces that lie on a jump of `state`, or around one, in ascending order.
pub fn find_pins(
    state: &dyn Fn(f64) -> AnyState,
    cells: CellsRef,
    range: Range<usize>,
) -> Vec<f64> {
    let (mut pins, at) =
        (Vec::new(), |cell: usize, xi: f64| cells.positions[cell] + xi * cells.widths[cell]);
    for face in range.start + 1..range.end {
        let Some(x) = find_jump(state, at(face - 1, 0.5), at(face, 0.5)) else { continue };
        let first = face - usize::from(x < at(face - 1, 1.0 - MARGIN));
        let last = face + usize::from(x > at(face, MARGIN));
        pins.extend(&cells.positions[first..=last.min(range.end - 1)]);
    }
    pins.dedup();
    pins
}

/// The face that is nearest to a `pin`, if that is an inner one of the cells in `range`.
pub fn nearest_face(
    pin: f64,
    positions: &[f64],
    widths: &[f64],
    range: Range<usize>,
) -> Option<usize> {
    let cell =
        range.start + positions[range.clone()].partition_point(|&x| x <= pin).checked_sub(1)?;
    let face = cell + usize::from(pin - positions[cell] > 0.5 * widths[cell]);
    (range.start < face && face < range.end).then_some(face)
}
