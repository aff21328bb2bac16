//! The widths that a moving mesh is measured against.

/// The default least width, relative to the reference. The step shrinks with the width, so a mesh
/// that gets this far takes 10,000 times the steps that it began with.
const COLLAPSE: f64 = 1e-4;

#[derive(Clone, Copy)]
pub struct WidthLimits {
    /// The narrowest initial cell.
    pub reference: f64,
    /// The caller's own least width.
    pub least: Option<f64>,
    /// The narrowest cell that a step has been given or has left behind.
    seen: f64,
}

impl WidthLimits {
    pub const UNSET: Self = Self { reference: f64::INFINITY, least: None, seen: f64::INFINITY };

    /// Limits that later rows do not change.
    pub fn fixed(reference: f64) -> Self {
        Self { reference, least: None, seen: 0.0 }
    }

    /// Notes the narrowest cell of a row that is about to take a step. If no step has left one
    /// as narrow, the row is a new one, and its cells are as the caller wants them.
    pub fn admit(&mut self, narrowest: f64) {
        if narrowest < self.seen {
            (self.reference, self.seen) = (narrowest, narrowest);
        }
    }

    /// Notes a width that a step or the upkeep has made.
    pub fn note(&mut self, width: f64) {
        self.seen = self.seen.min(width);
    }

    /// The width below which the mesh has collapsed.
    pub fn least_width(&self, finest_share: f64) -> f64 {
        self.least.unwrap_or(COLLAPSE * finest_share * self.reference)
    }
}
