//! Boundaries and sources that depend on time.
//!
//! The waves at a step's start say nothing of these, and a flow at rest has none. So they are sampled.

use crate::basis::Basis;
use crate::error::{Cause, Error};
use crate::kernels::Interval;
use crate::kernels::courant::{CAUTIOUS, is_overrun};
use crate::kernels::time_variation::{Scan, Tally, Variation};
use crate::scalar::AnyFace;
use crate::solver::boundary::Site;
use crate::solver::mesh::pieces;
use crate::solver::step::{Feature, Step};
use crate::stages::{CAPACITY, Tile};
use bytemuck::Zeroable;

/// The samples over a whole run. A pulse that fits between two can be missed: with 64, one of 0.1 % of the run is.
const RUN_SAMPLES: f64 = 4096.0;
/// The samples of a step that is as long as all the time before it, in the check that any step gets.
const STEP_SAMPLES: f64 = 64.0;
/// The fewest parts in which a jump differs from a curve.
const FEWEST: usize = 8;

/// Each list has an entry for each variable.
pub struct TimeDependence {
    tallies: Vec<Tally<f64>>,
    in_tile: Vec<Variation<f64>>,
    /// The greatest variation of the source so far, and the first cell of the tile in which it ranges most.
    greatest: Vec<(Variation<f64>, usize)>,
}

fn scan(step: &Step, dt: f64, parts: usize) -> Scan {
    Scan {
        interval: Interval { dt, ..step.interval },
        rule: Basis::of_degree((step.settings.order - 1) / 2),
        parts,
    }
}

impl TimeDependence {
    pub fn new(stride: usize) -> Self {
        Self {
            tallies: vec![Tally::zeroed(); stride],
            in_tile: vec![Variation::default(); stride],
            greatest: vec![Default::default(); stride],
        }
    }

    /// A cell near a boundary or a source whose variation over the `scan` is `faulty`.
    fn find(
        &mut self,
        step: &Step,
        tile: &mut Tile,
        scan: &Scan,
        faulty: &dyn Fn(&Variation<f64>) -> bool,
    ) -> Option<usize> {
        for side in (0..2).filter(|&side| step.boundaries[side].depends_on_time()) {
            let (index, x) = (step.cells.inward(side, 0), step.cells.boundary_position(side));
            for k in 0..scan.readings() {
                let values =
                    step.boundaries[side].signal(step.cells.state(index), x, scan.reading_time(k));
                self.tallies
                    .iter_mut()
                    .zip(&*values)
                    .for_each(|(tally, &value)| tally.add(scan, k, value));
            }
            if self
                .tallies
                .iter()
                .filter_map(|tally| tally.variation(scan, 0.0))
                .any(|found| faulty(&found))
            {
                return Some(index);
            }
        }
        if !step.settings.reads_time {
            return None;
        }
        // A source's far tails count against its peak.
        self.greatest.fill(Default::default());
        for range in pieces(step.cells.interior(), CAPACITY) {
            step.gather(tile, range.clone(), 0);
            step.stages.scan_sources(tile, scan, &mut self.in_tile);
            for ((most, index), &found) in self.greatest.iter_mut().zip(&self.in_tile) {
                (*most, *index) =
                    (most.max(found), if found.range > most.range { range.start } else { *index });
            }
        }
        self.greatest.iter().find(|(variation, _)| faulty(variation)).map(|&(_, index)| index)
    }

    /// The longest of the `step`'s length and its halvings that integrates them well, in a run of this `span`.
    pub fn resolved_step(&mut self, step: &Step, tile: &mut Tile, span: f64) -> f64 {
        let (spacing, longest) = (span / RUN_SAMPLES, step.interval.dt);
        let mut resolves = |dt: f64| {
            // The samples' own error is half a part at a jump, and far less on a curve.
            let faulty = |found: &Variation<f64>| {
                found.jump > 0.5 * found.range
                    || (dt > spacing && found.misfit > 0.25 * found.range)
            };
            self.find(step, tile, &scan(step, dt, ((dt / spacing) as usize).max(FEWEST)), &faulty)
                .is_none()
        };
        // Such a step's own nodes are as close as the samples would be.
        if longest <= 2.0 * spacing {
            return longest;
        }
        // From below, so that the work stays in proportion to the step that is taken.
        let mut dt = longest;
        while dt > STEP_SAMPLES * spacing {
            dt *= 0.5;
        }
        if resolves(dt) {
            while dt < longest && resolves(2.0 * dt) {
                dt *= 2.0;
            }
            return dt;
        }
        loop {
            dt *= 0.5;
            if dt <= spacing || resolves(dt) {
                return dt;
            }
        }
    }
}

impl Feature for TimeDependence {
    /// Refuses a step that would miss a pulse, or in which a boundary would raise waves that outrun it.
    fn before_sweep(&mut self, step: &Step, tile: &mut Tile) -> Result<(), Error> {
        let Interval { start, dt } = step.interval;
        let parts = (STEP_SAMPLES * (dt / (start.abs() + dt))) as usize;
        let scan = &scan(step, dt, parts.max(FEWEST / 2));
        let mut cell = (0..2).find_map(|side| outrun_at_boundary(step, side, scan));
        if cell.is_none() && parts >= FEWEST {
            cell = self.find(step, tile, scan, &|found| found.hidden > 0.0);
        }
        cell.map_or(Ok(()), |index| Err(step.cells.failure(index, start, Cause::StepTooLong)))
    }
}

/// The cell at a boundary, if that raises waves during the `scan` that outrun the step.
fn outrun_at_boundary(step: &Step, side: usize, scan: &Scan) -> Option<usize> {
    let boundary = Some(&step.boundaries[side]).filter(|boundary| boundary.depends_on_time())?;
    let (index, position) = (step.cells.inward(side, 0), step.cells.boundary_position(side));
    let (inner, follows) =
        (step.cells.state(index), step.settings.moving() && !step.is_anchored(side));
    let rate = |k: usize| {
        let time = scan.time(k);
        let outer =
            &*boundary.outer(step.system, inner, Site { side, x: position, time }).ok()?.state;
        let face = AnyFace {
            sides: if side == 0 { [outer, inner] } else { [inner, outer] },
            position,
            time,
        };
        Some(step.system.crossing_rate(face, step.cells.widths[index], (follows, CAUTIOUS)))
    };
    let (before, most) = (rate(0)?, (1..=scan.parts).filter_map(rate).fold(0.0, f64::max));
    (most > before && is_overrun(before, most, scan.interval.dt)).then_some(index)
}
