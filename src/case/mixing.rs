//! The warning for a soft material beside a stiff one on a fixed mesh.

use super::{Case, End};
use crate::dynamic::pad;
use crate::failure::Result;

/// The ratio of two materials' stiffnesses, at one pressure, from which their mixture is too stiff.
const UNLIKE: f64 = 10.0;
const MIXED: &str = "on a fixed mesh the materials mix at their border, and a mixed cell compresses both alike. \
    So the softer one is compressed far too little, and a bubble barely collapses. Use the Lagrangian mesh";

impl Case {
    /// A plain shock tube gets none: what little of it mixes holds nothing back.
    pub(super) fn mixing_warning(&self) -> Result<Option<String>> {
        let physics = self.physics();
        let shares = physics
            .description()
            .materials
            .iter()
            .filter_map(|name| physics.names().iter().position(|own| own == name));
        let shares: Vec<usize> = shares.collect();
        if shares.len() < 2 || !self.choices.is_fixed() || physics.description().is_numbered {
            return Ok(None);
        }
        let (_, averages) = self.discretize()?;
        let mut states: Vec<_> = averages
            .chunks(physics.names().len())
            .map(|q| physics.primitive_or_nan(&pad(q)))
            .collect();
        states.dedup_by(|a, b| {
            a.iter().zip(b.iter()).all(|(a, b)| (a - b).abs() <= 1e-12 * b.abs())
                && (a[shares[0]] - b[shares[0]]).abs() < 1e-12
        });
        let is_open = self.ends.iter().all(|end| matches!(end, End::Outflow | End::Open));
        // Between the two sides there may be the cell that holds the jump.
        let is_tube = match &states[..] {
            [left, _, right] => (left[shares[0]] - right[shares[0]]).abs() > 0.5,
            _ => states.len() < 3,
        };
        if is_tube && is_open && !self.geometry.is_radial() {
            return Ok(None);
        }
        let purest =
            |share: usize| states.iter().max_by(|a, b| a[share].total_cmp(&b[share])).copied();
        let (Some(mut first), Some(mut second)) = (purest(shares[0]), purest(shares[1])) else {
            return Ok(None);
        };
        // Both at the lower pressure, or the higher if one cannot bear that.
        let pressures = [first[2].min(second[2]), first[2].max(second[2])];
        let ratio = pressures.into_iter().find_map(|pressure| {
            [first[2], second[2]] = [pressure; 2];
            let [a, b] = [first, second]
                .map(|values| physics.conserved(&values).ok().map(|q| physics.stiffness(&q)));
            Some((a? / b?).max(b? / a?))
        });
        Ok(ratio.is_some_and(|ratio| ratio > UNLIKE).then(|| MIXED.into()))
    }
}
