//! The cells of a tile whose stencils hold a [shore](crate::kernels::shore).

use crate::basis::Basis;
use crate::kernels::reconstruct::limiter::limited_slope;
use crate::solver::scheme::Settings;
use crate::solver::step::tile::{Tile, load, write};
use crate::system::Dry;

impl<const N: usize> Tile<N> {
    /// Gives a cell beside a shore its average, and the next ones limited lines of the surface and the velocity.
    #[inline(never)]
    pub(super) fn reconstruct_shores(&mut self, dry: Dry, settings: &Settings) {
        let (degree, rows) = (settings.order - 1, &self.differences[0]);
        let average = |index: usize| load::<f64, N>(rows, index, -(degree as isize));
        // Bit `i + degree` is the face right of cell `i`.
        let faces = (0..self.count + 2 * degree - 1)
            .filter(|&i| dry.is_shore([&average(i), &average(i + 1)]));
        let shores = faces.fold(0_u128, |shores, face| shores | 1 << face);
        for cell in (0..self.count).filter(|cell| shores >> cell & ((1 << (2 * degree)) - 1) != 0) {
            let (index, mut slopes) = (cell + degree, [0.0; N]);
            if shores >> (index - 1) & 3 == 0 {
                let states = [index - 1, index, index + 1].map(average);
                let widths = [-1, 0, 1].map(|offset| self.widths.load(cell, offset));
                slopes = lines(dry, &states, widths);
            }
            let (middle, basis) = (average(index), Basis::of_degree(degree));
            let (left, width) = (self.positions[cell], self.widths[cell]);
            let centre = settings
                .geometry
                .average_by(basis, left, width, |x| [(x - left) / width].into())[0];
            let centre = if settings.geometry.is_radial() { centre } else { 0.5 };
            for (rows, xi) in self.nodal.iter_mut().zip(basis.nodes()) {
                write(rows, cell, &std::array::from_fn(|v| middle[v] + slopes[v] * (xi - centre)));
            }
        }
    }
}

/// The change of each variable across the middle one of three wet cells.
fn lines<const N: usize>(dry: Dry, states: &[[f64; N]; 3], widths: [f64; 3]) -> [f64; N] {
    let slope = |of: &dyn Fn(&[f64; N]) -> f64| {
        let rise = |k: usize| {
            (of(&states[k + 1]) - of(&states[k])) * 2.0 * widths[1] / (widths[k] + widths[k + 1])
        };
        limited_slope(rise(0), rise(1))
    };
    let (h, middle) = (dry.depth, &states[1]);
    let mut slopes: [f64; N] = std::array::from_fn(|v| slope(&|q| q[v]));
    if let Some(bed) = dry.bed {
        let level = slope(&|q| q[h] + q[bed]);
        slopes[h] = slopes[h].max(-middle[h]).min(middle[h]);
        slopes[bed] = level - slopes[h];
    }
    for v in (0..N).filter(|&v| dry.carries(v)) {
        slopes[v] = middle[v] / middle[h] * slopes[h] + middle[h] * slope(&|q| q[v] / q[h]);
    }
    slopes
}
