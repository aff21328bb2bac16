//! One array in NumPy's `.npy` format.

/// What an array holds, as far as a table has use for it.
pub enum Array {
    Row(Vec<f64>),
    Scalar(f64),
    /// A single value that is no real number, such as a title.
    Label,
}

/// The array in a file of version 1, 2 or 3, unless it is anything but a scalar or a row of real numbers.
pub fn parse(file: &[u8]) -> Option<Array> {
    let (length, rest) = match file.strip_prefix(b"\x93NUMPY")? {
        [1, 0, rest @ ..] => rest.split_at_checked(2)?,
        [2 | 3, 0, rest @ ..] => rest.split_at_checked(4)?,
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(word(length.iter().rev()) as usize)?;
    let header = String::from_utf8_lossy(header);
    let field = |key: &str, end: char| Some(header.split_once(key)?.1.split_once(end)?.0);
    let values = field("'descr': '", '\'').and_then(|kind| numbers(kind, data));
    match field("'shape': (", ')')? {
        "" => Some(match values.as_deref() {
            Some(&[value]) => Array::Scalar(value),
            _ => Array::Label,
        }),
        shape => {
            let count: usize = shape.strip_suffix(',')?.parse().ok()?;
            values.filter(|values| values.len() == count).map(Array::Row)
        }
    }
}

/// The number whose `bytes` come with the most significant first.
fn word<'a>(bytes: impl Iterator<Item = &'a u8>) -> u64 {
    bytes.fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// The values of a `kind` such as `<f8`: its byte order, its type and its size.
fn numbers(kind: &str, data: &[u8]) -> Option<Vec<f64>> {
    let (kind, size) = kind.split_at_checked(2)?;
    let size = size.parse().ok().filter(|size| [1, 2, 4, 8].contains(size))?;
    let spare = 64 - 8 * size;
    let value = |bytes: &[u8]| {
        let bits =
            if kind.starts_with('>') { word(bytes.iter()) } else { word(bytes.iter().rev()) };
        match (kind.get(1..)?, size) {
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
