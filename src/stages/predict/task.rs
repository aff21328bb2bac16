//! Moving cells between a tile and either predictor.

use super::memory::ImplicitMemory;
use crate::basis::Sizes;
use crate::geometry::Geometry;
use crate::kernels::coupling::{Coupling, enclosed_at_nodes, may_couple};
use crate::kernels::element::{Element, Mode, Prediction, Work};
use crate::kernels::explicit::Plan;
use crate::kernels::gravity::Gravity;
use crate::kernels::law::{Law, Outline};
use crate::kernels::newton::Form;
use crate::kernels::{Interval, Nodal, ROOM, implicit};
use crate::scheme::Settings;
use crate::simd::{Mask, Vector};
use crate::stages::coupled::Coupled;
use crate::stages::loops::blocks;
use crate::stages::scratch::Scratch;
use crate::stages::{Row, Tile, fixed, load, store};
use crate::system::{Declared, Roles, Slope, System};

/// What a predictor needs of a tile and its step, in a type that knows neither the system nor its size.
pub struct Task<'a> {
    outline: Outline<'a>,
    interval: Interval,
    mode: Mode,
    count: usize,
    /// The rows of each node, and of each side at each time.
    pub stride: usize,
    nodal: &'a [Row],
    /// The left edges, the widths and each face's share of the mesh velocity.
    places: [&'a Row; 3],
    traces: &'a mut [Row],
    shifts: &'a mut [[Row; 2]],
    sources: &'a mut [Row],
    predicted: &'a mut u64,
    coupled: Option<&'a mut Coupled>,
    pub slope: Option<&'a Slope>,
}

/// The parts of a tile that only some predictors need.
pub struct Spares<'a> {
    pub source_fluxes: &'a mut [[Row; 2]],
    pub scratch: &'a mut Scratch,
}

impl Mode {
    #[inline(always)]
    pub fn of<S: System<N>, P: Plan, const N: usize>(system: &S, settings: &Settings) -> Self {
        let form = if P::IS_POINTWISE {
            Form::Full
        } else if S::DISSIPATIVE {
            Form::Quick
        } else if system.stiff().len() == 1 && S::SOURCE_FLUXES.is_empty() && !settings.diffuses {
            Form::Tentative
        } else {
            Form::Full
        };
        Self {
            moving: settings.moving(),
            has_products: S::PRODUCTS && settings.has_products,
            geometry: if S::RADIAL { settings.geometry } else { Geometry::Planar },
            form,
            may_stay_dry: settings.is_homogeneous && !settings.reads_time && system.dry().is_some(),
        }
    }
}

impl Tile {
    /// Fills the spare lanes of the last vector.
    pub(super) fn pad_polynomials(&mut self, lanes: usize) {
        if !self.count.is_multiple_of(lanes) {
            let geometry = [&mut self.widths, &mut self.positions];
            for row in self.nodal.iter_mut().chain(geometry) {
                row.pad(self.count);
            }
        }
    }

    #[inline(always)]
    pub(super) fn task<'a, S: System<N>, const N: usize>(
        &'a mut self,
        system: &'a S,
        driven: &'a [bool; N],
        interval: Interval,
        mode: Mode,
    ) -> (Task<'a>, Spares<'a>) {
        // The compiler keeps only the `Some` or `None` of this call.
        let has_source = system
            .explicit_source(&load(fixed(&self.nodal), 0, 0), self.positions[0], interval.start)
            .is_some();
        let (variables, stiff) = (system.variables(), system.stiff());
        let task = Task {
            outline: Outline {
                variables,
                stiff,
                frozen: system.frozen(),
                roles: S::ROLES,
                source_fluxes: S::SOURCE_FLUXES,
                has_source,
                driven,
            },
            interval,
            mode,
            count: self.count,
            stride: N,
            nodal: &self.nodal,
            places: [&self.positions, &self.widths, &self.velocity_shares],
            traces: &mut self.traces,
            shifts: &mut self.shifts,
            sources: &mut self.sources[..N],
            predicted: &mut self.predicted,
            slope: None,
            coupled: if const { may_couple::<S, N>() } {
                self.coupled.as_deref_mut()
            } else {
                None
            },
        };
        (task, Spares { source_fluxes: &mut self.source_fluxes, scratch: &mut self.scratch })
    }
}

