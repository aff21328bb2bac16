//! The distinct eigenvalues of a Jacobian `A`, on every lane at once.
//!
//! Stieltjes's recurrence makes polynomials `P_k(A)` that are orthogonal under `<P, Q> = trace(P Q)`. The first
//! whose norm vanishes has each eigenvalue as a simple root, however often it occurs. A negative norm shows
//! a complex pair (Hermite's criterion). Traces do not depend on the variables' units or order.

use super::matrix::{Matrix, identity, multiply};
use crate::simd::{Lane, Mask};

/// The rounding of a norm, as a share of its terms.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// The share of their spread by which eigenvalues may be complex. Differences split a double one that far.
const IMAGINARY: f64 = 1e-2;
/// The rounding at which a norm means nothing, as in a gas beyond Mach 1000.
const BLURRED: f64 = 1e-2;
/// What may be left of a product that should vanish, as a share of its terms. Differences leave 1e-8.
const DEFECTIVE: f64 = 1e-6;
/// An entry below this, as in the far tail of a species, may have lost its digits.
const UNDERFLOW: f64 = 1e-290;
const ITERATIONS: usize = 16;

/// The eigenvalues are `mean + spread * roots[k]`, for each `k` below a lane's `count`.
pub struct Eigenvalues<L: Lane, const K: usize> {
    pub mean: L,
    pub spread: L,
    /// `(A - mean) / spread`.
    pub scaled: Matrix<L, K>,
    pub roots: [L; K],
    pub count: L,
    /// The greatest count of any lane.
    pub most: usize,
    /// How far an eigenvalue may be from the root that stands for it.
    pub slack: L,
    pub is_complex: L::Mask,
    /// Where rounding hides the roots. A single one then stands for all.
    pub is_blurred: L::Mask,
}

/// The mean over the diagonal of `a b`, and that mean of the terms' absolute values.
#[inline(always)]
fn inner<L: Lane, const K: usize>(a: &Matrix<L, K>, b: &Matrix<L, K>, size: usize) -> (L, L) {
    let (mut sum, mut terms) = (L::zeroed(), L::zeroed());
    for row in 0..size {
        let (mut own, mut own_terms) = (L::zeroed(), L::zeroed());
        for column in 0..size {
            let term = a[row][column] * b[column][row];
            (own, own_terms) = (own + term, own_terms + term.abs());
        }
        (sum, terms) = (sum + own, terms + own_terms);
    }
    (sum * (1.0 / size as f64), terms * (1.0 / size as f64))
}

impl<L: Lane, const K: usize> Eigenvalues<L, K> {
    /// The eigenvalues of the first `size` rows and columns. Those within about `tolerance` of the spread count as one.
    #[inline(always)]
    pub fn of(mut matrix: Matrix<L, K>, size: usize, tolerance: f64) -> Self {
        let (zero, mut mean) = (L::zeroed(), L::zeroed());
        for v in 0..size {
            mean += matrix[v][v];
        }
        mean *= 1.0 / size as f64;
        for v in 0..size {
            matrix[v][v] -= mean;
        }
        let (variance, terms) = inner(&matrix, &matrix, size);
        let noise = mean.mul_add(mean, terms) * ROUNDING;
        let is_spread = noise.less(variance.abs());
        let spread = L::select(is_spread, variance.abs(), noise).sqrt();
        let inverse = L::select(is_spread, spread.recip(), zero);
        for row in 0..size {
            for column in 0..size {
                matrix[row][column] *= inverse;
            }
        }
        let condition = terms * inverse * inverse;
        let rounding = condition * condition * ROUNDING;
        let mut found = Self {
            mean,
            spread,
            scaled: matrix,
            roots: [zero; K],
            count: L::splat(1.0),
            most: 1,
            slack: L::select(is_spread, L::splat((size as f64 - 1.0).sqrt()), zero),
            is_complex: (terms * (IMAGINARY * IMAGINARY) + noise).less(-variance),
            is_blurred: is_spread & !(variance.positive() & rounding.less(L::splat(BLURRED))),
        };
        let lanes = is_spread & !found.is_blurred;
        let polynomial = found.least_polynomial(lanes, size, tolerance, rounding);
        found.find_roots(polynomial);
        found
    }

    /// Whether a lane has root `k`.
    #[inline(always)]
    pub fn has(&self, k: usize) -> L::Mask {
        L::splat(k as f64).less(self.count)
    }

    /// Whether equal eigenvalues lack eigenvectors for one of these `vectors`, as in a dust without pressure. The product of
    /// `A - root` over the distinct roots does not annul it then. Each entry is measured against the terms that it sums, so no unit matters.
    #[inline(always)]
    pub fn is_defective(&self, vectors: &[[L; K]], size: usize) -> L::Mask {
        let (lanes, mut found) =
            (self.count.less(L::splat(size as f64)) & self.has(1), L::Mask::splat(false));
        if !lanes.any() {
            return found;
        }
        for &(mut product) in vectors {
            let mut terms = product;
            terms.iter_mut().for_each(|term| *term = term.abs());
            for k in 0..self.most.min(K) {
                let (root, before, moduli) = (self.roots[k], product, terms);
                for row in 0..size {
                    let (mut sum, mut total) =
                        (-root * before[row], (root.abs() + 1.0) * moduli[row]);
                    for column in 0..size {
                        sum = self.scaled[row][column].mul_add(before[column], sum);
                        total = self.scaled[row][column].abs().mul_add(moduli[column], total);
                    }
                    product[row] = L::select(self.has(k), sum, before[row]);
                    terms[row] = L::select(self.has(k), total, moduli[row]);
                }
            }
            for row in 0..size {
                found = found
                    | (terms[row] * (self.slack + DEFECTIVE) + UNDERFLOW).less(product[row].abs());
            }
        }
        found & lanes
    }

