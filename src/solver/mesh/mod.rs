//! The cells, and the upkeep of their widths.

mod cells;
mod initial;

pub use cells::Cells;
pub use initial::{Mesh, check_cell_count};
