//! The step of a row that someone else owns. [`Stepper`](crate::Stepper) documents the calls that it shares.

mod implicit_diffusion;
mod phases;
mod roughness;
mod time_step;
mod upkeep;

pub use phases::{StepReport, Trouble};

use super::boundary::{AnyBoundary, Field};
use super::equilibrium::Equilibrium;
use super::features::{self, Diffusion};
use super::mesh::{
    CellsMut, CellsRef, WidthLimits, check_cell_count, check_memory, numbers_per_cell, pieces,
};
use super::shapes::Shapes;
use super::step::{Feature, Features, Step, Workspace, useful_threads};
use crate::error::{Error, require_finite, unsupported_unless};
use crate::kernels::Interval;
use crate::samples::Sampler;
use crate::scalar::{ScalarSystem, reserve_states};
use crate::scheme::Settings;
use crate::stages::{CAPACITY, Stages, Tile};
use std::{ops::Range, sync::Arc};

/// Only its constructor knows the type `K` of the stages. All else is compiled once, for `dyn Stages`.
pub struct Driver<K: ?Sized> {
    pub(super) features: Features,
    pub(super) work: Workspace,
    pub(super) limits: WidthLimits,
    /// One for each thread.
    tiles: Vec<Tile>,
    /// The indices of the interior cells in the last attempt.
    interior: Range<usize>,
    attempt: Option<phases::Attempt>,
    /// Whether a given boundary dropped a condition when the ghost cells were last filled.
    has_dropped: bool,
    last_step: upkeep::LastStep,
    implicit: implicit_diffusion::Implicit,
    pub setup: Setup<K>,
}

/// What stays the same from one step to the next.
pub struct Setup<K: ?Sized> {
    pub(super) boundaries: [AnyBoundary; 2],
    pub(super) equilibrium: Option<Box<Equilibrium>>,
    pub(super) frozen_shapes: Option<Shapes>,
    pub stages: K,
}

impl Setup<dyn Stages + '_> {
    pub(super) fn step<'a>(
        &'a self,
        cells: CellsRef<'a>,
        interval: Interval,
        features: &'a Features,
    ) -> Step<'a> {
        let Self { boundaries, equilibrium, frozen_shapes, stages } = self;
        let (system, settings) = (stages.system(), stages.settings());
        let (equilibrium, shapes) = (equilibrium.as_deref(), frozen_shapes.as_ref());
        Step {
            stages,
            system,
            settings,
            boundaries,
            cells,
            interval,
            features,
            equilibrium,
            is_steady: false,
            shapes,
        }
    }

    /// The cells at one `time`, before a step's length is known.
    pub(super) fn at<'a>(
        &'a self,
        cells: CellsRef<'a>,
        time: f64,
        features: &'a Features,
    ) -> Step<'a> {
        self.step(cells, Interval { start: time, dt: 0.0 }, features)
    }

    fn tile(&self) -> Tile {
        let mut tile = self.stages.tile();
        if self.equilibrium.is_some() {
            tile.make_room_for_equilibrium(self.stages.settings());
        }
        tile
    }
}

impl<K: Stages> Driver<K> {
    /// A driver for rows of up to `capacity` interior cells.
    pub fn new(stages: K, boundaries: [AnyBoundary; 2], capacity: usize) -> Result<Self, Error> {
        let mut driver = Self {
            features: Features::default(),
            work: Workspace::default(),
            limits: WidthLimits::UNSET,
            tiles: Vec::new(),
            interior: 0..0,
            attempt: None,
            has_dropped: false,
            last_step: upkeep::LastStep::NONE,
            implicit: Default::default(),
            setup: Setup { boundaries, equilibrium: None, frozen_shapes: None, stages },
        };
        Driver::allocate(&mut driver, capacity).map(|()| driver)
    }
}

