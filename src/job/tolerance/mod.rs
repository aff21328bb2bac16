//! The search for settings that reach a tolerance soon.
//!
//! A few plans each climb a ladder of ever finer pilot runs, whose estimates forecast what the tolerance would cost. The cheapest
//! leads, and the others climb only while that costs little beside it. Costs are counted and not timed, so the choice repeats.

mod ladder;

use super::estimate::{self, pilot};
use super::finish::{Ended, finish};
use super::options::Run;
use super::{Stop, Watcher};
use crate::case::{Case, Initial, Plan};
use crate::failure::{Failure, Result};
use crate::report::estimate::NEAR;
use ladder::{Forecast, Ladder, ladders};
use std::time::Instant;

/// The most that the cells grow from one run to the next.
const LEAP: f64 = 3.0;
/// What another plan's pilot may cost, as shares of the leader's forecast and of its last pilot: for a rival, and for the rest.
const EXPLORING: [[f64; 2]; 2] = [[0.2, 1.25], [0.01, 0.25]];
/// The forecast, over the leader's, up to which a plan that suits the flow is its rival. So is the next such plan without one.
const RIVAL: f64 = 3.0;
/// The seconds of pilots after which their forecast is firm, and the most that a run may take.
const FIRM: f64 = 1.0;
const PATIENCE: f64 = 3600.0;

/// Runs a `case` with settings that reach its tolerances.
pub fn meet(case: &Case, arguments: &Run, watcher: &mut dyn Watcher) -> Result<Ended> {
    if arguments.max_steps.is_some() {
        return Err(Failure::input(
            "a tolerance holds at the end time, so it cannot go with --max-steps",
        ));
    }
    let ladders = ladders(case);
    if ladders.is_empty() {
        return Err(case.start().err().unwrap_or(Failure::input(
            "this build has none of the orders that a tolerance tries",
        )));
    }
    if arguments.cells.is_some() || matches!(case.initial, Initial::Table { .. }) {
        return on_given_cells(
            case,
            arguments,
            ladders.iter().map(|ladder| ladder.plan).collect(),
            watcher,
        );
    }
    Search { case, ladders, spent: 0.0, start: Instant::now(), has_announced: false }
        .run(arguments, watcher)
}

struct Search<'a> {
    case: &'a Case,
    ladders: Vec<Ladder>,
    spent: f64,
    start: Instant,
    has_announced: bool,
}

