//! How an equilibrium varies within each cell: its values at the scheme's nodes, less its average.

use crate::basis::{Basis, MAX_ORDER};
use crate::geometry::Geometry;
use crate::samples::Samples;
use crate::simd::{Isa, MAX_LANES, Mask, Vector, WithVector, vectorized};
use crate::system::State;
use std::ops::Range;

/// The share of a variable below which a step between two samples is rounding.
const ROUNDING: f64 = 1e-12;

pub struct Profile {
    order: usize,
    variables: usize,
    /// A row of `stride` cells for each variable at each node.
    shapes: Vec<f64>,
    stride: usize,
    /// From the values at the finest nodes to those at the scheme's.
    interpolation: [State<MAX_ORDER>; MAX_ORDER],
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
        let units =
            std::array::from_fn::<_, MAX_ORDER, _>(|k| State::from_fn(|i, _| f64::from(i == k)));
        let nodes = Basis::of_degree(order - 1).nodes();
        Self {
            order,
            variables,
            shapes: Vec::new(),
            stride: 0,
            interpolation: std::array::from_fn(|k| {
                Basis::FINEST.interpolate(&units, nodes[k.min(order - 1)])
            }),
            interpolate: isa.with_wide_vector(Find).unwrap_or(Self::interpolate::<f64>),
        }
    }

    /// Makes room for this `length` of cells, and forgets all.
    pub fn resize(&mut self, length: usize) {
        self.stride = length + MAX_LANES;
        self.shapes.resize(self.order * self.variables * self.stride, 0.0);
    }

    /// A row for each variable at each node.
    #[inline]
    pub fn rows(&self, cells: Range<usize>) -> impl Iterator<Item = &[f64]> {
        self.shapes.chunks_exact(self.stride).map(move |row| &row[cells.clone()])
    }

    pub fn flatten(&mut self, cells: Range<usize>) {
        self.shapes.chunks_exact_mut(self.stride).for_each(|row| row[cells.clone()].fill(0.0));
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
                let centroid = geometry.average(left, width, |x| [(x - left) / width].into())[0];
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
                        sum.store(&mut self.shapes[(node * self.variables + v) * self.stride + cells.start + cell..]);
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
                self.shapes[(node * self.variables + v) * self.stride + index] =
                    slope * (xi - centroid);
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
