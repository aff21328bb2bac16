//! A tile's rows for an equilibrium.

use super::row::Row;
use crate::samples::Samples;
use crate::scheme::Settings;

/// What the equilibrium's own step gave.
pub struct Steady {
    pub fluxes: Vec<Row>,
    pub velocities: Row,
    pub face_jumps: [Vec<Row>; 3],
    pub sources: Vec<Row>,
    pub predicted: u64,
    /// The equilibrium in the space that each face sweeps over.
    pub swept: Samples,
}

impl Steady {
    pub(super) fn new(settings: &Settings, stride: usize) -> Self {
        let rows = |count: usize| vec![Row::ONES; count];
        Self {
            fluxes: rows(stride),
            velocities: Row::ONES,
            face_jumps: [0; 3].map(|_| rows(if settings.has_products { stride } else { 0 })),
            sources: rows(stride),
            predicted: 0,
            swept: Samples::new(settings.geometry, stride),
        }
    }
}
