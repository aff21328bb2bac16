//! Diffusion within the one-step scheme. Where it is stiff, the driver solves for it implicitly instead.

mod boundary;

pub use boundary::{Inner, boundary_diffusion};

use crate::basis::Basis;
use crate::error::{Cause, Error, unsupported_unless};
use crate::geometry::Geometry;
use crate::kernels::coupling::DiffusionMode;
use crate::kernels::courant::is_overrun;
use crate::scalar::AnyState;
use crate::solver::boundary::Site;
use crate::solver::mesh::{CellsRef, pieces};
use crate::solver::step::{Feature, Status, Step, Workspace};
use crate::stages::{CAPACITY, Coupled, Points, Rates, Tile, read, write};
use boundary::boundary_state;

pub struct Diffusion {
    pub mode: DiffusionMode,
    /// In the mode [`DiffusionMode::AsSource`], each cell's source.
    pub source: Vec<f64>,
}

/// The distance between the averages of two cells, each a left edge and a width.
pub fn distance(geometry: Geometry, left: [f64; 2], right: [f64; 2]) -> f64 {
    match geometry.is_radial() {
        true => geometry.centroid(right[0], right[1]) - geometry.centroid(left[0], left[1]),
        false => 0.5 * (left[1] + right[1]),
    }
}

impl Feature for Diffusion {
    fn before_predict(&self, step: &Step, tile: &mut Tile) {
        let (range, Some(rows)) = (tile.range(), &mut tile.coupled) else { return };
        rows.diffusion = if step.is_steady { DiffusionMode::Off } else { self.mode };
        if rows.diffusion == DiffusionMode::AsSource {
            let sources =
                self.source[range.start * tile.stride..range.end * tile.stride].chunks(tile.stride);
            sources
                .enumerate()
                .for_each(|(cell, source)| write(&mut rows.diffusive_source, cell, source));
        }
    }

    /// Takes the mean of `G` over the step off the flux on each face.
    fn after_flux(&self, step: &Step, tile: &mut Tile) {
        let Some(mut rows) = tile.coupled.take_if(|rows| rows.diffusion == DiffusionMode::Explicit)
        else {
            return;
        };
        let (rule, faces) = (Basis::of_degree(tile.times() - 1), tile.count - 1);
        for (g, (&tau, &weight)) in rule.nodes().iter().zip(rule.weights()).enumerate() {
            let time = step.interval.at(tau);
            load_faces(step, tile, &mut rows, g);
            step.stages.diffuse(&mut rows.points, time);
            if step.settings.geometry.is_radial() {
                add_stress_of_jumps(step, tile, &mut rows.points, (g, time, weight));
            }
            (0..2).for_each(|side| diffuse_at_boundary(step, tile, &mut rows, side, (g, time)));
            let points = &rows.points;
            let weights: [f64; CAPACITY] =
                std::array::from_fn(|face| weight * step.settings.geometry.area(points.x[face]));
            for (flux, found) in tile.fluxes.iter_mut().zip(&points.found[0]) {
                (0..faces.min(CAPACITY)).for_each(|face| flux[face] -= weights[face] * found[face]);
            }
        }
        tile.coupled = Some(rows);
    }

    /// Refuses an explicit step that the diffusion of the new states outruns.
    fn after_sweep(
        &mut self,
        step: &Step,
        tile: &mut Tile,
        work: &mut Workspace,
    ) -> Result<(), Error> {
        if self.mode != DiffusionMode::Explicit {
            return Ok(());
        }
        let (cells, interval) = (step.cells, step.interval);
        let state = |index: usize| {
            if work.status[index] == Status::HighOrder {
                work.state(index)
            } else {
                cells.state(index)
            }
        };
        let after = rates_at(step, tile, &state, interval.start + interval.dt).own;
        match is_overrun(after, after, interval.dt) {
            true => Err(cells.failure(cells.ghosts, interval.start, Cause::StepTooLong)),
            false => Ok(()),
        }
    }
}

impl Diffusion {
    pub fn new() -> Self {
        Self { mode: DiffusionMode::Explicit, source: Vec::new() }
    }

    /// The rates at the start of a `step`. Fails if the diffusion runs backwards.
    pub fn rates(step: &Step, tile: &mut Tile) -> Result<Rates, Error> {
        let rates = rates_at(step, tile, &|index| step.cells.state(index), step.interval.start);
        let reason = "the diffusion is negative, so short waves grow without bound; the sign is that of Q_t + F_x = G_x + S";
        unsupported_unless(rates.negative <= 0.01 * rates.own.max(rates.waves), reason)
            .map(|()| rates)
    }

