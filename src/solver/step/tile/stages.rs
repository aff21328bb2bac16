//! The choice of a kernel for each stage.

use super::coupled::Coupled;
use super::diffusion::Diffuser;
use super::flux::{FluxStage, flux_stage};
use super::predict::Predictor;
use super::predict::memory::Scratch;
use super::reconstruct::reconstruct_tile;
use super::signal::scan_sources;
use super::time_step::{RateStage, rate_stage};
use super::update::{UpdateStage, update_stage};
use super::{Row, Spread, Tile, scatter, spread};
use crate::basis::{Order, Sizes, WithSizes};
use crate::error::Error;
use crate::kernels::Interval;
use crate::kernels::explicit::{InTheMean, Plan};
use crate::kernels::signal::{Scan, Variation};
use crate::simd::{Vector, WithVector};
use crate::solver::scheme::Settings;
use crate::system::System;
use std::marker::PhantomData;

/// The kernels for one system, degree, scheme and instruction set. The choice is made once, and
/// each stage is compiled only for the parameters it depends on.
pub struct Stages<S, const N: usize> {
    pub reconstruct: fn(&S, &mut Tile<N>, &Settings),
    pub predict: fn(&S, &mut Tile<N>, Interval, &Settings),
    pub flux: FluxStage<S, N>,
    pub update: UpdateStage<S, N>,
    pub fastest_rate: RateStage<S, N>,
    pub scan: fn(&S, &Tile<N>, &Scan) -> [Variation<f64>; N],
    pub diffuser: Option<Diffuser<S, N>>,
    pub scatter: fn(&[Row; N], usize, &mut [[f64; N]]),
    spread: Spread<N>,
    scratch: fn() -> Scratch,
}

impl<S: System<N>, const N: usize> Stages<S, N> {
    /// The kernels for the instruction set of `settings`, if the processor has it.
    pub fn new(degree: impl Order, settings: &Settings) -> Result<Self, Error> {
        Self::with_plan::<InTheMean>(degree, settings)
    }

    pub fn with_plan<P: Plan>(degree: impl Order, settings: &Settings) -> Result<Self, Error> {
        let select = SelectLanes::<S, _, P, N> { degree, settings, types: PhantomData };
        let stages = if const { S::COMPACT } {
            settings.isa.with_wide_vector(select)
        } else {
            settings.isa.with_vector(select)
        };
        stages.ok_or(Error::Unsupported {
            reason: "this processor or this build lacks the chosen instruction set",
        })
    }

    pub fn with_lanes<L: Vector, P: Plan>(degree: impl Order, settings: &Settings) -> Self {
        degree.with_sizes(SelectDegree::<S, L, P, N> { settings, types: PhantomData })
    }

    /// An empty tile for these kernels.
    pub fn tile(&self, settings: &Settings) -> Tile<N> {
        let mut tile =
            Tile::new(settings.order, S::SOURCE_FLUXES.len(), (self.scratch)(), self.spread);
        tile.coupled = settings.is_coupled().then(|| Box::new(Coupled::new(settings, N)));
        tile
    }
}

struct SelectLanes<'a, S, D, P, const N: usize> {
    degree: D,
    settings: &'a Settings,
    types: PhantomData<(S, P)>,
}

impl<S: System<N>, D: Order, P: Plan, const N: usize> WithVector for SelectLanes<'_, S, D, P, N> {
    type Output = Stages<S, N>;
    fn run<L: Vector>(self) -> Self::Output {
        Stages::with_lanes::<L, P>(self.degree, self.settings)
    }
}

struct SelectDegree<'a, S, L, P, const N: usize> {
    settings: &'a Settings,
    types: PhantomData<(S, L, P)>,
}

impl<S: System<N>, L: Vector, P: Plan, const N: usize> WithSizes for SelectDegree<'_, S, L, P, N> {
    type Output = Stages<S, N>;

    fn run<D: Sizes>(self) -> Self::Output {
        let Predictor { run: predict, scratch } = Predictor::new::<L, D, P>(self.settings);
        Stages {
            reconstruct: reconstruct_tile::<S, L, D, N>,
            predict,
            flux: flux_stage::<S, L, N>(self.settings),
            update: update_stage::<S, L, N>(self.settings),
            fastest_rate: rate_stage::<S, L, N>(self.settings),
            // Such sources seldom read the time, and are slow to compile.
            scan: if const { S::DISSIPATIVE } {
                scan_sources::<S, f64, N>
            } else {
                scan_sources::<S, L, N>
            },
            diffuser: const { Diffuser::new::<L>() },
            scatter: scatter::<L, N>,
            spread: spread::<L, N>,
            scratch,
        }
    }
}
