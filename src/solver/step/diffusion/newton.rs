//! Newton's method for one implicit stage, `V (Q - base) = dt (A G)_x`, with `G` from the two averages beside each face.

use super::banded::Banded;
use super::distance;
use super::ends::Inner;
use crate::solver::ends::Site;
use crate::solver::step::method::Method;
use crate::solver::step::sweep::pieces;
use crate::solver::step::tile::diffusion::{NUDGE, Points};
use crate::solver::step::tile::{self, CAPACITY};
use crate::system::{State, System, is_valid, sizes};
use std::ops::Range;

const ITERATIONS: usize = 24;
/// The share of a variable's size below which a change is the last.
const SETTLED: f64 = 1e-9;

pub struct Stage<'a, S, const N: usize> {
    pub method: &'a Method<S, N>,
    pub time: f64,
    pub dt: f64,
}

/// All arrays leave the ghost cells out.
#[derive(Default)]
pub struct Newton<const N: usize> {
    pub states: Vec<State<N>>,
    pub volumes: Vec<f64>,
    /// `A G` on each face, at the solution.
    pub fluxes: Vec<State<N>>,
    /// The left edge and the width.
    places: Vec<[f64; 2]>,
    bases: Vec<State<N>>,
    /// The largest size of each variable.
    sizes: Vec<f64>,
    equations: Banded,
}

/// `G` and the stress along a face, or their slopes.
type Found<const N: usize> = [[f64; N]; 2];

impl<const N: usize> Newton<N> {
    /// Takes the first guess.
    pub fn start<S: System<N>>(&mut self, system: &S, states: &[[f64; N]]) {
        let count = states.len();
        self.states.clear();
        self.states.extend(states.iter().map(|&q| State::from(q)));
        self.bases.clone_from(&self.states);
        self.volumes.resize(count, 0.0);
        self.places.resize(count, [0.0; 2]);
        self.fluxes.resize(count + 1, State::zeros());
        self.sizes.clear();
        self.sizes.extend(
            sizes(system, &states[0]).map(|size| if size.is_finite() { size } else { 0.0 }),
        );
    }

    /// Sets each cell's place, volume and base. The base gets this `carried` multiple of what the last solve added.
    pub fn set(&mut self, carried: f64, of_cell: impl Fn(usize) -> ([f64; 2], f64, State<N>)) {
        for cell in 0..self.states.len() {
            let (place, volume, mut base) = of_cell(cell);
            if carried > 0.0 {
                base += (self.states[cell] - self.bases[cell])
                    * (carried * self.volumes[cell] / volume);
            }
            (self.places[cell], self.volumes[cell], self.bases[cell]) = (place, volume, base);
        }
    }

    /// Fails with the cell that settles least.
    pub fn solve<S: System<N>>(&mut self, stage: &Stage<S, N>) -> Result<(), usize> {
        let (system, variables, mut worst) =
            (&stage.method.system, stage.method.system.variables(), (0.0, 0));
        for _ in 0..ITERATIONS {
            for (state, base) in self.states.iter().zip(&self.bases) {
                (0..variables).for_each(|v| {
                    self.sizes[v] = self.sizes[v].max(state[v].abs()).max(base[v].abs())
                });
            }
            self.assemble(stage, true);
            self.equations.solve();
            worst = (0.0, 0);
            for cell in 0..self.states.len() {
                let (first, old) = (self.row(stage, cell), self.states[cell]);
                let change = State::<N>::from_fn(|v, _| {
                    if v < variables { self.equations.values[first + v] } else { 0.0 }
                });
                if !change.sum().is_finite() {
                    return Err(cell);
                }
                // A root or a power has no value beyond 0.
                let is_sound = |q: &State<N>| {
                    let is_defined = || {
                        system
                            .diffusion(&(*q).into(), &[0.0; N], self.places[cell][0], stage.time)
                            .is_none_or(|flux| flux.iter().all(|g| g.is_finite()))
                    };
                    is_valid(system, &(*q).into())
                        && ((0..variables).all(|v| (q[v] < 0.0) == (old[v] < 0.0)) || is_defined())
                };
                self.states[cell] = (0..8)
                    .map(|halvings| old + change * 0.5_f64.powi(halvings))
                    .find(is_sound)
                    .unwrap_or(old);
                // Ahead of a front, the rounding of the elimination would leave a sign.
                for v in (0..variables).filter(|&v| self.bases[cell][v] >= 0.0) {
                    if (-f64::EPSILON * self.sizes[v]..0.0).contains(&self.states[cell][v]) {
                        self.states[cell][v] = 0.0;
                    }
                }
                let size = (0..variables)
                    .map(|v| change[v].abs() / (self.sizes[v] + f64::MIN_POSITIVE))
                    .fold(0.0, f64::max);
                worst = if size > worst.0 { (size, cell) } else { worst };
            }
            if worst.0 < SETTLED {
                self.assemble(stage, false);
                return Ok(());
            }
        }
        Err(worst.1)
    }

