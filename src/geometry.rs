//! Planes, cylinders and spheres.

use crate::basis::{Basis, Linear, weighted_mean};
use crate::simd::Lane;
use nalgebra::SVector;
use std::f64::consts::PI;

/// The shape of the surfaces on which the solution is constant.
///
/// In radial geometry `x` is the radius, a wall at 0 is the centre, and a cell's state is the mean
/// over its volume. With the area `A(x)` and the system's
/// [`pressure_flux`](crate::System::pressure_flux) `P`, the law is `(A Q)_t + (A F)_x = A_x P + A S`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Geometry {
    /// Planes of unit area.
    #[default]
    Planar,
    /// Cylinders of unit length.
    Cylindrical,
    /// Spheres.
    Spherical,
}

impl Geometry {
    /// Every choice.
    pub const ALL: &'static [Self] = &[Self::Planar, Self::Cylindrical, Self::Spherical];

    /// The name used in case files, checkpoints and output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Planar => "planar",
            Self::Cylindrical => "cylindrical",
            Self::Spherical => "spherical",
        }
    }

    #[inline(always)]
    pub(crate) fn is_radial(self) -> bool {
        self != Self::Planar
    }

    /// The power of the radius in the area.
    #[inline(always)]
    pub(crate) fn power(self) -> f64 {
        f64::from(self as u8)
    }

    /// The area of the surface at `x`.
    #[inline(always)]
    pub fn area<L: Lane>(self, x: L) -> L {
        match self {
            Self::Planar => L::splat(1.0),
            Self::Cylindrical => x.abs() * (2.0 * PI),
            Self::Spherical => x * x * (4.0 * PI),
        }
    }

    /// The derivative of the area by the radius, in radial geometry.
    #[inline(always)]
    pub(crate) fn area_slope<L: Lane>(self, x: L) -> L {
        match self {
            Self::Spherical => x * (8.0 * PI),
            _ => L::select(x.positive(), L::splat(2.0 * PI), L::splat(-2.0 * PI)),
        }
    }

    /// The mean area from `left` to `left + width`.
    #[inline(always)]
    pub(crate) fn mean_area<L: Lane>(self, left: L, width: L) -> L {
        let middle = self.area(width.mul_add(L::splat(0.5), left));
        if self == Self::Spherical {
            (width * width).mul_add(L::splat(PI / 3.0), middle)
        } else {
            middle
        }
    }

    /// The volume from `left` to `left + width`.
    #[inline(always)]
    pub fn volume<L: Lane>(self, left: L, width: L) -> L {
        self.mean_area(left, width) * width
    }

    /// The width of the `volume` that starts at `edge`. Both are negative towards the left.
    pub(crate) fn width_of(self, edge: f64, volume: f64) -> f64 {
        if !self.is_radial() {
            return volume;
        }
        edge * ((volume / self.volume(0.0, edge)).ln_1p() / (self.power() + 1.0)).exp_m1()
    }

    /// The centre of the volume from `left` to `left + width`.
    pub(crate) fn centroid(self, left: f64, width: f64) -> f64 {
        let middle = left + 0.5 * width;
        if !self.is_radial() {
            return middle;
        }
        middle
            + self.power() * self.area(middle) / middle * width * width
                / (12.0 * self.mean_area(left, width))
    }

    /// The mean of `f` over the volume from `left` to `left + width`. A constant is returned exactly.
    pub fn average<const N: usize>(
        self,
        left: f64,
        width: f64,
        f: impl FnMut(f64) -> SVector<f64, N>,
    ) -> SVector<f64, N> {
        self.average_by(Basis::FINEST, left, width, f)
    }

    /// The mean from `left` to `right` of a function that is smooth between the ascending `breaks`.
    pub(crate) fn piecewise_average<const N: usize>(
        self,
        breaks: &[f64],
        left: f64,
        right: f64,
        f: impl Fn(f64) -> SVector<f64, N>,
    ) -> SVector<f64, N> {
        let inside = breaks[breaks.partition_point(|&x| x <= left)..]
            .iter()
            .copied()
            .take_while(|&x| x < right);
        let (mut start, mut sum) = (left, SVector::zeros());
        for end in inside.chain([right]) {
            sum += self.average(start, end - start, &f) * self.volume(start, end - start);
            start = end;
        }
        sum / self.volume(left, right - left)
    }

    /// The mean of `f` over the volume from `left` to `left + width`, by this `rule`.
    pub(crate) fn average_by<T: Linear>(
        self,
        rule: Basis,
        left: f64,
        width: f64,
        mut f: impl FnMut(f64) -> T,
    ) -> T {
        let nodes = rule.nodes().iter().zip(rule.weights()).map(|(xi, weight)| {
            let x = left + width * xi;
            (
                x,
                if self.is_radial() {
                    weight * self.area(x).max(f64::MIN_POSITIVE)
                } else {
                    *weight
                },
            )
        });
        let total =
            if self.is_radial() { nodes.clone().map(|(_, weight)| weight).sum() } else { 1.0 };
        weighted_mean(nodes.map(|(x, weight)| (f(x), weight)), total)
    }
}
