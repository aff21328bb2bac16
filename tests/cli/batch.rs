//! Signals, logs, links and pipes, as batch jobs have them.
#![cfg(unix)]

use crate::support::{Desk, rows};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

/// A shell on the desk, in which `$0` is the command.
fn shell(desk: &Desk, script: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.current_dir(desk.path("")).args(["-c", script, env!("CARGO_BIN_EXE_aleweno")]);
    shell
}

#[track_caller]
fn succeed(desk: &Desk, script: &str) {
    assert!(shell(desk, script).status().unwrap().success(), "{script}");
}

fn wait_for(desk: &Desk, name: &str) {
    assert!((0..60_000).any(|_| {
        std::thread::sleep(Duration::from_millis(1));
        desk.path(name).exists()
    }));
}

/// Starts a run, and waits for the snapshot that shows that it listens for signals.
fn start(desk: &Desk, launcher: &str, arguments: &str) -> Child {
    let script = format!("exec {launcher} \"$0\" run {arguments} --snapshots 0 --output cells.csv");
    let child = shell(desk, &script).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_for(desk, "cells_t0.0.csv");
    child
}

#[test]
fn a_hang_up_stops_a_run_unless_it_is_under_nohup() {
    let desk = Desk::new();
    let mut child = start(&desk, "nohup", "density-wave --cells 20000 --max-steps 300");
    succeed(&desk, &format!("kill -HUP {}", child.id()));
    assert_eq!(child.wait().unwrap().code(), Some(0));

    // The tests may themselves run under `nohup`.
    if shell(&desk, "kill -HUP $$").status().unwrap().code().is_none() {
        let desk = Desk::new();
        let mut child = start(&desk, "", "density-wave --cells 20000");
        succeed(&desk, &format!("kill -HUP {}", child.id()));
        assert_eq!(child.wait().unwrap().code(), Some(130));
    }
}

#[test]
fn repeated_terminations_still_write_the_checkpoint() {
    let desk = Desk::new();
    let mut child = start(&desk, "", "density-wave --cells 300000 --checkpoint state");
    succeed(&desk, &format!("for _ in 1 2 3; do kill -TERM {}; sleep 0.002; done", child.id()));
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(desk.json("run density-wave --restart state --max-steps 0")["cells"], 300_000);
}

#[test]
fn standard_output_continues_a_log() {
    let desk = Desk::new();
    succeed(&desk, "{ echo first; \"$0\" run sod --output /dev/stdout; echo last; } > log");
    let log = desk.read("log");
    desk.expect(0, "run sod --output sod.csv");
    assert!(log.starts_with(&format!("first\n{}", desk.read("sod.csv"))), "{log}");
    assert!(log.contains("steps") && log.ends_with("last\n"), "{log}");
}

#[test]
fn a_dangling_link_is_written_through() {
    let desk = Desk::new();
    succeed(&desk, "mkdir links; ln -s ../target.csv links/out.csv");
    desk.expect(0, "run sod --output links/out.csv");
    assert!(desk.path("links/out.csv").is_symlink());
    assert_eq!(rows(&desk.read("target.csv")).len(), 200);
}

#[test]
fn an_archive_goes_through_a_pipe() {
    let desk = Desk::new();
    let run = "cat pipe.npz > copy.npz & \"$0\" run sod --output pipe.npz > log && wait";
    succeed(&desk, &format!("mkfifo pipe.npz; {run}"));
    let case = "t_end = 1\nsystem = { kind = 'euler', gamma = 1.4 }\n\
        domain.boundary = 'outflow'\ninitial.file = 'copy.npz'";
    let copied = desk.write("copy.toml", case).cells("copy.toml --max-steps 0");
    let solved = desk.cells("sod");
    assert_eq!(copied.len(), solved.len());
    assert!(copied.iter().zip(&solved).all(|(a, b)| a[2] == b[2]));
}

#[test]
fn an_output_has_the_format_of_its_name_or_is_refused() {
    let desk = Desk::new();
    for name in ["x.h5", "x.NPY", "x.csv.gz"] {
        let message = desk.expect(2, &format!("run sod --output {name}")).1;
        assert!(message.contains(".csv, .tsv and .npz") && !desk.path(name).exists(), "{message}");
    }
    desk.expect(0, "run sod --output x.tsv");
    desk.expect(0, "run sod --output x.dat");
    assert!(!desk.read("x.tsv").contains(','));
    assert_eq!(desk.read("x.tsv").replace('\t', ","), desk.read("x.dat"));
}
