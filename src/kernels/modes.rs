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
