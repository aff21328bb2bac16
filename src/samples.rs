//! A function's values at the finest nodes of a run of cells, and its means over them.

use crate::basis::{Basis, MAX_ORDER};
use crate::geometry::Geometry;
use crate::simd::{Isa, MAX_LANES, Vector, WithVector, vectorized, with_widest_instructions};

/// `sampler(x, out)` writes a row for each variable, as long as `x`. That is a multiple of any vector's lanes.
pub type Sampler<'a> = dyn Fn(&[f64], &mut [f64]) + Send + Sync + 'a;

/// The most cells that are sampled at once.
pub const SAMPLED_CELLS: usize = 64;

/// The rows are padded to whole vectors with the last cell.
pub struct Samples {
    geometry: Geometry,
    variables: usize,
    length: usize,
    /// By node and cell.
    x: Vec<f64>,
    /// By variable, node and cell.
    values: Vec<f64>,
    /// By variable and cell.
    means: Vec<f64>,
    find_means: fn(&mut Self),
}

impl Samples {
    pub fn new(geometry: Geometry, variables: usize) -> Self {
        struct Find;
        impl WithVector for Find {
            type Output = fn(&mut Samples);
            fn run<L: Vector>(self) -> Self::Output {
                Samples::find_means::<L>
            }
        }
        let rows = |count: usize| vec![0.0; count * SAMPLED_CELLS];
        Self {
            geometry,
            variables,
            length: 0,
            x: rows(MAX_ORDER),
            values: rows(variables * MAX_ORDER),
            means: rows(variables),
            find_means: Isa::best().with_wide_vector(Find).unwrap_or(Self::find_means::<f64>),
        }
    }

    /// Samples the cells with these left edges and widths.
    pub fn take(&mut self, lefts: &[f64], widths: &[f64], sampler: &Sampler) {
        let (count, length) = (lefts.len(), lefts.len().next_multiple_of(MAX_LANES));
        with_widest_instructions(
            #[inline(always)]
            || {
                for (row, xi) in self.x.chunks_exact_mut(length).zip(Basis::FINEST.nodes()) {
                    for ((x, left), width) in row.iter_mut().zip(lefts).zip(widths) {
                        *x = left + width * xi;
                    }
                    let last = row[count - 1];
                    row[count..].fill(last);
                }
            },
        );
        let values = &mut self.values[..self.variables * MAX_ORDER * length];
        if std::mem::replace(&mut self.length, length) != length {
            // A sampler leaves a system's padding as it is.
            values.fill(0.0);
        }
        sampler(&self.x[..MAX_ORDER * length], values);
        (self.find_means)(self);
    }

    /// One `variable` at one `node` of each cell.
    #[inline(always)]
    pub fn values(&self, variable: usize, node: usize) -> &[f64] {
        &self.values[(variable * MAX_ORDER + node) * self.length..][..self.length]
    }

    /// The mean of a `variable` over each cell.
    #[inline(always)]
    pub fn means(&self, variable: usize) -> &[f64] {
        &self.means[variable * self.length..][..self.length]
    }

    /// They have the bits of [`Geometry::average`], on any vectors.
    fn find_means<L: Vector>(&mut self) {
        vectorized! {
            let (is_radial, rule) = (self.geometry.is_radial(), Basis::FINEST.weights());
            for cell in (0..self.length).step_by(L::LANES) {
                let (mut weights, mut total) = ([L::zeroed(); MAX_ORDER], L::zeroed());
                for node in 0..MAX_ORDER {
                    weights[node] = L::splat(rule[node]);
                    if is_radial {
                        let area = self.geometry.area(L::load(&self.x[node * self.length + cell..]));
                        weights[node] *= area.max(L::splat(f64::MIN_POSITIVE));
                        total += weights[node];
                    }
                }
                for v in 0..self.variables {
                    let (first, mut sum) = (L::load(&self.values(v, 0)[cell..]), L::zeroed());
                    for node in 1..MAX_ORDER {
                        sum += (L::load(&self.values(v, node)[cell..]) - first) * weights[node];
                    }
                    (first + if is_radial { sum / total } else { sum }).store(&mut self.means[v * self.length + cell..]);
                }
            }
        }
    }
}
