//! Long work without the GIL. Only Python's main thread sees Ctrl-C, so the work runs on another.

use super::output::Cells;
use crate::case::Case;
use crate::dynamic::Simulation;
use crate::float_mode::in_host_mode;
use crate::job::Watcher;
use pyo3::prelude::*;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::{thread, time::Duration};

/// How often Python gets to see signals and progress.
pub const POLL: Duration = Duration::from_millis(50);
/// The worker's stack is as large as a main thread's on Linux.
const STACK_BYTES: usize = 8 << 20;

/// What a job has reported.
#[derive(Default)]
pub struct Seen {
    pub warnings: Vec<String>,
    pub snapshots: Vec<Cells>,
    /// The rows of the series, one after the other.
    pub series: Vec<f64>,
}

struct Follower<'a> {
    case: Option<&'a Case>,
    seen: Seen,
    done: &'a AtomicU64,
    stop: &'a AtomicBool,
}

impl Watcher for Follower<'_> {
    fn warn(&mut self, text: String) {
        self.seen.warnings.push(text);
    }

    fn begin(&mut self) {
        self.seen.snapshots.clear();
        self.seen.series.clear();
    }

    fn reading(&mut self, rows: &[f64]) {
        self.seen.series.extend(rows);
    }

    fn advance(&mut self, done: f64) {
        self.done.store(done.to_bits(), Relaxed);
    }

    fn snapshot(&mut self, simulation: &Simulation) {
        self.seen.snapshots.extend(self.case.map(|case| Cells::of(case, simulation)));
    }

    fn asks_to_stop(&self) -> bool {
        self.stop.load(Relaxed)
    }
}

/// Runs `work`, and calls `progress` meanwhile with the share that is done. An exception there or in a
/// signal's handler asks the work to stop, and is raised once it has. Snapshots need the `case`.
pub fn follow<R: Send>(
    py: Python,
    case: Option<&Case>,
    progress: Option<Bound<PyAny>>,
    work: impl FnOnce(&mut dyn Watcher) -> R + Send,
) -> PyResult<(R, Seen)> {
    let (done, stop, progress) =
        (AtomicU64::new(0), AtomicBool::new(false), progress.map(Bound::unbind));
    let mut follower = Follower { case, seen: Seen::default(), done: &done, stop: &stop };
    let look = |py: Python| {
        py.check_signals()?;
        progress.iter().try_for_each(|progress| {
            progress.call1(py, (f64::from_bits(done.load(Relaxed)),)).map(drop)
        })
    };
    py.detach(|| {
        thread::scope(|scope| {
            let (running, ended) = channel::<()>();
            let worker =
                thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                    let _running = running;
                    (work(&mut follower), follower.seen)
                })?;
            let mut outcome = Ok(());
            while outcome.is_ok() && ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                outcome = in_host_mode(|| Python::attach(look));
            }
            stop.store(outcome.is_err(), Relaxed);
            let result = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            outcome.map(|()| result)
        })
    })
}
