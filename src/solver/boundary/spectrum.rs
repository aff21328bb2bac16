//! The waves of one Jacobian, found numerically.

use crate::scalar::{AnyEigensystem, AnyMatrix, AnyState, dot};

/// The share of the fastest speed within which two waves count as one. Differences give no better Jacobian.
pub const COINCIDENT: f64 = 1e-6;
const SWEEPS: usize = 40;

/// The eigenvalues and right eigenvectors of a hyperbolic system at one state.
pub struct Spectrum {
    pub count: usize,
    pub speeds: AnyState,
    /// Each has the length 1 in the `units`, which make the variables comparable.
    pub vectors: AnyMatrix,
    pub units: AnyState,
}

impl Spectrum {
    /// The waves of a `jacobian` in the variables that are `live`. Those have these `sizes`, and its speeds are at most about `fastest`.
    /// A `guess` is taken if it is right, since its waves of equal speed have a meaning.
    pub fn of(
        jacobian: &AnyMatrix,
        live: &[usize],
        (sizes, fastest): (&[f64], f64),
        guess: Option<AnyEigensystem>,
    ) -> Self {
        let (count, stride) = (live.len(), jacobian[0].len());
        let units =
            AnyState::from_fn(stride, |v| if sizes[v].is_normal() { sizes[v] } else { 1.0 });
        let mut matrix = AnyMatrix::zeros(count, count);
        for (row, &of) in live.iter().enumerate() {
            live.iter().enumerate().for_each(|(column, &by)| {
                matrix[row][column] = jacobian[of][by] * units[by] / units[of]
            });
        }
        let speeds = AnyState::zeros(stride);
        let mut found = Self { count, speeds, vectors: AnyMatrix::zeros(count, stride), units };
        live.iter()
            .zip(&*balance(&mut matrix, count))
            .for_each(|(&v, &scale)| found.units[v] *= scale);
        if let Some(guess) = guess.filter(|_| count == stride) {
            (found.speeds, found.vectors) = (guess.speeds, guess.right);
            found.normalize();
            let is_wave = |k: usize| {
                let (vector, speed) = (&found.vectors[k], found.speeds[k]);
                found.length(&AnyState::moved(&jacobian.apply(vector), vector, -speed))
                    <= COINCIDENT * fastest
            };
            if (0..count).all(is_wave) {
                return found;
            }
        }
        let basis = triangulate(&mut matrix, count, 0.01 * COINCIDENT * fastest);
        for k in 0..count {
            let mut vector = AnyState::zeros(count);
            (found.speeds[k], vector[k]) = (matrix[k][k], 1.0);
            for row in (0..k).rev() {
                let gap = matrix[k][k] - matrix[row][row];
                if gap.abs() > COINCIDENT * fastest {
                    vector[row] =
                        (row + 1..=k).map(|j| matrix[row][j] * vector[j]).sum::<f64>() / gap;
                }
            }
            for (&v, entry) in live.iter().zip(&*basis.apply(&vector)) {
                found.vectors[k][v] = entry * found.units[v];
            }
        }
        found.normalize();
        found
    }

    /// The largest entry of `q`, in the units.
    pub fn length(&self, q: &[f64]) -> f64 {
        q.iter().zip(&*self.units).map(|(q, unit)| (q / unit).abs()).fold(0.0, f64::max)
    }

    /// The amplitudes of the waves that sum to the live variables of `q`.
    pub fn decompose(&self, q: &[f64]) -> AnyState {
        // Gram and Schmidt's orthogonalisation, and back substitution.
        let scaled = |q: &[f64]| AnyState::of(q).zip_map(&self.units, |q, unit| q / unit);
        let (mut basis, mut amplitudes) =
            (AnyMatrix::zeros(self.count, q.len()), AnyState::zeros(q.len()));
        let share = |vector: &[f64], q: &[f64]| dot(vector, q) / dot(vector, vector);
        for k in 0..self.count {
            let mut vector = scaled(&self.vectors[k]);
            for before in 0..k {
                let overlap = share(&basis[before], &vector);
                vector.add_scaled(&basis[before], -overlap);
            }
            basis[k].copy_from_slice(&vector);
        }
        let mut rest = scaled(q);
        for k in (0..self.count).rev() {
            amplitudes[k] = share(&basis[k], &rest);
            rest.add_scaled(&scaled(&self.vectors[k]), -amplitudes[k]);
        }
        amplitudes
    }

    /// The sum of waves, each given by its index and its amplitude.
    pub fn compose(&self, waves: impl Iterator<Item = (usize, f64)>) -> AnyState {
        let mut sum = AnyState::zeros(self.units.len());
        waves.for_each(|(k, amplitude)| sum.add_scaled(&self.vectors[k], amplitude));
        sum
    }

    fn normalize(&mut self) {
        for k in 0..self.count {
            let inverse = self.length(&self.vectors[k]).recip();
            self.vectors[k].iter_mut().for_each(|entry| *entry *= inverse);
        }
    }
}

/// Scales each variable until its row and its column are of a size (Osborne 1960, J. ACM 7, 338), and returns the scales.
fn balance(matrix: &mut AnyMatrix, count: usize) -> AnyState {
    let mut scales = AnyState::repeat(count, 1.0);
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
fn triangulate(matrix: &mut AnyMatrix, count: usize, tolerance: f64) -> AnyMatrix {
    let mut basis = AnyMatrix::zeros(count, count);
    (0..count).for_each(|v| basis[v][v] = 1.0);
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
            let mut shifted = matrix.clone();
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
                for rows in [&mut *matrix, &mut basis] {
                    (0..count)
                        .for_each(|v| (rows[v][a], rows[v][b]) = turn(rows[v][a], rows[v][b]));
                }
            }
        }
    }
    basis
}