    /// Whether the diffusion holds all that is given at the left (0) or the right boundary.
    pub fn holds_given_values(step: &Step, side: usize) -> bool {
        let (inner, site) = last_cell(step, side, step.interval.start);
        step.settings.diffuses
            && boundary_state(step, &inner, site).is_some_and(|state| state.holds)
    }

    /// `G` on a `face` and the stress along it, from the two averages beside it, if the step takes them explicitly.
    pub fn at_first_order(&self, step: &Step, face: usize) -> Option<[AnyState; 2]> {
        let (cells, time) = (step.cells, step.interval.at(0.5));
        if self.mode != DiffusionMode::Explicit {
            return None;
        }
        if let Some(side) = (0..2)
            .find(|&side| face == cells.boundary_face(side) && !step.boundaries[side].continues())
        {
            let (inner, site) = last_cell(step, side, time);
            return Some(boundary_diffusion(step, &inner, site));
        }
        let ([left, right], geometry) = (cells.sides(face), step.settings.geometry);
        let slope = AnyState::difference(right, left) * inverse_distance(geometry, cells, face);
        step.system.curved_diffusion(
            &AnyState::mean(left, right),
            &slope,
            (cells.positions[face], time),
            geometry,
        )
    }
}

fn inverse_distance(geometry: Geometry, cells: CellsRef, face: usize) -> f64 {
    distance(geometry, cells.place(face - 1), cells.place(face)).recip()
}

fn last_cell(step: &Step, side: usize, time: f64) -> (Inner, Site) {
    let (cells, index) = (step.cells, step.cells.inward(side, 0));
    let inner =
        Inner::of_average(step.settings.geometry, cells.state(index), cells.place(index), side);
    (inner, Site { side, x: cells.boundary_position(side), time })
}

/// How far the left (`side` 0) or the right face of a `cell` has moved at time `g`.
fn shift(step: &Step, tile: &Tile, (g, side): (usize, usize), cell: usize) -> f64 {
    if step.settings.moving() { tile.shifts[g][side][cell] } else { 0.0 }
}

/// The inverse distance between the middles of the cells around each face of a `tile`.
fn inverse_spacings(tile: &Tile) -> [f64; CAPACITY] {
    std::array::from_fn(|face| 2.0 / (tile.widths[face] + tile.widths[face + 1]))
}

/// Gives the points the state, the slope and the position of each face at time `g`.
fn load_faces(step: &Step, tile: &Tile, Coupled { sides, points, .. }: &mut Coupled, g: usize) {
    let ([after, before], faces, inverses) =
        (&sides[g], (tile.count - 1).min(CAPACITY), inverse_spacings(tile));
    let shrinks: [f64; CAPACITY] =
        std::array::from_fn(|face| 2.0 / (before.stretch[face] + after.stretch[face + 1]));
    for v in 0..step.system.declared().variables {
        let (left, right, q, slope) =
            (&tile.trace(g, 1)[v], &tile.trace(g, 0)[v], &mut points.q[v], &mut points.slope[v]);
        let (derivatives, slopes) = (
            [&before.even_derivatives[v], &after.even_derivatives[v]],
            [&before.slope[v], &after.slope[v]],
        );
        for face in 0..faces {
            let jump =
                (right[face + 1] - left[face]) + (derivatives[1][face + 1] - derivatives[0][face]);
            slope[face] = (0.5 * (slopes[0][face] + slopes[1][face + 1]) + jump * inverses[face])
                * shrinks[face];
            q[face] = 0.5 * (left[face] + right[face + 1]);
        }
    }
    for face in 0..faces {
        points.x[face] = tile.positions[face + 1]
            + 0.5 * (shift(step, tile, (g, 1), face) + shift(step, tile, (g, 0), face + 1));
    }
    points.close(faces);
}

