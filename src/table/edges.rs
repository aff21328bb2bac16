//! A mesh from the edges or the centres that a table prints.

use crate::failure::{Failure, Result};

/// The most that rounding is taken to move a position, as a share of the cells beside it.
const ROUNDING: f64 = 0.1;

/// The unit of the last printed digit, in fixed or in scientific notation.
struct Precision {
    decimals: i32,
    digits: i32,
}

impl Precision {
    fn of<'a>(values: impl Iterator<Item = &'a f64>) -> Self {
        let mut finest = Self { decimals: i32::MIN, digits: 1 };
        for value in values.filter(|&&value| value != 0.0) {
            let text = format!("{:e}", value.abs());
            let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
            let digits = mantissa.bytes().filter(u8::is_ascii_digit).count() as i32;
            finest.decimals = finest.decimals.max(digits - 1 - exponent.parse().unwrap_or(0));
            finest.digits = finest.digits.max(digits);
        }
        finest
    }

    /// How far rounding may have moved `x`, beside cells of this `width`.
    fn slack(&self, x: f64, width: f64) -> f64 {
        let last_digit =
            (-f64::from(self.decimals)).max(x.abs().log10().floor() + f64::from(1 - self.digits));
        (1.001 * 10_f64.powf(last_digit)).min(ROUNDING * width).max(1e-9 * width)
            + 4.0 * f64::EPSILON * x.abs()
    }
}

fn at_line(line: usize, fault: String) -> Failure {
    Failure::input(fault).at(format_args!("line {line}"))
}

/// The edges of cells that are given by their `lines` and their two edges.
pub fn from_pairs(lines: &[usize], cells: &[[f64; 2]]) -> Result<Vec<f64>> {
    let (precision, mut edges) = (Precision::of(cells.as_flattened().iter()), vec![cells[0][0]]);
    for (index, (&line, &[left, right])) in lines.iter().zip(cells).enumerate() {
        let (edge, before) = (edges[index], cells[index.saturating_sub(1)]);
        let slack = precision
            .slack(left, (right - left).min(before[1] - before[0]))
            .max(1e-9 * (right - left));
        let fault = if right <= left {
            format!("x_right = {right} must be greater than x_left = {left}")
        } else if left > edge + slack {
            format!(
                "a gap between cells: this one starts at {left}, but the one before ends at {edge}"
            )
        } else if left < edge - slack {
            format!(
                "cells overlap: this one starts at {left}, but the one before ends at {edge}; rows must run from left to right"
            )
        } else {
            edges.push(right);
            continue;
        };
        return Err(at_line(line, fault));
    }
    Ok(edges)
}

pub enum Cells {
    /// Equal cells between these ends.
    Equal(f64, f64),
    /// Edges halfway between the centres.
    Between(Vec<f64>),
}

/// The cells around the `centres` on these `lines`.
pub fn from_centres(lines: &[usize], centres: &[f64]) -> Result<Cells> {
    let &[first, .., last] = centres else {
        return Err(Failure::input(
            "one centre does not tell a cell's width; give x_left and x_right",
        ));
    };
    if let Some(index) = centres.windows(2).position(|pair| pair[1] <= pair[0]) {
        return Err(at_line(lines[index + 1], "x must increase from row to row".into()));
    }
    let (precision, count) = (Precision::of(centres.iter()), centres.len() as f64);
    let width = (last - first) / (count - 1.0);
    let fits = |[left, right]: [f64; 2], share: f64| {
        let centre = |index: usize| left + (right - left) * (index as f64 + 0.5) / count;
        centres
            .iter()
            .enumerate()
            .all(|(index, &x)| (x - centre(index)).abs() <= share * precision.slack(x, width))
    };
    // The ends were most likely the roundest numbers that fit.
    let ends = [first - 0.5 * width, last + 0.5 * width];
    let roundest = ends.map(|end| {
        let slack = precision.slack(first.abs().max(last.abs()), width);
        let rounded = (0..17).filter_map(|digits| format!("{end:.digits$e}").parse().ok());
        [0.0]
            .into_iter()
            .chain(rounded)
            .find(|round: &f64| (round - end).abs() <= slack)
            .unwrap_or(end)
    });
    if let Some(([left, right], _)) =
        [(roundest, 0.5), (ends, 1.0)].into_iter().find(|&(ends, share)| fits(ends, share))
    {
        return Ok(Cells::Equal(left, right));
    }
    let mut edges: Vec<f64> = centres.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect();
    edges.push(2.0 * last - edges[edges.len() - 1]);
    edges.insert(0, 2.0 * first - edges[0]);
    Ok(Cells::Between(edges))
}
