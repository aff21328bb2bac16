//! The kinds of system and the named cases that a command knows.

use super::builtin::Builtin;
use super::document::Entry;
use super::exact::SelfSimilar;
use crate::dynamic::throughput::Sample;
use crate::dynamic::{Backend, Physics, Values};
use crate::failure::{Failure, Result, choose};
use crate::systems::Euler;
use crate::{AnyDegree, Primitives, Scheme, profile::Flops};
use std::sync::Arc;

#[derive(Default)]
pub struct Catalogue {
    pub kinds: Vec<Kind>,
    pub cases: Vec<Builtin>,
}

type Make = dyn Fn(&Entry, &Context) -> Result<Chosen> + Send + Sync;
type Riemann = dyn Fn([Values; 2]) -> Option<Arc<dyn SelfSimilar>> + Send + Sync;
type Count = dyn Fn(Scheme<AnyDegree>, &mut Sample) -> Result<Flops> + Send + Sync;

/// A value of `system.kind`.
#[derive(Clone)]
pub struct Kind {
    pub name: &'static str,
    /// The other keys of its table.
    pub keys: Vec<&'static str>,
    pub make: Arc<Make>,
    /// The case that `bench` runs.
    pub workload: Option<&'static str>,
    /// Whether its equations are ours, and so need no check before a run.
    pub is_trusted: bool,
}

/// What a system's defaults may depend on.
pub struct Context<'a> {
    pub length: f64,
    /// The system's signature in the checkpoint to restart from, if any.
    pub signature: &'a str,
}

/// A case's system, with what only some systems have.
#[derive(Clone)]
pub struct Chosen {
    pub physics: Physics,
    /// The exact solution between two primitive states.
    pub riemann: Option<Arc<Riemann>>,
    /// The ideal gas, if nothing acts on it.
    pub gas: Option<Euler>,
    /// Counts the flops of a step, unless the system calls functions that are given at run time.
    pub count: Option<Arc<Count>>,
    /// Whether the variables begin with a mass, a momentum and an energy, which a blast adds to.
    pub is_fluid: bool,
    /// Whether it may have a momentum, but names no part of its flux as a pressure.
    pub lacks_pressure: bool,
    /// Whether its table has variables and definitions.
    pub has_formulas: bool,
}

impl Chosen {
    pub fn plain(physics: Physics) -> Self {
        Self {
            physics,
            riemann: None,
            gas: None,
            count: None,
            is_fluid: false,
            lacks_pressure: false,
            has_formulas: false,
        }
    }

    /// A system that this `table` writes as formulas.
    pub fn of_formulas(physics: Physics, table: &Entry) -> Self {
        let lacks_pressure = physics.names().len() > 1 && table.get("pressure").is_none();
        Self { lacks_pressure, has_formulas: true, ..Self::plain(physics) }
    }

    /// A system whose flops `bench` can count.
    pub fn measured<B: Backend, S: Primitives<N> + Clone + Send + 'static, const N: usize>(
        system: S,
    ) -> Self {
        let plain = Self::plain(Physics::of::<B, S, N>(system.clone()));
        Self {
            count: Some(Arc::new(move |scheme, sample| Ok(B::count(&system, scheme, sample)?))),
            ..plain
        }
    }
}

impl Catalogue {
    pub fn case(&self, name: &str) -> Result<Builtin> {
        choose("case", name, &self.cases, |case| case.name)
    }

    /// The kind that a `[system]` table names, after a check of its keys.
    pub(super) fn kind(&self, table: &Entry) -> Result<&Kind> {
        let keys = |kinds: &[&Kind]| {
            let mut keys = vec!["kind"];
            for key in kinds.iter().flat_map(|kind| &kind.keys) {
                if !keys.contains(key) {
                    keys.push(key);
                }
            }
            keys
        };
        let kinds: Vec<&Kind> = self.kinds.iter().collect();
        let kind = match (table.get("kind"), &kinds[..]) {
            (Some(name), _) => name.choice(&kinds, |kind| kind.name)?,
            (None, &[only]) => only,
            (None, _) => {
                return table.table(&keys(&kinds))?.require("kind").and(Err(table.fail("no kind")));
            }
        };
        table.table(&keys(&[kind])).map(|_| kind)
    }

    /// The name of a kind, by default the first, and the case that measures it.
    pub fn workload(&self, kind: Option<&str>) -> Result<(&'static str, &'static str)> {
        let first_case = self.cases.first().filter(|_| self.kinds.len() == 1).map(|case| case.name);
        let pairs =
            self.kinds.iter().filter_map(|kind| Some((kind.name, kind.workload.or(first_case)?)));
        match (kind, pairs.collect::<Vec<_>>()) {
            (_, pairs) if pairs.is_empty() => {
                Err(Failure::input("this command has no case to measure"))
            }
            (Some(kind), pairs) => choose("system", kind, &pairs, |(name, _)| name),
            (None, pairs) => Ok(pairs[0]),
        }
    }
}
