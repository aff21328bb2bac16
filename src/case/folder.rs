//! The files that a case names.

use super::{
    builtin,
    document::{Entry, Value},
    eos_table,
    symbols::check_name,
};
use crate::failure::Result;
use crate::formula::{Curve, Curves, functions};
use crate::table;
use std::{path::PathBuf, sync::Arc};

/// Finds the files that a case names.
pub struct Folder {
    /// `None` for a built-in case, whose files are built in too.
    pub path: Option<PathBuf>,
    pub inputs: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

impl Folder {
    /// The functions of the key `tables`.
    pub fn curves(&mut self, tables: &Entry) -> Result<Curves> {
        let curve = |entry: &Entry| {
            check_name(entry, &entry.key)?;
            if functions().any(|name| name.eq_ignore_ascii_case(&entry.key)) {
                return Err(entry.fail("this name is taken by a built-in function"));
            }
            self.table(entry, &[], |text, _| Curve::new(&entry.key, table::read_pairs(text)?))
                .map(Arc::new)
        };
        tables.entries()?.iter().map(curve).collect()
    }

    /// Reads the table of each material in a case that names a file, and puts it in that name's place.
    pub fn read_laws(&mut self, root: &mut Entry) -> Result<()> {
        let materials = root.get_mut("system").and_then(|system| system.get_mut("materials"));
        let Some(Entry { value: Value::Table(materials), .. }) = materials else { return Ok(()) };
        for file in materials.iter_mut().filter_map(|material| material.get_mut("file")) {
            file.value = Value::Law(self.table(file, &[], eos_table::parse)?);
        }
        Ok(())
    }

    /// Passes the text of the table of `variables` that `entry` names to `parse`.
    pub fn table<T>(
        &mut self,
        entry: &Entry,
        variables: &[&str],
        parse: impl FnOnce(&str, &mut Vec<String>) -> Result<T>,
    ) -> Result<T> {
        let name = entry.text()?;
        let mut warnings = Vec::new();
        let on_disk = self.path.as_ref().map(|folder| folder.join(name));
        let (text, origin) = match (builtin::table(name), on_disk) {
            (Some(text), path) if !path.as_ref().is_some_and(|path| path.exists()) => {
                (text.to_string(), name.into())
            }
            (_, path) => {
                let path = path.unwrap_or_default();
                self.inputs.push(path.clone());
                (
                    table::load(&path, variables, &mut warnings)
                        .map_err(|failure| entry.blame(failure))?,
                    path,
                )
            }
        };
        let parsed = parse(&text, &mut warnings).map_err(|failure| failure.at(origin.display()))?;
        self.warnings
            .extend(warnings.iter().map(|warning| format!("{}: {warning}", origin.display())));
        Ok(parsed)
    }
}
