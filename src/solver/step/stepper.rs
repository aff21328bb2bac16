//! One step on the caller's own arrays.

use super::balance::equilibrium::Equilibrium;
use super::diffusion::implicit::Implicit;
use super::fallback::Fallback;
use super::method::{Method, Pass};
use super::parallel::{share, useful_threads};
use super::sweep::{Swept, pieces};
use super::tile::diffusion::Rates;
use super::tile::{self, CAPACITY, Stages, Tile};
use super::workspace::{Status, Workspace};
use crate::basis::Order;
use crate::error::{Cause, Error, require_finite, require_positive, unsupported_unless};
use crate::kernels::Interval;
use crate::kernels::coupling::Diffusing;
use crate::kernels::courant::is_overrun;
use crate::samples::Sampler;
use crate::solver::ends::Field;
use crate::solver::mesh::{Gauge, check_cell_count};
use crate::solver::{Boundary, Cells, Polynomial, Scheme, Settings};
use crate::system::{State, System};
use std::{marker::PhantomData, ops::Range, sync::Arc};

/// The kernels and the workspace for stepping [`Cells`] that the caller owns.
///
/// A stepper holds no part of the solution, so one can serve many rows in turn. It allocates only
/// when it is made. A call that fails leaves the interior cells as they were.
///
/// [`step`](Self::step) is the whole step for a row that stands alone. Rows that continue each
/// other must agree on the fallback at their borders, and so go through its three phases together:
/// [`attempt`](Self::attempt), [`repair`](Self::repair) while any row is troubled, and
/// [`commit`](Self::commit). On a moving mesh they then share their [`wear`](Self::wear).
pub struct Stepper<S, D, const N: usize> {
    pub(in crate::solver) method: Method<S, N>,
    pub(in crate::solver) work: Workspace<N>,
    pub(in crate::solver) gauge: Gauge,
    pub(super) tiles: Vec<Tile<N>>,
    /// The indices of the interior cells in the last attempt.
    pub(super) interior: Range<usize>,
    /// The last step's length, its narrowest new cell, and the upkeep's transfers since.
    pub(super) last_dt: f64,
    pub(super) narrowest: f64,
    pub(super) transfers: usize,
    pub(super) implicit: Implicit<N>,
    attempt: Option<Attempt>,
    degree: PhantomData<D>,
}

#[derive(Clone, Copy)]
struct Attempt {
    interval: Interval,
    change: f64,
    narrowest: f64,
    fallback_cells: usize,
    unresolved_cells: usize,
    repaired: bool,
}

/// Where the fallback has work left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trouble {
    /// Whether this row needs another [`repair`](Stepper::repair).
    pub any: bool,
    /// Whether its first and its last interior cell take the fallback. Send these to the neighbours.
    pub ends: [bool; 2],
}

/// What happened in a step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StepReport {
    /// The length of the step.
    pub dt: f64,
    /// The cells that took the first-order fallback.
    pub fallback_cells: usize,
    /// The largest change of the first variable, over `dt`.
    pub residual: f64,
    /// The cells in which a growing source outran the step. Each is integrated accurately, but a
    /// front through them may move at a wrong speed.
    pub unresolved_cells: usize,
    /// The cells whose stiff variables were moved towards the system's
    /// [`refuge`](crate::System::refuge), since the model had left the admissible states.
    pub limited_cells: usize,
    /// Whether a [`given`](Boundary::given) end dropped a condition, since no entering wave could carry it.
    pub has_dropped: bool,
}

/// The step to take when `stable` is allowed and `remaining` is left until a stop.
///
/// It divides what remains into equal steps. So the last is no sliver, and a steady state, which in
/// a one-step scheme depends on `dt`, is not disturbed on landing.
pub fn fit_step(stable: f64, remaining: f64) -> f64 {
    let steps = (remaining / stable).ceil().max(1.0);
    if steps.is_finite() { remaining / steps } else { stable }
}

impl<S: System<N>, D: Order, const N: usize> Stepper<S, D, N> {
    /// A stepper for rows of up to `capacity` interior cells. It fills the ghost cells itself at
    /// each end that is not [`Boundary::HOST`].
    pub fn new(
        system: S,
        scheme: Scheme<D>,
        boundaries: [Boundary<N>; 2],
        capacity: usize,
    ) -> Result<Self, Error> {
        let stepper = Self::for_any_scheme(system, scheme, boundaries, capacity)?;
        let reason = "refinement and a fine start change the number of cells, and so need a solver, not a stepper";
        let Settings { refine, fine_start, .. } = *stepper.settings();
        unsupported_unless(refine + fine_start == 0, reason).map(|()| stepper)
    }

