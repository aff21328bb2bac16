//! The waves of one Jacobian, found numerically.

use super::standing::apply;
use crate::system::{Eigensystem, Matrix, State};

/// The share of the fastest speed within which two waves count as one. Differences give no better Jacobian.
pub const COINCIDENT: f64 = 1e-6;
const SWEEPS: usize = 40;

/// The eigenvalues and right eigenvectors of a hyperbolic system at one state.
pub struct Spectrum<const N: usize> {
    pub count: usize,
    pub speeds: [f64; N],
    /// Each has the length 1 in the `units`, which make the variables comparable.
    pub vectors: Matrix<f64, N>,
    pub units: [f64; N],
}

impl<const N: usize> Spectrum<N> {
    /// The waves of a `jacobian` in the variables that are `live`. Its speeds are at most about `fastest`.
    /// A `guess` is taken if it is right, since its waves of equal speed have a meaning.
    pub fn of(
        jacobian: &Matrix<f64, N>,
        live: &[usize],
        fastest: f64,
        guess: Option<&Eigensystem<f64, N>>,
    ) -> Self {
        let (count, mut matrix) = (live.len(), [[0.0; N]; N]);
        for (row, &of) in live.iter().enumerate() {
            live.iter()
                .enumerate()
                .for_each(|(column, &by)| matrix[row][column] = jacobian[of][by]);
        }
        let scales = balance(&mut matrix, count);
        let mut found = Self { count, speeds: [0.0; N], vectors: [[0.0; N]; N], units: [1.0; N] };
        live.iter().zip(scales).for_each(|(&v, scale)| found.units[v] = scale);
        if let Some(guess) = guess.filter(|_| count == N) {
            (found.speeds, found.vectors) = (guess.speeds, guess.right);
            found.normalize();
            let is_wave = |(vector, speed): (&[f64; N], f64)| {
                let image = apply(jacobian, vector, N);
                found.length(&std::array::from_fn(|v| image[v] - speed * vector[v]))
                    <= COINCIDENT * fastest
            };
            if found.vectors.iter().zip(found.speeds).all(is_wave) {
                return found;
            }
        }
        let basis = triangulate(&mut matrix, count, 0.01 * COINCIDENT * fastest);
        for k in 0..count {
            let mut vector = [0.0; N];
            (found.speeds[k], vector[k]) = (matrix[k][k], 1.0);
            for row in (0..k).rev() {
                let gap = matrix[k][k] - matrix[row][row];
                if gap.abs() > COINCIDENT * fastest {
                    vector[row] =
                        (row + 1..=k).map(|j| matrix[row][j] * vector[j]).sum::<f64>() / gap;
                }
            }
            for (&v, entry) in live.iter().zip(apply(&basis, &vector, count)) {
                found.vectors[k][v] = entry * found.units[v];
            }
        }
        found.normalize();
        found
    }

    /// The largest entry of `q`, in the units.
    pub fn length(&self, q: &[f64; N]) -> f64 {
        (0..N).map(|v| (q[v] / self.units[v]).abs()).fold(0.0, f64::max)
    }

    /// The amplitudes of the waves that sum to the live variables of `q`.
    pub fn decompose(&self, q: &[f64; N]) -> [f64; N] {
        // Gram and Schmidt's orthogonalisation, and back substitution.
        let scaled = |q: &[f64; N]| State::from(*q).component_div(&self.units.into());
        let (mut basis, mut amplitudes) = (self.vectors.map(|vector| scaled(&vector)), [0.0; N]);
        for k in 0..self.count {
            for before in 0..k {
                basis[k] -=
                    basis[before] * (basis[before].dot(&basis[k]) / basis[before].norm_squared());
            }
        }
        let mut rest = scaled(q);
        for k in (0..self.count).rev() {
            amplitudes[k] = basis[k].dot(&rest) / basis[k].norm_squared();
            rest -= scaled(&self.vectors[k]) * amplitudes[k];
        }
        amplitudes
    }

    fn normalize(&mut self) {
        for k in 0..self.count {
            let inverse = self.length(&self.vectors[k]).recip();
            self.vectors[k] = self.vectors[k].map(|entry| entry * inverse);
        }
    }
}

/// Scales each variable until its row and its column are of a size (Osborne 1960, J. ACM 7, 338), and returns the scales.
fn balance<const N: usize>(matrix: &mut Matrix<f64, N>, count: usize) -> [f64; N] {
    let mut scales = [1.0; N];
    for _ in 0..SWEEPS {
        let mut is_even = true;
        for v in 0..count {
            let others = || (0..count).filter(|&other| other != v);
            let row: f64 = others().map(|other| matrix[v][other].abs()).sum();
            let column: f64 = others().map(|other| matrix[other][v].abs()).sum();
            let factor = (row / column).sqrt();
            if factor.is_normal() && !(0.5..2.0).contains(&factor) {
                for other in others() {
                    (matrix[v][other], matrix[other][v]) =
                        (matrix[v][other] / factor, matrix[other][v] * factor);
                }
                (scales[v], is_even) = (scales[v] * factor, false);
            }
        }
        if is_even {
            break;
        }
    }
    scales
}

/// Takes the entries below the diagonal to within `tolerance` of 0 by shifted QR steps, and returns the rotation.
/// The real part stands for a complex pair.
fn triangulate<const N: usize>(
    matrix: &mut Matrix<f64, N>,
    count: usize,
    tolerance: f64,
) -> Matrix<f64, N> {
    let mut basis: Matrix<f64, N> =
        std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
    for last in (1..count).rev() {
        for _ in 0..SWEEPS {
            if matrix[last][..last].iter().all(|entry| entry.abs() <= tolerance) {
                break;
            }
            // The eigenvalue of the last corner that is nearer to its last entry.
            let half = 0.5 * (matrix[last - 1][last - 1] - matrix[last][last]);
            let root =
                (half * half + matrix[last][last - 1] * matrix[last - 1][last]).max(0.0).sqrt();
            let shift = matrix[last][last] + half - root.copysign(half);
            let mut shifted = *matrix;
            (0..=last).for_each(|v| shifted[v][v] -= shift);
            for (a, b) in (0..last).flat_map(|a| (a + 1..=last).map(move |b| (a, b))) {
                let length = (shifted[a][a].powi(2) + shifted[b][a].powi(2)).sqrt();
                if shifted[b][a] == 0.0 || length == 0.0 {
                    continue;
                }
                let (cos, sin) = (shifted[a][a] / length, shifted[b][a] / length);
                let turn = |x: f64, y: f64| (cos * x + sin * y, cos * y - sin * x);
                for rows in [&mut shifted, &mut *matrix] {
                    (0..count)
                        .for_each(|v| (rows[a][v], rows[b][v]) = turn(rows[a][v], rows[b][v]));
                }
                for row in matrix[..count].iter_mut().chain(&mut basis[..count]) {
                    (row[a], row[b]) = turn(row[a], row[b]);
                }
            }
        }
    }
    basis
}
