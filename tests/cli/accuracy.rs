//! Estimates of the error, and runs to a tolerance.

use crate::support::*;
use serde_json::Value;

fn estimate(run: &Value, variable: &str) -> f64 {
    run["estimated_errors"][variable]["l1"].as_f64().unwrap()
}

fn is_fair(run: &Value, variable: &str) -> bool {
    (1.0 / 3.0..3.0).contains(&(estimate(run, variable) / error(run, variable, "l1")))
}

/// A tube whose waves stay inside it.
fn tube(seed: u64) -> String {
    let random = &mut fastrand::Rng::with_seed(seed);
    let sides = [(); 2]
        .map(|()| (power(random, -1.0, 1.0), 2.0 * random.f64() - 1.0, power(random, -1.5, 1.5)));
    let speed = sides.map(|(rho, u, _)| u.abs() + (1.4 * sides[0].2.max(sides[1].2) / rho).sqrt());
    let [left, right] = sides.map(|(rho, u, p)| format!("{{ rho = {rho}, u = {u}, p = {p} }}"));
    format!(
        "t_end = {}\nsystem = {{ kind = 'euler', gamma = 1.4 }}\ndomain = {{ left = 0, right = 1, cells = {}, boundary = 'outflow' }}
        initial = {{ position = {}, left = {left}, right = {right} }}",
        0.3 / speed[0].max(speed[1]),
        random.u32(100..400),
        if random.bool() { 0.5 } else { 0.4 + 0.2 * random.f64() },
    )
}

#[test]
fn estimates_are_within_a_factor_of_three_on_the_built_in_cases() {
    for case in "sod lax strong-shock colliding-shocks double-rarefaction density-wave manufactured noh-spherical sedov-planar sedov-spherical shyue water-air balsara-5 alfven-wave".split(' ') {
        let run = json(&format!("run {case} --estimate"));
        assert!(is_fair(&run, "rho"), "{run}");
    }
    let order =
        json("run density-wave --estimate")["estimated_errors"]["rho"]["order"].as_f64().unwrap();
    assert!((order - 5.0).abs() < 0.3 && estimate(&json("run contact --estimate"), "rho") < 1e-12);
}

#[test]
fn so_are_they_on_random_tubes() {
    let desk = Desk::new();
    // After a fine start, a fixed mesh leaves little but the error of the shock's own cell, which scatters with its place there.
    for (flags, least) in [("", 38), ("--mesh fixed --fine-start 0", 38), ("--mesh fixed", 34)] {
        let runs = Vec::from_iter((0..40).map(|seed| {
            desk.write("case.toml", tube(seed)).json(&format!("run case.toml --estimate {flags}"))
        }));
        for variable in ["rho", "u", "p"] {
            assert!(
                runs.iter().filter(|run| is_fair(run, variable)).count() >= least,
                "{variable} {flags}"
            );
        }
    }
}

#[test]
fn neither_reads_the_known_solution_or_the_name_and_a_table_serves_too() {
    let desk = Desk::new();
    desk.write("other.toml", format!("estimate = true\n{SOD}\n[exact]\nrho = 7\nu = 7\np = 7"));
    let own = desk.json("run sod --estimate");
    assert_eq!(desk.json("run other.toml")["estimated_errors"], own["estimated_errors"]);
    assert_eq!(
        desk.json("run other.toml --tolerance rho=2e-3")["flags"],
        desk.json("run sod --tolerance rho=2e-3")["flags"]
    );

    desk.expect(0, "run sod --t-end 0 --output start.csv");
    desk.write("table.toml", "t_end = 0.4\nsystem = { kind = 'euler', gamma = 1.4 }\ndomain.boundary = 'outflow'\ninitial.file = 'start.csv'");
    assert!(
        (estimate(&desk.json("run table.toml --estimate"), "rho") / estimate(&own, "rho") - 1.0)
            .abs()
            < 0.05
    );
}