    pub(in crate::solver) fn for_any_scheme(
        system: S,
        scheme: Scheme<D>,
        boundaries: [Boundary<N>; 2],
        capacity: usize,
    ) -> Result<Self, Error> {
        let settings = scheme.resolve(&system)?;
        let stages = Stages::new(scheme.degree, &settings)?;
        Self::with_method(Method::new(system, settings, boundaries, stages), capacity)
    }

    pub(crate) fn with_method(method: Method<S, N>, capacity: usize) -> Result<Self, Error> {
        let settings = method.settings;
        Boundary::check_pair(&method.boundaries, settings.moving())?;
        check_cell_count(capacity)?;
        let threads = useful_threads(settings.threads, capacity, settings.order, N);
        Ok(Self {
            tiles: (0..threads).map(|_| method.tile()).collect(),
            method,
            work: Workspace::new(capacity, &settings),
            gauge: Gauge::UNSET,
            interior: 0..0,
            last_dt: f64::INFINITY,
            narrowest: f64::INFINITY,
            transfers: 0,
            implicit: Implicit::default(),
            attempt: None,
            degree: PhantomData,
        })
    }

    /// Balances the scheme about the conserved steady `state(x)`, which it then keeps to round-off.
    ///
    /// A step costs about twice as much, and on a moving mesh it calls `state` eight times for each cell.
    /// The [`face_fluxes`](Self::face_fluxes) leave out the
    /// steady state's own. The next call on cells checks that the state is steady there. Under gravity,
    /// let waves out by a [`Boundary::dirichlet`] of this state: an end that copies the last cell feeds a wind.
    pub fn set_equilibrium(&mut self, state: impl Fn(f64) -> State<N> + Send + Sync + 'static) {
        let state = Arc::new(move |x, _| state(x));
        self.set_sampled_equilibrium(
            state.clone(),
            Arc::new(move |x, out| {
                for (point, &at) in x.iter().enumerate() {
                    let q = state(at, 0.0);
                    (0..N).for_each(|v| out[v * x.len() + point] = q[v]);
                }
            }),
        );
    }

    /// The same with a `sampler` of that state.
    pub(crate) fn set_sampled_equilibrium(
        &mut self,
        state: Field<N>,
        sampler: Arc<Sampler<'static>>,
    ) {
        let (settings, length) = (*self.settings(), self.work.states.len());
        self.method.equilibrium =
            Some(Box::new(Equilibrium::new(state, sampler, &settings, length)));
        self.tiles.iter_mut().for_each(|tile| tile.balance(settings.geometry));
    }

    /// Makes room for exactly this many interior `cells`, and forgets the last step.
    pub(in crate::solver) fn resize(&mut self, cells: usize) {
        let Settings { order, threads, .. } = *self.settings();
        self.work.resize(cells + 2 * order);
        self.method
            .equilibrium
            .iter_mut()
            .for_each(|equilibrium| equilibrium.resize(cells + 2 * order));
        while self.tiles.len() < useful_threads(threads, cells, order, N) {
            self.tiles.push(self.method.tile());
        }
        self.interior = 0..0;
    }

    /// The system.
    pub fn system(&self) -> &S {
        &self.method.system
    }

    /// The scheme, with its defaults filled in.
    pub fn settings(&self) -> &Settings {
        &self.method.settings
    }

    /// The ghost cells at each end, which is the halo width. It equals the order.
    pub fn ghost_cells(&self) -> usize {
        self.method.ghosts()
    }

    /// The longest stable step, or infinity if nothing moves and there is no `max_dt`. Checks every cell.
    ///
    /// It knows only the present state. If a source or an end speeds the flow up too much within the step,
    /// that fails with [`Cause::StepTooLong`].
    ///
    /// A stepper takes any diffusion explicitly, and this step is short enough for that.
    pub fn time_step(&mut self, cells: &mut Cells<N>, time: f64) -> Result<f64, Error> {
        let step = self.wave_step(cells, time)?;
        Ok(self
            .diffusion_rates(cells, time)?
            .map_or(step, |rates| step.min(self.settings().cfl / rates.joint)))
    }

    /// Those of cells whose ghost cells are filled.
    pub(in crate::solver) fn diffusion_rates(
        &self,
        cells: &Cells<N>,
        time: f64,
    ) -> Result<Option<Rates>, Error> {
        if !(const { S::DIFFUSIVE } && self.settings().diffuses) {
            return Ok(None);
        }
        let rates = self.method.diffusion_rates(cells, &|index| cells.states[index], time);
        let reason = "the diffusion is negative, so short waves grow without bound; the sign is that of Q_t + F_x = G_x + S";
        unsupported_unless(rates.negative <= 0.01 * rates.own.max(rates.waves), reason)
            .map(|()| Some(rates))
    }

