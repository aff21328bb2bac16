//! Square matrices, of which only the first rows and columns may be in use.

use crate::simd::Lane;

/// A square matrix, row by row.
pub type Matrix<L, const N: usize> = [[L; N]; N];

/// The rows to work on, of which `size` are in use. The others hold 0, and in a small matrix they cost less than a loop does.
#[inline(always)]
pub fn unrolled<const N: usize>(size: usize) -> usize {
    if N <= 3 { N } else { size }
}

/// The product of the first `size` rows and columns with `x`.
#[inline(always)]
pub fn apply<L: Lane, const N: usize>(matrix: &Matrix<L, N>, x: &[L; N], size: usize) -> [L; N] {
    let (mut image, size) = ([L::zeroed(); N], unrolled::<N>(size));
    for row in 0..size {
        for column in 0..size {
            image[row] = matrix[row][column].mul_add(x[column], image[row]);
        }
    }
    image
}

/// Writes `a b` to `out`.
#[inline(always)]
pub fn multiply<L: Lane, const K: usize>(
    [a, b]: [&Matrix<L, K>; 2],
    size: usize,
    out: &mut Matrix<L, K>,
) {
    let size = unrolled::<K>(size);
    for row in 0..size {
        for column in 0..size {
            let mut sum = a[row][0] * b[0][column];
            for k in 1..size {
                sum = a[row][k].mul_add(b[k][column], sum);
            }
            out[row][column] = sum;
        }
    }
}

#[inline(always)]
pub fn identity<L: Lane, const K: usize>() -> Matrix<L, K> {
    let mut matrix = [[L::zeroed(); K]; K];
    for v in 0..K {
        matrix[v][v] = L::splat(1.0);
    }
    matrix
}
