//! An equation of state from a table of pressures on a grid of densities and energies.
//!
//! Cubics join the points in each direction, so the speed of sound is continuous. They are exact for a parabola.

use crate::dynamic::Law;
use crate::failure::{Failure, Result};
use crate::table;

const COLUMNS: [&str; 3] = ["rho", "e", "p"];

struct Grid {
    axes: [Vec<f64>; 2],
    /// All energies of one density after the other.
    pressures: Vec<f64>,
}

pub fn parse(text: &str, warnings: &mut Vec<String>) -> Result<Law> {
    let mut rows = Vec::new();
    table::read(text, &COLUMNS, warnings, |line, row| match *row {
        [Some(rho), Some(e), Some(p)] => {
            rows.push(([rho, e, p], line));
            Ok(())
        }
        _ => Err(Failure::input("an equation of state needs the columns rho, e and p")),
    })?;
    rows.sort_by(|(a, _), (b, _)| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    if let Some([(_, line), (_, other)]) =
        rows.windows(2).find(|pair| pair[0].0[..2] == pair[1].0[..2])
    {
        return Err(Failure::input(format!("lines {line} and {other} have the same rho and e")));
    }
    let axes = [0, 1].map(|column| {
        let mut axis = Vec::from_iter(rows.iter().map(|(row, _)| row[column]));
        axis.sort_by(f64::total_cmp);
        axis.dedup();
        axis
    });
    let [densities, energies] = [axes[0].len(), axes[1].len()];
    if densities.min(energies) < 2 || densities * energies != rows.len() {
        return Err(Failure::input(format!(
            "the rows must pair each of at least two densities with each of at least two energies, but there are {} rows for {densities} by {energies}",
            rows.len()
        )));
    }
    let bytes = Vec::from_iter(
        rows.iter().flat_map(|(row, _)| row).flat_map(|number| number.to_le_bytes()),
    );
    let grid = Grid { axes, pressures: rows.iter().map(|(row, _)| row[2]).collect() };
    Ok(Law::pointwise(format!("table({:08x})", crc32fast::hash(&bytes)), move |rho, e| {
        grid.at(rho, e).unwrap_or([f64::NAN; 3])
    }))
}

impl Grid {
    /// The pressure and its slopes, within the table.
    fn at(&self, rho: f64, e: f64) -> Option<[f64; 3]> {
        let ((rows, across), (columns, along)) =
            (weights(&self.axes[0], rho)?, weights(&self.axes[1], e)?);
        let mut found = [0.0; 3];
        for (row, [share, slope]) in rows.into_iter().zip(across) {
            for (column, [own, own_slope]) in columns.into_iter().zip(along) {
                let p = self.pressures[row * self.axes[1].len() + column];
                found = [
                    found[0] + p * share * own,
                    found[1] + p * slope * own,
                    found[2] + p * share * own_slope,
                ];
            }
        }
        Some(found)
    }
}

/// The four points around `x`, and their weights in the value and in the slope. The cubic blends the two parabolas through three of them.
fn weights(axis: &[f64], x: f64) -> Option<([usize; 4], [[f64; 2]; 4])> {
    let last = axis.len() - 1;
    // Rounding may take a state that is given on the edge beyond it.
    let slack = 1e-12 * (axis[last] - axis[0]).min(x.abs());
    (axis[0] - slack..=axis[last] + slack).contains(&x).then_some(())?;
    let next = axis.partition_point(|&point| point <= x).clamp(1, last);
    let (points, mut weights) =
        ([next.max(2) - 2, next - 1, next, last.min(next + 1)], [[0.0; 2]; 4]);
    let (width, share) =
        (axis[next] - axis[next - 1], (x - axis[next - 1]) / (axis[next] - axis[next - 1]));
    // At an edge of the table, the parabola that it has serves for both.
    let (first, end) = (usize::from(next == 1), 4 - usize::from(next == last));
    for (own, blend, turn) in [
        (first..end.min(first + 3), 1.0 - share, -1.0 / width),
        (first.max(end.max(3) - 3)..end, share, 1.0 / width),
    ] {
        for k in own.clone() {
            let (mut value, mut slope) = (1.0, 0.0);
            for other in own.clone().filter(|&other| other != k).map(|other| axis[points[other]]) {
                let inverse = (axis[points[k]] - other).recip();
                (value, slope) =
                    (value * (x - other) * inverse, (slope * (x - other) + value) * inverse);
            }
            weights[k] =
                [weights[k][0] + blend * value, weights[k][1] + blend * slope + turn * value];
        }
    }
    Some((points, weights))
}
