//! The stages of a step, as loops over the lanes of a [`Tile`]. Only these are compiled for each system, degree
//! and instruction set. The solver calls them through [`Stages`].
//!
//! The compiler works on one module per thread, so a module for each stage shortens the build.

mod coupled;
mod diffusion;
mod equilibrium;
mod flux;
mod loops;
mod predict;
mod reconstruct;
mod row;
mod scratch;
mod sensor;
mod source_scan;
mod table;
mod tile;
mod time_step;
mod update;

pub use coupled::{Coupled, Points};
pub use diffusion::Rates;
pub use equilibrium::Steady;
pub use row::{CAPACITY, Row, read, write};
pub use table::{Compiled, Stages};
pub use tile::Tile;
pub use time_step::FALL;
pub use update::Updated;

use row::{MARGIN, fixed, load, store};
