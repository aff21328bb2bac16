//! The cells, and the upkeep of their widths.

mod cells;
mod gauge;
mod initial;
mod transfer;
mod wear;

pub use cells::Cells;
pub use gauge::Gauge;
pub use initial::{Mesh, check_cell_count};
pub use transfer::{Piece, Transfer};
pub use wear::{Place, Standard, Wear};
