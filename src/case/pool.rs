//! The threads of a run.

use crate::failure::{Failure, Result};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

/// How long a worker polls for its next share of a step before it takes naps.
const ALERT: Duration = Duration::from_millis(20);
const NAP: Duration = Duration::from_millis(1);

/// Runs `work` on a pool of `threads` threads.
pub fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> Result<R> + Send) -> Result<R> {
    if threads == 1 {
        return work();
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(Failure::run)?.install(|| {
        let (running, leader) = (Arc::new(()), rayon::current_thread_index());
        let (run, home) = (Arc::downgrade(&running), cores::current());
        rayon::spawn_broadcast(move |worker| {
            let place = (worker.index() + threads - leader.unwrap_or(0)) % threads;
            if place > 0 {
                cores::start_after(home, place);
                poll_while(|| run.strong_count() > 0);
            }
        });
        work()
    })
}

/// Rayon's workers would sleep between the passes of a step. Waking one takes as long as a small
/// pass, and some schedulers wake it on the core that is already busy.
fn poll_while(running: impl Fn() -> bool) {
    let mut last_job = Instant::now();
    while running() {
        if rayon::yield_now() == Some(rayon::Yield::Executed) {
            last_job = Instant::now();
        } else if last_job.elapsed() < ALERT {
            thread::yield_now();
        } else {
            thread::sleep(NAP);
        }
    }
}

#[cfg(target_os = "linux")]
mod cores {
    use nix::sched::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
    use nix::unistd::Pid;

    pub fn current() -> usize {
        sched_getcpu().unwrap_or(0)
    }

    /// Moves this thread `place` cores on from `home`, and leaves it free to move again. Linux can
    /// take a second to spread new threads. If this fails, only that time is lost.
    pub fn start_after(home: usize, place: usize) {
        let (this_thread, mut target) = (Pid::from_raw(0), CpuSet::new());
        let Ok(allowed) = sched_getaffinity(this_thread) else { return };
        let all = (home..CpuSet::count()).chain(0..home);
        let usable = all.filter(|&core| allowed.is_set(core) == Ok(true));
        if usable.cycle().nth(place).is_some_and(|core| target.set(core).is_ok()) {
            _ = sched_setaffinity(this_thread, &target);
            _ = sched_setaffinity(this_thread, &allowed);
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod cores {
    pub fn current() -> usize {
        0
    }

    pub fn start_after(_home: usize, _place: usize) {}
}
