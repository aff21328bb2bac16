//! What the exact Riemann solvers share.

use crate::State;

/// The greatest number from 0 to `limit` that `holds`, which must hold for all below it too.
pub fn last_true(limit: f64, holds: impl Fn(f64) -> bool) -> f64 {
    // Positive floats are ordered like their bits, so this bisection covers every scale.
    let (mut low, mut high) = (0_u64, limit.to_bits());
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        *(if holds(f64::from_bits(middle)) { &mut low } else { &mut high }) = middle;
    }
    f64::from_bits(low)
}

/// The mean state of a self-similar flow, from its state and flux at the two ends. `x Q - t F` is a
/// primitive function of Q, also across shocks.
pub fn mean_between<const N: usize>(
    left: f64,
    right: f64,
    t: f64,
    state_and_flux: impl Fn(f64) -> (State<N>, State<N>),
) -> State<N> {
    let ((left_q, left_f), (right_q, right_f)) = (state_and_flux(left), state_and_flux(right));
    left_q + ((right_q - left_q) * right - (right_f - left_f) * t) / (right - left)
}
