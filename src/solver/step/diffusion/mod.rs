//! Diffusion: within the one-step scheme here, at the [`ends`], and by an [`implicit`] solve where it is stiff.

mod banded;
mod ends;
pub mod implicit;
mod newton;

use super::method::Method;
use super::sweep::pieces;
use super::tile::diffusion::{Diffuser, Points, Rates};
use super::tile::{self, CAPACITY, Tile};
use crate::basis::Basis;
use crate::geometry::Geometry;
use crate::kernels::Interval;
use crate::solver::Cells;
use crate::solver::ends::Site;
use crate::system::{State, System};
use ends::Inner;

/// The centre of a cell's volume.
fn centroid(geometry: Geometry, left: f64, width: f64) -> f64 {
    let middle = left + 0.5 * width;
    if !geometry.is_radial() {
        return middle;
    }
    middle
        + geometry.power() * geometry.area(middle) / middle * width * width
            / (12.0 * geometry.mean_area(left, width))
}

/// The distance between the averages of two cells, each a left edge and a width.
fn distance(geometry: Geometry, left: [f64; 2], right: [f64; 2]) -> f64 {
    match geometry.is_radial() {
        true => centroid(geometry, right[0], right[1]) - centroid(geometry, left[0], left[1]),
        false => 0.5 * (left[1] + right[1]),
    }
}

impl<S: System<N>, const N: usize> Method<S, N> {
    fn diffuser(&self) -> Option<&Diffuser<S, N>> {
        self.stages.diffuser.as_ref()
    }

    /// Whether the solution stops at the left (0) or the right end.
    fn is_bounded(&self, end: usize) -> bool {
        !self.boundaries[end].is_host() && !self.boundaries[end].is_periodic()
    }

    /// Takes the mean of `G` over the step off the flux on each face of a tile, which may have `reached` the ends.
    #[inline(never)]
    pub fn diffuse_faces(&self, tile: &mut Tile<N>, reached: [bool; 2], interval: Interval) {
        let (Some(diffuser), Some(rows)) = (self.diffuser(), &tile.coupled) else { return };
        let (points, faces, rule) =
            (&mut Points::new(), tile.count - 1, Basis::of_degree(tile.traces.len() - 1));
        let (geometry, variables) = (self.settings.geometry, self.system.variables());
        for (g, (&tau, weight)) in rule.nodes().iter().zip(rule.weights()).enumerate() {
            let ([right, left], [after, before]) = (&tile.traces[g], &rows.sides[g]);
            let shift = |side: usize, cell: usize| {
                if self.settings.moving() { tile.shifts[g][side][cell] } else { 0.0 }
            };
            for face in 0..faces {
                let inverse = 2.0 / (tile.widths[face] + tile.widths[face + 1]);
                let shrink = 2.0 / (before.stretch[face] + after.stretch[face + 1]);
                for v in 0..variables {
                    let jump = (right[v][face + 1] - left[v][face])
                        + (after.bend[v][face + 1] - before.bend[v][face]);
                    let slope = 0.5 * (before.slope[v][face] + after.slope[v][face + 1]);
                    points.slope[v][face] = (slope + jump * inverse) * shrink;
                    points.q[v][face] = 0.5 * (left[v][face] + right[v][face + 1]);
                }
                points.x[face] =
                    tile.positions[face + 1] + 0.5 * (shift(1, face) + shift(0, face + 1));
            }
            points.close(faces);
            (diffuser.evaluate)(&self.system, points, interval.at(tau), geometry);
            if geometry.is_radial() {
                // The cells' own slopes leave out the jumps between them, whose stress each side takes half of.
                let kept = points.found.clone();
                for face in 0..faces {
                    let inverse = 2.0 / (tile.widths[face] + tile.widths[face + 1]);
                    (0..variables).for_each(|v| {
                        points.slope[v][face] += (right[v][face + 1] - left[v][face]) * inverse
                    });
                }
                (diffuser.evaluate)(&self.system, points, interval.at(tau), geometry);
                let [first, last] =
                    [0, 1].map(|end| usize::from(reached[end] && self.is_bounded(end)));
                for face in first..faces - last {
                    let (x, reach) =
                        (points.x[face], 0.25 * (tile.widths[face] + tile.widths[face + 1]));
                    let share =
                        weight * interval.dt * reach * geometry.power() * geometry.area(x) / x;
                    for (cell, v) in
                        (face..face + 2).flat_map(|cell| (0..variables).map(move |v| (cell, v)))
                    {
                        tile.sources[v][cell] -= (points.found[1][v][face] - kept[1][v][face])
                            * share
                            / tile.widths[cell];
                    }
                }
                points.found = kept;
            }
            for side in (0..2).filter(|&end| reached[end] && self.is_bounded(end)) {
                let (cell, own) = ([1, faces - 1][side], &rows.sides[g][side]);
                let (face, stretch) = (cell + side - 1, own.stretch[cell]);
                points.x[face] = tile.positions[face + 1]
                    + if self.stays(side) { 0.0 } else { shift(side, cell) };
                let inner = Inner {
                    q: tile::read(&tile.traces[g][side], cell).into(),
                    slope: State::from_fn(|v, _| own.slope[v][cell] / stretch),
                    reach: tile.widths[cell] * stretch
                        / if self.settings.order > 3 { 3.0 } else { 2.0 },
                };
                let found = self.end_diffusion(
                    &inner,
                    Site { side, x: points.x[face], time: interval.at(tau) },
                );
                tile::write(&mut points.found[0], face, &found[0]);
            }
            for face in 0..faces {
                let weight = weight * geometry.area(points.x[face]);
                (0..variables)
                    .for_each(|v| tile.fluxes[v][face] -= weight * points.found[0][v][face]);
            }
        }
    }