impl Task<'_> {
    /// If all but the first `active` variables are 0 in the whole tile, predicts them as that, and keeps the others.
    pub fn leave_out_zeros(&mut self, active: usize, source_fluxes: &mut [[Row; 2]]) {
        let is_zero =
            |row: &Row| row.cells()[..self.count].iter().fold(true, |all, &q| all & (q == 0.0));
        if !self.nodal.chunks(self.stride).all(|rows| rows[active..].iter().all(is_zero)) {
            return;
        }
        let traces = self.traces.chunks_mut(self.stride).flat_map(|rows| &mut rows[active..]);
        for row in traces.chain(&mut *self.sources).chain(source_fluxes.as_flattened_mut()) {
            *row = Row::ZERO;
        }
        self.outline = Outline {
            variables: active,
            stiff: &[],
            source_fluxes: &[],
            has_source: false,
            ..self.outline
        };
    }

    #[inline(always)]
    pub fn run_implicit<W: Law<L> + ?Sized, L: Vector, D: Sizes, const R: usize>(
        self,
        law: &W,
        Spares { source_fluxes, scratch }: Spares,
    ) {
        let (scratch, initial, mut work) = scratch.get::<ImplicitMemory<L, D, R>>().parts();
        if self.outline.stiff.is_empty() {
            scratch.clear_from(self.outline.variables, &mut work);
        }
        self.run(
            law,
            initial,
            work,
            #[inline(always)]
            |cell, element, work| {
                implicit::predict(
                    element,
                    scratch,
                    work,
                    #[inline(always)]
                    |term, pair| store(&mut source_fluxes[term], cell, &pair),
                )
            },
        );
    }

    /// Runs `predict` on each vector of cells, and gives it the index of the first. `R` is room for the variables.
    #[inline(always)]
    pub fn run<W: Law<L> + ?Sized, L: Vector, D: Sizes, const R: usize>(
        self,
        law: &W,
        initial: &mut Nodal<L, D, R>,
        mut work: Work<L, D, R>,
        mut predict: impl FnMut(usize, &Element<W, L, D, R>, &mut Work<L, D, R>) -> Prediction<L, R>,
    ) {
        let Self {
            outline,
            interval,
            mode,
            stride,
            places: [positions, widths, velocity_shares],
            ..
        } = self;
        let (nodal, shifts) = (&self.nodal[..D::NODES * stride], &mut self.shifts[..D::TIMES]);
        let traces = &mut self.traces[..2 * D::TIMES * stride];
        let (variables, mut predicted) = (outline.variables.min(R), 0);
        let Roles { mass, momentum, .. } = outline.roles;
        let mut coupled: Option<(_, Coupling<L, R>)> = None;
        if const { R == ROOM }
            && let Some(rows) = self.coupled
        {
            let coupling = rows.coupling();
            coupled = Some((rows, coupling));
        }
        for cell in blocks::<L>(self.count) {
            for v in 0..variables {
                for k in 0..D::NODES {
                    initial[v][k] = nodal[k * stride + v].load(cell, 0);
                }
            }
            let (left_edge, width): (L, L) = (positions.load(cell, 0), widths.load(cell, 0));
            let (ratio, velocity_shares) = (
                L::splat(interval.dt) / width,
                (velocity_shares.load(cell, 0), velocity_shares.load(cell, 1)),
            );
            if const { R == ROOM }
                && let Some((rows, coupling)) = &mut coupled
            {
                rows.load(cell, widths, coupling);
                if coupling.four_pi_g.is_some() {
                    let place = [left_edge, width, rows.enclosed.load(cell, 0)];
                    initial[R - 1] =
                        enclosed_at_nodes::<L, D>(mode.geometry, place, &initial[mass % R]);
                }
            }
            let mut gravity = None;
            if const { 3 <= R && R < ROOM }
                && let Some(slope) = self.slope
            {
                let travel = initial[momentum][D::M / 2] / initial[mass][D::M / 2] * interval.dt;
                gravity = Some(Gravity::new(slope, [left_edge, width, travel]));
            }
            let element = Element {
                gravity: if let Some(gravity) = &gravity { Some(gravity) } else { None },
                law,
                outline,
                initial,
                left_edge,
                width,
                ratio,
                velocity_shares,
                interval,
                mode,
                coupling: if let Some((_, coupling)) = &coupled { Some(coupling) } else { None },
            };
            let prediction = predict(cell, &element, &mut work);
            for g in 0..D::TIMES {
                for side in 0..2 {
                    for v in 0..variables {
                        traces[(2 * g + side) * stride + v].store(cell, work.traces[g].q[v][side]);
                    }
                    if mode.moving {
                        shifts[g][side].store(cell, work.traces[g].shift[side]);
                    }
                }
            }
            if element.has_source() || !outline.stiff.is_empty() {
                for v in 0..variables {
                    self.sources[v].store(cell, prediction.source[v]);
                }
            }
            if const { R == ROOM }
                && let Some((rows, coupling)) = &mut coupled
            {
                rows.store(cell, coupling);
            }
            predicted |= u64::from(prediction.valid.bits()) << cell;
        }
        *self.predicted = predicted;
    }
}
