//! The passes over the mesh, tile by tile: one for the time step, one for the high-order update.

use super::fallback::traces::repair_traces;
use super::method::{Method, Pass};
use super::tile::{self, CAPACITY, Tile, Updated};
use super::workspace::{Part, Status};
use crate::kernels::Interval;
use crate::kernels::coupling::Diffusing;
use crate::kernels::face_flow::FaceFlow;
use crate::kernels::flux::{Motion, Riemann};
use crate::kernels::shore::may_dry;
use crate::simd::prefetch;
use crate::solver::Cells;
use crate::system::{Dry, System};
use bytemuck::Zeroable;
use std::ops::Range;

/// The size of the states beyond which a step's arrays outgrow a core's own cache.
const CACHED_BYTES: usize = 1 << 18;

/// What a high-order pass found.
#[derive(Clone, Copy)]
pub struct Swept {
    /// Whether it marked any interior cell.
    pub troubled: bool,
    /// Whether the prediction failed in the ghost cell next to each end.
    pub ghosts: [bool; 2],
    /// The largest change of the first variable.
    pub change: f64,
    /// The cells in which a growing source outran the step.
    pub unresolved: usize,
    /// The least old and the least new width, on a moving mesh.
    pub narrowest: [f64; 2],
}

impl Default for Swept {
    fn default() -> Self {
        Self {
            troubled: false,
            ghosts: [false; 2],
            change: 0.0,
            unresolved: 0,
            narrowest: [f64::INFINITY; 2],
        }
    }
}

impl Swept {
    pub fn merge(left: Self, right: Self) -> Self {
        Self {
            troubled: left.troubled || right.troubled,
            ghosts: [0, 1].map(|end| left.ghosts[end] || right.ghosts[end]),
            change: left.change.max(right.change),
            unresolved: left.unresolved + right.unresolved,
            narrowest: [0, 1].map(|age| left.narrowest[age].min(right.narrowest[age])),
        }
    }
}

/// Cuts `range` into pieces of at most `size`.
pub fn pieces(range: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    range.clone().step_by(size).map(move |start| start..range.end.min(start + size))
}

impl<S: System<N>, const N: usize> Method<S, N> {
    pub fn gather(&self, tile: &mut Tile<N>, cells: &Cells<N>, range: Range<usize>, halo: usize) {
        let range = range.start - halo..range.end + halo;
        tile.gather(
            &cells.states[range.clone()],
            &cells.widths[range.clone()],
            &cells.positions[range],
            halo,
        );
    }

    /// The greatest crossing rate on the faces with these indices.
    pub fn fastest_rate(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        faces: Range<usize>,
        time: f64,
    ) -> f64 {
        let (mut rate, mut next) = (0.0_f64, faces.start);
        while next < faces.end {
            let end = faces.end.min(next + CAPACITY - 1);
            self.gather(tile, cells, next - 1..end, self.settings.time_step_halo());
            rate = rate.max((self.stages.fastest_rate)(&self.system, tile, time, &self.settings));
            next = end + self.repeats(cells, end - 2..end, faces.end - end);
        }
        rate
    }

    /// Writes the high-order results for the cells of `part`.
    pub fn sweep(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        mut part: Part<N>,
        interval: Interval,
    ) -> Swept {
        let Self { system, settings, stages, .. } = self;
        let ends = [self.ghosts(), cells.states.len() - self.ghosts()];
        let mut total = Swept::default();
        let mut next = part.cells.start;
        while next < part.cells.end {
            let range = next..part.cells.end.min(next + CAPACITY - 2);
            let reached = [range.start == ends[0], range.end == ends[1]];
            if size_of_val(cells.states) > CACHED_BYTES {
                self.prefetch(cells, &part, range.clone());
            }
            if self.is_balanced() {
                self.predict_balanced(tile, cells, range.clone(), interval);
            } else {
                self.predict_faces(tile, cells, range.clone(), interval, Pass::Solution);
            }
            let updated = (stages.update)(system, tile, interval, settings);

            // Next to a failed prediction the new state means nothing yet; the fallback checks it.
            let failed = !tile.predicted & tile.all_cells();
            let troubled = (failed | (!updated.valid & !(failed << 1 | failed >> 1)))
                & tile.all_cells() >> 1
                & !1;
            self.scatter(tile, troubled, range.start - part.cells.start, &mut part);
            let ghosts =
                [reached[0] && failed & 1 != 0, reached[1] && failed >> (tile.count - 1) != 0];
            let Updated { change, narrowest, unresolved, .. } = updated;
            let here = Swept { troubled: troubled != 0, ghosts, change, unresolved, narrowest };
            total = Swept::merge(total, here);

            next = range.end;
            if failed | troubled == 0 && unresolved == 0 && next < part.cells.end {
                // The part's last two cells are always computed, since a boundary may reach them.
                let stencil = next - 1 - settings.order..next + settings.order;
                let repeats =
                    self.repeats(cells, stencil, (part.cells.end - next).saturating_sub(2));
                self.repeat(cells, &mut part, next..next + repeats, interval.dt);
                next += repeats;
            }
        }
        total
    }