    /// The longest step without the diffusion.
    pub(in crate::solver) fn wave_step(
        &mut self,
        cells: &mut Cells<N>,
        time: f64,
    ) -> Result<f64, Error> {
        let interior = self.prepare(cells, time)?;
        let (method, cells) = (&self.method, &*cells);
        let threads = useful_threads(self.tiles.len(), interior.len(), method.settings.order, N);
        let rate = share(
            &mut self.tiles[..threads],
            self.work.part(interior.clone()),
            &|tile, part| {
                method.fastest_rate(tile, cells, part.cells.start..part.cells.end + 1, time)
            },
            f64::max,
        );
        if rate == f64::INFINITY {
            interior
                .into_iter()
                .try_for_each(|index| cells.check(&method.system, index, method.ghosts()))?;
            return Err(self.stall(cells, time));
        }
        let mut rate =
            rate.max(method.anchored_rate(cells, time)).max(method.system.explicit_rate());
        if const { S::GRAVITATING } && method.settings.pull.is_some() {
            rate = rate.max(method.fall_rate(cells));
        }
        Ok((method.settings.cfl / rate).min(method.settings.max_dt))
    }

    /// Advances the interior cells from `time` by `dt`, with the fallback and, unless the host
    /// fills an end, the mesh's upkeep. After [`Error::StepFailed`], a shorter step may succeed.
    pub fn step(&mut self, cells: &mut Cells<N>, time: f64, dt: f64) -> Result<StepReport, Error> {
        self.attempt_alone(cells, time, dt)?;
        let report = self.commit(cells)?;
        if !self.method.boundaries.iter().any(Boundary::is_host) {
            self.upkeep_alone(cells, time + dt, |_| ());
        }
        Ok(report)
    }

    /// Computes the high-order step into the workspace.
    pub fn attempt(&mut self, cells: &mut Cells<N>, time: f64, dt: f64) -> Result<Trouble, Error> {
        self.attempt = None;
        let interval = Interval { start: time, dt: require_positive("dt", dt)? };
        self.prepare(cells, time)?;
        self.attempt_filled(cells, interval)
    }

    /// The same on cells whose ghost cells are filled.
    fn attempt_filled(&mut self, cells: &Cells<N>, interval: Interval) -> Result<Trouble, Error> {
        (self.attempt, self.interior) = (None, self.interior_of(cells)?);
        let (method, interior, Interval { start: time, dt }) =
            (&self.method, self.interior.clone(), interval);
        method.require_room_for_shocks(cells)?;
        if method.is_driven()
            && let Some(index) = method.outrun_cell(&mut self.tiles[0], cells, interval)
        {
            return Err(cells.failure(index, method.ghosts(), time, Cause::StepTooLong));
        }
        let threads = useful_threads(self.tiles.len(), interior.len(), method.settings.order, N);
        let swept = share(
            &mut self.tiles[..threads],
            self.work.part(interior.clone()),
            &|tile, part| method.sweep(tile, cells, part, interval),
            Swept::merge,
        );

        let [old_narrowest, narrowest] = swept.narrowest;
        self.gauge.admit(old_narrowest);
        if old_narrowest < self.gauge.least_width(method.settings.finest_share()) {
            let index = interior.min_by(|&a, &b| cells.widths[a].total_cmp(&cells.widths[b]));
            let ghosts = method.ghosts();
            return Err(cells.failure(index.unwrap_or(ghosts), ghosts, time, Cause::MeshCollapse));
        }

        let work = &mut self.work;
        if const { S::DIFFUSIVE } && method.diffusing == Diffusing::Explicit {
            let state = |index: usize| {
                if work.status[index] == Status::HighOrder {
                    work.states[index]
                } else {
                    cells.states[index]
                }
            };
            let after = method.diffusion_rates(cells, &state, time + dt).own;
            if is_overrun(after, after, dt) {
                return Err(cells.failure(
                    interior.start,
                    method.ghosts(),
                    time,
                    Cause::StepTooLong,
                ));
            }
        }
        work.troubled.clear();
        work.limited_cells = 0;
        if swept.troubled {
            work.troubled.extend(interior.filter(|&index| work.status[index] == Status::Troubled));
        }
        for rim in method.rims(cells, time) {
            rim.for_each(|index| work.trouble(index));
        }
        for index in self.inner_ghosts() {
            self.work.status[index] = Status::HighOrder;
        }
        self.trouble_ghosts(swept.ghosts);
        self.attempt = Some(Attempt {
            interval,
            change: swept.change,
            narrowest,
            fallback_cells: 0,
            unresolved_cells: swept.unresolved,
            repaired: false,
        });
        Ok(self.trouble())
    }