#[test]
fn an_under_resolved_run_warns_and_a_resolved_one_does_not() {
    let desk = Desk::new();
    desk.copy("examples/cases/bubble.toml", "bubble.toml");
    for (case, warning) in [
        ("bubble.toml --cells 20", "under-resolved"),
        ("density-wave --cells 48 --order 3", "do not converge"),
        ("sod --cells 6", "no estimate"),
    ] {
        let (_, message) = desk.expect(0, &format!("run {case} --estimate"));
        assert!(message.contains(warning), "{case}: {message}");
    }
    for case in ["sod", "contact", "density-wave", "water-air"] {
        assert_eq!(desk.expect(0, &format!("run {case} --estimate")).1, "", "{case}");
    }
}

#[test]
fn a_tolerance_is_met_and_its_flags_repeat_the_run() {
    let desk = Desk::new();
    for (case, tolerance, given) in [
        ("density-wave", 1e-8, ""),
        ("sod", 4e-4, ""),
        ("sod", 2e-3, "--order 5 --mesh fixed"),
        ("sod", 1e-3, "--cells 100"),
        ("water-air", 1.0, ""),
    ] {
        let (run, cells) = desk.solve(&format!("{case} --tolerance rho={tolerance} {given}"));
        let (flags, found) = (run["flags"].as_str().unwrap(), error(&run, "rho", "l1"));
        assert!(
            (0.1 * tolerance..1.5 * tolerance).contains(&found)
                && estimate(&run, "rho") <= 1.5 * tolerance,
            "{run}"
        );
        assert!(given.split("--").all(|flag| flags.contains(flag.trim())), "{flags}");
        assert_eq!(desk.cells(&format!("{case} {flags}")), cells);
    }
}

#[test]
fn so_is_it_on_random_tubes() {
    let desk = Desk::new();
    let is_met = |&seed: &u64| {
        let tolerance =
            0.3 * error(&desk.write("case.toml", tube(seed)).json("run case.toml"), "rho", "l1");
        let run = desk
            .write("case.toml", format!("tolerance.rho = {tolerance}\n{}", tube(seed)))
            .json("run case.toml");
        error(&run, "rho", "l1") <= 1.5 * tolerance
    };
    assert!((0..40).filter(is_met).count() >= 38);
}

#[test]
fn so_is_it_against_far_finer_runs_of_shu_osher_and_the_blast_waves() {
    for (name, tolerance, finest) in [
        ("shu-osher", 4e-2, "--cells 500 --order 4 --mesh fixed --refine 4"),
        ("blast-waves", 2e-2, "--cells 1200 --order 3 --fine-start 3"),
    ] {
        let desk = Desk::new();
        let truth = desk
            .copy(&format!("examples/cases/{name}.toml"), "case.toml")
            .cells(&format!("case.toml {finest}"));
        let mass = |cell: &[f64]| {
            truth
                .iter()
                .map(|own| own[2] * (own[1].min(cell[1]) - own[0].max(cell[0])).max(0.0))
                .sum::<f64>()
        };
        let cells = desk.cells(&format!("case.toml --tolerance rho={tolerance}"));
        let error = integral(&cells, |cell| (cell[2] - mass(cell) / (cell[1] - cell[0])).abs());
        assert!(error < 1.5 * tolerance, "{name}: {error}");
    }
}

#[test]
fn pilots_do_not_overlook_a_pulse_that_the_case_s_own_cells_see() {
    let case = "t_end = 1e-3\nsystem = { kind = 'custom', variables = 'u', flux = 'u' }
        domain = { left = 0, right = 1, cells = 20000, boundary = 'periodic' }\nexact.u = 'exp(-((x - t - 0.41) / 5e-5)^2)'";
    let (_, cells) = Desk::new().write("case.toml", case).solve("case.toml --tolerance u=5e-6");
    assert!(
        (integral(&cells, |cell| cell[2]) / 8.862e-5 - 1.0).abs() < 0.05
            && largest(&cells, 2) > 0.7
    );
}

#[test]
fn a_tolerance_out_of_reach_is_refused_early() {
    for (flags, cause) in [
        ("rho=1e-7", "over an hour"),
        ("rho=1e-14", "cells"),
        ("rho=1e-5 --cells 100 --refine 0", "out of reach on 100 cells"),
        ("rho=0", "positive"),
        ("density=1", "unknown variable"),
        ("1e-4", "rho=1e-4"),
    ] {
        let (_, message) = Desk::new().expect(2, &format!("run sod --tolerance {flags}"));
        assert!(message.contains(cause), "{message}");
    }
}
