//! The choice of a kernel for each stage.

use super::Tile;
use super::explicit::{FIXED, GENERAL, MOVING, predict_explicit};
use super::flux::{FluxStage, flux_stage};
use super::implicit::predict_implicit;
use super::passages::passage_tile;
use super::reconstruct::reconstruct_tile;
use super::survey::survey_tile;
use super::update::{Updated, update_tile};
use crate::basis::{Order, Sizes, WithSizes};
use crate::error::Error;
use crate::kernels::Interval;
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
    pub update: fn(&S, &mut Tile<N>, Interval, &Settings) -> Updated,
    pub survey: fn(&S, &mut Tile<N>, f64, &Settings) -> f64,
}

impl<S: System<N>, const N: usize> Stages<S, N> {
    /// The kernels for the instruction set of `settings`, if the processor has it.
    pub fn new(degree: impl Order, settings: &Settings) -> Result<Self, Error> {
        let select = SelectLanes { degree, settings, system: PhantomData };
        let stages = if const { S::COMPACT } {
            settings.isa.with_wide_vector(select)
        } else {
            settings.isa.with_vector(select)
        };
        stages.ok_or(Error::Unsupported {
            reason: "this processor or this build lacks the chosen instruction set",
        })
    }

    pub fn with_lanes<L: Vector>(degree: impl Order, settings: &Settings) -> Self {
        degree.with_sizes(SelectDegree::<S, L, N> { settings, types: PhantomData })
    }
}

struct SelectLanes<'a, S, D, const N: usize> {
    degree: D,
    settings: &'a Settings,
    system: PhantomData<S>,
}

impl<S: System<N>, D: Order, const N: usize> WithVector for SelectLanes<'_, S, D, N> {
    type Output = Stages<S, N>;
    fn run<L: Vector>(self) -> Self::Output {
        Stages::with_lanes::<L>(self.degree, self.settings)
    }
}

struct SelectDegree<'a, S, L, const N: usize> {
    settings: &'a Settings,
    types: PhantomData<(S, L)>,
}

impl<S: System<N>, L: Vector, const N: usize> WithSizes for SelectDegree<'_, S, L, N> {
    type Output = Stages<S, N>;

    fn run<D: Sizes>(self) -> Self::Output {
        let (moving, has_terms) = (self.settings.moving(), self.settings.has_terms());
        let predict = if const { S::RUN_TIME } {
            if self.settings.is_stiff {
                predict_implicit::<S, L, D, N, N>
            } else {
                predict_explicit::<S, L, D, N, GENERAL>
            }
        } else if const { S::STIFF.is_empty() && (S::PRODUCTS || S::COMPACT || L::LANES == 1) } {
            predict_explicit::<S, L, D, N, GENERAL>
        } else if const { S::STIFF.is_empty() } {
            if const { S::RADIAL } && has_terms {
                predict_explicit::<S, L, D, N, GENERAL>
            } else if moving {
                predict_explicit::<S, L, D, N, MOVING>
            } else {
                predict_explicit::<S, L, D, N, FIXED>
            }
        } else if const { S::STIFF.len() <= 2 && S::SOURCE_FLUXES.len() <= 2 } {
            predict_implicit::<S, L, D, N, 2>
        } else if const { S::STIFF.len() <= 3 && S::SOURCE_FLUXES.len() <= 3 } {
            predict_implicit::<S, L, D, N, 3>
        } else {
            predict_implicit::<S, L, D, N, N>
        };
        Stages {
            reconstruct: reconstruct_tile::<S, L, D, N>,
            predict,
            flux: if const { S::PRODUCTS && !S::RUN_TIME } || (const { S::RADIAL } && has_terms) {
                passage_tile::<S, L, N>
            } else if moving {
                flux_stage::<S, L, N, true>(self.settings.flux)
            } else {
                flux_stage::<S, L, N, false>(self.settings.flux)
            },
            update: if const { S::RADIAL || S::PRODUCTS } && has_terms {
                update_tile::<S, L, N, true>
            } else {
                update_tile::<S, L, N, false>
            },
            survey: survey_tile::<S, L, N>,
        }
    }
}
