//! The settings that a case gets for what it is, where neither its file nor a flag gives them.

use super::initial::check_size;
use super::{Case, End, Initial};
use crate::{AnyDegree, MeshMotion, Scheme};

/// The halvings of a fine start. On most shock tubes two reach an error sooner than one does. Three gain little more,
/// and lose where a shock holds the error.
const FINE_START: usize = 2;
/// The most cells that get a fine start unasked, since it takes four times the memory.
const MOST_CELLS: usize = 250_000;

impl Case {
    pub(super) fn defaults(&self) -> Scheme<AnyDegree> {
        let (scheme, (_, refine, _)) =
            (Scheme::new(AnyDegree::LOWEST), self.choices.mesh_choices());
        let (cells, physics) = (self.initial.cells(), self.physics());
        let fits = cells <= MOST_CELLS && check_size(cells << FINE_START, physics).is_ok();
        let pays = self.starts_with_jumps && self.steady.is_none() && refine.unwrap_or(0) == 0;
        let scheme =
            scheme.fine_start(if pays && fits && self.survives_merging() { FINE_START } else { 0 });
        if self.prefers_fixed_mesh() { scheme.motion(MeshMotion::Fixed) } else { scheme }
    }

    /// Whether what is at rest stays so when a fine start ends. The halves of a cell at a shore have no common level, and
    /// those of an equilibrium only nearly its average.
    pub fn survives_merging(&self) -> bool {
        self.equilibrium.is_none() && self.physics().dry().is_none_or(|dry| dry.bed.is_none())
    }

    /// Whether a moving mesh would only cost, as in a dam break: there are jumps, but no contact to follow, and both
    /// boundaries are at rest. It would thin out the rarefactions, and shorten the step behind the shocks.
    pub fn prefers_fixed_mesh(&self) -> bool {
        let Initial::Regions { regions, .. } = &self.initial else { return false };
        let rests = |(end, x): (&End, f64)| {
            matches!(end, End::Wall | End::Outflow | End::Open | End::Periodic)
                && self.physics().rests_without_contact(&regions.at(x).or_nan(x, 0.0), x)
        };
        self.starts_with_jumps
            && self.equilibrium.is_none()
            && self.ends.iter().zip(self.initial.ends()).all(rests)
    }
}
