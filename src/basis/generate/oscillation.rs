//! Oscillation matrices, from polynomials in `y = xi - 1/2` given by their coefficients.

use super::square;
use crate::tables::Weno;
use nalgebra::DMatrix;

type Polynomial = Vec<f64>;

fn derivative(p: &[f64]) -> Polynomial {
    (1..p.len()).map(|k| k as f64 * p[k]).collect()
}

/// The integral of `p q` over [-1/2, 1/2].
fn inner_product(p: &[f64], q: &[f64]) -> f64 {
    let powers = (0..p.len()).flat_map(|i| (0..q.len()).map(move |k| (i, k)));
    powers
        .filter(|(i, k)| (i + k) % 2 == 0)
        .map(|(i, k)| p[i] * q[k] / ((1 << (i + k)) * (i + k + 1)) as f64)
        .sum()
}

/// The paper's Sigma: inner products summed over all derivatives.
fn oscillation(basis: &[Polynomial]) -> DMatrix<f64> {
    DMatrix::from_fn(basis.len(), basis.len(), |l, m| {
        let (mut p, mut q, mut sum) = (basis[l].clone(), basis[m].clone(), 0.0);
        while !p.is_empty() {
            (p, q) = (derivative(&p), derivative(&q));
            sum += inner_product(&p, &q);
        }
        sum
    })
}

pub fn of_legendre(n: usize) -> DMatrix<f64> {
    let mut basis: Vec<Polynomial> = vec![vec![1.0], vec![0.0, 2.0]];
    for k in 1..n {
        let next = (0..k + 2).map(|i| {
            let raised = i.checked_sub(1).map_or(0.0, |i| basis[k][i]);
            let before = basis[k - 1].get(i).unwrap_or(&0.0);
            ((4 * k + 2) as f64 * raised - k as f64 * before) / (k + 1) as f64
        });
        basis.push(next.collect());
    }
    oscillation(&basis[..n])
}

pub fn weno(nodes: &[f64]) -> Weno {
    let member = |m: usize| derivative(&[vec![0.0; m], vec![-0.25, 0.0, 1.0]].concat());
    let basis: Vec<Polynomial> = (0..nodes.len() - 1).map(member).collect();
    let factor = oscillation(&basis).cholesky().expect("positive on polynomials of zero mean");
    let at_nodes = DMatrix::from_fn(nodes.len(), basis.len(), |k, m| {
        basis[m].iter().rfold(0.0, |sum, c| sum * (nodes[k] - 0.5) + c)
    });
    Weno { indicator: square(&factor.l().transpose()), at_nodes: square(&at_nodes) }
}
