//! The subcommands.

pub mod bench;
pub mod reproduce;
pub mod run;

use super::{args::Init, output};
use crate::case::{Case, Catalogue, Choices, builtin};
use crate::failure::{Failure, Result};
use crate::job::{self, options::Converge};
use crate::report::{
    files::{printable, write_file},
    paths,
};
use std::path::PathBuf;

pub fn list(catalogue: &Catalogue) -> Result<()> {
    let lines: Vec<_> = catalogue
        .cases
        .iter()
        .map(|case| format!("{:20}{}", case.name, case.description()))
        .collect();
    output::print(&lines.join("\n"))
}

pub fn check(catalogue: &Catalogue, name: &str) -> Result<()> {
    let case = Case::load(catalogue, name)?.with(None, None, &Choices::default())?;
    output::warn(case.warnings.iter().chain(&case.check()?));
    case.start()?;
    output::print(&format!("{}: no fault found", printable(&case.name)))
}

pub fn converge(catalogue: &Catalogue, arguments: &Converge) -> Result<()> {
    let study = job::converge::converge(
        Case::load(catalogue, &arguments.case)?,
        arguments,
        &mut output::Warnings,
    )?;
    output::print(&if arguments.json { study.to_json().to_string() } else { study.to_text() })
}

pub fn init(catalogue: &Catalogue, arguments: &Init) -> Result<()> {
    let text = match (catalogue.case(&arguments.case), catalogue.cases.first()) {
        (Ok(case), _) => case.with_guide(),
        // The template is for the Euler equations.
        (Err(_), Some(first)) if catalogue.kinds.iter().all(|kind| kind.name != "euler") => {
            first.with_guide()
        }
        (Err(_), _) => builtin::TEMPLATE.into(),
    };
    let path = arguments.output.clone().unwrap_or_else(|| match PathBuf::from(&arguments.case) {
        path if paths::has_extension(&path, "toml") || arguments.case == "-" => path,
        _ => format!("{}.toml", arguments.case).into(),
    });
    if path.as_os_str() == "-" {
        return output::print(&text);
    }
    if path.is_file() {
        return Err(Failure::input(format!(
            "{} exists already; choose another name with --output",
            path.display()
        )));
    }
    paths::check(&[&path], &[])?;
    write_file(&path, text.as_bytes())?;
    output::message(&format!("wrote {0}; solve it with: aleweno run {0}", path.display()));
    Ok(())
}
