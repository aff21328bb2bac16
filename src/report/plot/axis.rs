//! An axis that fits its data, with round ticks.

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    Log,
}

impl Scale {
    fn forward(self, value: f64) -> f64 {
        if self == Self::Log { value.log10() } else { value }
    }

    pub fn shows(self, value: f64) -> bool {
        self.forward(value).is_finite()
    }
}

#[derive(Clone)]
pub struct Axis {
    scale: Scale,
    /// The limits, as logarithms on a log scale.
    limits: Range<f64>,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Covers the `values`, with `margin` times their range to spare on each side.
    pub fn fitting(scale: Scale, values: impl Iterator<Item = f64>, margin: f64) -> Self {
        let values = values.map(|value| scale.forward(value).clamp(-1e300, 1e300));
        let (low, high) = values
            .fold((f64::INFINITY, -f64::INFINITY), |(low, high), v| (low.min(v), high.max(v)));
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        // A range at the level of round-off is a constant.
        let size = low.abs().max(high.abs());
        let spare = match (high - low > 1e-11 * size && high - low > 1e-290, scale) {
            (true, _) => margin * (high - low),
            (false, Scale::Linear) if size > 1e-280 => 0.1 * size,
            (false, _) => 1.0,
        };
        let limits = low - spare..high + spare;
        let mut ticks =
            if scale == Scale::Log { log_ticks(&limits) } else { linear_ticks(&limits) };
        if ticks.len() < 2 {
            ticks = linear_ticks(&(10_f64.powf(limits.start)..10_f64.powf(limits.end)));
        }
        Self { scale, limits, ticks }
    }

    pub fn longest_label(&self) -> usize {
        self.ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0)
    }
}

fn linear_ticks(limits: &Range<f64>) -> Vec<(f64, String)> {
    let rough = (limits.end - limits.start) / 7.0;
    let decade = 10_f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= rough).unwrap_or(10.0)
        * decade;
    let (last_digit, first_digit) =
        ((step.log10() + 1e-9).floor(), limits.start.abs().max(limits.end.abs()).log10().floor());
    let label = |value: f64| match (-3.0..5.0).contains(&first_digit) {
        true => format!("{value:.0$}", (-last_digit).max(0.0) as usize),
        false if value == 0.0 => "0".into(),
        false => format!("{value:.0$e}", (first_digit - last_digit).max(0.0) as usize),
    };
    let multiples =
        (limits.start / step - 1e-9).ceil() as i64..=(limits.end / step + 1e-9).floor() as i64;
    multiples
        .take(12)
        .map(|k| k as f64 * step)
        .map(|value| (value, label(value).replace('-', "\u{2212}")))
        .collect()
}

fn log_ticks(limits: &Range<f64>) -> Vec<(f64, String)> {
    let decades = limits.start.floor() as i32..=limits.end.ceil() as i32;
    let is_inside = |(value, _): &(f64, String)| limits.contains(&value.log10());
    if limits.end - limits.start < 2.5 {
        let values = decades.flat_map(|exponent| [1, 2, 5].map(|factor| (factor, exponent)));
        let tick = |(factor, exponent): (i32, i32)| {
            let value = f64::from(factor) * 10_f64.powi(exponent);
            (
                value,
                if (0..5).contains(&exponent) {
                    format!("{value}")
                } else {
                    format!("{factor}\u{b7}{}", power(exponent))
                },
            )
        };
        return values.map(tick).filter(is_inside).collect();
    }
    let stride = ((limits.end - limits.start) / 8.0).ceil() as i32;
    decades
        .filter(|exponent| exponent % stride == 0)
        .map(|e| (10_f64.powi(e), power(e)))
        .filter(is_inside)
        .collect()
}

fn power(exponent: i32) -> String {
    let raise = |c: char| {
        c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    format!("10{}", exponent.to_string().chars().map(raise).collect::<String>())
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let share = (self.scale.forward(*value) - self.limits.start)
            / (self.limits.end - self.limits.start);
        first + (share.clamp(0.0, 1.0) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let wanted = if hint.weight().allow_light_points() { 0 } else { self.ticks.len() };
        self.ticks[..wanted].iter().map(|&(value, _)| value).collect()
    }

    fn range(&self) -> Range<f64> {
        let backward = |value| if self.scale == Scale::Log { 10_f64.powf(value) } else { value };
        backward(self.limits.start)..backward(self.limits.end)
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks
            .iter()
            .find(|(tick, _)| tick == value)
            .map(|(_, label)| label.clone())
            .unwrap_or_default()
    }
}
