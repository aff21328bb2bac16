//! Eigenvectors from Sylvester's projectors, which need only the distinct eigenvalues.

use super::matrix::{Matrix, identity, multiply};
use super::values::Eigenvalues;
use crate::simd::{Lane, Mask};

/// Left and right vectors, which are inverse to each other even where they are eigenvectors only nearly.
pub struct Eigenvectors<L: Lane, const K: usize> {
    pub left: Matrix<L, K>,
    pub right: Matrix<L, K>,
    /// The root of each pair. Those that stand in for the variables all have 0.
    pub roots: [L; K],
    pub is_defective: L::Mask,
    /// How many pairs each lane has, and the projector on what they leave.
    filled: L,
    rest: Matrix<L, K>,
}

impl<L: Lane, const K: usize> Eigenvectors<L, K> {
    /// A lane without real waves gets the variables themselves.
    #[inline(always)]
    pub fn of(speeds: &Eigenvalues<L, K>, size: usize) -> Self {
        let unit = identity();
        let mut basis = Self {
            left: unit,
            right: unit,
            roots: [L::zeroed(); K],
            is_defective: L::Mask::splat(false),
            filled: L::zeroed(),
            rest: unit,
        };
        for wave in 0..speeds.most.min(K) {
            let mut projector = basis.projector(speeds, wave, size);
            for _ in 0..size {
                let mut rank = L::zeroed();
                for v in 0..size {
                    rank += projector[v][v];
                }
                let lanes = speeds.has(wave) & L::splat(0.5).less(rank);
                if !lanes.any() {
                    break;
                }
                basis.take_pair(&mut projector, (speeds.roots[wave], lanes), size);
            }
        }
        let (missing, mut sum) = (basis.filled - size as f64, L::zeroed());
        for v in 0..size {
            sum += basis.rest[v][v].abs();
        }
        basis.is_defective = speeds.is_defective(&unit[..size], size);
        let is_whole = (missing.abs() + sum).less(L::splat(1e-3)) & !speeds.is_complex;
        for root in &mut basis.roots[..size] {
            *root = L::select(is_whole, *root, L::zeroed());
        }
        if !is_whole.all() {
            for k in 0..size {
                for v in 0..size {
                    basis.left[k][v] = L::select(is_whole, basis.left[k][v], unit[k][v]);
                    basis.right[k][v] = L::select(is_whole, basis.right[k][v], unit[k][v]);
                }
            }
        }
        basis
    }

    /// The projector on a `wave`, all before which have been taken.
    #[inline(always)]
    fn projector(&self, speeds: &Eigenvalues<L, K>, wave: usize, size: usize) -> Matrix<L, K> {
        let [mut projector, mut product, mut cube] = [self.rest; 3];
        for other in wave + 1..speeds.most.min(K) {
            let (has, root) = (speeds.has(other), speeds.roots[other]);
            let inverse = (speeds.roots[wave] - root).recip();
            multiply([&speeds.scaled, &projector], size, &mut product);
            for row in 0..size {
                for column in 0..size {
                    let entry = &mut projector[row][column];
                    *entry = L::select(
                        has,
                        (-root).mul_add(*entry, product[row][column]) * inverse,
                        *entry,
                    );
                }
            }
        }
        // Waves that count as one leak into the others' projectors. McWeeny's `3 E^2 - 2 E^3` squares that leak.
        let leaks = speeds.has(wave + 1) & L::splat(1e-12).less(speeds.slack);
        if leaks.any() {
            multiply([&projector, &projector], size, &mut product);
            multiply([&product, &projector], size, &mut cube);
            for row in 0..size {
                for column in 0..size {
                    let pure = product[row][column] * 3.0 - cube[row][column] * 2.0;
                    projector[row][column] = L::select(leaks, pure, projector[row][column]);
                }
            }
        }
        projector
    }

    /// Takes the row and the column of the largest diagonal entry out of the `projector` (Wedderburn's reduction).
    #[inline(always)]
    fn take_pair(
        &mut self,
        projector: &mut Matrix<L, K>,
        (root, lanes): (L, L::Mask),
        size: usize,
    ) {
        let zero = L::zeroed();
        let ([mut row, mut column, mut left, mut right], mut pivot) = ([[zero; K]; 4], zero);
        for k in 0..size {
            let is_larger = pivot.abs().less(projector[k][k].abs());
            pivot = L::select(is_larger, projector[k][k], pivot);
            for v in 0..size {
                row[v] = L::select(is_larger, projector[k][v], row[v]);
                column[v] = L::select(is_larger, projector[v][k], column[v]);
            }
        }
        let mut overlap = zero;
        for v in 0..size {
            for k in 0..size {
                left[v] = row[k].mul_add(self.rest[k][v], left[v]);
                right[v] = self.rest[v][k].mul_add(column[k], right[v]);
            }
            overlap = left[v].mul_add(right[v], overlap);
        }
        let inverses = [overlap.recip(), pivot.recip()];
        for v in 0..size {
            (left[v], row[v]) = (left[v] * inverses[0], row[v] * inverses[1]);
        }
        for k in 0..size {
            let is_next = lanes & (self.filled - k as f64).abs().less(L::splat(0.5));
            self.roots[k] = L::select(is_next, root, self.roots[k]);
            for v in 0..size {
                let (rest, own) = (self.rest[k][v], projector[k][v]);
                self.rest[k][v] = L::select(lanes, (-right[k]).mul_add(left[v], rest), rest);
                projector[k][v] = L::select(lanes, (-column[k]).mul_add(row[v], own), own);
                self.left[k][v] = L::select(is_next, left[v], self.left[k][v]);
                self.right[k][v] = L::select(is_next, right[v], self.right[k][v]);
            }
        }
        self.filled = L::select(lanes, self.filled + 1.0, self.filled);
    }
}
