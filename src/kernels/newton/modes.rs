//! The small complex systems that Newton's linear system splits into.

use crate::basis::tables::Mode;
use crate::simd::{Lane, Mask};
use bytemuck::Zeroable;

/// Solves `(value - dt J) y = side` in place. For a dissipative source the diagonal stays away
/// from zero, so rows are exchanged only in the lanes where it does not.
#[inline(always)]
pub fn solve_mode<L: Lane, const K: usize>(
    mode: &Mode,
    jacobian: &[L],
    dt: f64,
    stiff: usize,
    side: &mut [Complex<L>],
) {
    let mut matrix = [[Complex::<L>::zeroed(); K]; K];
    for i in 0..stiff {
        for k in 0..stiff {
            matrix[i][k].re = jacobian[i * stiff + k] * -dt;
        }
        matrix[i][i] = Complex { re: matrix[i][i].re + mode.value[0], im: L::splat(mode.value[1]) };
    }
    for pivot in 0..stiff {
        let small = matrix[pivot][pivot].norm().less(L::splat(0.25));
        if pivot + 1 < stiff && small.any() {
            for i in pivot + 1..stiff {
                let better = small & matrix[pivot][pivot].norm().less(matrix[i][pivot].norm());
                for k in pivot..stiff {
                    (matrix[pivot][k], matrix[i][k]) =
                        matrix[pivot][k].exchange(matrix[i][k], better);
                }
                (side[pivot], side[i]) = side[pivot].exchange(side[i], better);
            }
        }
        let inverse = matrix[pivot][pivot].recip();
        side[pivot] = side[pivot].times(inverse);
        for k in pivot + 1..stiff {
            matrix[pivot][k] = matrix[pivot][k].times(inverse);
        }
        for i in 0..stiff {
            if i != pivot {
                side[i] = side[i].minus_product(matrix[i][pivot], side[pivot]);
                for k in pivot + 1..stiff {
                    matrix[i][k] = matrix[i][k].minus_product(matrix[i][pivot], matrix[pivot][k]);
                }
            }
        }
    }
}

/// `(value - dt J)^-1` of two or three variables for any value, by Cayley and Hamilton. It needs no
/// memory and one division, but loses its digits if a stiff `J` lacks two ranks.
pub struct Resolvent<L> {
    /// `dt J` less its trace, and the adjugate of `dt J`.
    matrices: [[[L; 3]; 3]; 2],
    /// The characteristic polynomial, from below its leading term down.
    polynomial: [L; 3],
    size: usize,
}

impl<L: Lane> Resolvent<L> {
    #[inline(always)]
    pub fn new(jacobian: &[L], size: usize, dt: f64) -> Self {
        let [mut b, mut adjugate] = [[[L::zeroed(); 3]; 3]; 2];
        let mut polynomial = [L::splat(-0.0); 3];
        for i in 0..size {
            for k in 0..size {
                b[i][k] = jacobian[i * size + k] * dt;
            }
            polynomial[0] -= b[i][i];
        }
        if size == 2 {
            polynomial[1] = b[0][0].mul_add(b[1][1], -(b[0][1] * b[1][0]));
        } else {
            for i in 0..3 {
                for k in 0..3 {
                    let ([p, q], [r, s]) = ([(k + 1) % 3, (k + 2) % 3], [(i + 1) % 3, (i + 2) % 3]);
                    adjugate[i][k] = b[p][r].mul_add(b[q][s], -(b[p][s] * b[q][r]));
                }
                polynomial[1] += adjugate[i][i];
                polynomial[2] = (-adjugate[i][0]).mul_add(b[0][i], polynomial[2]);
            }
        }
        for i in 0..size {
            b[i][i] += polynomial[0];
        }
        Self { matrices: [b, adjugate], polynomial, size }
    }

    /// Solves for a real `value` in place.
    #[inline(always)]
    pub fn solve_real(&self, value: f64, side: &mut [L]) {
        let value = L::splat(value);
        let mut determinant = value + self.polynomial[0];
        for power in 1..self.size {
            determinant = determinant.mul_add(value, self.polynomial[power]);
        }
        let (inverse, mut given) = (determinant.recip(), [value; 3]);
        given[..self.size].copy_from_slice(&side[..self.size]);
        for i in 0..self.size {
            let mut sum = given[i];
            for matrix in &self.matrices[..self.size - 1] {
                sum *= value;
                for k in 0..self.size {
                    sum = matrix[i][k].mul_add(given[k], sum);
                }
            }
            side[i] = sum * inverse;
        }
    }

    /// Solves for the complex value of a `mode` in place.
    #[inline(always)]
    pub fn solve(&self, mode: &Mode, side: &mut [Complex<L>]) {
        let value = Complex { re: L::splat(mode.value[0]), im: L::splat(mode.value[1]) };
        let mut determinant = Complex { re: value.re + self.polynomial[0], ..value };
        for power in 1..self.size {
            determinant = determinant.times(value);
            determinant.re += self.polynomial[power];
        }
        let (inverse, mut given) = (determinant.recip(), [value; 3]);
        given[..self.size].copy_from_slice(&side[..self.size]);
        for i in 0..self.size {
            let mut sum = given[i];
            for matrix in &self.matrices[..self.size - 1] {
                sum = sum.times(value);
                for k in 0..self.size {
                    sum = Complex {
                        re: matrix[i][k].mul_add(given[k].re, sum.re),
                        im: matrix[i][k].mul_add(given[k].im, sum.im),
                    };
                }
            }
            side[i] = sum.times(inverse);
        }
    }
}

#[derive(Clone, Copy, Zeroable)]
pub struct Complex<L> {
    pub re: L,
    pub im: L,
}

impl<L: Lane> Complex<L> {
    /// The squared modulus.
    #[inline(always)]
    fn norm(self) -> L {
        self.re.mul_add(self.re, self.im * self.im)
    }

    /// Both numbers, exchanged where `mask` holds.
    #[inline(always)]
    fn exchange(self, other: Self, mask: L::Mask) -> (Self, Self) {
        (
            Self { re: L::select(mask, other.re, self.re), im: L::select(mask, other.im, self.im) },
            Self { re: L::select(mask, self.re, other.re), im: L::select(mask, self.im, other.im) },
        )
    }

    #[inline(always)]
    fn recip(self) -> Self {
        let scale = self.norm().recip();
        Self { re: self.re * scale, im: -self.im * scale }
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let re = self.re.mul_add(other.re, -(self.im * other.im));
        Self { re, im: self.re.mul_add(other.im, self.im * other.re) }
    }

    #[inline(always)]
    fn minus_product(self, a: Self, b: Self) -> Self {
        let re = a.im.mul_add(b.im, (-a.re).mul_add(b.re, self.re));
        Self { re, im: (-a.im).mul_add(b.re, (-a.re).mul_add(b.im, self.im)) }
    }
}