    /// Runs one round of the fallback. `neighbours` tells whether the cell beyond each
    /// [`Boundary::HOST`] end takes it: that row's [`Trouble::ends`].
    pub fn repair(&mut self, cells: &Cells<N>, neighbours: [bool; 2]) -> Result<Trouble, Error> {
        let mut attempt = self.take_attempt(cells)?;
        let ([first, last], [left, right]) = (self.trouble().ends, &self.method.boundaries);
        self.trouble_ghosts(if left.is_periodic() {
            [last, first]
        } else {
            [left.is_host() && neighbours[0], right.is_host() && neighbours[1]]
        });
        attempt.repaired |= !self.work.troubled.is_empty();
        let (method, interval) = (&self.method, attempt.interval);
        let rims = method.rims(cells, interval.start);
        let fallback = Fallback { method, cells, interval, rims };
        attempt.fallback_cells += fallback.round(&mut self.work)?;
        self.attempt = Some(attempt);
        Ok(self.trouble())
    }

    /// Writes the attempted step to the interior cells.
    pub fn commit(&mut self, cells: &mut Cells<N>) -> Result<StepReport, Error> {
        let report = self.accept(cells)?;
        let range = || self.interior.clone();
        cells.states[range()].copy_from_slice(&self.work.states[range()]);
        if self.settings().moving() {
            cells.widths[range()].copy_from_slice(&self.work.widths[range()]);
            cells.positions[range()].copy_from_slice(&self.work.positions[range()]);
        }
        Ok(report)
    }

    /// The mean of `F - V Q` over the last step, on each face from the left end to the right end.
    /// In radial geometry it takes in the face's area.
    pub fn face_fluxes(&self) -> &[[f64; N]] {
        &self.work.fluxes[self.faces()]
    }

    /// The mean velocity of each face over the last step.
    pub fn face_velocities(&self) -> &[f64] {
        &self.work.velocities[self.faces()]
    }

    fn faces(&self) -> Range<usize> {
        self.interior.start..self.interior.end + usize::from(!self.interior.is_empty())
    }

    /// Checks the row's length, fills its ghost cells, and returns the interior's indices.
    pub(super) fn prepare(
        &mut self,
        cells: &mut Cells<N>,
        time: f64,
    ) -> Result<Range<usize>, Error> {
        let interior = self.interior_of(cells)?;
        self.method.fill_ghosts(cells, require_finite("the time", time)?)?;
        Ok(interior)
    }

    pub(super) fn interior_of(&self, cells: &Cells<N>) -> Result<Range<usize>, Error> {
        let (ghosts, found) = (self.ghost_cells(), cells.states.len());
        let expected = found.clamp(2 * ghosts + 1, self.work.states.len());
        if found != expected {
            return Err(Error::Length {
                name: "the row of cells, with its ghost cells,",
                found,
                expected,
            });
        }
        if found < 3 * ghosts && !self.method.boundaries.iter().all(Boundary::is_host) {
            return Err(Error::TooFewCells { cells: found - 2 * ghosts, order: ghosts });
        }
        Ok(ghosts..found - ghosts)
    }

    /// See [`Method::resolved_step`].
    pub(in crate::solver) fn resolved_step(
        &mut self,
        cells: &Cells<N>,
        step: Interval,
        span: f64,
    ) -> f64 {
        self.method.resolved_step(&mut self.tiles[0], cells, step, span)
    }

    /// The error for a time step that is too short, naming the cell that limits it.
    pub(in crate::solver) fn stall(&mut self, cells: &Cells<N>, time: f64) -> Error {
        let ghosts = self.ghost_cells();
        let rates = (ghosts..cells.states.len() - ghosts).map(|index| {
            (index, self.method.fastest_rate(&mut self.tiles[0], cells, index..index + 2, time))
        });
        let fastest = rates.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(ghosts, |(index, _)| index);
        cells.failure(fastest, ghosts, time, Cause::TimeStep)
    }

    pub(in crate::solver) fn attempt_alone(
        &mut self,
        cells: &mut Cells<N>,
        time: f64,
        dt: f64,
    ) -> Result<(), Error> {
        let trouble = self.attempt(cells, time, dt)?;
        self.repair_alone(cells, trouble)
    }

