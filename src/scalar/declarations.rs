//! What a system declares, as plain data.

use crate::eigen;
use crate::error::{Error, unsupported_unless};
use crate::kernels::ROOM;
use crate::system::{Declared, Dry, Internals, Roles, SourceFlux, System, Variables};

/// The constants of a [`System`], and which of its optional functions it has.
pub struct Declarations {
    /// The numbers in a state, and how many of them are variables and not padding.
    pub stride: usize,
    pub variables: usize,
    pub stiff: Vec<usize>,
    pub frozen: Vec<usize>,
    /// The variables that are not frozen.
    pub live: Vec<usize>,
    pub densities: Vec<usize>,
    /// The densities that have a jump condition, which frozen and stiff variables lack; or else all of them.
    pub shock_densities: Vec<usize>,
    pub dry: Option<Dry>,
    /// The variable that is the mass times the number of a cell's material.
    pub label: Option<usize>,
    pub roles: Roles,
    pub source_fluxes: &'static [SourceFlux],
    pub default_cfl: f64,
    pub self_gravity: Option<f64>,

    pub has_eigensystem: bool,
    pub has_limited_waves: bool,
    /// Whether the Jacobian may supply the waves.
    pub has_numerical_waves: bool,
    /// Whether the flux's waves are those that an end sends in. The stiff source of a plasma or of radiation leaves others.
    pub has_plain_waves: bool,
    pub has_hllc: bool,
    pub has_positive_hllc: bool,
    pub has_mesh_velocity: bool,
    pub has_source: bool,
    /// Whether the source is known to raise neither fronts nor oscillations.
    pub has_tame_source: bool,
    pub is_dissipative: bool,
    pub has_products: bool,
    /// Whether a product may be there at all, and so whether materials may meet.
    pub may_have_products: bool,
    /// Whether the system runs on the kernels of a [`Base`](crate::system::Base).
    pub has_base: bool,
    pub is_gas: bool,
    pub reads_time: bool,
    pub reads_position: bool,
    /// The constant [`System::READS_POSITION`], which a system that is given at run time leaves at its default.
    pub may_read_position: bool,
    pub is_run_time: bool,
    pub may_be_radial: bool,
    pub may_diffuse: bool,
    pub may_gravitate: bool,
}

impl Declarations {
    /// Fails if the system's constants contradict each other, or its functions.
    pub fn of<S: System<N>, const N: usize>(system: &S) -> Result<Self, Error> {
        let Variables { count, stiff, frozen, densities, dry, label, reads_position } =
            system.declarations();
        let probe = &[1.0; N];
        let base = system.internals().base().filter(|_| S::COMPILATION.has_base);
        let declarations = Self {
            stride: N,
            variables: count,
            stiff: stiff.into(),
            frozen: frozen.into(),
            live: Vec::new(),
            densities: densities.into(),
            shock_densities: Vec::new(),
            dry,
            label,
            roles: S::ROLES,
            source_fluxes: S::SOURCE_FLUXES,
            default_cfl: system.default_cfl(),
            self_gravity: system.self_gravity(),
            has_eigensystem: system.eigensystem(probe).is_some(),
            has_limited_waves: system.limited_waves(probe).is_some(),
            has_numerical_waves: S::NUMERICAL_WAVES && N <= eigen::MOST,
            has_plain_waves: S::NUMERICAL_WAVES || S::STIFF.is_empty(),
            has_hllc: system.hllc_flux(probe, probe, 0.0).is_some(),
            has_positive_hllc: S::POSITIVE_HLLC,
            has_mesh_velocity: system.mesh_velocity(probe, 0.0, 0.0).is_some(),
            has_source: system.source(probe, 0.0, 0.0).is_some(),
            has_tame_source: S::DISSIPATIVE || (stiff.is_empty() && !S::COMPILATION.may_feed_back),
            is_dissipative: S::DISSIPATIVE,
            has_products: system.product(probe, probe).is_some(),
            may_have_products: S::PRODUCTS,
            has_base: base.is_some(),
            is_gas: base.is_some_and(|base| base.gas.is_some()),
            reads_time: system.reads_time(),
            reads_position,
            may_read_position: S::READS_POSITION,
            is_run_time: S::RUN_TIME,
            may_be_radial: S::RADIAL && S::SOURCE_FLUXES.is_empty(),
            may_diffuse: S::DIFFUSIVE && N <= ROOM,
            may_gravitate: S::GRAVITATING && N < ROOM && S::ROLES.fit(N),
        };
        declarations.complete(S::STIFF, S::COMPILATION.may_be_explicit)
    }

    /// Derives the remaining lists, and checks all. `may_be_stiff` is [`System::STIFF`].
    fn complete(mut self, may_be_stiff: &[usize], may_be_explicit: bool) -> Result<Self, Error> {
        let Self { stride, frozen, densities, source_fluxes, .. } = &self;
        let are_variables = |list: &[usize]| list.iter().all(|v| v < stride);
        unsupported_unless(
            self.may_have_products || !self.has_products,
            "a system with a product must set `PRODUCTS`",
        )?;
        unsupported_unless(*stride > 0, "a system needs at least one variable")?;
        unsupported_unless(
            may_be_stiff.is_sorted_by(|a, b| a < b) && are_variables(may_be_stiff),
            "`STIFF` must list variables of the system in ascending order",
        )?;
        unsupported_unless(
            self.has_source || may_be_stiff.is_empty() || may_be_explicit,
            "stiff variables need a source",
        )?;
        unsupported_unless(
            !self.is_dissipative || !may_be_stiff.is_empty(),
            "`DISSIPATIVE` describes a stiff source, but `STIFF` is empty",
        )?;
        unsupported_unless(
            are_variables(frozen) && are_variables(densities),
            "`FROZEN` and `DENSITIES` must list variables of the system",
        )?;
        unsupported_unless(
            self.roles == Roles::FIRST || self.roles.fit(*stride),
            "`ROLES` must name three different variables of the system",
        )?;
        unsupported_unless(
            source_fluxes.len() <= *stride,
            "there are more source fluxes than variables",
        )?;
        unsupported_unless(
            source_fluxes
                .iter()
                .all(|term| term.variable < *stride && may_be_stiff.contains(&term.source)),
            "a source flux must add a stiff source to the flux of a variable of the system",
        )?;
        self.live = (0..self.variables).filter(|v| !self.frozen.contains(v)).collect();
        self.shock_densities = self
            .densities
            .iter()
            .copied()
            .filter(|v| !self.frozen.contains(v) && !self.stiff.contains(v))
            .collect();
        if self.shock_densities.is_empty() {
            self.shock_densities.clone_from(&self.densities);
        }
        if let Some(dry) = self.dry {
            let is_live = |v: usize| self.live.contains(&v);
            unsupported_unless(
                is_live(dry.depth)
                    && !dry.carries(dry.depth)
                    && (0..64).all(|v| dry.carried >> v & 1 == 0 || is_live(v)),
                "the depth and what it carries must be different variables, and none of them frozen",
            )?;
            unsupported_unless(
                dry.bed.is_none_or(|bed| self.frozen.contains(&bed) && self.has_products),
                "a bed must be a frozen variable, with no flux or source, and must act through the products",
            )?;
        }
        Ok(self)
    }
}
