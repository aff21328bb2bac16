//! Arguments, case files, output and plots.

mod args;
mod builtin;
mod case;
mod commands;
mod exact;
mod failure;
mod input;
mod norms;
mod output;
mod physics;
mod pool;
mod simulation;

use args::{Arguments, Command};
use clap::Parser;
use std::process::ExitCode;

pub fn main() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::List => commands::list(),
        Command::Init(arguments) => commands::init(&arguments),
        Command::Run(arguments) => commands::run::run(&arguments),
        Command::Converge(arguments) => commands::converge::converge(&arguments),
        Command::Bench(arguments) => commands::bench::bench(&arguments),
        Command::Reproduce(arguments) => commands::reproduce::reproduce(&arguments),
    };
    result.map_or_else(
        |failure| {
            output::message(&format!("error: {}", failure.message));
            ExitCode::from(failure.status)
        },
        |()| ExitCode::SUCCESS,
    )
}