    fn stays(&self, end: usize) -> bool {
        self.boundaries[end].is_wall() || self.is_anchored(end)
    }

    /// `G` on a face and the stress along it, from the two averages beside it.
    pub fn plain_diffusion(&self, cells: &Cells<N>, face: usize, time: f64) -> [[f64; N]; 2] {
        let ends = [self.ghosts(), cells.states.len() - self.ghosts()];
        if let Some(side) = (0..2).find(|&end| face == ends[end] && self.is_bounded(end)) {
            let (inner, site) = self.last_cell(cells, side, time);
            return self.end_diffusion(&inner, site);
        }
        let (slope, geometry) = (self.plain_slope(cells, face), self.settings.geometry);
        let q = (State::from(cells.states[face - 1]) + State::from(cells.states[face])) * 0.5;
        self.system
            .curved_diffusion(&q.into(), &slope, (cells.positions[face], time), geometry)
            .unwrap_or([[0.0; N]; 2])
    }

    fn plain_slope(&self, cells: &Cells<N>, face: usize) -> [f64; N] {
        let [left, right] =
            [face - 1, face].map(|index| [cells.positions[index], cells.widths[index]]);
        let inverse = distance(self.settings.geometry, left, right).recip();
        std::array::from_fn(|v| (cells.states[face][v] - cells.states[face - 1][v]) * inverse)
    }

    fn last_cell(&self, cells: &Cells<N>, side: usize, time: f64) -> (Inner<N>, Site) {
        let (index, x) = self.end_of(cells, side);
        let place = [cells.positions[index], cells.widths[index]];
        (
            Inner::of_average(self.settings.geometry, cells.states[index], place, side),
            Site { side, x, time },
        )
    }

    /// The diffusion's rates at these `states`, on the mesh and with the slopes of the `cells`.
    #[inline(never)]
    pub fn diffusion_rates(
        &self,
        cells: &Cells<N>,
        state: &dyn Fn(usize) -> [f64; N],
        time: f64,
    ) -> Rates {
        let (Some(diffuser), points) = (self.diffuser(), &mut Points::new()) else {
            return Rates::default();
        };
        let (interior, mut most) =
            (self.ghosts()..cells.states.len() - self.ghosts(), Rates::default());
        let put =
            |points: &mut Points<N>, point: usize, index: usize, [q, slope]: [[f64; N]; 2]| {
                tile::write(&mut points.q, point, &q);
                tile::write(&mut points.slope, point, &slope);
                (points.x[point], points.width[point]) =
                    (cells.positions[index] + 0.5 * cells.widths[index], cells.widths[index]);
            };
        for range in pieces(interior, CAPACITY) {
            for (point, index) in range.clone().enumerate() {
                let [a, b] = [index, index + 1].map(|face| self.plain_slope(cells, face));
                let steeper =
                    std::array::from_fn(|v| if a[v].abs() < b[v].abs() { b[v] } else { a[v] });
                put(points, point, index, [state(index), steeper]);
            }
            points.close(range.len());
            most = most.max((diffuser.rates)(&self.system, points, time, &self.settings));
        }
        // A hot end conducts, however cold the cells are.
        for side in (0..2).filter(|&end| self.boundaries[end].is_driven()) {
            let (inner, site) = self.last_cell(cells, side, time);
            if let Some(end) = self.end_state(&inner, site) {
                put(points, 0, self.end_of(cells, side).0, [end.middle(&inner), end.slope.into()]);
                points.close(1);
                most = most.max((diffuser.rates)(&self.system, points, time, &self.settings));
            }
        }
        most
    }
}
