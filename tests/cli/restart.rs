use crate::support::*;
use std::process::{Child, Stdio};
use std::time::Duration;

#[test]
fn thirty_seven_and_sixty_three_steps_equal_a_hundred() {
    for case in ["sod", "balsara-5"] {
        let desk = Desk::new();
        desk.expect(0, &format!("run {case} --max-steps 37 --checkpoint state"));
        let restarted =
            desk.cells(&format!("{case} --restart state --checkpoint state --max-steps 63"));
        assert_eq!(restarted, desk.cells(&format!("{case} --max-steps 100")));
        assert_eq!(desk.json(&format!("run {case} --restart state --max-steps 0"))["steps"], 100);
    }
}

#[test]
fn a_wrong_checkpoint_is_refused_with_the_cause() {
    let desk = Desk::new();
    desk.expect(0, "run sod --max-steps 50 --checkpoint state");
    let bytes = std::fs::read(desk.path("state")).unwrap();
    desk.write("short", &bytes[..bytes.len() / 2]).write("text", SOD);
    let refusals = [
        ("sod --restart short", "truncated"),
        ("sod --restart text", "not an aleweno checkpoint"),
        ("sod --restart state --order 3", "order"),
        ("sod --restart state --t-end 0.01", "after the end time"),
        ("lax --restart state", "initial data"),
        ("balsara-1 --restart state", "system"),
        ("sod --restart missing", "missing"),
    ];
    for (arguments, cause) in refusals {
        assert!(desk.expect(2, &format!("run {arguments}")).1.contains(cause), "{arguments}");
    }
}

const LONG_RUN: &str = "run sod --order 1 --cells 200000";

/// Starts a run that does little but write checkpoints, and waits for the first.
fn start_checkpointing(desk: &Desk) -> Child {
    let _ = std::fs::remove_file(desk.path("state"));
    let mut command = desk.command(&format!("{LONG_RUN} --checkpoint state --checkpoint-every 0"));
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while !desk.path("state").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

#[test]
fn a_process_killed_while_writing_leaves_the_previous_checkpoint_whole() {
    let desk = Desk::new();
    // A temporary file that is left behind shows that a kill came during a write.
    let killed_in_a_write = (0..50).any(|delay| {
        let mut child = start_checkpointing(&desk);
        std::thread::sleep(Duration::from_millis(5 + delay));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(
            count_of(&desk.json(&format!("{LONG_RUN} --restart state --max-steps 0")), "steps") > 0
        );
        std::fs::read_dir(desk.path("")).unwrap().count() > 1
    });
    assert!(killed_in_a_write);
}

#[cfg(unix)]
#[test]
fn ctrl_c_writes_a_checkpoint() {
    let desk = Desk::new();
    // The snapshot at time 0 shows that the run has begun.
    let mut command = desk.command(
        "run leblanc --cells 20000 --checkpoint state --snapshots 0 --output cells.csv --json",
    );
    let child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let begun = (0..30_000).any(|_| {
        std::thread::sleep(Duration::from_millis(1));
        desk.path("cells_t0.0.csv").exists()
    });
    let shell = |script: &str| std::process::Command::new("sh").args(["-c", script]).status();
    // A shell's background jobs ignore Ctrl-C, and so would the command.
    let signal = if shell("kill -INT $$").unwrap().success() { "TERM" } else { "INT" };
    assert!(shell(&format!("kill -{signal} {}", child.id())).unwrap().success());
    let output = child.wait_with_output().unwrap();
    let run: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(begun && output.status.code() == Some(130) && run["outcome"] == "interrupted");
    assert_eq!(
        desk.json("run leblanc --cells 20000 --restart state --max-steps 0")["time"],
        run["time"]
    );
}
