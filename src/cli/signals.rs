//! Ctrl-C, hang-ups and terminations, which ask a run to stop and save its state.

use signal_hook::{consts::signal, flag};
use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

const STOPS: &[c_int] = &[
    signal::SIGINT,
    signal::SIGTERM,
    #[cfg(unix)]
    signal::SIGHUP,
];

/// `timeout` sends its signal twice at once, which must not count as a second Ctrl-C.
const REPEAT_DELAY: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Signals {
    received: Arc<AtomicBool>,
    ctrl_c_exits: Arc<AtomicBool>,
}

impl Signals {
    /// A signal that is ignored, as a hang-up is under `nohup`, stays so.
    pub fn listen(&self) -> std::io::Result<()> {
        for &stop in STOPS.iter().filter(|&&stop| !is_ignored(stop)) {
            flag::register(stop, self.received.clone())?;
            if stop == signal::SIGINT {
                flag::register_conditional_shutdown(stop, 130, self.ctrl_c_exits.clone())?;
            }
        }
        Ok(())
    }

    /// Whether the run should stop. Once it should, a later Ctrl-C does not wait for the files.
    pub fn ask_to_stop(&self) -> bool {
        let received = self.received.load(Ordering::Relaxed);
        if received {
            let ctrl_c_exits = self.ctrl_c_exits.clone();
            drop(std::thread::Builder::new().spawn(move || {
                std::thread::sleep(REPEAT_DELAY);
                ctrl_c_exits.store(true, Ordering::Relaxed);
            }));
        }
        received
    }
}

#[cfg(unix)]
#[allow(unsafe_code, reason = "only the C library can tell")]
fn is_ignored(signal: c_int) -> bool {
    use nix::libc;
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_: c_int) -> bool {
    false
}
