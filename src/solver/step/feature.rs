//! The places at which a feature joins a step.

use super::Step;
use super::workspace::Workspace;
use crate::error::Error;
use crate::stages::Tile;
use std::any::Any;
use std::ops::Range;

/// Something that only some problems need. The methods are called in this order, and do nothing by default.
///
/// Those that take `&mut self` are called once in a step, and see no other feature. The others are called for each tile, on any thread.
#[allow(unused_variables)]
pub trait Feature: Any + Send + Sync {
    /// The ghost cells have been filled.
    fn prepare(&mut self, step: &Step) -> Result<(), Error> {
        Ok(())
    }

    /// A rate that limits the time step to `cfl / rate`.
    fn rate(&mut self, step: &Step) -> f64 {
        0.0
    }

    /// May refuse the step. The `tile` is free for any use.
    fn before_sweep(&mut self, step: &Step, tile: &mut Tile) -> Result<(), Error> {
        Ok(())
    }

    /// The `tile` is about to load the cells of `range`.
    fn before_tile(&self, step: &Step, tile: &mut Tile, range: Range<usize>) {}

    /// May change the polynomials. They lack an equilibrium's own variation.
    fn after_reconstruct(&self, step: &Step, tile: &mut Tile) {}

    /// May give the predictor more to work with.
    fn before_predict(&self, step: &Step, tile: &mut Tile) {}

    /// May change the traces.
    fn after_predict(&self, step: &Step, tile: &mut Tile) {}

    /// May change the fluxes, the faces' velocities and the sources.
    fn after_flux(&self, step: &Step, tile: &mut Tile) {}

    /// May refuse the high-order results, or send cells to the fallback. The `tile` is free for any use.
    fn after_sweep(
        &mut self,
        step: &Step,
        tile: &mut Tile,
        work: &mut Workspace,
    ) -> Result<(), Error> {
        Ok(())
    }

    /// May change the final results, and returns whether it did.
    fn before_commit(&mut self, step: &Step, work: &mut Workspace) -> bool {
        false
    }
}

/// The features of a solver, in the order in which they act at each place.
#[derive(Default)]
pub struct Features(Vec<Box<dyn Feature>>);

impl Features {
    pub const NONE: &Self = &Self(Vec::new());

    /// Adds a feature, if the problem `needs` it.
    pub fn add<F: Feature>(&mut self, needs: bool, feature: impl FnOnce() -> F) {
        if needs {
            self.0.push(Box::new(feature()));
        }
    }

    pub fn each(&self, mut call: impl FnMut(&dyn Feature)) {
        self.0.iter().for_each(|feature| call(&**feature));
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Box<dyn Feature>> {
        self.0.iter_mut()
    }

    pub fn get<F: Feature>(&self) -> Option<&F> {
        self.0.iter().find_map(|feature| (&**feature as &dyn Any).downcast_ref())
    }

    pub fn get_mut<F: Feature>(&mut self) -> Option<&mut F> {
        self.0.iter_mut().find_map(|feature| (&mut **feature as &mut dyn Any).downcast_mut())
    }
}