impl Search<'_> {
    fn run(mut self, arguments: &Run, watcher: &mut dyn Watcher) -> Result<Ended> {
        loop {
            self.ladders.sort_by(|a, b| a.forecast_cost().total_cmp(&b.forecast_cost()));
            let (leader, others) = (&self.ladders[0], 1..self.ladders.len());
            let Some(forecast) = leader.forecast else {
                self.try_pilot(0, 2.0, watcher)?;
                continue;
            };
            let suits = |ladder: &Ladder| {
                ladder.is_for_jumps == (self.case.starts_with_jumps || forecast.shows_jumps)
            };
            let newcomer =
                self.ladders.iter().position(|ladder| ladder.forecast.is_none() && suits(ladder));
            let may_climb = |&index: &usize| {
                let other = &self.ladders[index];
                let is_rival = newcomer == Some(index)
                    || (suits(other) && other.forecast_cost() < RIVAL * forecast.cost);
                let [of_forecast, of_pilot] = EXPLORING[usize::from(!is_rival)];
                other.next_cost(leader)
                    <= (of_forecast * forecast.cost).min(of_pilot * leader.cost())
            };
            let growth = forecast.cells / leader.tried;
            if let Some(other) = others.clone().find(may_climb) {
                self.try_pilot(other, 2.0, watcher)?;
                continue;
            }
            self.look_ahead(forecast, watcher)?;
            if growth > LEAP {
                self.try_pilot(0, growth.sqrt().min(2.0), watcher)?;
            } else if let Some(ended) = self.try_run(growth.max(1.3), arguments, watcher)? {
                return Ok(ended);
            }
        }
    }

    fn grown(&self, index: usize, growth: f64) -> Result<Case> {
        let Ladder { plan, tried, .. } = self.ladders[index];
        self.case
            .planned(plan, self.case.cells_near(tried * growth, None).max((1.2 * tried) as usize))
    }

    /// Too few cells may fail where more do not, so a plan has a few tries.
    fn try_pilot(&mut self, index: usize, growth: f64, watcher: &mut dyn Watcher) -> Result<()> {
        let case = self.grown(index, growth)?;
        let ladder = &mut self.ladders[index];
        match pilot(&case, watcher)
            .and_then(|mut simulation| Ok((ladder.measure(&case, &mut simulation)?, simulation)))
        {
            Ok((measured, simulation)) => {
                self.spent += ladder.cost_of(&simulation);
                ladder.climb(&case, simulation, measured);
            }
            Err(failure) if watcher.asks_to_stop() => return Err(failure),
            Err(failure) => {
                if ladder.fall(case.initial.cells()) > 3
                    && case.initial.cells() >= self.case.initial.cells()
                {
                    let flags = self.ladders.remove(index).plan.flags(case.initial.cells());
                    if self.ladders.is_empty() {
                        return Err(failure.at(format_args!("with {flags}")));
                    }
                }
            }
        }
        Ok(())
    }

    /// Refuses a forecast that is out of reach, and announces a long one.
    fn look_ahead(
        &mut self,
        Forecast { cells, cost, .. }: Forecast,
        watcher: &mut dyn Watcher,
    ) -> Result<()> {
        let (elapsed, plan) = (self.start.elapsed().as_secs_f64(), self.ladders[0].plan);
        if elapsed < FIRM {
            return Ok(());
        }
        let (seconds, flags) = (elapsed * cost / self.spent, plan.flags(cells as usize));
        self.case.planned(plan, cells.min(1e12) as usize).map_err(|failure| {
            failure.at(format_args!("the tolerance would take about {cells:.0e} cells"))
        })?;
        if seconds > PATIENCE {
            let hours = seconds / 3600.0;
            return Err(Failure::input(format!(
                "the tolerance would take over an hour: about {hours:.1} h, with {flags}. Loosen it, or give those flags in its place"
            )));
        }
        if !std::mem::replace(&mut self.has_announced, true) {
            watcher.announce(format!(
                "the tolerance should take about {seconds:.0} s more, with about {flags}"
            ));
        }
        Ok(())
    }

    /// The leader's run in full, unless it misses.
    fn try_run(
        &mut self,
        growth: f64,
        arguments: &Run,
        watcher: &mut dyn Watcher,
    ) -> Result<Option<Ended>> {
        let case = self.grown(0, growth)?;
        let (ladder, mut ended) =
            (&mut self.ladders[0], finish(&case, arguments, case.start()?, watcher)?);
        ended.summary.flags = Some(ladder.plan.flags(case.initial.cells()));
        if !matches!(ended.stop, Ok(Stop::EndTime | Stop::Steady)) {
            return Ok(Some(ended));
        }
        let (difference, estimate) = ladder.measure(&case, &mut ended.simulation)?;
        if estimate.as_ref().is_some_and(|estimate| estimate.excess(&case.asked.tolerances) <= NEAR)
        {
            ended.summary.estimate = estimate;
            return Ok(Some(ended));
        }
        self.spent += ladder.cost_of(&ended.simulation);
        ladder.climb(&case, ended.simulation, (difference, estimate));
        Ok(None)
    }
}

/// With the cells given, the plans take turns, and then the best is refined for as long as that helps.
fn on_given_cells(
    case: &Case,
    arguments: &Run,
    mut plans: Vec<Plan>,
    watcher: &mut dyn Watcher,
) -> Result<Ended> {
    let cells = case.initial.cells();
    let mut excess = |plan: Plan| -> Result<f64> {
        let case = case.planned(plan, cells)?;
        let mut simulation = pilot(&case, watcher)?;
        Ok(estimate::of(&case, &mut simulation, watcher)?.excess(&case.asked.tolerances))
    };
    let mut best = (plans[0], if plans.len() == 1 { 0.0 } else { f64::INFINITY });
    plans.sort_by_key(|plan| plan.refine);
    for plan in plans {
        if best.1 > 1.0
            && let Ok(own) = excess(plan)
            && own < best.1
        {
            best = (plan, own);
        }
    }
    while best.1 > 1.0 {
        let plan = case.amend(Plan { refine: best.0.refine + 1, ..best.0 });
        let start = Instant::now();
        match (plan != best.0).then(|| excess(plan)) {
            Some(Ok(own)) if own < 0.8 * best.1 => best = (plan, own),
            _ => break,
        }
        if start.elapsed().as_secs_f64() * best.1 > PATIENCE {
            return Err(Failure::input(format!(
                "on {cells} cells, the tolerance would take over an hour"
            )));
        }
    }
    if best.1 > NEAR && best.1.is_finite() {
        let (flags, excess) = (best.0.flags(cells), best.1);
        return Err(Failure::input(format!(
            "the tolerance is out of reach on {cells} cells: the best error is {excess:.1} times as large, with {flags}"
        )));
    }
    let case = case.planned(best.0, cells)?;
    let mut ended = finish(&case, arguments, case.start()?, watcher)?;
    ended.summary.flags = Some(best.0.flags(cells));
    estimate::add(&case, &mut ended, watcher);
    Ok(ended)
}