    /// Finds the sources of the cells in `range`, and what passes their faces.
    pub fn predict_faces(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        range: Range<usize>,
        interval: Interval,
        pass: Pass,
    ) {
        let Self { system, settings, stages, .. } = self;
        let reached =
            [range.start == self.ghosts(), range.end == cells.states.len() - self.ghosts()];
        let mut anchored = [None, None];
        for end in (0..2).filter(|&end| reached[end] && self.is_anchored(end)) {
            anchored[end] = self.anchored_traces(tile, cells, end, interval, pass);
        }
        self.reconstruct(tile, cells, range.start - 1..range.end + 1, pass);
        let end_faces = [1, tile.count - 1];
        for end in (0..2).filter(|&end| reached[end] && self.is_anchored(end)) {
            tile.velocity_shares[end_faces[end]] = 0.0;
        }
        self.predict(tile, reached, interval);
        let has_failed = system.stiff().is_empty() && !tile.predicted & tile.all_cells() != 0;
        let repaired = if has_failed {
            repair_traces(system, tile, settings.geometry, interval.dt)
        } else {
            0
        };
        for (end, traces) in anchored.iter().enumerate() {
            traces.iter().for_each(|traces| traces.write(tile, end, end_faces[end]));
        }
        (stages.flux)(system, tile, interval, settings);
        if repaired != 0 && !S::POSITIVE_HLLC {
            self.redo_repaired(tile, repaired, pass, interval);
        }
        let mut shores = 0;
        if const { may_dry::<S, N>() }
            && let Some(dry) = system.dry()
        {
            shores = self.redo_shores(tile, dry, pass, interval);
        }
        if self.is_balanced() {
            self.weigh_jumps(tile, range, interval);
        }
        for end in (0..2).filter(|&end| reached[end]) {
            tile.velocity_shares[end_faces[end]] = 1.0;
            if repaired | shores == 0 && self.is_mirrored(tile, end, end_faces[end] - 1) {
                continue;
            }
            if self.boundaries[end].rules_face() || self.is_anchored(end) {
                let is_shore = shores >> (end_faces[end] - 1) & 1 != 0;
                let riemann = if is_shore { Riemann::Positive } else { settings.riemann() };
                let scheme = (riemann, Motion::Following);
                self.redo_face(tile, end_faces[end] - 1, scheme, (Some(end), pass), interval);
            }
        }
        if const { S::DIFFUSIVE } && self.diffusing == Diffusing::Explicit && pass == Pass::Solution
        {
            self.diffuse_faces(tile, reached, interval);
        }
    }

    /// Whether a wall's face, right of `cell`, has had its mirror images from the tile. It then keeps Osher's flux of
    /// the whole step, as the same face of a mirrored domain would.
    fn is_mirrored(&self, tile: &Tile<N>, end: usize, cell: usize) -> bool {
        let are_images = |[left, right]: &[[tile::Row; N]; 2]| {
            self.system.reflect(&tile::read(right, cell), 0.0) == Some(tile::read(left, cell + 1))
        };
        self.boundaries[end].is_wall()
            && self.settings.riemann() == Riemann::Osher
            && !(self.settings.has_terms() || self.is_balanced())
            && tile.velocities[cell] == 0.0
            && tile.traces.iter().all(are_images)
    }

    /// Recomputes the faces that are shores, and returns a bit for each.
    fn redo_shores(&self, tile: &mut Tile<N>, dry: Dry, pass: Pass, interval: Interval) -> u64 {
        let mut shores = 0;
        for cell in 0..tile.count - 1 {
            let [left, right] = [cell, cell + 1].map(|cell| tile.average(cell));
            if dry.is_shore([&left, &right]) {
                shores |= 1 << cell;
                let [before, after] = [(1, cell), (0, cell + 1)]
                    .map(|(side, cell)| tile::read(&tile.traces[0][side], cell));
                if [left, right, before, after].iter().all(|q| q[dry.depth] == 0.0) {
                    tile.set_face_flow(
                        cell,
                        &FaceFlow { face_jump: [left, right, [0.0; N]], ..Zeroable::zeroed() },
                    );
                } else {
                    self.redo_face(
                        tile,
                        cell,
                        (Riemann::Positive, Motion::Fixed),
                        (None, pass),
                        interval,
                    );
                }
            }
        }
        shores
    }

