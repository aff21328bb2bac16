//! Numbers as people write them.

/// A finite decimal number, with Fortran's `D` exponent allowed, or a fraction of two.
pub fn parse(text: &str) -> Result<f64, String> {
    let decimal = |text: &str| {
        let text = text.trim();
        text.parse()
            .or_else(|_| text.replace(['d', 'D'], "e").replace('\u{2212}', "-").parse::<f64>())
            .ok()
    };
    let value = match text.split_once('/') {
        Some((above, below)) => {
            decimal(above).zip(decimal(below)).map(|(above, below)| above / below)
        }
        None => decimal(text),
    };
    let shown: String = text.trim().chars().take(40).collect();
    match value {
        Some(value) if value.is_finite() => Ok(value),
        Some(value) => Err(format!("{shown:?} is {value}, not a finite number")),
        None if shown.contains(',') => {
            Err(format!("{shown:?} is not a number; write a decimal point, not a comma"))
        }
        None => Err(format!("{shown:?} is not a number")),
    }
}
