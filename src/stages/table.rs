//! The table of stages: a kernel for each, chosen once for a system, a scheme and an instruction set.

use super::coupled::Points;
use super::diffusion::{self, Rates};
use super::flux::{FluxStage, flux_stage};
use super::loops::{base_of, takes_base};
use super::predict::Predictor;
use super::reconstruct::reconstruct_tile;
use super::row::Transposes;
use super::source_scan::scan_sources;
use super::tile::Tile;
use super::time_step::{fall_rate, fastest_rate};
use super::update::{UpdateStage, Updated, update_stage};
use crate::basis::{Order, Sizes, WithSizes};
use crate::error::Error;
use crate::geometry::Geometry;
use crate::kernels::Interval;
use crate::kernels::explicit::{InTheMean, Plan};
use crate::kernels::time_variation::{Scan, Variation};
use crate::scalar::{Erased, ScalarSystem};
use crate::scheme::{Scheme, Settings};
use crate::simd::{Vector, WithVector};
use crate::system::{Base, Declared, System};
use std::marker::PhantomData;

/// A system and its kernels, as the solver sees them.
pub trait Stages: Sync {
    fn system(&self) -> &dyn ScalarSystem;
    fn settings(&self) -> &Settings;
    /// Takes the kernels for other `settings` of the same order, if the processor has their instruction set.
    fn select(&mut self, settings: Settings) -> Result<(), Error>;
    /// An empty tile for these kernels.
    fn tile(&self) -> Tile;

    /// The greatest crossing rate on the tile's inner faces, or infinity if a cell is invalid.
    fn fastest_rate(&self, tile: &Tile, time: f64) -> f64;
    /// From the averages to the polynomials at the nodes.
    fn reconstruct(&self, tile: &mut Tile);
    /// From the polynomials to the traces on the faces, and the sources.
    fn predict(&self, tile: &mut Tile, interval: Interval);
    /// From the traces to the fluxes and the velocities of the inner faces.
    fn flux(&self, tile: &mut Tile, interval: Interval);
    /// From the fluxes and the sources to the new cells, and their check.
    fn update(&self, tile: &mut Tile, interval: Interval) -> Updated;

    /// Writes the greatest variation in time of each variable's source.
    fn scan_sources(&self, tile: &Tile, scan: &Scan, most: &mut [Variation<f64>]);
    /// Finds the diffusive flux and the stress at the `points`.
    fn diffuse(&self, points: &mut Points, time: f64);
    fn diffusion_rates(&self, points: &Points, time: f64) -> Rates;
}

/// The [`Stages`] of the system `S`.
pub struct Compiled<S, const N: usize> {
    erased: Erased<S, N>,
    settings: Settings,
    table: Table<S, N>,
    choose: fn(&Settings) -> Option<Table<S, N>>,
}

/// Each kernel is compiled only for the parameters that it depends on.
struct Table<S, const N: usize> {
    fastest_rate: fn(&S, &Tile, f64, &Settings) -> f64,
    reconstruct: fn(&S, &mut Tile, &Settings),
    predictor: Predictor<S, N>,
    flux: FluxStage<S>,
    update: UpdateStage<S>,
    scan_sources: fn(&S, &Tile, &Scan, &mut [Variation<f64>]),
    diffuse: fn(&S, &mut Points, f64, Geometry),
    diffusion_rates: fn(&S, &Points, f64, &Settings) -> Rates,
    transposes: Transposes,
}

const NO_ISA: Error =
    Error::Unsupported { reason: "this processor or this build lacks the chosen instruction set" };

impl<S: System<N>, const N: usize> Compiled<S, N> {
    /// The kernels of a solver's step.
    pub fn new<D: Order>(system: S, scheme: &Scheme<D>) -> Result<Self, Error> {
        Self::with_plan::<D, InTheMean>(system, scheme)
    }

    pub fn with_plan<D: Order, P: Plan>(system: S, scheme: &Scheme<D>) -> Result<Self, Error> {
        Self::choosing(system, scheme, |settings| {
            let choice = Choice::<S, D, P, N> { settings, types: PhantomData };
            if const { S::COMPACT } {
                settings.isa.with_wide_vector(choice)
            } else {
                settings.isa.with_vector(choice)
            }
        })
    }

    /// The kernels on the lanes `L`, whatever the scheme's instruction set.
    #[cfg(feature = "profile")]
    pub fn on_lanes<D: Order, L: Vector>(system: S, scheme: &Scheme<D>) -> Result<Self, Error> {
        Self::choosing(system, scheme, |settings| {
            Some(WithVector::run::<L>(Choice::<S, D, InTheMean, N> {
                settings,
                types: PhantomData,
            }))
        })
    }

    fn choosing<D: Order>(
        system: S,
        scheme: &Scheme<D>,
        choose: fn(&Settings) -> Option<Table<S, N>>,
    ) -> Result<Self, Error> {
        let erased = Erased::new(system)?;
        let settings = scheme.erased().resolve(&erased)?;
        Ok(Self { table: choose(&settings).ok_or(NO_ISA)?, erased, settings, choose })
    }

