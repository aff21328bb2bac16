//! Shocks that leave the domain.
//!
//! The states inside a captured shock lie off its jump conditions. In the interior the waves that
//! they send back cancel. At an end they would not, and a strong shock would leave an error of a
//! quarter of its pressure. So the last cells take the state behind the shock at once. That adds no mass:
//! they shrink, or the outflow is held back.

use super::Site;
use crate::kernels::sensor::{Flow, WEAK};
use crate::scalar::{AnyState, ScalarSystem};
use crate::solver::mesh::outward;

/// The fewest and the most cells that a shock is taken to cover.
const NARROWEST: usize = 3;
const WIDEST: usize = 8;
/// The share of the velocity's drop in the last two faces, which a resolved smooth wave does not reach.
/// Without it, a strong smooth pulse leaves twice the echo.
const SHARP: f64 = 0.5;
/// The weights of the cells behind a shock whose wake rings, and the relative spread up to which it is one.
/// One sample alone leaves seven times the residue.
const BINOMIAL: [f64; 5] = [0.0625, 0.25, 0.375, 0.25, 0.0625];
const WAKE: f64 = 0.15;
/// The most cells that are read to let a shock out.
pub const EXIT_CELLS: usize = WIDEST + BINOMIAL.len();

fn flow_of(system: &dyn ScalarSystem, q: &[f64]) -> Flow<f64> {
    Flow::of_speeds(system.acoustic_speeds(q))
}

/// A state's outward velocity and its sound speed.
fn flow(system: &dyn ScalarSystem, q: &[f64], outward: f64) -> (f64, f64) {
    let Flow { velocity, sound } = flow_of(system, q);
    (0.5 * outward * velocity, 0.5 * sound)
}

/// The density that changes most from `q` to the `other` state, and that change relative to `q`.
pub fn change(system: &dyn ScalarSystem, q: &[f64], other: &[f64]) -> (usize, f64) {
    let sizes = system.sizes(q);
    system.contrast([q, other], |v| sizes[v])
}

/// `dF + B dQ` from `q` to the `other` state, and the speed of that jump, from the balance of its density.
fn jump(system: &dyn ScalarSystem, q: &[f64], other: &[f64]) -> (AnyState, f64) {
    let ((v, _), imbalance) = (change(system, q, other), system.imbalance(q, other));
    let speed = imbalance[v] / (other[v] - q[v]);
    (imbalance, speed)
}

/// Whether the velocity drops enough from the `left` state to the one two cells on for [`arriving_shock`] to find a
/// shock, with room for a step.
pub fn may_be_a_shock(system: &dyn ScalarSystem, left: &[f64], right: &[f64]) -> bool {
    let shock = flow_of(system, left).to(flow_of(system, right));
    shock.hotter > 0.0 && shock.drop > 0.5 * WEAK * SHARP * shock.colder
}

/// If a shock has just reached a boundary, the number of cells in it. `state(depth)` counts inwards
/// from there, over `count` cells. If the boundary `stays`, the shock must also move towards it.
pub fn arriving_shock(
    system: &dyn ScalarSystem,
    state: &dyn Fn(usize) -> AnyState,
    count: usize,
    outward: f64,
    stays: bool,
) -> Option<usize> {
    if count <= NARROWEST || state(0) == state(1) {
        return None;
    }
    let velocity = |depth: usize| flow(system, &state(depth), outward).0;
    let [ahead, second, third] = [0, 1, 2].map(velocity);
    if !(second > ahead && second - ahead > 0.5 * (third - second)) {
        return None;
    }
    let change = |depth: usize| change(system, &state(depth + 1), &state(depth)).1;
    // The shock's wake dies away. A contact behind it stands out.
    let is_tail = |&depth: &usize| change(depth) < change(depth - 1);
    let depth = (NARROWEST..WIDEST.min(count - 1))
        .take_while(is_tail)
        .last()
        .map_or(NARROWEST, |last| last + 1);
    let behind = velocity(depth);
    let (sound, drop) = (flow(system, &state(depth), outward).1, behind - ahead);
    let speed = outward * jump(system, &state(depth), &state(0)).1;
    let is_shock = sound > 0.0 && drop > WEAK * sound && third.max(second) - ahead > SHARP * drop;
    let is_leaving = speed > behind && speed.is_finite() && (!stays || speed > WEAK * sound);
    (is_shock && is_leaving).then_some(depth)
}

/// The state behind a shock of `depth` cells. The end keeps it for good, so it must not be one sample
/// of a ringing wake.
pub fn state_behind(
    system: &dyn ScalarSystem,
    state: &dyn Fn(usize) -> AnyState,
    count: usize,
    depth: usize,
) -> AnyState {
    let first = state(depth);
    if depth + BINOMIAL.len() > count {
        return first;
    }
    let wake: [_; BINOMIAL.len()] = std::array::from_fn(|k| state(depth + k));
    let is_alike =
        |q: &AnyState| change(system, &first, q).1 < WAKE && !system.is_interface(&first, q);
    let (v, _) = change(system, &first, &state(0));
    let turns =
        |three: &[AnyState]| (three[1][v] - three[0][v]) * (three[2][v] - three[1][v]) < 0.0;
    if !(wake.iter().all(is_alike) && wake.windows(3).any(turns)) {
        return first;
    }
    let mean = AnyState::from_fn(first.len(), |v| {
        first[v] + (1..wake.len()).map(|k| BINOMIAL[k] * (wake[k][v] - first[v])).sum::<f64>()
    });
    if system.is_valid(&mean) { mean } else { first }
}

/// The `outer` state of a boundary, less the shock that runs out into it.
///
/// This is the middle state of HLL with that shock's own speed. It holds the same incoming wave,
/// and equals `inner` if there is none, however strong the shock.
pub fn without_leaving_shock(
    system: &dyn ScalarSystem,
    inner: &[f64],
    outer: AnyState,
    (Site { side, x, time }, width): (Site, f64),
) -> AnyState {
    let outward = outward(side);
    let ((behind, sound), (ahead, _)) =
        (flow(system, inner, outward), flow(system, &outer, outward));
    if behind - ahead <= WEAK * sound {
        return outer;
    }
    let level = system.beside(&outer, inner);
    let ((imbalance, speed), (slowest, fastest)) =
        (jump(system, inner, &level), system.wave_speeds(inner));
    let incoming = if outward > 0.0 { slowest } else { fastest };
    let mut middle = AnyState::from_fn(inner.len(), |v| {
        inner[v] + (speed * (level[v] - inner[v]) - imbalance[v]) / (speed - incoming)
    });
    // As far as a stiff source acts inside the shock, its variables have no jump condition.
    let slow = system.slow_share(inner, (x, time), width / sound);
    system
        .declared()
        .stiff
        .iter()
        .for_each(|&v| middle[v] = inner[v] + slow * (middle[v] - inner[v]));
    let middle = system.beside(&middle, &outer);
    if outward * speed > behind && system.is_valid(&middle) { middle } else { outer }
}