/// In radial geometry, the cells' own slopes leave out the jumps between them, whose stress each side takes half of.
fn add_stress_of_jumps(
    step: &Step,
    tile: &mut Tile,
    points: &mut Points,
    (g, time, weight): (usize, f64, f64),
) {
    let (geometry, variables, faces, inverses) = (
        step.settings.geometry,
        step.system.declared().variables,
        tile.count - 1,
        inverse_spacings(tile),
    );
    for v in 0..variables {
        let (left, right) = (&tile.trace(g, 1)[v], &tile.trace(g, 0)[v]);
        (0..faces).for_each(|face| {
            points.slope[v][face] += (right[face + 1] - left[face]) * inverses[face]
        });
    }
    std::mem::swap(&mut points.found, &mut points.before);
    step.stages.diffuse(points, time);
    let [first, last] = [0, 1].map(|side| usize::from(bounded_in(step, tile, side).is_some()));
    for face in first..faces - last {
        let (x, reach) = (points.x[face], 0.25 * (tile.widths[face] + tile.widths[face + 1]));
        let share = weight * step.interval.dt * reach * geometry.power() * geometry.area(x) / x;
        for (cell, v) in (face..face + 2).flat_map(|cell| (0..variables).map(move |v| (cell, v))) {
            tile.sources[v][cell] -=
                (points.found[1][v][face] - points.before[1][v][face]) * share / tile.widths[cell];
        }
    }
    std::mem::swap(&mut points.found, &mut points.before);
}

/// The tile's face on the boundary on this `side`, if it has that, and the solution stops there.
fn bounded_in(step: &Step, tile: &Tile, side: usize) -> Option<usize> {
    step.boundary_in(tile, side).filter(|_| !step.boundaries[side].continues())
}

/// Replaces `G` at time `g` on the boundary on this `side`, if the tile has that.
fn diffuse_at_boundary(
    step: &Step,
    tile: &Tile,
    Coupled { sides, points, .. }: &mut Coupled,
    side: usize,
    (g, time): (usize, f64),
) {
    let Some(face) = bounded_in(step, tile, side) else { return };
    let (cell, own, stays) = (
        face + 1 - side,
        &sides[g][side],
        step.boundaries[side].is_wall() || step.is_anchored(side),
    );
    points.x[face] =
        tile.positions[face + 1] + if stays { 0.0 } else { shift(step, tile, (g, side), cell) };
    let inner = Inner {
        q: read(tile.trace(g, side), cell),
        slope: read(&own.slope, cell) / own.stretch[cell],
        reach: tile.widths[cell] * own.stretch[cell]
            / if step.settings.order > 3 { 3.0 } else { 2.0 },
    };
    write(
        &mut points.found[0],
        face,
        &boundary_diffusion(step, &inner, Site { side, x: points.x[face], time })[0],
    );
}

/// The diffusion's rates at these `states`, on the mesh and with the slopes of the `step`'s cells.
fn rates_at<'a>(
    step: &Step,
    tile: &mut Tile,
    state: &dyn Fn(usize) -> &'a [f64],
    time: f64,
) -> Rates {
    let (Some(rows), cells, mut most) = (&mut tile.coupled, step.cells, Rates::default()) else {
        return Rates::default();
    };
    let (points, geometry) = (&mut rows.points, step.settings.geometry);
    for range in pieces(cells.interior(), CAPACITY) {
        let mut inverses = [0.0, inverse_distance(geometry, cells, range.start)];
        for (point, index) in range.clone().enumerate() {
            let (left, own, right) =
                (cells.state(index - 1), cells.state(index), cells.state(index + 1));
            inverses = [inverses[1], inverse_distance(geometry, cells, index + 1)];
            for (row, ((left, own), right)) in
                points.slope.iter_mut().zip(left.iter().zip(own).zip(right))
            {
                let (a, b) = ((own - left) * inverses[0], (right - own) * inverses[1]);
                row[point] = if a.abs() < b.abs() { b } else { a };
            }
            write(&mut points.q, point, state(index));
            (points.x[point], points.width[point]) = (cells.centre(index), cells.widths[index]);
        }
        points.close(range.len());
        most = most.max(step.stages.diffusion_rates(points, time));
    }
    // A hot boundary conducts, however cold the cells are.
    for side in (0..2).filter(|&side| step.boundaries[side].depends_on_time()) {
        let ((inner, site), index) = (last_cell(step, side, time), cells.inward(side, 0));
        if let Some(state) = boundary_state(step, &inner, site) {
            write(&mut points.q, 0, &AnyState::mean(&state.q, &inner.q));
            write(&mut points.slope, 0, &state.slope);
            (points.x[0], points.width[0]) = (cells.centre(index), cells.widths[index]);
            points.close(1);
            most = most.max(step.stages.diffusion_rates(points, time));
        }
    }
    most
}