    /// Predicts a tile, whose outer cells may have `reached` beyond the ends. Where an end rules its face, that ghost
    /// cell's prediction is not needed, and may fail.
    #[inline]
    pub fn predict(&self, tile: &mut Tile<N>, reached: [bool; 2], interval: Interval) {
        let is_idle = |end: usize| {
            reached[end] && self.boundaries[end].rules_face() && S::SOURCE_FLUXES.is_empty()
        };
        if is_idle(0) && self.settings.geometry.is_radial() && tile.positions[0] <= 0.0 {
            // A source may have no value beyond the centre.
            tile.positions[0] = tile.positions[1];
        }
        (self.stages.predict)(&self.system, tile, interval, &self.settings);
        tile.predicted |= u64::from(is_idle(0)) | u64::from(is_idle(1)) << (tile.count - 1);
    }

    /// Asks for the places of a tile's results and for the next tile's input, which then arrive
    /// while the kernels run.
    fn prefetch(&self, cells: &Cells<N>, part: &Part<N>, range: Range<usize>) {
        let next = range.end..cells.states.len().min(range.end + CAPACITY + self.ghosts());
        prefetch(cells.states[next.clone()].as_flattened());
        prefetch(&cells.widths[next.clone()]);
        prefetch(&cells.positions[next]);
        let results = || range.start - part.cells.start..range.end - part.cells.start;
        prefetch(part.states[results()].as_flattened());
        prefetch(part.fluxes[results()].as_flattened());
        if self.settings.moving() {
            for row in [&part.widths, &part.positions, &part.velocities] {
                prefetch(&row[results()]);
            }
        }
    }

    /// Recomputes the face right of `cell` by itself: on an `end`, under the boundary's rule.
    pub fn redo_face(
        &self,
        tile: &mut Tile<N>,
        cell: usize,
        scheme: (Riemann, Motion<f64>),
        (end, pass): (Option<usize>, Pass),
        interval: Interval,
    ) {
        let sides = |g: usize| {
            let (traces, side) = (&tile.traces[g], end.unwrap_or(0));
            let inner_shift = tile.shifts[g][side][cell + 1 - side];
            let shift = if self.settings.moving() { inner_shift } else { 0.0 };
            let states = [tile::read(&traces[1], cell), tile::read(&traces[0], cell + 1)];
            (states, tile.positions[cell + 1] + shift)
        };
        let width = tile.widths[cell].min(tile.widths[cell + 1]);
        let mut face_flow =
            self.face(scheme, (end, pass), interval, (tile.positions[cell + 1], width), &sides);
        for (term, [left, right]) in S::SOURCE_FLUXES.iter().zip(&tile.source_fluxes) {
            face_flow.flux[term.variable] += 0.5 * (right[cell] + left[cell + 1]);
        }
        tile.set_face_flow(cell, &face_flow);
    }

    fn scatter(&self, tile: &Tile<N>, troubled: u64, offset: usize, part: &mut Part<N>) {
        let count = tile.count - 2;
        let cells = offset..offset + count;
        let faces = offset..part.fluxes.len().min(cells.end + 1);
        (self.stages.scatter)(&tile.new_states, 0, &mut part.states[cells.clone()]);
        (self.stages.scatter)(&tile.fluxes, 0, &mut part.fluxes[faces.clone()]);
        if self.settings.moving() {
            part.widths[cells.clone()].copy_from_slice(&tile.new_widths.cells()[..count]);
            part.positions[cells.clone()].copy_from_slice(&tile.new_positions.cells()[..count]);
            part.velocities[faces.clone()].copy_from_slice(&tile.velocities.cells()[..faces.len()]);
        }
        if self.settings.has_source {
            (self.stages.scatter)(&tile.sources, 1, &mut part.sources[cells.clone()]);
        }
        if self.settings.has_products {
            for (cell, face_jump) in part.face_jumps[faces].iter_mut().enumerate() {
                tile.read_face_jump(cell, face_jump);
            }
        }
        let status = &mut part.status[cells];
        status.fill(Status::HighOrder);
        if troubled != 0 {
            for cell in (0..count).filter(|cell| troubled >> (cell + 1) & 1 != 0) {
                status[cell] = Status::Troubled;
            }
        }
    }
}
