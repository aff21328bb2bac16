//! A scheme's defaults for a system, and what that system cannot do.

use super::{Flux, MeshMotion, Reconstruction, Scheme, Settings};
use crate::basis::{AnyDegree, Order};
use crate::error::{Error, require, require_positive, unsupported_unless};
use crate::kernels::courant::CAUTIOUS;
use crate::kernels::flux::Riemann;
use crate::kernels::waves::LimitedIn;
use crate::scalar::{AnyState, Declarations, ScalarSystem};
use crate::simd::Isa;
use std::f64::consts::PI;

impl Scheme<AnyDegree> {
    /// Fills in the defaults, and refuses what the system cannot do.
    pub(crate) fn resolve(&self, system: &dyn ScalarSystem) -> Result<Settings, Error> {
        let weno_threshold = self.weno_threshold.unwrap_or(1e-13);
        require(
            "weno_threshold",
            weno_threshold,
            (0.0..=1.0).contains(&weno_threshold),
            "from 0 to 1",
        )?;
        let refine = self.refine.unwrap_or(0);
        require("refine", refine as f64, refine <= 12, "from 0 to 12")?;
        require("threads", self.threads as f64, self.threads > 0, "at least 1")?;
        unsupported_unless(
            self.threads == 1 || cfg!(feature = "threads"),
            "more than one thread needs the `threads` feature",
        )?;

        let (declared, geometry) = (system.declared(), self.shape());
        let &Declarations { has_eigensystem, has_limited_waves, has_source, has_products, .. } =
            declared;
        let four_pi_g = declared
            .self_gravity
            .map(|constant| require_positive("self_gravity", constant))
            .transpose()?;
        let can_move = declared.has_mesh_velocity && declared.dry.is_none();
        let motion = self.motion.unwrap_or(if can_move {
            MeshMotion::Lagrangian
        } else {
            MeshMotion::Fixed
        });
        // In place of Osher's flux on a moving mesh, HLLC rings behind shocks at long steps.
        let rings = has_eigensystem && self.flux == Some(Flux::Hllc) && motion != MeshMotion::Fixed;
        let cfl = self.cfl.unwrap_or(declared.default_cfl.min(if rings {
            CAUTIOUS
        } else {
            f64::INFINITY
        }));
        require("cfl", cfl, cfl > 0.0 && cfl <= 1.0, "above 0 and, for stability, at most 1")?;
        let max_dt = self.max_dt.unwrap_or(f64::INFINITY);
        if max_dt != f64::INFINITY {
            require_positive("max_dt", max_dt)?;
        }

        let parts_waves = declared.has_numerical_waves && declared.live.len() > 1;
        let flux = self.flux.unwrap_or(match (has_eigensystem, declared.has_hllc) {
            (true, _) => Flux::Osher,
            (false, true) => Flux::Hllc,
            (false, false) if parts_waves => Flux::Osher,
            (false, false) => Flux::Rusanov,
        });
        let reconstruction =
            self.reconstruction.unwrap_or(match has_limited_waves || parts_waves {
                true => Reconstruction::Characteristic,
                false => Reconstruction::Componentwise,
            });
        let basis = match reconstruction {
            Reconstruction::Characteristic if has_limited_waves => LimitedIn::OwnWaves,
            Reconstruction::Characteristic => LimitedIn::NumericalWaves,
            Reconstruction::Componentwise if declared.frozen.is_empty() => LimitedIn::Variables,
            Reconstruction::Componentwise => LimitedIn::StandingWaves,
        };

        let probe = &AnyState::repeat(declared.stride, 1.0);
        let diffuses = system.curved_diffusion(probe, probe, (1.0, 0.0), geometry).is_some();
        let image =
            (diffuses && geometry.is_radial()).then(|| system.reflect(probe, 0.0)).flatten();
        let is_coupled = diffuses || four_pi_g.is_some();
        let gains = has_source || has_products || geometry.is_radial() || four_pi_g.is_some();
        let reads_position = declared.reads_position && (gains || motion == MeshMotion::Lagrangian);
        let settings = Settings {
            order: self.degree.order(),
            flux,
            reconstruction,
            motion,
            isa: self.isa.unwrap_or_else(Isa::best),
            cfl,
            max_dt,
            weno_threshold,
            upkeep: self.upkeep.unwrap_or(true),
            threads: self.threads,
            refine,
            fine_start: self.start_halvings()?,
            geometry,
            has_source: gains,
            has_products,
            has_base: declared.has_base,
            is_gas: declared.is_gas,
            has_interfaces: has_products
                || (declared.may_have_products && !declared.is_run_time)
                || declared.label.is_some(),
            diffuses,
            odd: image.map_or(0, |image| {
                image.iter().take(16).enumerate().map(|(v, &q)| u16::from(q < 0.0) << v).sum()
            }),
            four_pi_g: four_pi_g.map(|constant| 4.0 * PI * constant),
            has_basis: has_limited_waves || (basis == LimitedIn::NumericalWaves && parts_waves),
            basis,
            has_many_waves: basis == LimitedIn::NumericalWaves && declared.live.len() > 4,
            riemann: match flux {
                Flux::Rusanov => Riemann::Rusanov,
                Flux::Osher if has_eigensystem => Riemann::Osher,
                Flux::Osher => Riemann::NumericalOsher,
                Flux::Hllc => Riemann::Hllc,
            },
            is_stiff: !declared.stiff.is_empty(),
            reads_time: has_source && declared.reads_time,
            is_homogeneous: !(reads_position || geometry.is_radial() || is_coupled),
        };
        check_support(declared, &settings).map(|()| settings)
    }
}

fn check_support(system: &Declarations, settings: &Settings) -> Result<(), Error> {
    let needs = [
        (
            settings.riemann == Riemann::NumericalOsher,
            system.has_numerical_waves,
            "the Osher flux needs eigenvectors, which this system does not supply; use Rusanov",
        ),
        (settings.flux == Flux::Hllc, system.has_hllc, "this system has no HLLC flux; use Rusanov"),
        (
            settings.basis == LimitedIn::NumericalWaves,
            system.has_numerical_waves,
            "characteristic reconstruction needs eigenvectors, which this system does not supply",
        ),
        (
            settings.moving(),
            system.has_mesh_velocity,
            "a moving mesh needs a mesh velocity, which this system does not supply",
        ),
        (
            settings.geometry.is_radial(),
            system.may_be_radial,
            "this system is written for planar geometry alone: it lacks the terms that curvature gives its vectors and tensors",
        ),
        (
            settings.diffuses,
            system.may_diffuse,
            "a system with diffusion must set `DIFFUSIVE`, and have at most 16 variables",
        ),
        (
            settings.four_pi_g.is_some(),
            system.may_gravitate,
            "a system with self-gravity must set `GRAVITATING`, and have from 3 to 15 variables",
        ),
        (
            settings.diffuses,
            system.dry.is_none(),
            "a system that may run dry takes no diffusion, which would reach across its shores",
        ),
        (
            system.label.is_some(),
            settings.moving(),
            "these materials need a moving mesh, since only two with a built-in equation of state can share a cell",
        ),
        (
            system.dry.is_some(),
            !settings.moving(),
            "a system that may run dry needs a fixed mesh, since a shore would crush the dry cells before it",
        ),
    ];
    needs
        .into_iter()
        .try_for_each(|(is_asked, is_met, reason)| unsupported_unless(!is_asked || is_met, reason))
}
