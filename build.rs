//! Computes the reference-element tables of every order and emits them as constants.

#[path = "src/basis/generate/mod.rs"]
mod generate;
#[allow(dead_code, reason = "the fields are read only through `Debug` here")]
#[path = "src/basis/tables.rs"]
mod tables;

use std::{env, error::Error, fmt::Debug, fs, path::Path};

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
    let folder = env::var("OUT_DIR")?;
    let write = |name: &str, value: &dyn Debug| {
        fs::write(Path::new(&folder).join(name), format!("{value:?}"))
    };
    let counts = || 1..=tables::MAX_NODES;
    write("tables.rs", &counts().map(generate::tables).collect::<Vec<_>>())?;
    write("gauss.rs", &counts().map(generate::gauss_sweep).collect::<Vec<_>>())?;
    Ok(write("radau.rs", &generate::radau_sweeps())?)
}
