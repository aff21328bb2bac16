//! Osher's dissipation without eigenvectors: `|A - V|` is the polynomial in `A` that has those values at its eigenvalues.

use crate::eigen::{Block, SAME_SPEED, apply, sized};
use crate::kernels::standing::imbalance;
use crate::simd::{Lane, Mask, vectorized};
use crate::system::{Declared, Path, System, live_variables, path, signal_speed};

/// The relative jump from which the path has three points. The first alone errs by its square.
const STRONG: f64 = 1e-3;
/// The share of a jump's flux that the quadrature may miss, as it does across a strong contact.
/// With 0, that is smeared in its first steps, with up to six times the error.
const FORGIVEN: f64 = 0.6;

/// A face's velocity, and the most that a wave's speed through it counts for.
#[derive(Clone, Copy)]
struct Frame<L> {
    velocity: L,
    limit: L,
}

/// The integral of `|A - V| dQ` along the straight path between two `states`. No wave counts as faster than the `limit`.
///
/// What the same quadrature misses of `dF + B dQ` is damped as by Rusanov's flux. That covers a narrow peak
/// of speed on the path, and a flux that hides a slope from automatic differentiation. So is all of a jump without a full set of real waves.
#[inline(never)]
pub fn dissipation<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    states @ [left, right]: [&[L; N]; 2],
    velocity: L,
    limit: Option<L>,
) -> [L; N] {
    vectorized! {
        let (zero, size, live) = (L::zeroed(), system.variables(), live_variables(system));
        let frame = Frame { velocity, limit: limit.unwrap_or(L::splat(f64::INFINITY)) };
        let (path @ Path { middle, jump }, [mut term, mut sum, mut change]) = (Path::between(left, right), [[zero; N]; 3]);
        let (mut lanes, mut strong, mut fastest) = (L::Mask::splat(true), L::Mask::splat(false), zero);
        let mut is_real = L::Mask::splat(true);
        for (offset, weight) in [path::MIDDLE, path::BEFORE, path::AFTER] {
            let jacobian = system.jacobian(&path.at(offset));
            let (speeds, is_found) = sized!(upwind(Block::of(&jacobian, &live), &jump, frame, &mut term));
            let mut weight = L::splat(weight);
            if offset == 0.0 {
                let radius = signal_speed(speeds, zero);
                for v in 0..size {
                    let mut scale = middle[v].abs() * radius;
                    for by in 0..size {
                        scale += (jacobian[v][by] * middle[by]).abs();
                    }
                    strong = strong | (scale * STRONG).less(jump[v].abs() * radius);
                }
                // Where no wave moves at the middle, there is no scale.
                strong = strong | !radius.positive();
                weight = L::select(strong, weight, L::splat(1.0));
            }
            let image = apply(&jacobian, &jump, size);
            for v in 0..N {
                sum[v] = L::select(lanes, term[v].mul_add(weight, sum[v]), sum[v]);
                change[v] = L::select(lanes, image[v].mul_add(weight, change[v]), change[v]);
            }
            let speed = signal_speed(speeds, velocity);
            fastest = L::select(lanes & is_found & fastest.less(speed), speed, fastest);
            (is_real, lanes) = (is_real & (is_found | !lanes), strong);
            if !strong.any() {
                break;
            }
        }
        // A Jacobian that is given at run time is exact, or comes from differences.
        let doubted = strong | !is_real | L::Mask::splat(!S::RUN_TIME);
        if doubted.any() {
            for q in states {
                let speed = signal_speed(system.wave_speeds(q), velocity);
                fastest = L::select(fastest.less(speed), speed, fastest);
            }
            let fluxes = [&system.flux(left), &system.flux(right)];
            let whole = imbalance(system, states, fluxes);
            // One share serves all variables, so that those which are sums of others stay so.
            let (mut missed, mut most, speed) = (zero, zero, fastest.min(frame.limit));
            for v in 0..size {
                let (own, rusanov) = ((whole[v] - change[v]).abs() - whole[v].abs() * FORGIVEN, jump[v].abs() * speed);
                // The flux's share of the size keeps the rounding of a momentum at rest from counting.
                let size = (left[v].abs() + right[v].abs()) * speed + (fluxes[0][v].abs() + fluxes[1][v].abs());
                let weight = (size + f64::MIN_POSITIVE).recip();
                (missed, most) = (missed.max(own.min(rusanov) * weight), most.max(rusanov * weight));
            }
            let share = L::select(missed.positive(), missed / most, zero);
            for v in 0..N {
                let damped = L::select(is_real, (jump[v] * speed).mul_add(share, sum[v]), jump[v] * speed);
                sum[v] = L::select(doubted, damped, sum[v]);
            }
        }
        sum
    }
}

/// Writes `|A - V| jump` to `out`. Returns the extreme speeds, and the lanes that have a full set of real waves.
#[inline(never)]
fn upwind<L: Lane, const K: usize>(
    block: Block<L>,
    jump: &[L],
    Frame { velocity, limit }: Frame<L>,
    out: &mut [L],
) -> ((L, L), L::Mask) {
    vectorized! {
        let (speeds, size) = block.eigenvalues::<K>(SAME_SPEED);
        let (zero, most, roots) = (L::zeroed(), speeds.most.min(K), &speeds.roots);
        // Newton's form, from divided differences.
        let [mut factors, mut vector, mut sum] = [[zero; K]; 3];
        for k in 0..size {
            let speed = speeds.spread.mul_add(roots[k], speeds.mean - velocity).abs();
            (factors[k], vector[k]) = (speeds.spread.mul_add(speeds.slack, speed).min(limit), jump[block.live[k]]);
        }
        let is_defective = speeds.is_defective(&[vector], size);
        for level in 0..most {
            for v in 0..size {
                sum[v] = L::select(speeds.has(level), factors[level].mul_add(vector[v], sum[v]), sum[v]);
            }
            if level + 1 < most {
                for k in level + 1..most {
                    factors[k] = (factors[k] - factors[level]) / (roots[k] - roots[level]);
                }
                let image = apply(&speeds.scaled, &vector, size);
                for v in 0..size {
                    vector[v] = (-roots[level]).mul_add(vector[v], image[v]);
                }
            }
        }
        let mut total = zero;
        for v in 0..size {
            (out[block.live[v]], total) = (sum[v], total + sum[v]);
        }
        (speeds.extremes(), total.finite() & !(speeds.is_complex | speeds.is_blurred | is_defective))
    }
}
