//! The polynomials beside a boundary or an interface, from the cells on its one side.
//!
//! They are the partial sums of one Newton series, whose term `k` has no mean in the first `k` cells, and makes up
//! what the terms before it miss in the next. On equal cells those misses are the plain differences.

use crate::basis::{Basis, MAX_ORDER};
use crate::geometry::Geometry;
use crate::kernels::sensor::{ROUGH, Ramp, ramp};

/// The highest degree in each cell from the boundary. With more, a wave of five cells gains at each reflection.
const DEGREES: [usize; MAX_ORDER / 2] = [4, 3, 3, 6];
/// The cells from which the series' roughness is judged.
pub const JUDGED: usize = 5;
/// The fourth difference against the second and the third, at which the second cell gives up degree 4 at order 5.
/// That order damps the wave of five cells enough on all but short meshes, and there this bounds it.
const RESOLVED: Ramp = [0.03, 0.1];

/// A value for each cell from the boundary, or for each term.
pub type Terms = [f64; MAX_ORDER];

/// The cells whose central stencils reach across a boundary, at this `degree`.
pub fn cells_beside(degree: usize) -> usize {
    degree.div_ceil(2)
}

/// The terms on the first cells from a boundary. The distance `s` from it is in widths of the first cell.
pub struct Series {
    count: usize,
    edges: [f64; MAX_ORDER + 1],
    /// Each term's coefficients of the powers of `s`, and its mean in each cell.
    powers: [Terms; MAX_ORDER],
    means: [Terms; MAX_ORDER],
}

impl Series {
    /// The cells of these `widths` run from the boundary at `origin` in the direction `inward`.
    pub fn new(geometry: Geometry, origin: f64, inward: f64, widths: &[f64]) -> Self {
        let (count, zeros) = (widths.len(), [[0.0; MAX_ORDER]; MAX_ORDER]);
        let mut series = Self { count, edges: [0.0; MAX_ORDER + 1], powers: zeros, means: zeros };
        let (Self { edges, powers, means, .. }, rule) =
            (&mut series, Basis::of_degree(count / 2 + 1));
        for cell in 0..count {
            let (width, mut volume) = (widths[cell] / widths[0], 0.0);
            edges[cell + 1] = edges[cell] + width;
            for (xi, weight) in rule.nodes().iter().zip(rule.weights()) {
                let s = edges[cell] + width * xi;
                let mut term = weight * geometry.area(origin / widths[0] + inward * s);
                volume += term;
                for k in 0..count {
                    (means[k][cell], term) = (means[k][cell] + term, term * s);
                }
            }
            (0..count).for_each(|k| means[k][cell] /= volume);
        }
        for k in 0..count {
            powers[k][k] = 1.0;
            for lower in 0..k {
                let share = means[k][lower];
                for i in 0..count {
                    means[k][i] -= share * means[lower][i];
                    powers[k][i] -= share * powers[lower][i];
                }
            }
            let inverse = means[k][k].recip();
            for i in 0..count {
                (means[k][i], powers[k][i]) = (means[k][i] * inverse, powers[k][i] * inverse);
            }
        }
        series
    }

    /// The weight of each term in the polynomial with these `averages`.
    pub fn misses(&self, mut averages: Terms) -> Terms {
        for k in 0..self.count {
            for cell in k + 1..self.count {
                averages[cell] -= averages[k] * self.means[k][cell];
            }
        }
        averages
    }

    /// From 0 to 1, how far these `averages` and their `misses` are from a smooth curve, beyond a `noise`.
    pub fn roughness(&self, averages: &Terms, misses: &Terms, noise: f64) -> f64 {
        let count = self.count.min(JUDGED);
        let variation: f64 =
            averages[..count].windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
        let highest = match count {
            JUDGED => (2.0 * misses[3] + misses[4]).abs().max(0.5 * misses[4].abs()),
            _ => misses[count - 1].abs(),
        };
        ramp(highest / (variation + noise + f64::MIN_POSITIVE), ROUGH)
    }

    /// The `misses` that the polynomial in this `cell` takes in, in a scheme of this `degree`.
    pub fn kept(&self, cell: usize, degree: usize, misses: &Terms) -> Terms {
        let highest = DEGREES[cell].min(degree).min(self.count - 1);
        let mut kept = std::array::from_fn(|k| if k <= highest { misses[k] } else { 0.0 });
        if highest == 3 && degree == 4 && self.count > 4 {
            let lower = misses[2].abs().max(misses[3].abs()) + f64::MIN_POSITIVE;
            kept[4] = misses[4] * (1.0 - ramp(misses[4].abs() / lower, RESOLVED));
        }
        kept
    }

    /// Each term at the share `xi` of this `cell`'s width from its nearer edge, less its mean there.
    pub fn shapes(&self, cell: usize, xi: f64) -> Terms {
        let (s, mut shapes) =
            (self.edges[cell] + xi * (self.edges[cell + 1] - self.edges[cell]), [0.0; MAX_ORDER]);
        for k in 1..self.count {
            let value = self.powers[k][..=k].iter().rfold(0.0, |sum, power| sum * s + power);
            shapes[k] = value - self.means[k][cell];
        }
        shapes
    }
}
