//! The names of a custom system: its variables, parameters and definitions.

use super::document::Entry;
use crate::dynamic::MAX_VARIABLES;
use crate::failure::Result;
use crate::formula::{self, Graph, Id, Scope, Spelling, is_name_character, names_in};
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// The most entries of `parameters`, of `define`, or of any list of formulas.
pub const MAX_ENTRIES: usize = 256;
pub const MAX_NAME: usize = 40;
/// The keys and columns that stand beside the variables in a case and in its output.
pub const TAKEN: [&str; 9] =
    ["position", "left", "right", "regions", "file", "until", "x_left", "x_right", "time"];

pub struct Symbols {
    pub graph: Graph,
    pub variables: Vec<&'static str>,
    pub parameters: Vec<(&'static str, f64)>,
    pub names: Vec<(&'static str, Id)>,
    /// The variable that may be 0.
    depth: Option<Id>,
}

/// Gives a name the lifetime of the built-in systems' names. Each distinct name is kept once.
pub fn intern(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = names.get(name).copied().unwrap_or_else(|| String::leak(name.into()));
    names.insert(kept);
    kept
}

pub fn check_name(entry: &Entry, name: &str) -> Result<()> {
    if name.len() > MAX_NAME
        || !name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        || !name.chars().all(is_name_character)
    {
        return Err(entry.fail(format!(
            "a name is up to {MAX_NAME} letters, digits and _, and starts with no digit"
        )));
    }
    Ok(())
}

impl Symbols {
    /// The `variables` of a system that has no formulas, with `x` and `t`.
    pub fn of_variables(variables: &[&'static str]) -> Self {
        let mut graph = Graph::default();
        let names = variables.iter().chain(&["x", "t"]).enumerate();
        let names = names.map(|(index, &name)| (name, graph.input(index))).collect();
        Self { graph, variables: variables.into(), parameters: Vec::new(), names, depth: None }
    }

    /// Defines `T = p / rho`.
    pub fn add_temperature(&mut self) {
        if let (Some(p), Some(rho)) = (self.named("p"), self.named("rho")) {
            self.names.push(("T", self.graph.binary(formula::Binary::Divide, p, rho)));
        }
    }

    pub fn parse(table: &Entry) -> Result<Self> {
        Self::in_terms_of(table, &[])
    }

    /// A system's symbols, with these variables and definitions as the first `inputs`, if there are any.
    pub fn in_terms_of(table: &Entry, inputs: &[&'static str]) -> Result<Self> {
        let mut symbols = Self {
            graph: Graph::default(),
            variables: Vec::new(),
            parameters: Vec::new(),
            names: Vec::new(),
            depth: None,
        };
        table.optional("parameters", |entry| symbols.define(entry, &[]))?;
        let values =
            symbols.names.iter().filter_map(|&(name, id)| Some((name, symbols.graph.value(id)?)));
        symbols.parameters = values.collect();

        let list = table.require("variables")?;
        let count = list.items().len();
        if !(1..=MAX_VARIABLES).contains(&count) {
            return Err(
                list.fail(format!("expected from 1 to {MAX_VARIABLES} names, but found {count}"))
            );
        }
        for (index, item) in list.items().iter().enumerate() {
            let name = item.text()?;
            let others = if inputs.is_empty() { 0 } else { count + 2 };
            let id = symbols
                .graph
                .input(inputs.iter().position(|&own| own == name).unwrap_or(others + index));
            // Keys and columns may have any letter case.
            if let Some(other) = symbols
                .variables
                .iter()
                .chain(&TAKEN)
                .find(|other| other.eq_ignore_ascii_case(name))
            {
                return Err(item.fail(format!("the name {name:?} is taken by {other:?}")));
            }
            let name = symbols.add(item, name, id)?;
            symbols.variables.push(name);
        }
        symbols
            .names
            .extend([("x", symbols.graph.input(count)), ("t", symbols.graph.input(count + 1))]);
        if let Some(dry) = table.get("dry") {
            let depth =
                symbols.variable(dry.table(&["depth", "bed", "carried"])?.require("depth")?)?;
            symbols.depth = symbols.named(symbols.variables[depth]);
        }
        table.optional("define", |entry| symbols.define(entry, inputs))?;
        Ok(symbols)
    }

    fn add(&mut self, entry: &Entry, name: &str, id: Id) -> Result<&'static str> {
        check_name(entry, name)?;
        if name == "x" || name == "t" || self.names.iter().any(|&(other, _)| other == name) {
            return Err(entry.fail(format!("the name {name:?} is taken")));
        }
        self.names.push((intern(name), id));
        Ok(intern(name))
    }

    /// Adds each entry of a table after those that it uses. One of the `inputs` is that, and not its formula.
    fn define(&mut self, table: &Entry, inputs: &[&str]) -> Result<()> {
        let entries = table.entries()?;
        if entries.len() > MAX_ENTRIES {
            return Err(
                table.fail(format!("there are more than the limit of {MAX_ENTRIES} entries"))
            );
        }
        let mut uses = Vec::new();
        for entry in entries {
            let text = entry.formula_text()?;
            let used: BTreeSet<&str> = names_in(&text).collect();
            uses.push(Vec::from_iter(
                (0..entries.len()).filter(|&other| used.contains(&*entries[other].key)),
            ));
        }
        let mut done = vec![false; entries.len()];
        while let Some(first) = done.iter().position(|done| !done) {
            let mut path = vec![first];
            while let Some(&next) = uses[path[path.len() - 1]].iter().find(|&&used| !done[used]) {
                if let Some(start) = path.iter().position(|&earlier| earlier == next) {
                    let circle: Vec<&str> = path[start..]
                        .iter()
                        .chain([&next])
                        .map(|&index| &*entries[index].key)
                        .collect();
                    return Err(entries[next]
                        .fail(format!("the definitions form a circle: {}", circle.join(" -> "))));
                }
                path.push(next);
            }
            let ready = path[path.len() - 1];
            let id = match inputs.iter().position(|&name| name == entries[ready].key) {
                Some(index) => self.graph.input(index),
                None => self.formula(&entries[ready])?,
            };
            self.add(&entries[ready], &entries[ready].key, id)?;
            done[ready] = true;
        }
        Ok(())
    }

    pub fn formula(&mut self, entry: &Entry) -> Result<Id> {
        let scope = Scope {
            names: &self.names,
            curves: &entry.curves,
            spelling: entry.spelling.max(Spelling::Exact),
        };
        let root = formula::parse(&mut self.graph, &entry.formula_text()?, scope);
        let root = root.map_err(|failure| entry.blame(failure))?;
        Ok(self.depth.map_or(root, |depth| self.graph.guarded(root, depth)))
    }

    /// The index of the variable that an `entry` names.
    pub fn variable(&self, entry: &Entry) -> Result<usize> {
        entry.choice(&Vec::from_iter(0..self.variables.len()), |v| self.variables[v])
    }

    pub fn named(&self, name: &str) -> Option<Id> {
        self.names.iter().find(|&&(other, _)| other == name).map(|&(_, id)| id)
    }

    /// The names of the variables and the definitions.
    pub fn quantities(&self) -> impl Iterator<Item = &'static str> + Clone {
        let is_quantity = |&&(name, id): &&(&str, Id)| {
            !["x", "t"].contains(&name) && self.graph.value(id).is_none()
        };
        self.names.iter().filter(is_quantity).map(|&(name, _)| name)
    }

    /// The quantity that a `key` names, in any letter case unless that matters.
    pub fn quantity(&self, key: &str) -> Option<Id> {
        let exact = self.quantities().find(|&name| name == key);
        let found =
            exact.or_else(|| self.quantities().find(|name| name.eq_ignore_ascii_case(key)))?;
        self.named(found)
    }

    /// Whether any of these formulas depends on the one of that `name`.
    pub fn reads(&self, formulas: &[Id], name: &str) -> bool {
        let needed = self.graph.needed(formulas);
        self.names.iter().any(|&(other, id)| other == name && needed[id])
    }
}