impl Driver<dyn Stages + '_> {
    fn allocate(&mut self, capacity: usize) -> Result<(), Error> {
        AnyBoundary::check_pair(&self.setup.boundaries, self.settings().moving())?;
        check_cell_count(capacity)?;
        // The initial data has its room already.
        check_memory(capacity, self.numbers_per_cell() - self.stride() - 2)?;
        reserve_states(self.stride());
        self.work = Workspace::new(capacity, self.stride(), self.settings());
        self.resize(capacity);
        self.join_features();
        Ok(())
    }

    fn join_features(&mut self) {
        let setup = &self.setup;
        self.features =
            features::join(&setup.stages, &setup.boundaries, setup.equilibrium.is_some(), &|| {
                setup.tile()
            });
    }

    /// Makes room for exactly this many interior `cells`, and forgets the last step.
    pub(super) fn resize(&mut self, cells: usize) {
        let settings @ Settings { order, threads, .. } = *self.settings();
        self.work.resize(cells + 2 * order, &settings);
        self.setup
            .equilibrium
            .iter_mut()
            .for_each(|equilibrium| equilibrium.resize(cells + 2 * order));
        while self.tiles.len() < useful_threads(threads, cells, order, self.stride()) {
            self.tiles.push(self.setup.tile());
        }
        self.interior = 0..0;
    }

    /// Takes other `settings` of the same order and geometry, for which the tiles still do.
    pub(super) fn select(&mut self, settings: Settings) -> Result<(), Error> {
        AnyBoundary::check_pair(&self.setup.boundaries, settings.moving())?;
        self.setup.stages.select(settings).map(|()| self.join_features())
    }

    /// Fails if the scheme changes the count of the cells, which only their owner can.
    pub fn require_constant_count(&self) -> Result<(), Error> {
        let reason = "refinement and a fine start change the number of cells, and so need a solver, not a stepper";
        unsupported_unless(self.settings().refine + self.settings().fine_start == 0, reason)
    }

    /// Balances the scheme about a steady `state`. A `sampler` gives it faster, on rows of positions.
    pub fn set_equilibrium(&mut self, state: Field, sampler: Option<Arc<Sampler<'static>>>) {
        let settings = *self.settings();
        let mut equilibrium = Box::new(Equilibrium::new(state, sampler, &settings, self.stride()));
        equilibrium.resize(self.work.status.len());
        self.setup.equilibrium = Some(equilibrium);
        // The fallback would read an equilibrium that has not met the cells yet.
        self.attempt.take_if(|_| !self.work.troubled.is_empty());
        self.tiles.iter_mut().for_each(|tile| tile.make_room_for_equilibrium(&settings));
        self.join_features();
    }

    pub fn system(&self) -> &dyn ScalarSystem {
        self.setup.stages.system()
    }

    pub fn settings(&self) -> &Settings {
        self.setup.stages.settings()
    }

    /// The numbers in a state.
    pub fn stride(&self) -> usize {
        self.system().declared().stride
    }

    /// The numbers that each cell takes in memory.
    pub(super) fn numbers_per_cell(&self) -> usize {
        numbers_per_cell(self.stride(), self.settings().has_products)
            + if self.setup.equilibrium.is_some() { self.equilibrium_numbers() } else { 0 }
    }

    /// What an equilibrium adds to [`Self::numbers_per_cell`].
    pub(super) fn equilibrium_numbers(&self) -> usize {
        (self.settings().order + 1) * self.stride() + 4
    }

    /// The threads that this many interior `cells` are worth.
    fn threads(&self, cells: usize) -> usize {
        if self.tiles.len() == 1 {
            1
        } else {
            useful_threads(self.tiles.len(), cells, self.settings().order, self.stride())
        }
    }

    /// Checks the row's length, and returns the indices of its interior.
    fn interior_of(&self, cells: CellsRef) -> Result<Range<usize>, Error> {
        let (ghosts, found) = (cells.ghosts, cells.len());
        let expected = found.clamp(2 * ghosts + 1, self.work.status.len());
        if found != expected {
            return Err(Error::Length {
                name: "the row of cells, with its ghost cells,",
                found,
                expected,
            });
        }
        if found < 3 * ghosts && !self.setup.boundaries.iter().all(AnyBoundary::is_host) {
            return Err(Error::TooFewCells { cells: found - 2 * ghosts, order: ghosts });
        }
        Ok(ghosts..found - ghosts)
    }

    /// Fills and checks the ghost cells, brings the equilibrium and the features up to date, and returns the interior.
    fn prepare(&mut self, cells: &mut CellsMut, time: f64) -> Result<Range<usize>, Error> {
        let interior = self.interior_of(cells.view())?;
        let holds = self.fill_ghosts(cells, require_finite("the time", time)?)?;
        let Setup { boundaries, equilibrium, stages, .. } = &mut self.setup;
        check_ghosts(stages.system(), cells.view())?;
        if let Some(equilibrium) = equilibrium {
            equilibrium.follow(stages.system(), stages.settings(), boundaries, cells.view())?;
        }
        let step = &self.setup.at(cells.view(), time, Features::NONE);
        self.has_dropped =
            (0..2).any(|side| !(holds[side] || Diffusion::holds_given_values(step, side)));
        self.features.iter_mut().try_for_each(|feature| feature.prepare(step))?;
        Ok(interior)
    }

    /// Returns whether the waves carry all that is given at each boundary.
    fn fill_ghosts(&self, cells: &mut CellsMut, time: f64) -> Result<[bool; 2], Error> {
        let (system, settings, boundaries) =
            (self.system(), self.settings(), &self.setup.boundaries);
        let mut holds = [true; 2];
        if settings.geometry.is_radial() {
            boundaries[0].check_radius(cells.positions[cells.ghosts])?;
        }
        for (side, boundary) in boundaries.iter().enumerate() {
            holds[side] = boundary.fill(system, cells, side, settings.geometry, time)?;
        }
        Ok(holds)
    }

    /// Calls `visit` with the feature `F`, if the problem has that, the step and a free tile.
    pub(super) fn with_feature<F: Feature, T>(
        &mut self,
        cells: CellsRef,
        interval: Interval,
        visit: impl FnOnce(&mut F, &Step, &mut Tile) -> T,
    ) -> Option<T> {
        let feature = self.features.get_mut()?;
        Some(visit(feature, &self.setup.step(cells, interval, Features::NONE), &mut self.tiles[0]))
    }

    /// Reconstructs the cells of `range`, and calls `visit` with each tile of them.
    pub fn reconstruct(
        &mut self,
        cells: &mut CellsMut,
        time: f64,
        range: Range<usize>,
        visit: &mut dyn FnMut(&Tile),
    ) -> Result<(), Error> {
        self.prepare(cells, time)?;
        let (step, tile) = (self.setup.at(cells.view(), time, &self.features), &mut self.tiles[0]);
        for range in pieces(range, CAPACITY) {
            step.reconstruct(tile, range);
            visit(tile);
        }
        Ok(())
    }
}

fn check_ghosts(system: &dyn ScalarSystem, cells: CellsRef) -> Result<(), Error> {
    let (interior, check) = (cells.interior(), |range| cells.check(system, range));
    // A bad ghost cell may be the copy of a bad interior one, which is the cause to name.
    let ghosts = check(0..interior.start).and_then(|()| check(interior.end..cells.len()));
    ghosts.map_err(|error| check(interior).err().unwrap_or(error))
}