    pub fn typed_system(&self) -> &S {
        &self.erased.system
    }
}

impl<S: System<N>, const N: usize> Stages for Compiled<S, N> {
    fn system(&self) -> &dyn ScalarSystem {
        &self.erased
    }

    fn settings(&self) -> &Settings {
        &self.settings
    }

    fn select(&mut self, settings: Settings) -> Result<(), Error> {
        (self.table, self.settings) = ((self.choose)(&settings).ok_or(NO_ISA)?, settings);
        Ok(())
    }

    fn tile(&self) -> Tile {
        Tile::new(
            self.erased.declared(),
            &self.settings,
            (self.table.predictor.scratch)(),
            self.table.transposes,
        )
    }

    fn fastest_rate(&self, tile: &Tile, time: f64) -> f64 {
        (self.table.fastest_rate)(&self.erased.system, tile, time, &self.settings)
    }

    fn reconstruct(&self, tile: &mut Tile) {
        let dry = self.erased.system.dry().filter(|_| self.settings.order > 1);
        if let Some(dry) = dry {
            tile.near_shores = tile.cells_near_shores(dry, self.settings.order - 1);
        }
        (self.table.reconstruct)(&self.erased.system, tile, &self.settings);
        if let Some(dry) = dry {
            tile.reconstruct_shores(dry, &self.settings);
        }
    }

    fn predict(&self, tile: &mut Tile, interval: Interval) {
        (self.table.predictor.run)(&self.erased.system, tile, interval, &self.settings);
    }

    fn flux(&self, tile: &mut Tile, interval: Interval) {
        (self.table.flux)(&self.erased.system, tile, interval, &self.settings);
    }

    fn update(&self, tile: &mut Tile, interval: Interval) -> Updated {
        (self.table.update)(&self.erased.system, tile, interval, &self.settings)
    }

    fn scan_sources(&self, tile: &Tile, scan: &Scan, most: &mut [Variation<f64>]) {
        (self.table.scan_sources)(&self.erased.system, tile, scan, most);
    }

    fn diffuse(&self, points: &mut Points, time: f64) {
        (self.table.diffuse)(&self.erased.system, points, time, self.settings.geometry);
    }

    fn diffusion_rates(&self, points: &Points, time: f64) -> Rates {
        (self.table.diffusion_rates)(&self.erased.system, points, time, &self.settings)
    }
}

/// The choice of a table, before the lanes are known.
struct Choice<'a, S, D, P, const N: usize> {
    settings: &'a Settings,
    types: PhantomData<(S, D, P)>,
}

impl<S: System<N>, D: Order, P: Plan, const N: usize> WithVector for Choice<'_, S, D, P, N> {
    type Output = Table<S, N>;

    fn run<L: Vector>(self) -> Table<S, N> {
        let settings = self.settings;
        let (reconstruct, predictor) = D::with_sizes(
            settings.order,
            OfDegree::<S, L, D, P, N> { settings, types: PhantomData },
        );
        let mut table = Table {
            fastest_rate: fastest_rate::<S, L, N>,
            reconstruct,
            predictor,
            flux: flux_stage::<S, L, N>(settings),
            update: update_stage::<S, L, N>(settings),
            // Dissipative sources seldom read the time, and are slow to compile.
            scan_sources: const {
                if S::DISSIPATIVE { scan_sources::<S, f64, N> } else { scan_sources::<S, L, N> }
            },
            diffuse: const {
                if S::DIFFUSIVE { diffusion::evaluate::<S, L, N> } else { |_, _, _, _| () }
            },
            diffusion_rates: const {
                if S::DIFFUSIVE {
                    diffusion::rates::<S, L, N>
                } else {
                    |_, _, _, _| Rates::default()
                }
            },
            transposes: Transposes::of::<L, N>(),
        };
        if const { takes_base::<S, L, N>() } && settings.has_base {
            table.fastest_rate = |system, tile, time, settings| {
                let Base { fluid, potential, .. } = base_of(system);
                let fall = potential.map_or(0.0, |slope| fall_rate::<L>(tile, slope));
                fastest_rate::<_, L, N>(&fluid, tile, time, settings).max(fall)
            };
            table.flux = |system, tile, interval, settings| {
                flux_stage::<_, L, N>(settings)(&base_of(system).fluid, tile, interval, settings);
            };
            table.update = |system, tile, interval, settings| {
                update_stage::<_, L, N>(settings)(&base_of(system).fluid, tile, interval, settings)
            };
        }
        table
    }
}

/// The choice of the two stages that depend on the degree.
struct OfDegree<'a, S, L, O, P, const N: usize> {
    settings: &'a Settings,
    types: PhantomData<(S, L, O, P)>,
}

impl<S: System<N>, L: Vector, O: Order, P: Plan, const N: usize> WithSizes
    for OfDegree<'_, S, L, O, P, N>
{
    type Output = (fn(&S, &mut Tile, &Settings), Predictor<S, N>);

    fn run<D: Sizes>(self) -> Self::Output {
        (reconstruct_tile::<S, L, D, N>, Predictor::new::<L, O, D, P>(self.settings))
    }
}