    /// The first of a cell's equations. A ring is folded in half, which keeps its two ends within the band.
    fn row<S: System<N>>(&self, stage: &Stage<S, N>, cell: usize) -> usize {
        let folded = (2 * cell).min(2 * (self.states.len() - cell) - 1);
        stage.method.system.variables() * if stage.method.is_bounded(0) { cell } else { folded }
    }

    /// Finds the fluxes, and if it is to `linearize`, the equations for the change.
    fn assemble<S: System<N>>(&mut self, stage: &Stage<S, N>, linearize: bool) {
        let (count, variables, is_ring) =
            (self.states.len(), stage.method.system.variables(), !stage.method.is_bounded(0));
        self.equations.clear(count * variables, (2 + usize::from(is_ring)) * variables - 1);
        for cell in 0..count {
            let first = self.row(stage, cell);
            for v in 0..variables {
                self.equations.add(first + v, first + v, self.volumes[cell]);
                self.equations.values[first + v] =
                    (self.bases[cell][v] - self.states[cell][v]) * self.volumes[cell];
            }
        }
        let points = &mut Points::new();
        for faces in pieces(usize::from(!is_ring)..count, CAPACITY) {
            self.add_faces(stage, points, faces, linearize);
        }
        if is_ring {
            self.fluxes[count] = self.fluxes[0];
        } else {
            (0..2).for_each(|side| self.add_end(stage, side, linearize));
        }
    }

    fn nudge(&self, q: &State<N>, v: usize) -> f64 {
        let size = q[v].abs().max(1e-6 * self.sizes[v]);
        NUDGE * if size > 0.0 { size } else { 1.0 }
    }

    /// Adds what is `found` on one side of a `cell`: to the right side, or as slopes to a `column` of the matrix.
    fn add<S: System<N>>(
        &mut self,
        stage: &Stage<S, N>,
        (cell, side): (usize, usize),
        [flux, stress]: &Found<N>,
        column: Option<usize>,
    ) {
        let (geometry, [left, width], first) =
            (stage.method.settings.geometry, self.places[cell], self.row(stage, cell));
        let areas = [geometry.area(left), geometry.area(left + width)];
        let (across, along) =
            (stage.dt * [-areas[0], areas[1]][side], 0.5 * stage.dt * (areas[1] - areas[0]));
        for v in 0..stage.method.system.variables() {
            let gain = across * flux[v] - along * stress[v];
            match column {
                Some(column) => self.equations.add(first + v, column, -gain),
                None => self.equations.values[first + v] += gain,
            }
        }
    }

