//! The `boundary` key.

use super::{document::Entry, field::Field, given, initial::Initial, regions::Regions};
use crate::Boundary;
use crate::api::Conditions;
use crate::dynamic::{MAX_VARIABLES, Physics, Values};
use crate::failure::Result;
use crate::formula::Formula;

/// The condition at one end. Without a field, a given state is the initial one there.
#[derive(Clone)]
pub enum End {
    Periodic,
    Outflow,
    Open,
    Wall,
    Surface(Formula),
    Piston(Formula),
    Dirichlet(Option<Field>),
    Inflow(Option<Field>),
    Given(Conditions<MAX_VARIABLES>),
}

impl End {
    /// The two ends at these `positions`. `formulas` is the table of a system that is written as such.
    pub fn parse_pair(
        entry: &Entry,
        (physics, formulas): (&Physics, Option<&Entry>),
        exact: Option<&Field>,
        positions: [f64; 2],
    ) -> Result<[Self; 2]> {
        let [left, right] = entry.pair()?;
        let end = |entry: &Entry, x: f64| match entry.get("given") {
            Some(table) if entry.entries()?.len() == 1 => {
                given::parse(table, physics, formulas, x).map(Self::Given)
            }
            _ => Self::parse(entry, physics, exact),
        };
        let ends = [end(left, positions[0])?, end(right, positions[1])?];
        if matches!(ends[0], Self::Periodic) != matches!(ends[1], Self::Periodic) {
            return Err(entry.fail("a periodic boundary needs the other end to be periodic too"));
        }
        Ok(ends)
    }

    fn parse(entry: &Entry, physics: &Physics, exact: Option<&Field>) -> Result<Self> {
        if entry.is_table() {
            let keys = ["piston", "pressure", "dirichlet", "inflow", "given"];
            entry.table(&keys)?;
            let field = |state| Field::parse(state, physics, &["x", "t"], &[]).map(Some);
            return match keys.map(|key| entry.get(key)) {
                [Some(velocity), None, None, None, None] => {
                    velocity.formula(&["t"], &physics.description().constants).map(Self::Piston)
                }
                [None, Some(pressure), None, None, None] => {
                    pressure.formula(&["t"], &physics.description().constants).map(Self::Surface)
                }
                [None, None, Some(state), None, None] => field(state).map(Self::Dirichlet),
                [None, None, None, Some(state), None] => field(state).map(Self::Inflow),
                _ => Err(entry.fail(format!("expected exactly one of {}", keys.join(", ")))),
            };
        }
        let names = [
            "outflow",
            "open",
            "periodic",
            "wall",
            "dirichlet",
            "inflow",
            "piston",
            "pressure",
            "given",
        ];
        match entry.choice(&names, |name| name)? {
            "open" => Ok(Self::Open),
            "pressure" => {
                Err(entry.fail("a free surface needs its pressure, as in { pressure = 0.0 }"))
            }
            "given" => {
                Err(entry.fail("a given end needs its values, as in { given = { p = 1.0 } }"))
            }
            "outflow" => Ok(Self::Outflow),
            "periodic" => Ok(Self::Periodic),
            "wall" => Ok(Self::Wall),
            "dirichlet" => Ok(Self::Dirichlet(exact.cloned())),
            "inflow" => Ok(Self::Inflow(exact.cloned())),
            _ => Err(entry.fail("a piston needs its velocity, as in { piston = 1.0 }")),
        }
    }

    /// Whether this end stands in for a domain that goes on as it began.
    pub fn is_open(&self) -> bool {
        matches!(self, Self::Outflow | Self::Open | Self::Dirichlet(None) | Self::Inflow(None))
    }

    /// Up to about `count` different states that this end gives at `x`, from time 0 to `t_end`.
    pub fn given_states(&self, x: f64, t_end: f64, count: usize) -> Vec<Values> {
        const TIMES: usize = 1024;
        let (Self::Dirichlet(Some(field)) | Self::Inflow(Some(field))) = self else {
            return Vec::new();
        };
        let times = (0..=TIMES).map(|k| t_end * (k as f64 / TIMES as f64));
        let mut states: Vec<_> = times.filter_map(|t| field.conserved(x, t).ok()).collect();
        states.dedup();
        states.iter().step_by(states.len().div_ceil(count).max(1)).copied().collect()
    }

    pub fn boundary(
        &self,
        initial: &Initial,
        equilibrium: Option<&Regions>,
        side: usize,
    ) -> Result<Boundary<MAX_VARIABLES>> {
        let given = |field: &Option<Field>| -> Result<_> {
            // Without a field, the end holds its initial deviation from the equilibrium.
            let (field, held) =
                match (field, equilibrium.map(|steady| steady.at(initial.ends()[side]))) {
                    (Some(field), _) => (Some(field.clone()), Values::zeros()),
                    (None, Some(steady)) => (
                        Some(steady.clone()),
                        initial.end_state(side)? - steady.conserved(initial.ends()[side], 0.0)?,
                    ),
                    (None, None) => (None, initial.end_state(side)?),
                };
            Ok(move |x, t| field.as_ref().map_or(held, |field| field.or_nan(x, t) + held))
        };
        Ok(match self.clone() {
            Self::Periodic => Boundary::PERIODIC,
            // On a stratified state, an end that copies the last cell feeds a growing wind.
            Self::Outflow | Self::Open if equilibrium.is_some() => {
                Boundary::dirichlet(given(&None)?)
            }
            Self::Outflow => Boundary::OUTFLOW,
            Self::Open => Boundary::OPEN,
            Self::Surface(pressure) => Boundary::free_surface(move |t| pressure.at(0.0, t)),
            Self::Wall => Boundary::WALL,
            Self::Piston(velocity) => Boundary::piston(move |t| velocity.at(0.0, t)),
            Self::Dirichlet(field) => Boundary::dirichlet(given(&field)?),
            Self::Inflow(field) => Boundary::inflow(given(&field)?),
            Self::Given(conditions) => Boundary::under(conditions),
        })
    }
}
