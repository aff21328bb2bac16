//! The key `materials`.

use super::custom::{Symbols, compile};
use super::document::Entry;
use super::symbols::{MAX_NAME, TAKEN, intern};
use crate::dynamic::Law;
use crate::failure::Result;
use crate::formula::is_name_character;
use crate::systems::{Material, Materials, Media};

/// Up to two materials with built-in laws may mix. Others each keep to their own cells.
pub enum Matter {
    Mixing(Materials),
    Apart(Media<Law>),
}

enum Eos {
    BuiltIn(Material),
    Other(Law),
}

/// The materials of a `[system.materials]` table, and their names.
pub fn materials(table: &Entry) -> Result<(Matter, Vec<&'static str>)> {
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
    let all = table.entries()?.iter().map(material).collect::<Result<Vec<_>>>()?;
    let matter = match all[..] {
        [Eos::BuiltIn(only)] => Matter::Mixing(Materials::single(only)),
        [Eos::BuiltIn(first), Eos::BuiltIn(second)] => {
            Matter::Mixing(Materials::new(first, second))
        }
        _ => {
            let laws = all.into_iter().map(|eos| match eos {
                Eos::BuiltIn(material) => Law::of(material),
                Eos::Other(law) => law,
            });
            Matter::Apart(Media::new(laws.collect()).map_err(|error| table.blame(error))?)
        }
    };
    Ok((matter, names))
}

fn formula(entry: &Entry) -> Result<Law> {
    let mut symbols = Symbols::of_variables(&["rho", "e"]);
    symbols.names.truncate(2);
    let (p, graph) = (symbols.formula(entry)?, &mut symbols.graph);
    let rows = [p, graph.derivatives(&[p], 0)[0], graph.derivatives(&[p], 1)[0]];
    Ok(Law((compile(graph, 2, &rows)?, format!("formula({:08x})", graph.fingerprint(p)))))
}

fn material(table: &Entry) -> Result<Eos> {
    const LAWS: [(&str, &[&str]); 5] = [
        ("formula", &["eos", "p"]),
        ("table", &["eos", "file"]),
        ("ideal", &["eos", "gamma"]),
        ("stiffened", &["eos", "gamma", "p_inf"]),
        ("jwl", &["eos", "gamma", "rho0", "A", "B", "R1", "R2"]),
    ];
    table.entries()?;
    let (law, keys) = table.require("eos")?.choice(&LAWS, |(name, _)| name)?;
    table.table(keys)?;
    let number = |key| table.require(key)?.number();
    let material = match law {
        "formula" => return formula(table.require("p")?).map(Eos::Other),
        "table" => return table.require("file")?.law().map(Eos::Other),
        "ideal" => Material::ideal(number("gamma")?),
        "stiffened" => Material::stiffened(number("gamma")?, number("p_inf")?),
        _ => Material::jwl(
            number("gamma")?,
            number("rho0")?,
            [number("A")?, number("B")?],
            [number("R1")?, number("R2")?],
        ),
    };
    material.map(Eos::BuiltIn).map_err(|error| table.blame(error))
}