    /// The same after a [`wave_step`](Self::wave_step), which has filled the ghost cells.
    pub(in crate::solver) fn attempt_chosen(
        &mut self,
        cells: &Cells<N>,
        interval: Interval,
    ) -> Result<(), Error> {
        require_positive("dt", interval.dt)?;
        let trouble = self.attempt_filled(cells, interval)?;
        self.repair_alone(cells, trouble)
    }

    fn repair_alone(&mut self, cells: &Cells<N>, mut trouble: Trouble) -> Result<(), Error> {
        while trouble.any {
            trouble = self.repair(cells, [false; 2])?;
        }
        Ok(())
    }

    /// Ends the attempt, whose result stays in the workspace.
    pub(in crate::solver) fn accept(&mut self, cells: &Cells<N>) -> Result<StepReport, Error> {
        if self.attempt.is_some() && !self.work.troubled.is_empty() {
            return Err(Error::OutOfOrder {
                reason: "troubled cells must be repaired before the commit",
            });
        }
        let Attempt {
            interval,
            mut change,
            mut narrowest,
            fallback_cells,
            unresolved_cells,
            repaired,
        } = self.take_attempt(cells)?;
        let released = [0, 1].map(|end| self.release_shock(cells, end, interval.dt));
        if repaired || released.contains(&true) {
            let changes =
                self.interior.clone().map(|i| (self.work.states[i][0] - cells.states[i][0]).abs());
            change = changes.fold(0.0, f64::max);
        }
        if repaired && self.settings().moving() {
            narrowest = self.work.widths[self.interior.clone()]
                .iter()
                .copied()
                .fold(f64::INFINITY, f64::min);
        }
        self.gauge.note(narrowest);
        (self.last_dt, self.narrowest, self.transfers) = (interval.dt, narrowest, 0);
        Ok(StepReport {
            dt: interval.dt,
            fallback_cells,
            residual: change / interval.dt,
            unresolved_cells,
            limited_cells: self.work.limited_cells,
            has_dropped: self.method.has_dropped,
        })
    }

    /// Tells the attempt that its states are no longer those of its sweep.
    pub(super) fn note_changes(&mut self) {
        self.attempt.iter_mut().for_each(|attempt| attempt.repaired = true);
    }

    fn take_attempt(&mut self, cells: &Cells<N>) -> Result<Attempt, Error> {
        let same_row = cells.states.len() == self.interior.end + self.ghost_cells();
        self.attempt.take_if(|_| same_row).ok_or(Error::OutOfOrder {
            reason: "a successful attempt on the same cells must come first",
        })
    }

    fn inner_ghosts(&self) -> [usize; 2] {
        [self.interior.start - 1, self.interior.end]
    }

    fn trouble_ghosts(&mut self, troubled: [bool; 2]) {
        for (index, troubled) in self.inner_ghosts().into_iter().zip(troubled) {
            if troubled {
                self.work.trouble(index);
            }
        }
    }

    fn trouble(&self) -> Trouble {
        let ends = [self.interior.start, self.interior.end - 1];
        Trouble {
            any: !self.work.troubled.is_empty(),
            ends: ends.map(|index| self.work.status[index] != Status::HighOrder),
        }
    }

    /// The reconstruction of one interior `cell`.
    pub(in crate::solver) fn polynomial(
        &mut self,
        cells: &mut Cells<N>,
        time: f64,
        cell: usize,
    ) -> Result<Polynomial<N>, Error> {
        let index = self.prepare(cells, time)?.start + cell;
        let tile = &mut self.tiles[0];
        self.method.reconstruct(tile, cells, index..index + 1, Pass::Solution);
        Ok(Polynomial::new(tile.nodal.iter().map(|rows| tile::read(rows, 0))))
    }

    /// Calls `visit` with the index and the reconstruction of each interior cell.
    pub fn reconstruct(
        &mut self,
        cells: &mut Cells<N>,
        time: f64,
        mut visit: impl FnMut(usize, &Polynomial<N>),
    ) -> Result<(), Error> {
        let interior = self.prepare(cells, time)?;
        let tile = &mut self.tiles[0];
        for range in pieces(interior.clone(), CAPACITY) {
            self.method.reconstruct(tile, cells, range.clone(), Pass::Solution);
            for (cell, index) in range.enumerate() {
                let nodal = tile.nodal.iter().map(|rows| tile::read(rows, cell));
                visit(index - interior.start, &Polynomial::new(nodal));
            }
        }
        Ok(())
    }
}
