//! The subcommands.

pub mod bench;
pub mod converge;
mod march;
pub mod reproduce;
pub mod run;

use super::args::Init;
use super::builtin;
use super::failure::{Failure, Result};
use super::output::{self, paths};
use std::path::PathBuf;

pub fn list() -> Result<()> {
    let lines: Vec<_> = builtin::CASES
        .iter()
        .map(|case| format!("{:20}{}", case.name, case.description()))
        .collect();
    output::print(&lines.join("\n"))
}

pub fn init(arguments: &Init) -> Result<()> {
    let text = builtin::find(&arguments.case)
        .map_or_else(|_| builtin::TEMPLATE.into(), builtin::Builtin::with_guide);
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
    output::write_file(&path, text.as_bytes())?;
    output::message(&format!("wrote {0}; solve it with: aleweno run {0}", path.display()));
    Ok(())
}
