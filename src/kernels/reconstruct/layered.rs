//! The reconstruction in a medium that changes faster than the mesh resolves.
//!
//! The medium is the frozen variables, or an equilibrium. Across its jumps the conserved variables jump in
//! proportion to each wave's amplitude, and a stencil that spans one feeds energy to the wave. So such a cell
//! takes the medium as constant, and a limited line through the parts of its jumps that move. That is of
//! second order, and stable at any contrast.

use crate::eigen::Matrix;
use crate::kernels::standing::{Inverse, imbalance};
use crate::simd::{Lane, Mask};
use crate::system::{Declared, System};

/// The relative change of the Jacobian from which the medium's roughness counts. With 0, a smooth medium has a
/// thousand times the error.
const CONTRAST: f64 = 0.02;

/// Whether an entry of the Jacobian differs notably between the two, beside the frozen variables' columns.
#[inline(always)]
pub fn differ<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    [a, b]: [&Matrix<L, N>; 2],
) -> L::Mask {
    let mut alike = L::Mask::splat(true);
    for by in 0..system.variables() {
        if !system.frozen().contains(&by) {
            for of in 0..system.variables() {
                let (a, b) = (a[of][by], b[of][by]);
                alike = alike & (a - b).abs().at_most((a.abs() + b.abs()) * CONTRAST);
            }
        }
    }
    !alike
}

/// The parts that move of the jumps between three `states`, less those between the `steady` ones.
/// `jacobian` is that of the middle state.
#[inline(always)]
pub fn moving_jumps<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    states: &[[L; N]; 3],
    steady: Option<&[[L; N]; 3]>,
    jacobian: &Matrix<L, N>,
) -> [[L; N]; 2] {
    let ((slow, fast), mut parts) = (system.wave_speeds(&states[1]), [states[1]; 2]);
    for side in 0..2 {
        let (mut drive, mut jump) = ([L::zeroed(); N], [L::zeroed(); N]);
        for (states, sign) in [(Some(states), 1.0), (steady, -1.0)] {
            let Some(states) = states else { continue };
            let [left, right] = [&states[side], &states[side + 1]];
            let own = imbalance(system, [left, right], [&system.flux(left), &system.flux(right)]);
            for v in 0..N {
                drive[v] += own[v] * sign;
                jump[v] += (right[v] - left[v]) * sign;
            }
        }
        let other = system.jacobian(&states[2 * side]);
        parts[side] = Inverse::between(system, [jacobian, &other], fast.max(-slow))
            .moving_part(system, &drive, &jump);
    }
    parts
}
