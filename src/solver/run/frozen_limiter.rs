//! Freezing the polynomials of a flow that is steady but for their own flutter.
//!
//! At a standing shock or a kink, WENO's weights keep switching, and the residual stalls. So once the flow only trembles,
//! each cell keeps its mean shape, which leaves a scheme that converges. That holds while the flow stays as near as it was.

use super::Run;
use crate::error::Error;
use crate::scalar::AnyState;
use crate::solver::shapes::Shapes;
use crate::stages::{Stages, Tile};

/// The steps over which the flow is watched, and then averaged. Unfrozen, a river with a jump never becomes steady.
const WINDOW: usize = 128;
/// It trembles if its changes in those steps add up to this multiple of their net effect.
const TREMBLING: f64 = 8.0;
/// And it stays within this share of the variables' sizes. More is a wave, which frozen shapes would damp.
const SLIGHT: f64 = 0.01;
/// The shapes thaw once it has moved by this multiple of its trembling.
const LEEWAY: f64 = 4.0;

/// What a search for a steady state remembers. Distances are sums over the cells.
pub struct Watch {
    /// The states at the window's start, and the steps since.
    start: Vec<f64>,
    steps: usize,
    /// The distance covered in them, and the farthest from the start.
    path: AnyState,
    spread: AnyState,
    /// The mean shapes so far, if the last window trembled.
    shapes: Option<Shapes>,
}

impl Run<dyn Stages + '_> {
    fn start_watch(&self, shapes: Option<Shapes>) -> Box<Watch> {
        let [path, spread] = [0; 2].map(|_| self.driver.system().zeros());
        Box::new(Watch { start: self.states().into(), steps: 0, path, spread, shapes })
    }

    /// How far each variable is from its values in these `others`.
    fn distance(&self, others: &[f64]) -> AnyState {
        let (stride, mut sums) = (self.grid.stride, self.driver.system().zeros());
        for (own, other) in self.states().chunks_exact(stride).zip(others.chunks_exact(stride)) {
            sums.iter_mut()
                .zip(own.iter().zip(other))
                .for_each(|(sum, (a, b))| *sum += (a - b).abs());
        }
        sums
    }

    /// After a step that left the flow unsteady, freezes or thaws the shapes if it is time to.
    pub(super) fn watch_limiter(&mut self) {
        // A shape belongs to a cell that stays as it is.
        let (settings, stride) = (*self.driver.settings(), self.grid.stride);
        if settings.moving()
            || settings.refine > 0
            || self.progress.halvings > 0
            || self.last_dt.is_none()
        {
            return;
        }
        let mut watch = self.watch.take().unwrap_or_else(|| self.start_watch(None));
        let net = self.distance(&watch.start);
        if self.driver.setup.frozen_shapes.is_some() {
            if (0..stride).all(|v| net[v] <= LEEWAY * watch.spread[v]) {
                self.watch = Some(watch);
            } else {
                self.thaw();
            }
            return;
        }
        watch.path += &self.distance(&self.driver.work.states[self.grid.span()]);
        watch.spread.raise_to(&net);
        watch.steps += 1;
        if watch.shapes.as_mut().is_some_and(|shapes| self.add_shapes(shapes).is_err()) {
            return;
        }
        if watch.steps == WINDOW {
            let system = self.driver.system();
            let size =
                watch.start.chunks(stride).fold(system.zeros(), |sum, q| sum + system.sizes(q));
            let trembles = (0..stride).all(|v| {
                TREMBLING * net[v] <= watch.path[v] && watch.spread[v] <= SLIGHT * size[v]
            });
            if trembles && watch.shapes.is_some() {
                // Round-off does not thaw them.
                watch.spread.raise_to(&(size * 1e-12));
                self.driver.setup.frozen_shapes = watch.shapes.take();
            } else {
                watch = self.start_watch(
                    trembles
                        .then(|| Shapes::zeros(settings.order * stride, self.grid.widths.len())),
                );
            }
        }
        self.watch = Some(watch);
    }

    /// Adds one step's share of the present shapes to their mean over a window.
    fn add_shapes(&mut self, shapes: &mut Shapes) -> Result<(), Error> {
        let (interior, share) = (self.grid.interior(), 1.0 / WINDOW as f64);
        let mut add = |tile: &Tile| {
            for ((shapes, nodal), averages) in
                shapes.rows_mut(tile.range()).zip(&tile.nodal).zip(tile.averages().iter().cycle())
            {
                shapes
                    .iter_mut()
                    .enumerate()
                    .for_each(|(cell, shape)| *shape += share * (nodal[cell] - averages[cell]));
            }
        };
        self.driver.reconstruct(
            &mut self.grid.cells(),
            self.progress.time,
            interior.start - 1..interior.end + 1,
            &mut add,
        )
    }

    /// Ends the search.
    pub(super) fn thaw(&mut self) {
        (self.watch, self.driver.setup.frozen_shapes) = (None, None);
    }
}