    fn add_faces<S: System<N>>(
        &mut self,
        stage: &Stage<S, N>,
        points: &mut Points<N>,
        faces: Range<usize>,
        linearize: bool,
    ) {
        let (method, geometry, count) =
            (stage.method, stage.method.settings.geometry, self.states.len());
        let Some(diffuser) = method.diffuser() else { return };
        let sides = |face: usize| [(face + count - 1) % count, face];
        for (point, face) in faces.clone().enumerate() {
            let ([left, right], [a, b]) = (
                sides(face).map(|cell| self.states[cell]),
                sides(face).map(|cell| self.places[cell]),
            );
            (points.x[point], points.width[point]) = (b[0], distance(geometry, a, b));
            tile::write(&mut points.q, point, &((left + right) * 0.5).into());
            tile::write(&mut points.slope, point, &((right - left) / points.width[point]).into());
        }
        points.close(faces.len());
        let evaluate = |points: &mut Points<N>| {
            (diffuser.evaluate)(&method.system, points, stage.time, geometry)
        };
        evaluate(points);
        let plain = points.found.clone();
        for (point, face) in faces.clone().enumerate() {
            let found = plain.each_ref().map(|rows| tile::read(rows, point));
            self.fluxes[face] = State::from(found[0]) * geometry.area(points.x[point]);
            (0..2).for_each(|k| self.add(stage, (sides(face)[k], 1 - k), &found, None));
        }
        // By the mean and by the slope, since the differences by each side's state would have to cancel.
        for (by, is_slope) in (0..method.system.variables())
            .flat_map(|v| [(v, false), (v, true)])
            .filter(|_| linearize)
        {
            let mut nudges = [0.0; CAPACITY];
            for point in 0..faces.len() {
                let nudge = self.nudge(&tile::read(&points.q, point).into(), by);
                nudges[point] = if is_slope {
                    nudge / points.width[point] + NUDGE * points.slope[by][point].abs()
                } else {
                    nudge
                };
            }
            let row = &mut [&mut points.q, &mut points.slope][usize::from(is_slope)][by];
            let kept = row.clone();
            (0..faces.len()).for_each(|point| row[point] += nudges[point]);
            evaluate(points);
            [&mut points.q, &mut points.slope][usize::from(is_slope)][by] = kept;
            for (point, face) in faces.clone().enumerate() {
                let shares = if is_slope {
                    [-1.0, 1.0].map(|sign| sign / points.width[point])
                } else {
                    [0.5; 2]
                };
                for (moved, share) in sides(face).into_iter().zip(shares) {
                    let (column, share) = (self.row(stage, moved) + by, share / nudges[point]);
                    let slopes = [0, 1].map(|k| {
                        std::array::from_fn(|v| {
                            (points.found[k][v][point] - plain[k][v][point]) * share
                        })
                    });
                    (0..2).for_each(|k| {
                        self.add(stage, (sides(face)[k], 1 - k), &slopes, Some(column))
                    });
                }
            }
        }
    }

    fn add_end<S: System<N>>(&mut self, stage: &Stage<S, N>, side: usize, linearize: bool) {
        let (cell, geometry) = (side * (self.states.len() - 1), stage.method.settings.geometry);
        let (q, place @ [left, width]) = (self.states[cell], self.places[cell]);
        let site = Site { side, x: left + side as f64 * width, time: stage.time };
        let at = |q: State<N>| {
            stage.method.end_diffusion(&Inner::of_average(geometry, q.into(), place, side), site)
        };
        let found = at(q);
        self.fluxes[cell + side] = State::from(found[0]) * geometry.area(site.x);
        self.add(stage, (cell, side), &found, None);
        for by in (0..stage.method.system.variables()).filter(|_| linearize) {
            let (mut moved, nudge) = (q, NUDGE * self.sizes[by].max(self.nudge(&q, by) / NUDGE));
            moved[by] += nudge;
            let changed = at(moved);
            let slopes =
                [0, 1].map(|k| std::array::from_fn(|v| (changed[k][v] - found[k][v]) / nudge));
            self.add(stage, (cell, side), &slopes, Some(self.row(stage, cell) + by));
        }
    }
}
