//! The cells, and the upkeep of their widths.

mod cells;
mod distortion;
mod initial;
mod transfer;
mod width_limits;

pub use cells::{CellsMut, CellsRef, outward, pieces};
pub use distortion::{Criteria, Place, Wear};
pub use initial::{Mesh, check_cell_count, check_memory, numbers_per_cell};
pub use transfer::{Piece, Transfer};
pub use width_limits::WidthLimits;
