//! Readers for what people write: text in any common encoding, numbers, formulas, TOML and CSV.

pub mod document;
pub mod formula;
pub mod number;
pub mod table;
pub mod text;
