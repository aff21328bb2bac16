use crate::support::*;

/// Each case with the ranges of rho, v and Er.
const CASES: [(&str, [f64; 3]); 2] = [
    ("radiation-shock", [2.1093, 0.16239, 3.4439e-3]),
    ("radiation-wave", [6.9963, 0.21403, 1133.7]),
];

fn largest_share(run: &serde_json::Value, ranges: [f64; 3]) -> f64 {
    ["rho", "v", "Er"]
        .iter()
        .zip(ranges)
        .map(|(name, range)| error(run, name, "l1") / 40.0 / range)
        .fold(0.0, f64::max)
}

#[test]
fn both_cases_reach_their_steady_states() {
    let desk = Desk::new();
    for (case, ranges) in CASES {
        let run = desk.json(&format!("run {case} --history history.csv"));
        assert!(run["order"] == 3 && run["cells"] == 100 && run["cfl"] == 0.4);
        assert!(
            largest_share(&run, ranges) < 0.01 && run["residual"].as_f64().unwrap() < 1e-10,
            "{run}"
        );
        let history = rows(&desk.read("history.csv"));
        assert!(
            run["steps"] == history.len()
                && history[0][1] > 1e-3
                && run["residual"] == history[history.len() - 1][1]
        );
    }
}

#[test]
fn a_run_can_stop_at_the_steady_state() {
    let run = json("run radiation-wave --steady 1e-8");
    assert!(run["outcome"] == "steady" && run["time"].as_f64().unwrap() < 400.0, "{run}");
    assert!((1e-9..=1e-8).contains(&run["residual"].as_f64().unwrap()));
}

#[test]
fn both_cases_run_at_every_order_with_both_fluxes() {
    for (case, ranges) in CASES {
        for (order, flux) in (1..=8).flat_map(|order| [(order, "rusanov"), (order, "osher")]) {
            let run = json(&format!("run {case} --order {order} --flux {flux} --t-end 150"));
            assert!(largest_share(&run, ranges) < if order < 3 { 0.1 } else { 0.02 }, "{run}");
        }
    }
}

#[test]
fn an_opaque_sound_wave_converges_on_a_moving_mesh() {
    let table = json("converge radiation-sound --orders 3,4 --cells 40,80,320 --t-end 0.2");
    for run in table["runs"].as_array().unwrap().iter().filter(|run| run["cells"] == 80) {
        assert!(
            run["rates"]["l2"].as_f64().unwrap() > run["order"].as_f64().unwrap() - 0.4,
            "{run}"
        );
    }
}

#[test]
fn both_cases_run_on_the_moving_mesh_between_anchored_ends() {
    let desk = Desk::new();
    for (case, ranges) in CASES {
        let text = desk.expect(0, &format!("init {case} --output -")).0;
        desk.write("case.toml", edit(&text, "cells = 100", "cells = 100\nanchored = true"));
        let (run, cells) = desk.solve("case.toml --mesh lagrangian --t-end 400");
        assert!(
            largest_share(&run, ranges) < 0.01 && cells[0][0] == -20.0 && cells[99][1] == 20.0,
            "{run}"
        );
    }
}

#[test]
fn an_opaque_pulse_cools_at_its_true_rate() {
    let (desk, text) = (Desk::new(), include_str!("../cases/opaque-pulse.toml"));
    for (velocity, mesh) in
        ["0.0", "1e-3"].into_iter().flat_map(|v| [(v, "lagrangian"), (v, "fixed")])
    {
        desk.write("case.toml", edit(text, "v = 0.0", &format!("v = {velocity}")));
        for (order, allowed) in [(3, 0.15), (5, 0.05)] {
            let run = desk
                .json(&format!("run case.toml --order {order} --mesh {mesh} --output cells.csv"));
            let hottest = rows(&desk.read("cells.csv"))
                .iter()
                .map(|cell| cell[3] / cell[2] / 4e-7)
                .fold(0.0, f64::max);
            assert!(
                (hottest - 1.855).abs() < allowed && count_of(&run, "steps") < 20_000,
                "{hottest}: {run}"
            );
        }
    }
}

#[test]
fn streams_that_break_the_closure_finish_with_a_warning() {
    let case = "t_end = 0.1
        system = { kind = 'radiation', gamma = '5/3', a_rad = 87110, opacities = 4 }
        domain = { left = -0.5, right = 0.5, cells = 100, boundary = 'outflow' }
        initial.position = 0
        initial.left = { rho = 0.53, p = 0.03, v = 0.46, Er = 0.92 }
        initial.right = { rho = 0.38, p = 0.0055, v = -0.94, Er = 0.0035 }";
    let desk = Desk::new();
    assert!(count_of(&desk.write("case.toml", case).solve("case.toml").0, "limited_cells") > 0);
    assert!(desk.expect(0, "run case.toml").1.contains("The model does not hold"));
}
