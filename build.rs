//! Computes the reference-element tables of every order and emits them as constants.

#[path = "src/basis/generate/mod.rs"]
mod generate;
#[allow(dead_code, reason = "the fields are read only through `Debug` here")]
#[path = "src/basis/tables.rs"]
mod tables;

use std::{env, error::Error, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/basis/generate");
    println!("cargo::rerun-if-changed=src/basis/tables.rs");

    // `Debug` output is a Rust literal, with digits that round-trip.
    let all: Vec<_> = (1..=tables::MAX_NODES).map(generate::tables).collect();
    let path = Path::new(&env::var("OUT_DIR")?).join("tables.rs");
    Ok(fs::write(path, format!("{all:?}"))?)
}
