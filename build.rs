//! Computes the reference-element tables of every order and emits them as constants. It also lists the
//! sources, which the command carries for `aleweno export`.

#[path = "src/basis/generate/mod.rs"]
mod generate;
#[allow(dead_code, reason = "the fields are read only through `Debug` here")]
#[path = "src/basis/tables.rs"]
mod tables;

use std::{env, error::Error, fmt::Debug, fs, io, path::Path};

/// Whether the portable vectors are worth their share of the build. They are not where AVX2 serves.
fn needs_portable_vectors() -> bool {
    #[cfg(target_arch = "x86_64")]
    if env::var("HOST") == env::var("TARGET") && is_x86_feature_detected!("avx2") {
        return env::var("ALEWENO_ISAS").is_ok_and(|isas| isas.contains("portable"));
    }
    true
}

/// Adds the files at or below `path` to a `list` of their names and their texts.
fn list_sources(path: &str, list: &mut String) -> Result<(), Box<dyn Error>> {
    if Path::new(path).is_dir() {
        let mut names = fs::read_dir(path)?
            .map(|entry| Ok(entry?.file_name()))
            .collect::<io::Result<Vec<_>>>()?;
        names.sort();
        for name in
            names.iter().filter_map(|name| name.to_str()).filter(|name| !name.starts_with('.'))
        {
            list_sources(&format!("{path}/{name}"), list)?;
        }
    } else if [".rs", ".toml", ".csv"].iter().any(|end| path.ends_with(end))
        || path.starts_with("LICENSE")
    {
        *list += &format!(
            "({path:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?}))),"
        );
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=ALEWENO_ISAS");
    println!("cargo::rustc-check-cfg=cfg(portable_vectors)");
    if needs_portable_vectors() {
        println!("cargo::rustc-cfg=portable_vectors");
    }
    let (folder, mut sources) = (env::var("OUT_DIR")?, String::new());
    for path in ["Cargo.toml", "LICENSE-APACHE", "LICENSE-MIT", "build.rs", "examples/cases", "src"]
    {
        if Path::new(path).exists() {
            println!("cargo::rerun-if-changed={path}");
            list_sources(path, &mut sources)?;
        }
    }
    fs::write(Path::new(&folder).join("sources.rs"), format!("[{sources}]"))?;

    // `Debug` output is a Rust literal, with digits that round-trip.
    let write = |name: &str, value: &dyn Debug| {
        fs::write(Path::new(&folder).join(name), format!("{value:?}"))
    };
    let counts = || 1..=tables::MAX_NODES;
    write("tables.rs", &counts().map(generate::tables).collect::<Vec<_>>())?;
    write("gauss.rs", &counts().map(generate::gauss_sweep).collect::<Vec<_>>())?;
    Ok(write(
        "quick.rs",
        &(3..=tables::MAX_NODES).flat_map(generate::quick_sweeps).collect::<Vec<_>>(),
    )?)
}
