//! A system's functions on single states of any size, so that the check is compiled once.

use crate::system::{Declared, System};

/// The speeds, and the left and the right eigenvectors one after the other, each as long as the `stride`.
pub struct Eigenvectors {
    pub speeds: Vec<f64>,
    pub left: Vec<f64>,
    pub right: Vec<f64>,
    pub stride: usize,
}

/// States may leave out the padding.
pub trait Probe {
    fn stiff(&self) -> &[usize];
    fn frozen(&self) -> &[usize];
    fn flux(&self, q: &[f64]) -> Vec<f64>;
    fn product(&self, q: &[f64], slope: &[f64]) -> Vec<f64>;
    fn source(&self, q: &[f64], x: f64, t: f64) -> Vec<f64>;
    fn stiff_jacobian(&self, q: &[f64], x: f64, jacobian: &mut [f64]);
    fn wave_speeds(&self, q: &[f64]) -> (f64, f64);
    fn riemann_speeds(&self, left: &[f64], right: &[f64]) -> (f64, f64);
    fn admissible(&self, q: &[f64]) -> bool;
    fn eigensystem(&self, q: &[f64]) -> Option<Eigenvectors>;
}

pub struct Probed<'a, S, const N: usize>(pub &'a S);

fn padded<const N: usize>(q: &[f64]) -> [f64; N] {
    let mut padded = [0.0; N];
    padded[..q.len()].copy_from_slice(q);
    padded
}

impl<S: System<N>, const N: usize> Probe for Probed<'_, S, N> {
    fn stiff(&self) -> &[usize] {
        self.0.stiff()
    }

    fn frozen(&self) -> &[usize] {
        self.0.frozen()
    }

    fn flux(&self, q: &[f64]) -> Vec<f64> {
        self.0.flux(&padded(q))[..q.len()].into()
    }

    fn product(&self, q: &[f64], slope: &[f64]) -> Vec<f64> {
        self.0.product(&padded(q), &padded(slope)).unwrap_or([0.0; N])[..q.len()].into()
    }

    fn source(&self, q: &[f64], x: f64, t: f64) -> Vec<f64> {
        self.0.source(&padded(q), x, t).unwrap_or([0.0; N])[..q.len()].into()
    }

    fn stiff_jacobian(&self, q: &[f64], x: f64, jacobian: &mut [f64]) {
        self.0.stiff_jacobian(&padded(q), x, 0.0, jacobian);
    }

    fn wave_speeds(&self, q: &[f64]) -> (f64, f64) {
        self.0.wave_speeds(&padded(q))
    }

    fn riemann_speeds(&self, left: &[f64], right: &[f64]) -> (f64, f64) {
        self.0.riemann_speeds(&padded(left), &padded(right))
    }

    fn admissible(&self, q: &[f64]) -> bool {
        self.0.admissible(&padded(q))
    }

    fn eigensystem(&self, q: &[f64]) -> Option<Eigenvectors> {
        let waves = self.0.eigensystem(&padded(q))?;
        let (left, right) = (waves.left.as_flattened().into(), waves.right.as_flattened().into());
        Some(Eigenvectors { speeds: waves.speeds.into(), left, right, stride: N })
    }
}
