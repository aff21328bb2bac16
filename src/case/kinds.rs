//! The built-in kinds of system. Each is listed here, and nowhere else above `systems`.
//!
//! The functions that name a system are inlined, so only a crate that calls them compiles kernels.

use super::catalogue::{Catalogue, Chosen, Context, Kind};
use super::document::Entry;
use super::matter::{self, Matter};
use super::{builtin, custom, forces};
use crate::dynamic::{Backend, Physics, Values, pad};
use crate::failure::Result;
use crate::problems::{
    Manufactured, MaterialsRiemannSolution, RelativisticRiemannSolution, RiemannSolution,
};
use crate::selection::keeps_system;
use crate::systems::{Axis, Euler, Radiation, Rrmhd};
use std::sync::Arc;

#[inline]
pub fn builtin_catalogue<B: Backend>() -> Catalogue {
    let mut kinds = Vec::new();
    macro_rules! list {
        ($($name:literal: $make:ident, $keys:expr, $workload:expr, $is_trusted:literal;)*) => {$(
            if const { keeps_system($name) } {
                kinds.push(Kind { name: $name, keys: $keys.into(), make: Arc::new($make::<B>), workload: $workload, is_trusted: $is_trusted });
            }
        )*};
    }
    list! {
        "euler": euler, ["gamma", "source", "potential", "self_gravity", "heating", "viscosity", "conductivity"], Some("density-wave"), true;
        "materials": materials, ["materials", "potential", "self_gravity", "heating"], Some("water-air"), true;
        "rrmhd": rrmhd, ["gamma", "sigma", "kappa", "mesh_velocity"], Some("alfven-wave"), true;
        "radiation": radiation, ["gamma", "a_rad", "opacities"], Some("radiation-sound"), true;
        "custom": formulas, custom::KEYS, None, false;
    }
    Catalogue { kinds, cases: builtin::CASES.into() }
}

#[inline]
fn euler<B: Backend>(table: &Entry, _: &Context) -> Result<Chosen> {
    let source = table.optional("source", |entry| entry.choice(&["manufactured"], |name| name))?;
    let gas = Euler::new(table.require("gamma")?.number()?).map_err(|error| table.blame(error))?;
    let mut drive = forces::parse(table, true)?;
    if source.is_some() && !drive.is_empty() {
        return Err(table.fail("give either a source or a potential or another force, not both"));
    }
    drive.manufactured = source.map(|_| Manufactured::of(gas));
    if !drive.is_empty() {
        return Ok(Chosen {
            is_fluid: true,
            ..Chosen::plain(Physics::of_driven_gas::<B>(gas, drive))
        });
    }
    let riemann = move |[left, right]: [Values; 2]| {
        let solution = RiemannSolution::new(
            gas,
            pad::<3>(left.as_slice()).into(),
            pad::<3>(right.as_slice()).into(),
        );
        Some(Arc::new(solution.ok()?) as _)
    };
    Ok(Chosen {
        riemann: Some(Arc::new(riemann)),
        gas: Some(gas),
        is_fluid: true,
        ..Chosen::measured::<B, _, _>(gas)
    })
}

#[inline]
fn materials<B: Backend>(table: &Entry, _: &Context) -> Result<Chosen> {
    let ((matter, names), drive) =
        (matter::materials(table.require("materials")?)?, forces::parse(table, false)?);
    let materials = match matter {
        Matter::Mixing(materials) => materials,
        Matter::Apart(media) => {
            return Ok(Chosen {
                is_fluid: true,
                ..Chosen::plain(Physics::of_media::<B>(media, Some(&names), drive))
            });
        }
    };
    let is_free = drive.is_empty();
    let riemann = move |sides: [Values; 2]| {
        let [left, right] = sides.map(|side| pad::<5>(side.as_slice()).into());
        Some(Arc::new(
            is_free.then(|| MaterialsRiemannSolution::new(&materials, left, right).ok())??,
        ) as _)
    };
    Ok(Chosen {
        riemann: Some(Arc::new(riemann)),
        is_fluid: true,
        ..Chosen::plain(Physics::of_materials::<B>(materials, &names, drive))
    })
}

#[inline]
fn rrmhd<B: Backend>(table: &Entry, context: &Context) -> Result<Chosen> {
    let number = |key| table.require(key)?.number();
    let axes = [Axis::X, Axis::Y, Axis::Z];
    let axis = table.optional("mesh_velocity", |entry| {
        entry.choice(&axes, |a| ["vx", "vy", "vz"][a as usize])
    })?;
    let stored =
        context.signature.split(' ').find_map(|part| part.strip_prefix("kappa=")?.parse().ok());
    // By default, light crosses the domain while the cleaning fields decay once.
    let kappa = table.optional("kappa", Entry::number)?.or(stored).unwrap_or(1.0 / context.length);
    let plasma = Rrmhd::new(number("gamma")?, number("sigma")?, kappa)
        .map_err(|error| table.blame(error))?;
    let riemann = move |sides: [Values; 2]| {
        let is_gas = sides.iter().all(|side| side.iter().skip(3).all(|&value| value == 0.0));
        let [left, right] = sides.map(|side| pad::<3>(side.as_slice()).into());
        Some(Arc::new(
            RelativisticRiemannSolution::new(plasma, left, right).ok().filter(|_| is_gas)?,
        ) as _)
    };
    Ok(Chosen {
        riemann: Some(Arc::new(riemann)),
        ..Chosen::measured::<B, _, _>(plasma.mesh_follows(axis.unwrap_or(Axis::X)))
    })
}

#[inline]
fn radiation<B: Backend>(table: &Entry, _: &Context) -> Result<Chosen> {
    let number = |key| table.require(key)?.number();
    let (thermal, scattering) = opacities(table.require("opacities")?)?;
    let system = Radiation::new(number("gamma")?, number("a_rad")?, thermal, scattering);
    system.map(Chosen::measured::<B, _, _>).map_err(|error| table.blame(error))
}

#[inline]
fn formulas<B: Backend>(table: &Entry, _: &Context) -> Result<Chosen> {
    let custom::Formulas { equations, description, .. } = custom::parse(table)?;
    Physics::of_equations::<B>(equations, Some(description))
        .map(|physics| Chosen::of_formulas(physics, table))
        .map_err(|error| table.blame(error))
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
