//! The cells of a tile whose stencils hold a [shore](crate::kernels::shore).

use crate::basis::Basis;
use crate::kernels::reconstruct::limiter::limited_slope;
use crate::scalar::AnyState;
use crate::scheme::Settings;
use crate::stages::row::{MARGIN, Row};
use crate::stages::tile::Tile;
use crate::system::Dry;

impl Tile {
    /// A bit for each shore among `count` faces, the first of which lies right of the cell `before` cell 0.
    pub fn find_shores(&self, dry: Dry, before: usize, count: usize) -> u128 {
        let cells = |v: usize| self.differences[v].0[MARGIN - before..][..=count].windows(2);
        let faces = cells(dry.depth).zip(cells(dry.bed.unwrap_or(dry.depth)));
        faces.rfold(0, |shores, (depths, beds)| {
            let beds = if dry.bed.is_some() { [beds[0], beds[1]] } else { [0.0; 2] };
            shores << 1 | u128::from(Dry::is_shore_between([depths[0], depths[1]], beds))
        })
    }

    /// A bit for each cell whose stencils of this `degree` hold a shore.
    pub(in crate::stages) fn cells_near_shores(&self, dry: Dry, degree: usize) -> u64 {
        let shores = self.find_shores(dry, degree, self.count + 2 * degree - 1);
        (0..2 * degree).fold(0, |cells, face| cells | (shores >> face) as u64) & self.all_cells()
    }

    /// Gives a cell its average where the water thins out, and the others near a shore limited lines of the surface and the velocity.
    pub(in crate::stages) fn reconstruct_shores(&mut self, dry: Dry, settings: &Settings) {
        let (near_shores, basis) = (self.near_shores, Basis::of_degree(settings.order - 1));
        for cell in (0..self.count).filter(|cell| near_shores >> cell & 1 != 0) {
            let around = |row: &Row| [-1, 0, 1].map(|offset| row.load::<f64>(cell, offset));
            let [before, own, after] = around(&self.differences[dry.depth]);
            let thins = |depths| Dry::is_shore_between(depths, [0.0; 2]);
            if thins([before, own]) || thins([own, after]) {
                for node in self.nodal.chunks_exact_mut(self.stride) {
                    node.iter_mut()
                        .zip(&self.differences)
                        .for_each(|(row, of)| row[cell] = of[cell]);
                }
                continue;
            }
            let average =
                |offset| AnyState::from_fn(self.stride, |v| self.differences[v].load(cell, offset));
            let states = [average(-1), average(0), average(1)];
            let (slopes, left, width) = (
                lines(dry, &states, around(&self.widths)),
                self.positions[cell],
                self.widths[cell],
            );
            let centre = match settings.geometry.is_radial() {
                true => settings.geometry.average_by(basis, left, width, |x| (x - left) / width),
                false => 0.5,
            };
            for (node, xi) in basis.nodes().iter().enumerate() {
                for ((row, middle), slope) in
                    self.node_mut(node).iter_mut().zip(&*states[1]).zip(&*slopes)
                {
                    row[cell] = middle + slope * (xi - centre);
                }
            }
        }
    }
}

/// The change of each variable across the middle one of three wet cells.
fn lines(dry: Dry, states: &[AnyState; 3], widths: [f64; 3]) -> AnyState {
    let slope = |of: &dyn Fn(&[f64]) -> f64| {
        let rise = |k: usize| {
            (of(&states[k + 1]) - of(&states[k])) * 2.0 * widths[1] / (widths[k] + widths[k + 1])
        };
        limited_slope(rise(0), rise(1))
    };
    let (h, middle) = (dry.depth, &states[1]);
    let mut slopes = AnyState::from_fn(middle.len(), |v| slope(&|q| q[v]));
    if let Some(bed) = dry.bed {
        let level = slope(&|q| q[h] + q[bed]);
        slopes[h] = slopes[h].max(-middle[h]).min(middle[h]);
        slopes[bed] = level - slopes[h];
    }
    for v in (0..middle.len()).filter(|&v| dry.carries(v)) {
        slopes[v] = middle[v] / middle[h] * slopes[h] + middle[h] * slope(&|q| q[v] / q[h]);
    }
    slopes
}