    /// Bounds on the eigenvalues.
    #[inline(always)]
    pub fn extremes(&self) -> (L, L) {
        let [mut least, mut most] = [self.roots[0]; 2];
        for k in 1..self.most.min(K) {
            // A root that a lane lacks is 0, which lies between the others.
            (least, most) = (least.min(self.roots[k]), most.max(self.roots[k]));
        }
        (
            self.spread.mul_add(least - self.slack, self.mean),
            self.spread.mul_add(most + self.slack, self.mean),
        )
    }

    /// Sets the counts. Returns the coefficients of `x^count + c[0] x^(count - 1) + ...`, whose roots are sought.
    #[inline(always)]
    fn least_polynomial(
        &mut self,
        mut growing: L::Mask,
        size: usize,
        tolerance: f64,
        rounding: L,
    ) -> [L; K] {
        let zero = L::zeroed();
        let (mut matrices, mut product) = ([identity(), self.scaled], self.scaled);
        let (mut older, mut polynomial) = ([zero; K], [zero; K]);
        let (mut norm, mut ratio, mut shifts) = (L::splat(1.0), L::splat(1.0), zero);
        for degree in 1..size {
            if !growing.any() {
                break;
            }
            // P_(k + 1) = (x - shift) P_k - ratio P_(k - 1). All shifts sum to the trace, which is 0.
            let (is_last, mut shift) = (degree + 1 == size, -shifts);
            if !is_last {
                multiply([&self.scaled, &matrices[degree % 2]], size, &mut product);
                shift = inner(&product, &matrices[degree % 2], size).0 / norm;
            }
            let current = polynomial;
            for k in 0..degree + 1 {
                let above = if k == 0 { L::splat(1.0) } else { current[k - 1] };
                let mut next = (-shift).mul_add(above, current[k]);
                if k > 0 {
                    next -= if k == 1 { ratio } else { ratio * older[k - 2] };
                }
                polynomial[k] = L::select(growing, next, current[k]);
            }
            (older, shifts, self.most) = (current, shifts + shift, degree + 1);
            self.count = L::select(growing, self.count + 1.0, self.count);
            if is_last {
                self.slack = L::select(growing, zero, self.slack);
                break;
            }
            for row in 0..size {
                for column in 0..size {
                    let next =
                        (-shift).mul_add(matrices[degree % 2][row][column], product[row][column]);
                    let entry = &mut matrices[1 - degree % 2][row][column];
                    *entry = (-ratio).mul_add(*entry, next);
                }
            }
            let next = inner(&matrices[1 - degree % 2], &matrices[1 - degree % 2], size).0;
            let is_negative = (norm * (IMAGINARY * IMAGINARY) + rounding).less(-next);
            self.is_complex = self.is_complex | (growing & is_negative);
            let goes_on = growing & (norm * (tolerance * tolerance) + rounding).less(next);
            (ratio, norm) = (next / norm, next);
            if (growing & !goes_on).any() {
                let slack = (ratio.abs() * size as f64).sqrt();
                self.slack = L::select(growing, slack, self.slack);
            }
            growing = goes_on;
        }
        polynomial
    }

    /// Laguerre's method finds a root near 0, which is divided out. It is exact for a quadratic.
    #[inline(always)]
    fn find_roots(&mut self, mut polynomial: [L; K]) {
        let (zero, one) = (L::zeroed(), L::splat(1.0));
        for k in 0..self.most.min(K) {
            let (degree, length) = (self.count - k as f64, (self.most - k).min(K));
            if length == 1 {
                self.roots[k] = L::select(self.has(k), -polynomial[0], zero);
                break;
            }
            let (mut x, mut moving) = (zero, one.less(degree));
            for _ in 0..ITERATIONS {
                let (mut value, mut slope, mut half_bend) = (one, zero, zero);
                for j in 0..length {
                    let has = L::splat(j as f64).less(degree);
                    half_bend = L::select(has, half_bend.mul_add(x, slope), half_bend);
                    slope = L::select(has, slope.mul_add(x, value), slope);
                    value = L::select(has, value.mul_add(x, polynomial[j]), value);
                }
                let lower = degree - 1.0;
                let square = lower * (lower * slope * slope - degree * value * (half_bend * 2.0));
                let root = square.max(zero).sqrt();
                let step = degree * value / (slope + L::select(slope.less(zero), -root, root));
                moving = moving & step.finite();
                x = L::select(moving, x - step, x);
                // The error is now about the cube of the step.
                moving = moving & one.less(lower) & L::splat(1e-7).less(step.abs());
                if !moving.any() {
                    break;
                }
            }
            x = L::select(one.less(degree), x, -polynomial[0]);
            self.roots[k] = L::select(self.has(k), x, zero);
            let mut above = one;
            for coefficient in &mut polynomial[..length - 1] {
                above = above.mul_add(x, *coefficient);
                *coefficient = above;
            }
        }
    }
}
