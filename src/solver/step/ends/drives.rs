//! What drives a flow from outside during a step: the ends, and sources that read the time.
//!
//! The waves at a step's start say nothing of these, and a flow at rest has none. So they are sampled.

use crate::basis::Basis;
use crate::kernels::Interval;
use crate::kernels::courant::{CAUTIOUS, crossing_rate, is_overrun};
use crate::kernels::flux::Face;
use crate::kernels::signal::{Scan, Variation};
use crate::solver::Cells;
use crate::solver::ends::Site;
use crate::solver::step::method::Method;
use crate::solver::step::sweep::pieces;
use crate::solver::step::tile::{CAPACITY, Tile};
use crate::system::System;

/// The samples of the drives over a whole run. A pulse that fits between two can be missed.
const RUN_SAMPLES: f64 = 4096.0;
/// The samples of a step that is as long as all the time before it, in the check that any step gets.
const STEP_SAMPLES: f64 = 64.0;
/// The fewest parts in which a jump differs from a curve.
const FEWEST: usize = 8;
/// The share of a sample's spacing to which a jump is closed in on.
const SHARPEST: f64 = 1.0 / 16.0;

impl<S: System<N>, const N: usize> Method<S, N> {
    /// Whether there is anything to sample.
    #[inline]
    pub fn is_driven(&self) -> bool {
        self.settings.reads_time || self.boundaries.iter().any(|end| end.is_driven())
    }

    fn scan(&self, interval: Interval, parts: usize) -> Scan {
        Scan { interval, rule: Basis::of_degree((self.settings.order - 1) / 2), parts }
    }

    /// The index of the cell at the left (0) or the right end, and that end's position.
    pub fn end_of(&self, cells: &Cells<N>, end: usize) -> (usize, f64) {
        let index = [self.ghosts(), cells.states.len() - self.ghosts() - 1][end];
        (index, cells.positions[index] + end as f64 * cells.widths[index])
    }

    /// A cell near a drive whose variation over the `scan` is `faulty`.
    fn find_drive(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        scan: &Scan,
        faulty: &dyn Fn(&Variation<f64>) -> bool,
    ) -> Option<usize> {
        for (end, boundary) in self.boundaries.iter().enumerate().filter(|(_, end)| end.is_driven())
        {
            let (index, x) = self.end_of(cells, end);
            if scan
                .variation(|t| boundary.signal(&cells.states[index], x, t), &[0.0; N])
                .iter()
                .any(faulty)
            {
                return Some(index);
            }
        }
        if !self.settings.reads_time {
            return None;
        }
        // A source's far tails count against its peak.
        let mut most = [(Variation::default(), 0); N];
        for range in pieces(self.ghosts()..cells.states.len() - self.ghosts(), CAPACITY) {
            self.gather(tile, cells, range.clone(), 0);
            for (most, found) in most.iter_mut().zip((self.stages.scan)(&self.system, tile, scan)) {
                *most = (
                    most.0.max(found),
                    if found.range > most.0.range { range.start } else { most.1 },
                );
            }
        }
        most.iter().find(|(variation, _)| faulty(variation)).map(|&(_, index)| index)
    }

    /// The longest of `step.dt` and its halvings that integrates the drives well, in a run of this `span`.
    pub fn resolved_step(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        step: Interval,
        span: f64,
    ) -> f64 {
        let spacing = span / RUN_SAMPLES;
        let mut resolves = |dt: f64| {
            let scan = self.scan(Interval { dt, ..step }, ((dt / spacing) as usize).max(FEWEST));
            // The samples' own error is half a part at a jump, and far less on a curve.
            let faulty = |found: &Variation<f64>| {
                found.jump > 0.5 * found.range
                    || (dt > spacing && found.misfit > 0.25 * found.range)
            };
            self.find_drive(tile, cells, &scan, &faulty).is_none()
        };
        // Such a step's own nodes are as close as the samples would be.
        if step.dt <= 2.0 * spacing {
            return step.dt;
        }
        // From below, so that the work stays in proportion to the step that is taken.
        let mut dt = step.dt;
        while dt > STEP_SAMPLES * spacing {
            dt *= 0.5;
        }
        if resolves(dt) {
            while dt < step.dt && resolves(2.0 * dt) {
                dt *= 2.0;
            }
            return dt;
        }
        loop {
            dt *= 0.5;
            if dt <= SHARPEST * spacing || resolves(dt) {
                return dt;
            }
        }
    }

    /// A cell at which the step would miss a pulse, or in which an end would raise waves that outrun it.
    pub fn outrun_cell(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        step: Interval,
    ) -> Option<usize> {
        let parts = (STEP_SAMPLES * (step.dt / (step.start.abs() + step.dt))) as usize;
        let scan = self.scan(step, parts.max(FEWEST / 2));
        let is_hidden = |found: &Variation<f64>| found.hidden > 0.0;
        (0..2).find_map(|end| self.outrun_end(cells, end, &scan)).or_else(|| {
            (parts >= FEWEST).then(|| self.find_drive(tile, cells, &scan, &is_hidden)).flatten()
        })
    }

    fn outrun_end(&self, cells: &Cells<N>, end: usize, scan: &Scan) -> Option<usize> {
        let boundary = Some(&self.boundaries[end]).filter(|boundary| boundary.is_driven())?;
        let (index, position) = self.end_of(cells, end);
        let (inner, follows) =
            (cells.states[index], self.settings.moving() && !self.is_anchored(end));
        let rate = |k: usize| {
            let time = scan.time(k);
            let outer = boundary
                .outer(&self.system, &inner, Site { side: end, x: position, time })
                .ok()?
                .state();
            let [left, right] = if end == 0 { [outer, inner] } else { [inner, outer] };
            let face = Face { left, right, position, time };
            Some(crossing_rate(&self.system, &face, cells.widths[index], (follows, CAUTIOUS)).rate)
        };
        let (before, most) = (rate(0)?, (1..=scan.parts).filter_map(rate).fold(0.0, f64::max));
        (most > before && is_overrun(before, most, scan.interval.dt)).then_some(index)
    }
}
