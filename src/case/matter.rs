//! The keys `materials` and `potential`.

use super::custom::compile;
use super::document::Entry;
use super::symbols::{MAX_NAME, TAKEN, intern};
use crate::dynamic::Drive;
use crate::failure::Result;
use crate::formula::{self, Graph, Scope, is_name_character};
use crate::systems::{Material, Materials};

/// The gravity of a `[system]` table, if it has a potential.
pub fn gravity(table: &Entry) -> Result<Drive> {
    let Some(entry) = table.get("potential") else { return Ok(Drive::None) };
    let mut graph = Graph::default();
    let (text, names) = (entry.formula_text()?, [("x", graph.input(0))]);
    let potential = formula::parse(
        &mut graph,
        &text,
        Scope { names: &names, curves: &entry.curves, any_case: true },
    );
    let potential = potential.map_err(|failure| entry.blame(failure))?;
    let slope = graph.derivatives(&[potential], 0);
    if graph.value(potential).is_some_and(|constant| constant != 0.0) {
        return Err(
            entry.fail("a constant potential exerts no force; uniform gravity g is \"g * x\"")
        );
    }
    Ok(Drive::Gravity(compile(&graph, 0, &slope)?, format!("{:08x}", graph.fingerprint(potential))))
}

/// The materials of a `[system.materials]` table, and their names.
pub fn materials(table: &Entry) -> Result<(Materials, Vec<&'static str>)> {
    let mut names: Vec<&str> = Vec::new();
    for entry @ Entry { key: name, .. } in table.entries()? {
        let mut taken = TAKEN
            .iter()
            .chain(&["rho", "u", "p", "x", "material", "mass", "momentum", "energy"])
            .chain(&names);
        if let Some(other) = taken.find(|other| other.eq_ignore_ascii_case(name)) {
            return Err(entry.fail(format!("the name {name:?} is taken by {other:?}")));
        }
        let is_plain = name.chars().all(|c| is_name_character(c) || c == '-');
        if name.len() > MAX_NAME || !name.starts_with(char::is_alphabetic) || !is_plain {
            return Err(entry.fail(format!(
                "a name is up to {MAX_NAME} letters, digits, _ and -, and starts with a letter"
            )));
        }
        names.push(intern(name));
    }
    match table.entries()? {
        [only] => Ok((Materials::single(material(only)?), names)),
        [first, second] => Ok((Materials::new(material(first)?, material(second)?), names)),
        all => Err(table.fail(format!("expected one or two materials, but found {}", all.len()))),
    }
}

fn material(table: &Entry) -> Result<Material> {
    const LAWS: [(&str, &[&str]); 3] = [
        ("ideal", &["eos", "gamma"]),
        ("stiffened", &["eos", "gamma", "p_inf"]),
        ("jwl", &["eos", "gamma", "rho0", "A", "B", "R1", "R2"]),
    ];
    table.entries()?;
    let (law, keys) = table.require("eos")?.choice(&LAWS, |(name, _)| name)?;
    table.table(keys)?;
    let number = |key| table.require(key)?.number();
    let material = match law {
        "ideal" => Material::ideal(number("gamma")?),
        "stiffened" => Material::stiffened(number("gamma")?, number("p_inf")?),
        _ => Material::jwl(
            number("gamma")?,
            number("rho0")?,
            [number("A")?, number("B")?],
            [number("R1")?, number("R2")?],
        ),
    };
    material.map_err(|error| table.blame(error))
}
