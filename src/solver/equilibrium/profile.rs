//! How an equilibrium varies within each cell: its values at the scheme's nodes, less its average.

use crate::basis::{Basis, MAX_ORDER};
use crate::geometry::Geometry;
use crate::samples::Samples;
use crate::simd::{Isa, Mask, Vector, WithVector, vectorized};
use crate::solver::shapes::Shapes;
use std::ops::Range;

/// The share of a variable below which a step between two samples is rounding.
const ROUNDING: f64 = 1e-12;

pub struct Profile {
    order: usize,
    variables: usize,
    pub shapes: Shapes,
    /// From the values at the finest nodes to those at the scheme's.
    interpolation: [[f64; MAX_ORDER]; MAX_ORDER],
    interpolate: Kernel,
}

type Kernel = fn(&mut Profile, &Samples, Range<usize>) -> u64;

impl Profile {
    pub fn new(isa: Isa, order: usize, variables: usize) -> Self {
        struct Find;
        impl WithVector for Find {
            type Output = Kernel;
            fn run<L: Vector>(self) -> Kernel {
                Profile::interpolate::<L>
            }
        }
        let mut interpolation = [[0.0; MAX_ORDER]; MAX_ORDER];
        for (weights, &xi) in interpolation.iter_mut().zip(Basis::of_degree(order - 1).nodes()) {
            weights
                .iter_mut()
                .zip(Basis::FINEST.lagrange(xi))
                .for_each(|(weight, value)| *weight = value);
        }
        Self {
            order,
            variables,
            shapes: Shapes::default(),
            interpolation,
            interpolate: isa.with_wide_vector(Find).unwrap_or(Self::interpolate::<f64>),
        }
    }

    /// Makes room for this `length` of cells, and forgets all.
    pub fn resize(&mut self, length: usize) {
        self.shapes = Shapes::zeros(self.order * self.variables, length);
    }

    /// Takes the `cells` from their `samples`, and may spoil the vector's worth that follows. `place` gives a cell's edge and width.
    pub fn set(
        &mut self,
        (samples, geometry): (&Samples, Geometry),
        cells: Range<usize>,
        place: &dyn Fn(usize) -> [f64; 2],
    ) {
        let jumps = (self.interpolate)(self, samples, cells.clone());
        for (cell, index) in cells.enumerate().take_while(|(cell, _)| jumps >> cell != 0) {
            if jumps >> cell & 1 != 0 {
                let [left, width] = place(index);
                let centroid =
                    geometry.average_by(Basis::FINEST, left, width, |x| (x - left) / width);
                self.straighten(samples, cell, index, centroid);
            }
        }
    }

    /// Returns a bit for each cell in which a variable jumps.
    fn interpolate<L: Vector>(&mut self, samples: &Samples, cells: Range<usize>) -> u64 {
        vectorized! {
            let mut found = 0;
            for v in 0..self.variables {
                for cell in (0..cells.len()).step_by(L::LANES) {
                    let (rises, jumps) = rises::<L>(samples, v, cell);
                    found |= u64::from(jumps.bits()) << cell;
                    for (node, weights) in self.interpolation[..self.order].iter().enumerate() {
                        let mut sum = rises[0] * weights[0];
                        for k in 1..MAX_ORDER {
                            sum = rises[k].mul_add(L::splat(weights[k]), sum);
                        }
                        sum.store(self.shapes.row_from(node * self.variables + v, cells.start + cell));
                    }
                }
            }
            found
        }
    }

    /// A polynomial would ring. The variables that jump stay flat, and the others get a line.
    fn straighten(&mut self, samples: &Samples, cell: usize, index: usize, centroid: f64) {
        let (finest, last) = (Basis::FINEST.nodes(), MAX_ORDER - 1);
        for v in 0..self.variables {
            let (rises, jumps) = rises::<f64>(samples, v, cell);
            let slope =
                if jumps { 0.0 } else { (rises[last] - rises[0]) / (finest[last] - finest[0]) };
            for (node, xi) in Basis::of_degree(self.order - 1).nodes().iter().enumerate() {
                self.shapes.row_from(node * self.variables + v, index)[0] = slope * (xi - centroid);
            }
        }
    }
}

/// The samples of variable `v` less their mean, and whether one step between them makes most of their range.
#[inline(always)]
fn rises<L: Vector>(samples: &Samples, v: usize, cell: usize) -> ([L; MAX_ORDER], L::Mask) {
    let (mean, mut rises) = (L::load(&samples.means(v)[cell..]), [L::zeroed(); MAX_ORDER]);
    let [mut least, mut most, mut jump] = [L::zeroed(); 3];
    for k in 0..MAX_ORDER {
        rises[k] = L::load(&samples.values(v, k)[cell..]) - mean;
        (least, most) = (least.min(rises[k]), most.max(rises[k]));
        if k > 0 {
            jump = jump.max((rises[k] - rises[k - 1]).abs());
        }
    }
    (rises, ((most - least) * 0.5 + mean.abs() * ROUNDING).less(jump))
}
