//! One array in NumPy's `.npy` format.

use npyz::{DType, Endianness, NpyHeader, TypeStr};

/// What an array holds, as far as a table has use for it.
pub enum Array {
    Row(Vec<f64>),
    Scalar(f64),
    /// A single value that is no real number, such as a title.
    Label,
}

/// NumPy's own limit on a header's length, and more brackets than one for real numbers has. Nesting slows the parser exponentially.
const MAX_HEADER: usize = 10_000;
const MAX_BRACKETS: usize = 8;

/// The array in a file, unless it is anything but a scalar or a row of real numbers.
pub fn parse(mut file: &[u8]) -> Option<Array> {
    let start = if *file.get(6)? == 1 { 10 } else { 12 };
    let text = file.get(start..)?.get(..word(file[8..start].iter().rev()) as usize)?;
    let brackets = text.iter().filter(|byte| b"([{".contains(byte)).count();
    (text.len() <= MAX_HEADER && brackets <= MAX_BRACKETS).then_some(())?;
    let header = NpyHeader::from_reader(&mut file).ok()?;
    let values = match header.dtype() {
        DType::Plain(kind) => numbers(&kind, file),
        _ => None,
    };
    match (header.shape(), values) {
        ([], Some(values)) if values.len() == 1 => Some(Array::Scalar(values[0])),
        ([], _) => Some(Array::Label),
        (&[count], Some(values)) if values.len() as u64 == count => Some(Array::Row(values)),
        _ => None,
    }
}

/// The number whose `bytes` come with the most significant first.
fn word<'a>(bytes: impl Iterator<Item = &'a u8>) -> u64 {
    bytes.fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// The values of a `kind` such as `<f8`.
fn numbers(kind: &TypeStr, data: &[u8]) -> Option<Vec<f64>> {
    let size = kind.num_bytes().filter(|size| [1, 2, 4, 8].contains(size))?;
    let spare = 64 - 8 * size;
    let value = |bytes: &[u8]| {
        let bits = if kind.endianness() == Endianness::Big {
            word(bytes.iter())
        } else {
            word(bytes.iter().rev())
        };
        match (kind.type_char().to_str(), size) {
            ("f", 8) => Some(f64::from_bits(bits)),
            // The digits tell how far a cell's position may have been rounded.
            ("f", 4) => f32::from_bits(bits as u32).to_string().parse().ok(),
            ("f", 2) => Some(half(bits)),
            ("i", _) => Some(((bits << spare) as i64 >> spare) as f64),
            ("u" | "b", _) => Some(bits as f64),
            _ => None,
        }
    };
    data.chunks_exact(size).map(value).collect()
}

/// IEEE 754's binary16.
fn half(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64);
    let size = match exponent {
        0 => fraction * 2_f64.powi(-24),
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2_f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}
