//! The `[system]` table.

use crate::cli::failure::Result;
use crate::cli::input::document::Entry;
use crate::cli::physics::Physics;
use aleweno::problems::Manufactured;
use aleweno::systems::{Axis, Euler, Radiation, Rrmhd};

pub fn parse(table: &Entry) -> Result<Physics> {
    table.table(&[
        "kind",
        "gamma",
        "source",
        "sigma",
        "kappa",
        "mesh_velocity",
        "a_rad",
        "opacities",
    ])?;
    let number = |key| table.require(key)?.number();
    let system =
        match table.require("kind")?.choice(&["euler", "rrmhd", "radiation"], |kind| kind)? {
            "euler" => {
                table.table(&["kind", "gamma", "source"])?;
                let source = table
                    .optional("source", |entry| entry.choice(&["manufactured"], |name| name))?;
                Euler::new(number("gamma")?).map(|gas| match source {
                    Some(_) => Physics::Manufactured(Manufactured::system(gas)),
                    None => Physics::Euler(gas),
                })
            }
            "rrmhd" => {
                table.table(&["kind", "gamma", "sigma", "kappa", "mesh_velocity"])?;
                let axes = [Axis::X, Axis::Y, Axis::Z];
                let axis = table.optional("mesh_velocity", |entry| {
                    entry.choice(&axes, |a| ["vx", "vy", "vz"][a as usize])
                })?;
                let kappa = table.optional("kappa", Entry::number)?.unwrap_or_default();
                Rrmhd::new(number("gamma")?, number("sigma")?, kappa)
                    .map(|plasma| Physics::Rrmhd(plasma.mesh_follows(axis.unwrap_or(Axis::X))))
            }
            _ => {
                table.table(&["kind", "gamma", "a_rad", "opacities"])?;
                let (thermal, scattering) = opacities(table.require("opacities")?)?;
                Radiation::new(number("gamma")?, number("a_rad")?, thermal, scattering)
                    .map(Physics::Radiation)
            }
        };
    system.map_err(|error| table.blame(error))
}

fn opacities(entry: &Entry) -> Result<(f64, f64)> {
    if entry.is_table() {
        entry.table(&["thermal", "scattering"])?;
        let opacity = |key| entry.optional(key, Entry::number).map(Option::unwrap_or_default);
        return Ok((opacity("thermal")?, opacity("scattering")?));
    }
    match entry.items() {
        [thermal] => Ok((thermal.number()?, 0.0)),
        [thermal, scattering] => Ok((thermal.number()?, scattering.number()?)),
        _ => Err(entry.fail("expected { thermal = ..., scattering = ... }")),
    }
}
