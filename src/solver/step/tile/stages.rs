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
use crate::kernels::explicit::{InTheMean, Plan};
use crate::simd::{Triple, Vector, WithVector};
use crate::solver::scheme::Settings;
use crate::system::System;
use std::marker::PhantomData;

type Predict<S, const N: usize> = fn(&S, &mut Tile<N>, Interval, &Settings);

/// The kernels for one system, degree, scheme and instruction set. The choice is made once, and
/// each stage is compiled only for the parameters it depends on.
pub struct Stages<S, const N: usize> {
    pub reconstruct: fn(&S, &mut Tile<N>, &Settings),
    pub predict: Predict<S, N>,
    pub flux: FluxStage<S, N>,
    pub update: fn(&S, &mut Tile<N>, Interval, &Settings) -> Updated,
    pub survey: fn(&S, &mut Tile<N>, f64, &Settings) -> f64,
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
        let (moving, has_terms) = (self.settings.moving(), self.settings.has_terms());
        let predict = if const { S::RUN_TIME } {
            if self.settings.is_stiff {
                Self::implicit::<D, N>()
            } else {
                predict_explicit::<S, L, D, P, N, GENERAL>
            }
        } else if const { S::STIFF.is_empty() && (S::PRODUCTS || S::COMPACT || L::LANES == 1) } {
            predict_explicit::<S, L, D, P, N, GENERAL>
        } else if const { S::STIFF.is_empty() } {
            if const { S::RADIAL } && has_terms {
                predict_explicit::<S, L, D, P, N, GENERAL>
            } else if moving {
                predict_explicit::<S, L, D, P, N, MOVING>
            } else {
                predict_explicit::<S, L, D, P, N, FIXED>
            }
        } else if const { S::STIFF.len() <= 2 && S::SOURCE_FLUXES.len() <= 2 } {
            Self::implicit::<D, 2>()
        } else if const { S::STIFF.len() <= 3 && S::SOURCE_FLUXES.len() <= 3 } {
            Self::implicit::<D, 3>()
        } else {
            Self::implicit::<D, N>()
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

impl<S: System<N>, L: Vector, P: Plan, const N: usize> SelectDegree<'_, S, L, P, N> {
    /// Only order 3, the usual one for stiff systems, is worth the long build of interleaved nodes.
    fn implicit<D: Sizes, const K: usize>() -> Predict<S, N> {
        if const { S::TAME && L::LANES > 2 && D::NODES == 3 } {
            predict_implicit::<S, L, Triple<L>, D, N, K>
        } else {
            predict_implicit::<S, L, L, D, N, K>
        }
    }
}
