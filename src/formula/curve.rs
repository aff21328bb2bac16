//! Functions of one variable, from tables.

use crate::failure::{Failure, Result};
use std::sync::Arc;

/// The functions that a case's formulas may call.
pub type Curves = Arc<[Arc<Curve>]>;

/// Points that are joined by straight lines. Beyond them, the outer values hold.
#[derive(Debug)]
pub struct Curve {
    pub name: String,
    /// Ascending in the argument. Two with the same argument make a jump.
    pub points: Vec<[f64; 2]>,
    pub checksum: u32,
}

/// What is read off a curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    Value,
    Slope,
    /// The number of points up to the argument.
    Segment,
}

impl Curve {
    /// From `rows` that ascend or descend, each with its line in the file.
    pub fn new(name: &str, mut rows: Vec<(usize, [f64; 2])>) -> Result<Self> {
        let [(_, first), .., (_, last)] = rows[..] else {
            return Err(Failure::input("a function needs at least two rows"));
        };
        if last[0] < first[0] {
            rows.reverse();
        }
        if let Some([(line, a), (next, b)]) =
            rows.windows(2).find(|pair| pair[1].1[0] < pair[0].1[0])
        {
            return Err(Failure::input(format!(
                "the first column is the argument, and must be in order; but line {line} has {} and line {next} has {}",
                a[0], b[0]
            )));
        }
        if let Some(same) = rows.windows(3).find(|same| same[0].1[0] == same[2].1[0]) {
            return Err(Failure::input(format!(
                "line {}: three rows have the argument {}; a jump takes two",
                same[1].0, same[1].1[0]
            )));
        }
        let points: Vec<_> = rows.into_iter().map(|(_, point)| point).collect();
        let bytes: Vec<u8> =
            points.as_flattened().iter().flat_map(|number| number.to_le_bytes()).collect();
        Ok(Self { name: name.into(), points, checksum: crc32fast::hash(&bytes) })
    }

    pub fn read(&self, reading: Reading, x: f64) -> f64 {
        let segment = self.points.partition_point(|point| point[0] <= x);
        let [a, b] =
            [segment.max(1) - 1, segment.min(self.points.len() - 1)].map(|k| self.points[k]);
        let slope = if a[0] < b[0] { (b[1] - a[1]) / (b[0] - a[0]) } else { 0.0 };
        match reading {
            Reading::Value => a[1] + slope * (x - a[0]),
            Reading::Slope => slope,
            Reading::Segment => segment as f64,
        }
    }
}
