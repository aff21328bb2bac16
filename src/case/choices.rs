//! The settings that a case's file or its user may give.

use super::document::Entry;
use crate::failure::Result;
use crate::{AnyDegree, Flux, Isa, MeshMotion, Reconstruction, Scheme};

#[derive(Clone, Default)]
pub struct Choices {
    pub flux: Option<Flux>,
    pub mesh: Option<MeshMotion>,
    pub reconstruction: Option<Reconstruction>,
    pub cfl: Option<f64>,
    pub max_dt: Option<f64>,
    pub weno_threshold: Option<f64>,
    pub upkeep: Option<bool>,
    pub refine: Option<usize>,
    pub fine_start: Option<usize>,
    pub t_end: Option<f64>,
    pub threads: Option<usize>,
    pub isa: Option<Isa>,
}

impl Choices {
    /// Reads a `[scheme]` table.
    pub(super) fn parse(table: &Entry) -> Result<Self> {
        Ok(Self {
            flux: table.optional("flux", |entry| entry.choice(Flux::ALL, Flux::name))?,
            mesh: table
                .optional("mesh", |entry| entry.choice(MeshMotion::ALL, MeshMotion::name))?,
            reconstruction: table.optional("reconstruction", |entry| {
                entry.choice(Reconstruction::ALL, Reconstruction::name)
            })?,
            cfl: table.optional("cfl", Entry::number)?,
            max_dt: table.optional("max_dt", Entry::number)?,
            weno_threshold: table.optional("weno_threshold", Entry::number)?,
            upkeep: table.optional("upkeep", Entry::flag)?,
            refine: table.optional("refine", Entry::count)?,
            fine_start: table.optional("fine_start", Entry::count)?,
            ..Self::default()
        })
    }

    /// `scheme`, with these choices in place of its own.
    pub(super) fn over(&self, mut scheme: Scheme<AnyDegree>) -> Scheme<AnyDegree> {
        scheme = self.flux.into_iter().fold(scheme, Scheme::flux);
        scheme = self.mesh.into_iter().fold(scheme, Scheme::motion);
        scheme = self.reconstruction.into_iter().fold(scheme, Scheme::reconstruction);
        scheme = self.cfl.into_iter().fold(scheme, Scheme::cfl);
        scheme = self.max_dt.into_iter().fold(scheme, Scheme::max_dt);
        scheme = self.weno_threshold.into_iter().fold(scheme, Scheme::weno_threshold);
        scheme = self.refine.into_iter().fold(scheme, Scheme::refine);
        scheme = self.fine_start.into_iter().fold(scheme, Scheme::fine_start);
        self.upkeep.into_iter().fold(scheme, Scheme::upkeep)
    }
}
