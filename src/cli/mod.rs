//! The command line.

mod args;
mod commands;
mod output;
mod signals;

use crate::case::builtin::Builtin;
use crate::case::{Catalogue, Chosen, Kind, builtin_catalogue, custom};
use crate::dynamic::{Kernels, Physics};
use crate::{Error, Primitives, export};
use args::{Action, Arguments};
use clap::Parser;
use std::{process::ExitCode, sync::Arc};

/// The whole `aleweno` command, for the systems that you give it. Only those are compiled.
///
/// ```no_run
/// use aleweno::{Command, systems::Euler};
///
/// fn main() -> std::process::ExitCode {
///     Command::default().system("gas", [("gamma", Some(1.4))], |[gamma]| Euler::new(gamma)).run()
/// }
/// ```
#[derive(Default)]
#[must_use]
pub struct Command(Catalogue);

impl Command {
    /// The built-in systems and cases.
    #[inline]
    pub fn builtin() -> Self {
        Self(builtin_catalogue::<Kernels>())
    }

    /// Adds a system of up to 16 variables, which a case names as its `kind`. `make` gets the values
    /// of the `parameters`, each a key of the `[system]` table with its default, if it has one.
    pub fn system<S: Primitives<N> + Clone + Send + 'static, const N: usize, const P: usize>(
        mut self,
        kind: &'static str,
        parameters: [(&'static str, Option<f64>); P],
        make: impl Fn([f64; P]) -> Result<S, Error> + Send + Sync + 'static,
    ) -> Self {
        self.0.kinds.push(Kind {
            name: kind,
            keys: parameters.map(|(key, _)| key).into(),
            make: Arc::new(move |table, _| {
                let mut values = [0.0; P];
                for (value, (key, default)) in values.iter_mut().zip(parameters) {
                    *value = match (table.get(key), default) {
                        (None, Some(default)) => default,
                        _ => table.require(key)?.number()?,
                    };
                }
                make(values)
                    .map(Chosen::measured::<Kernels, S, N>)
                    .map_err(|error| table.blame(error))
            }),
            workload: None,
            is_trusted: false,
        });
        self
    }

    /// Adds a system that `aleweno export` wrote, with the `fingerprint` that it gave. It runs the cases of
    /// `kind = "custom"` that have the same formulas, and refuses the others.
    pub fn exported<S: Primitives<N> + Clone + Send + 'static, const N: usize>(
        mut self,
        system: S,
        fingerprint: u32,
    ) -> Self {
        self.0.kinds.push(Kind {
            name: "custom",
            keys: custom::KEYS.into(),
            make: Arc::new(move |table, _| {
                let formulas = custom::parse(table)?;
                if export::fingerprint(&formulas) != fingerprint {
                    return Err(table.fail(
                        "these formulas or parameters are not those that were exported; export the case again",
                    ));
                }
                let physics = Physics::described::<Kernels, S, N>(system.clone(), formulas.description);
                Ok(Chosen::of_formulas(physics, table))
            }),
            workload: None,
            is_trusted: false,
        });
        self
    }

    /// Adds a named case, from the `text` of its file. `list` shows its first line, and `bench` runs
    /// the first case.
    pub fn case(mut self, name: &'static str, text: &'static str) -> Self {
        self.0.cases.push(Builtin { name, text });
        self
    }

    /// Does what the process's arguments say. Unlike the rest of the crate, this prints, handles
    /// signals, and exits on arguments that it cannot parse.
    pub fn run(self) -> ExitCode {
        let catalogue = &self.0;
        let result = match Arguments::parse().action {
            Action::List => commands::list(catalogue),
            Action::Init(arguments) => commands::init(catalogue, &arguments),
            Action::Check { case } => commands::check(catalogue, &case),
            Action::Run(arguments) => commands::run::run(catalogue, &arguments),
            Action::Converge(arguments) => commands::converge(catalogue, &arguments),
            Action::Export { case, folder } => commands::export(catalogue, &case, &folder),
            Action::Bench(arguments) => commands::bench::bench(catalogue, &arguments),
            Action::Reproduce(arguments) => commands::reproduce::reproduce(catalogue, &arguments),
        };
        result.map_or_else(
            |failure| {
                output::message(&format!("error: {}", failure.message));
                ExitCode::from(failure.status)
            },
            |()| ExitCode::SUCCESS,
        )
    }
}
