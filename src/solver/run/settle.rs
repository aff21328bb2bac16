//! Freezing the polynomials of a flow that is steady but for their own flutter.
//!
//! At a standing shock or a kink, WENO's weights keep switching, and the residual stalls. So once the flow only trembles,
//! each cell keeps its mean shape, which leaves a scheme that converges. That holds while the flow stays as near as it was.

use super::Solver;
use crate::basis::Order;
use crate::system::{State, System, sizes};

/// The steps over which the flow is watched, and then averaged.
const WINDOW: usize = 128;
/// It trembles if its changes in those steps add up to this multiple of their net effect.
const TREMBLING: f64 = 8.0;
/// And it stays within this share of the variables' sizes. More is a wave, which frozen shapes would damp.
const SLIGHT: f64 = 0.01;
/// The shapes thaw once it has moved by this multiple of its trembling.
const LEEWAY: f64 = 4.0;

/// What a search for a steady state remembers. Distances are sums over the cells.
pub struct Settling<const N: usize> {
    /// The states at the window's start, and the steps since.
    start: Vec<[f64; N]>,
    steps: usize,
    /// The distance covered in them, and the farthest from the start.
    path: State<N>,
    spread: State<N>,
    /// The mean shapes so far, if the last window trembled.
    shapes: Option<Vec<[f64; N]>>,
}

impl<const N: usize> Settling<N> {
    fn from(start: &[[f64; N]], shapes: Option<Vec<[f64; N]>>) -> Self {
        Self { start: start.into(), steps: 0, path: State::zeros(), spread: State::zeros(), shapes }
    }
}

fn distance<const N: usize>(a: &[[f64; N]], b: &[[f64; N]]) -> State<N> {
    a.iter().zip(b).map(|(&a, &b)| (State::from(a) - State::from(b)).abs()).sum()
}

impl<S: System<N>, D: Order, const N: usize> Solver<S, D, N> {
    /// Follows a step in search of a steady state, and returns whether it [`is_steady`](Self::is_steady).
    pub(crate) fn settle(&mut self, tolerance: f64) -> bool {
        if self.is_steady(tolerance) {
            self.thaw();
            return true;
        }
        // A shape belongs to a cell that stays as it is.
        let (settings, interior) = (*self.settings(), self.interior());
        if settings.moving()
            || settings.refine > 0
            || self.progress.halvings > 0
            || self.last_dt.is_none()
        {
            return false;
        }
        let states = &self.grid.states[interior.clone()];
        let mut watch =
            self.settling.take().unwrap_or_else(|| Box::new(Settling::from(states, None)));
        let net = distance(states, &watch.start);
        if self.stepper.method.frozen_shapes.is_some() {
            if (0..N).all(|v| net[v] <= LEEWAY * watch.spread[v] + 1e-12 * watch.spread.max()) {
                self.settling = Some(watch);
            } else {
                self.thaw();
            }
            return false;
        }
        watch.path += distance(states, &self.stepper.work.states[interior.clone()]);
        (watch.spread, watch.steps) = (watch.spread.sup(&net), watch.steps + 1);
        if let Some(shapes) = &mut watch.shapes
            && self
                .stepper
                .add_shapes(&mut self.grid.cells(), self.progress.time, shapes, 1.0 / WINDOW as f64)
                .is_err()
        {
            return false;
        }
        if watch.steps == WINDOW {
            let size: State<N> =
                watch.start.iter().map(|q| State::from(sizes(self.system(), q))).sum();
            let trembles = (0..N).all(|v| {
                TREMBLING * net[v] <= watch.path[v] && watch.spread[v] <= SLIGHT * size[v]
            });
            if trembles && watch.shapes.is_some() {
                self.stepper.method.frozen_shapes = watch.shapes.take();
            } else {
                let shapes =
                    trembles.then(|| vec![[0.0; N]; self.grid.states.len() * settings.order]);
                *watch = Settling::from(&self.grid.states[interior], shapes);
            }
        }
        self.settling = Some(watch);
        false
    }

    /// Ends the search.
    pub(super) fn thaw(&mut self) {
        (self.settling, self.stepper.method.frozen_shapes) = (None, None);
    }
}
