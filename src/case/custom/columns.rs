//! The primitive variables of a formula system, and its further outputs.

use super::{Builder, compile};
use crate::case::document::Entry;
use crate::case::symbols::{Symbols, TAKEN};
use crate::dynamic::{Description, Role};
use crate::failure::{Result, unknown};
use crate::formula::Id;

/// The conserved variables, in a graph whose inputs are the primitive ones.
pub struct Conserved {
    pub symbols: Symbols,
    pub rows: Vec<Id>,
}

impl Builder<'_> {
    /// The columns of a state and of the output.
    pub(super) fn columns(&mut self) -> Result<(Description, Option<Conserved>)> {
        let (table, mut names, mut conserved) = (self.table, self.symbols.variables.clone(), None);
        if table.get("primitives").or(table.get("conserved")).is_some() {
            let (list, count) = (table.require("primitives")?, names.len());
            if list.items().len() != count {
                let found = list.items().len();
                return Err(list.fail(format!(
                    "expected {count} names, one for each variable, but found {found}"
                )));
            }
            let rows;
            (names, rows) = self.quantities(list, &[])?;
            self.require_state(list, &rows)?;
            self.set(Role::Primitive, &rows)?;
            conserved = Some(self.conserved(table.require("conserved")?, &names)?);
        }
        let (required, mut plotted, mut outputs) = (names.clone(), names.clone(), None);
        if let Some(list) = table.get("outputs").filter(|list| !list.items().is_empty()) {
            let (added, rows) = self.quantities(list, &names)?;
            plotted.extend(&added);
            outputs = Some((added, compile(&self.symbols.graph, names.len(), &rows)?));
        }
        Ok((Description { names, required, plotted, outputs, ..Description::default() }, conserved))
    }

    /// The variables and definitions that a `list` names, as columns beside the `others`.
    fn quantities(
        &self,
        list: &Entry,
        others: &[&'static str],
    ) -> Result<(Vec<&'static str>, Vec<Id>)> {
        let (mut names, mut rows) = (Vec::new(), Vec::new());
        let known =
            || self.symbols.names.iter().copied().filter(|(name, _)| !["x", "t"].contains(name));
        for item in list.items() {
            let text = item.text()?;
            let (name, id) = known().find(|&(name, _)| name == text).ok_or_else(|| {
                item.blame(unknown("variable or definition", text, self.symbols.quantities()))
            })?;
            // Keys and columns may have any letter case.
            let mut taken = names.iter().chain(others).chain(&TAKEN);
            if let Some(other) = taken.find(|other| other.eq_ignore_ascii_case(name)) {
                return Err(item.fail(format!("the column {name:?} is taken by {other:?}")));
            }
            names.push(name);
            rows.push(id);
        }
        Ok((names, rows))
    }

    fn conserved(&mut self, list: &Entry, primitives: &[&'static str]) -> Result<Conserved> {
        let (mut symbols, count) =
            (Symbols::in_terms_of(self.table, primitives)?, primitives.len());
        super::require_count(list, count)?;
        let rows: Vec<Id> =
            list.items().iter().map(|item| symbols.formula(item)).collect::<Result<_>>()?;
        let others =
            symbols.variables.iter().chain(&["x", "t"]).filter(|name| !primitives.contains(name));
        if let Some(name) = { others }.find(|name| symbols.reads(&rows, name)) {
            return Err(list.fail(format!(
                "these formulas may use only the primitives {}, but depend on {name}",
                primitives.join(", ")
            )));
        }
        self.equations.set(Role::Conserved, Some(compile(&symbols.graph, count, &rows)?));
        Ok(Conserved { symbols, rows })
    }
}
