//! The norms, tables and plots of a run's result.

pub mod cells;
pub mod estimate;
pub mod figures;
pub mod files;
pub mod history;
mod judge;
pub mod norms;
pub mod paths;
pub mod plot;
pub mod series;
pub mod summary;
