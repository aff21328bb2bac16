//! Computes the reference-element tables of every order and emits them as constants.

#[path = "src/basis/generate/mod.rs"]
mod generate;
#[allow(dead_code, reason = "the fields are read only through `Debug` here")]
#[path = "src/basis/tables.rs"]
mod tables;

use std::{env, error::Error, fs, path::Path};

/// Whether the portable vectors are worth their share of the build. They are not where AVX2 serves.
fn needs_portable_vectors() -> bool {
    #[cfg(target_arch = "x86_64")]
    if env::var("HOST") == env::var("TARGET") && is_x86_feature_detected!("avx2") {
        return env::var("ALEWENO_ISAS").is_ok_and(|isas| isas.contains("portable"));
    }
    true
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=ALEWENO_ISAS");
    println!("cargo::rustc-check-cfg=cfg(portable_vectors)");
    if needs_portable_vectors() {
        println!("cargo::rustc-cfg=portable_vectors");
    }
    println!("cargo::rerun-if-changed=src/basis/generate");
    println!("cargo::rerun-if-changed=src/basis/tables.rs");

    // `Debug` output is a Rust literal, with digits that round-trip.
    let all: Vec<_> = (1..=tables::MAX_NODES).map(generate::tables).collect();
    let path = Path::new(&env::var("OUT_DIR")?).join("tables.rs");
    Ok(fs::write(path, format!("{all:?}"))?)
}
