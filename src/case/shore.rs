//! The initial average of a cell that holds a shore.

use crate::dynamic::{Physics, Values};
use crate::failure::Result;
use crate::system::Dry;

/// The average of a cell, in which `mean_of` averages any function of the state.
///
/// A bank would raise the mean surface of its cell above the lake's, and the water would flow. So in that
/// cell the bed counts only up to the water's level. The mass stays as it is.
pub fn average(
    physics: &Physics,
    mean_of: impl Fn(&dyn Fn(Values) -> Values) -> Result<Values>,
) -> Result<Values> {
    let Some(Dry { depth, bed: Some(bed), .. }) = physics.dry() else { return mean_of(&|q| q) };
    let wet = mean_of(&|q| {
        Values::from_fn(|row, _| {
            f64::from(q[depth] > 0.0) * if row == 0 { 1.0 } else { q[depth] + q[bed] }
        })
    })?;
    let level = if wet[0] > 0.0 { wet[1] / wet[0] } else { f64::INFINITY };
    mean_of(&|mut q| {
        if q[depth] == 0.0 {
            q[bed] = q[bed].min(level);
        }
        q
    })
}
