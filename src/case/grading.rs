//! The `width` key: cells whose widths are in proportion to a formula.
//!
//! Each cell of a region holds an equal share of the integral of `1 / width`.

use super::document::Entry;
use crate::failure::{Failure, Result};
use crate::formula::Formula;
use crate::{Basis, Mesh};

/// The halvings of a region that every formula gets, and the most: those that close in on a jump.
const DEPTHS: [usize; 2] = [10, 50];
const TOLERANCE: f64 = 1e-11;
const MOST_PANELS: usize = 1 << 20;

#[derive(Clone)]
pub struct Grading {
    width: Formula,
    entry: Entry,
}

/// A stretch on which `1 / width` is smooth, and the integral over it.
struct Panel {
    ends: [f64; 2],
    measure: f64,
}

impl Grading {
    pub fn parse(entry: &Entry, constants: &[(&str, f64)]) -> Result<Self> {
        Ok(Self { width: entry.formula(&["x"], constants)?, entry: entry.clone() })
    }

    /// A mesh of this many `cells`, with an edge on each of the ascending `borders`. The outer two are its ends.
    pub fn mesh(&self, borders: &[f64], cells: usize) -> Result<Mesh> {
        let regions: Vec<_> = borders.windows(2).filter(|ends| ends[0] < ends[1]).collect();
        if cells < regions.len() {
            return Err(self
                .entry
                .fail(format!("each of the {} regions needs a cell", regions.len())));
        }
        let panels = regions.iter().map(|ends| self.panels([ends[0], ends[1]]));
        let panels: Vec<_> = panels.collect::<Result<_>>()?;
        let measure = |panels: &[Panel]| panels.iter().map(|panel| panel.measure).sum::<f64>();
        let total: f64 = panels.iter().map(|panels| measure(panels)).sum();
        let (mut edges, mut behind) = (vec![borders[0]], 0.0);
        for (region, panels) in panels.iter().enumerate() {
            let (own, later) = (measure(panels), regions.len() - 1 - region);
            behind += own;
            let last = ((behind / total * cells as f64).round() as usize)
                .clamp(edges.len(), cells - later);
            let (count, mut next, mut passed) = (last + 1 - edges.len(), 0, 0.0);
            for edge in 1..count {
                let wanted = own * (edge as f64 / count as f64);
                while next + 1 < panels.len() && passed + panels[next].measure < wanted {
                    (passed, next) = (passed + panels[next].measure, next + 1);
                }
                edges.push(self.place(&panels[next], wanted - passed));
            }
            edges.push(regions[region][1]);
        }
        Mesh::from_edges(edges)
            .map_err(|_| self.entry.fail("the narrowest cells would have no width"))
    }

    /// The integral between these ends, or NaN unless the width is positive there.
    fn measure(&self, [left, right]: [f64; 2]) -> f64 {
        let inverse = |x: f64| {
            Some(self.width.at(x, 0.0)).filter(|&width| width > 0.0).map_or(f64::NAN, f64::recip)
        };
        Basis::FINEST.average(left, right - left, |x| [inverse(x)].into())[0] * (right - left)
    }

    fn panels(&self, ends: [f64; 2]) -> Result<Vec<Panel>> {
        let (mut panels, mut open, mut total) = (Vec::new(), vec![(ends, 0)], 0.0);
        let mut doubt = (0.0, 0.0);
        while let Some((ends @ [left, right], depth)) = open.pop() {
            let (measure, middle) = (self.measure(ends), left.midpoint(right));
            let misfit =
                (self.measure([left, middle]) + self.measure([middle, right]) - measure).abs();
            if !misfit.is_finite() || panels.len() > MOST_PANELS {
                return Err(self.refusal(middle));
            }
            let is_last = depth == DEPTHS[1] || right - left < 1e-13 * middle.abs();
            if !is_last && (depth < DEPTHS[0] || misfit > TOLERANCE * (total + measure)) {
                open.extend([([middle, right], depth + 1), ([left, middle], depth + 1)]);
                continue;
            }
            doubt = if misfit > doubt.0 { (misfit, middle) } else { doubt };
            total += measure;
            panels.push(Panel { ends, measure });
        }
        // Where the width falls to 0, no number of cells is enough.
        if doubt.0 > 1e-5 * total { Err(self.refusal(doubt.1)) } else { Ok(panels) }
    }

    fn refusal(&self, x: f64) -> Failure {
        let x = (x * 1e12).round() / 1e12;
        self.entry.fail(format!("must be positive and finite on the whole domain, ends included, but is not near x = {x:.6}"))
    }

    /// Where a `panel`'s integral reaches `wanted`, by Newton's method.
    fn place(&self, &Panel { ends: [left, right], measure }: &Panel, wanted: f64) -> f64 {
        (0..4).fold(left + (right - left) * (wanted / measure), |x, _| {
            let next = x + (wanted - self.measure([left, x])) * self.width.at(x, 0.0);
            if (left..=right).contains(&next) { next } else { x }
        })
    }
}
