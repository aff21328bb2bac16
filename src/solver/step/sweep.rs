//! The passes over the mesh, tile by tile: one for the time step, one for the high-order update.

use super::Step;
use super::workspace::{Part, Status};
use crate::simd::prefetch;
use crate::stages::{CAPACITY, Tile, Updated};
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
    /// The least old and the least new width, on a moving mesh.
    pub narrowest: [f64; 2],
}

impl Default for Swept {
    fn default() -> Self {
        Self { troubled: false, ghosts: [false; 2], change: 0.0, narrowest: [f64::INFINITY; 2] }
    }
}

impl Swept {
    pub fn merge(left: Self, right: Self) -> Self {
        Self {
            troubled: left.troubled || right.troubled,
            ghosts: [0, 1].map(|end| left.ghosts[end] || right.ghosts[end]),
            change: left.change.max(right.change),
            narrowest: [0, 1].map(|age| left.narrowest[age].min(right.narrowest[age])),
        }
    }
}

impl Step<'_> {
    /// The greatest crossing rate on the faces with these indices.
    pub fn fastest_rate(&self, tile: &mut Tile, faces: Range<usize>) -> f64 {
        let (mut rate, mut next) = (0.0_f64, faces.start);
        while next < faces.end {
            let end = faces.end.min(next + CAPACITY - 1);
            self.gather(tile, next - 1..end, self.settings.time_step_halo());
            rate = rate.max(self.stages.fastest_rate(tile, self.interval.start));
            next = end + self.repeats(end - 2..end, faces.end - end, true);
        }
        rate
    }

    /// Writes the high-order results for the cells of `part`.
    pub fn sweep(&self, tile: &mut Tile, mut part: Part) -> Swept {
        let (mut total, mut next) = (Swept::default(), part.cells.start);
        while next < part.cells.end {
            let most = next..part.cells.end.min(next + CAPACITY - 2);
            let range = self.disturbed(most, next == part.cells.start);
            if size_of_val(self.cells.states) > CACHED_BYTES {
                self.prefetch(&part, range.clone());
            }
            let (Updated { change, narrowest, .. }, troubled) = self.advance(tile, range.clone());
            self.scatter(tile, troubled, range.start - part.cells.start, &mut part);

            let failed = !tile.predicted & tile.all_cells();
            let has_failed = |side| {
                self.boundary_in(tile, side).is_some_and(|cell| failed >> (cell + side) & 1 != 0)
            };
            let ghosts = [failed != 0 && has_failed(0), failed != 0 && has_failed(1)];
            total =
                Swept::merge(total, Swept { troubled: troubled != 0, ghosts, change, narrowest });

            next = range.end;
            if failed | troubled == 0 && next < part.cells.end && self.may_be_calm(next) {
                // The part's last two cells are always computed, since a boundary may reach them.
                let (order, end) =
                    (self.settings.order, next.max(part.cells.end.saturating_sub(2)));
                let stencil = |next: usize| next - 1 - order..next + order;
                let repeats = self.repeats(stencil(next), end - next, self.settings.has_source);
                self.repeat(&mut part, next..next + repeats);
                next += repeats;
                let resting = self.resting(stencil(next), end - next);
                self.keep(&mut part, next..next + resting);
                next += resting;
                if self.settings.moving() {
                    for &width in &self.cells.widths[range.end..next] {
                        total.narrowest =
                            total.narrowest.map(|least| if width < least { width } else { least });
                    }
                }
            }
        }
        total
    }

    /// Asks for the places of a tile's results and for the next tile's input, which then arrive
    /// while the kernels run.
    fn prefetch(&self, part: &Part, range: Range<usize>) {
        let cells = self.cells;
        let next = range.end..cells.len().min(range.end + CAPACITY + cells.ghosts);
        prefetch(cells.states(next.clone()));
        prefetch(&cells.widths[next.clone()]);
        prefetch(&cells.positions[next]);
        let (start, end) = (range.start - part.cells.start, range.end - part.cells.start);
        prefetch(&part.states[start * cells.stride..end * cells.stride]);
        prefetch(&part.fluxes[start * cells.stride..end * cells.stride]);
        if self.settings.moving() {
            for row in [&part.widths, &part.positions, &part.velocities] {
                prefetch(&row[start..end]);
            }
        }
    }

    /// Copies a tile's results to a `part`, from its cell `offset` on.
    fn scatter(&self, tile: &Tile, troubled: u64, offset: usize, part: &mut Part) {
        let count = tile.count - 2;
        let (cells, faces) =
            (offset..offset + count, offset..part.status.len().min(offset + count + 1));
        let numbers = |range: &Range<usize>| range.start * tile.stride..range.end * tile.stride;
        tile.scatter(&tile.new_states, 0, &mut part.states[numbers(&cells)]);
        tile.scatter(&tile.fluxes, 0, &mut part.fluxes[numbers(&faces)]);
        if self.settings.moving() {
            part.widths[cells.clone()].copy_from_slice(&tile.new_widths.cells()[..count]);
            part.positions[cells.clone()].copy_from_slice(&tile.new_positions.cells()[..count]);
            part.velocities[faces.clone()].copy_from_slice(&tile.velocities.cells()[..faces.len()]);
        }
        if self.settings.has_source {
            tile.scatter(&tile.sources, 1, &mut part.sources[numbers(&cells)]);
        }
        if self.settings.has_products {
            for (rows, out) in tile.face_jumps.iter().zip(&mut part.face_jumps) {
                tile.scatter(rows, 0, &mut out[numbers(&faces)]);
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
