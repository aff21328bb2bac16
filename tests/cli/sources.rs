//! Stiff and fast sources: their step, their solve, and the warnings where neither is enough.

use crate::support::*;
use serde_json::Value;

/// The summary, the cells and the warnings of a case.
#[track_caller]
fn solve(case: &str, flags: &str) -> (Value, Vec<Vec<f64>>, String) {
    let desk = Desk::new();
    let (out, warnings) = desk
        .write("case.toml", case)
        .expect(0, &format!("run case.toml --json --output cells.csv {flags}"));
    let run: Value = serde_json::from_str(&out).unwrap();
    assert_eq!(
        count_of(&run, "unresolved_cells") > 0,
        warnings.contains("misplaced"),
        "{warnings}"
    );
    (run, rows(&desk.read("cells.csv")), warnings)
}

/// `u` and `v` without a flux, from these values on.
fn reactor(source: &str, [u, v]: [f64; 2], t_end: f64) -> String {
    format!(
        "t_end = {t_end}\ninitial = {{ u = {u}, v = {v} }}\ndomain = {{ left = 0, right = 1, cells = 8, boundary = 'periodic' }}
        [system]\nkind = 'custom'\nvariables = ['u', 'v']\nflux = [0, 0]\nsource = {source}\n"
    )
}

const BUBBLY: &str = include_str!("../cases/bubbly-sound.toml");

#[test]
fn a_source_is_accurate_where_no_wave_limits_the_step() {
    let problems = [
        ("['-u^2', 0]", 1.0, 100.0, 1.0 / 101.0),
        ("['u', 0]", 1.0, 20.0, 20_f64.exp()),
        ("['cos(50 * t)', 0]", 0.0, 1.0, 50_f64.sin() / 50.0),
        // This flame is half lit when `1 / u + ln(1 / u - 1)` has fallen to 2.
        ("['u^2 - u^3', 0]", 0.01, 98.0 + 99_f64.ln(), 0.5),
    ];
    for (source, start, t_end, exact) in problems {
        for stiff in ["", "stiff = 'u'"] {
            let (_, cells, _) = solve(&(reactor(source, [start, 0.0], t_end) + stiff), "");
            assert!((cells[0][2] / exact - 1.0).abs() < 1e-3, "{source} {stiff}: {cells:?}");
        }
    }
}

#[test]
fn oscillators_keep_their_invariants() {
    type Invariant = fn(f64, f64) -> f64;
    let energy: Invariant = |u, v| 0.5 * v * v + 1.0 - u.cos();
    let problems: [(&str, &str, [f64; 2], Invariant); 4] = [
        ("['v', '-sin(u)']", "", [2.0, 0.0], energy),
        ("['v', '-sin(u)']", "", [0.0, 5.0], energy),
        ("['u * (1 - v)', 'v * (u - 1)']", "", [3.0, 1.0], |u, v| u + v - (u * v).ln()),
        ("['v', '-u']", "stiff = 'v'", [2.0, 0.0], f64::hypot),
    ];
    for (source, stiff, start, invariant) in problems {
        for order in [3, 5, 8] {
            let (_, cells, warnings) =
                solve(&(reactor(source, start, 100.0) + stiff), &format!("--order {order}"));
            let share = invariant(cells[0][2], cells[0][3]) / invariant(start[0], start[1]);
            assert!(
                (share - 1.0).abs() < 5e-3 && warnings.is_empty(),
                "{source} {order}: {share} {warnings}"
            );
        }
    }
}

#[test]
fn an_oscillation_that_is_lost_is_named() {
    let spring = |rate: f64| reactor(&format!("['{rate} * v', '-{rate} * u']"), [2.0, 0.0], 1.0);
    for (rate, stiff, order, is_lost) in [
        (30.0, true, 5, false),
        (1e3, true, 5, true),
        (1e12, true, 3, true),
        (30.0, false, 1, true),
    ] {
        let case = spring(rate) + if stiff { "stiff = ['u', 'v']" } else { "" };
        let (run, cells, warnings) = solve(&case, &format!("--order {order}"));
        assert_eq!(
            (cells[0][2].hypot(cells[0][3]) - 2.0).abs() > 0.02,
            is_lost,
            "{rate}: {cells:?}"
        );
        assert_eq!(count_of(&run, "damped_cells") > 0, is_lost, "{rate}: {run}");
        assert_eq!(
            warnings.contains("first at x = ") && warnings.contains("max_dt"),
            is_lost,
            "{warnings}"
        );
    }
    // This one dies away by itself.
    let damped =
        reactor("['1e6 * v', '-1e6 * u - 1e5 * v']", [2.0, 0.0], 1.0) + "stiff = ['u', 'v']";
    assert_eq!(solve(&damped, "").2, "");
}

#[test]
fn a_cold_sphere_falls_without_a_spike() {
    for flags in ["", "--order 4", "--cells 250"] {
        let (_, cells, _) = solve(include_str!("../cases/cold-collapse.toml"), flags);
        assert!((largest(&cells, 2) / 2.447e10 - 1.0).abs() < 0.05, "{flags}");
    }
}

#[test]
fn a_shorter_relaxation_time_is_never_worse() {
    // The last is 1e-16 of the step.
    for tau in [1e-10, 1e-12, 1e-14, 1e-16, 1e-18, 9e-22] {
        let (run, _, warnings) = solve(BUBBLY, &format!("--set tau={tau:e}"));
        assert!(error(&run, "u1", "l1") < 4e-8 && warnings.is_empty(), "{tau}: {run} {warnings}");
    }
    let tube = BUBBLY.split("[domain]").next().unwrap().to_string()
        + "[domain]\nleft = 0\nright = 1\ncells = 50\nboundary = 'outflow'\n[initial]\nposition = 0.5
        left = { a = 0.5, rho1 = 1000, u1 = 0, p1 = 5e7, rho2 = 150, u2 = 0, p2 = 5e7 }
        right = { a = 0.6, rho1 = 1000, u1 = 0, p1 = 1e7, rho2 = 50, u2 = 0, p2 = 1e7 }";
    for tau in [1e-9, 1e-18] {
        let (run, _, warnings) = solve(&tube, &format!("--set tau={tau:e} --t-end 5e-4"));
        assert!(
            100 * count_of(&run, "fallback_cells") < count_of(&run, "cell_steps")
                && warnings.is_empty(),
            "{run} {warnings}"
        );
    }
}

#[test]
fn a_slow_source_survives_beside_a_fast_one() {
    for rate in [1e7, 1e12, 1e17] {
        let case = reactor(
            &format!("['{rate} * (v - u) + 1', '{rate} * (u - v) - 3 * v']"),
            [2.0, 0.0],
            1.0,
        );
        let (run, cells, _) = solve(&(case + "stiff = ['u', 'v']"), "");
        let exact = (1.0 + 2.0 * (-1.5_f64).exp()) / 3.0;
        assert!(
            (cells[0][3] - exact).abs() < 1e-6 && count_of(&run, "fallback_cells") == 0,
            "{rate}: {cells:?}"
        );
    }
}

#[test]
fn growth_is_not_taken_for_the_rounding_of_a_fast_exchange() {
    let case = reactor("['1e3 * (v - u)', '1e3 * (u - 0.7 * v)']", [1e-10, 0.0], 0.1)
        + "stiff = ['u', 'v']";
    let (_, cells, _) = solve(&case, "--max-dt 0.01");
    // The eigenvalues are -850 and 1011.19 more or less.
    let exact = 1e-10 * 0.5 * (1.0 - 150.0 / 1011.187) * 16.1187_f64.exp();
    assert!((cells[0][2] / exact - 1.0).abs() < 0.01, "{cells:?} {exact}");
}

#[test]
fn the_order_holds_at_any_stiffness() {
    let desk = Desk::new();
    desk.copy("tests/cases/relaxing-wave.toml", "case.toml");
    for exponent in (0..=12).step_by(2) {
        for order in 2..=5 {
            let [coarse, fine] = [40, 80].map(|cells| {
                let flags = format!("--set eps=1e-{exponent} --order {order} --cells {cells}");
                error(&desk.json(&format!("run case.toml {flags}")), "u", "l2")
            });
            assert!(
                (coarse / fine).log2() > f64::from(order) - 0.5,
                "1e-{exponent}, {order}: {coarse} {fine}"
            );
        }
    }
}

#[test]
fn a_cooling_stops_at_its_switch() {
    let (run, cells, warnings) = solve(include_str!("../cases/cooling-cutoff.toml"), "");
    let shock = cells.iter().rfind(|cell| cell[2] > 50.0).unwrap()[1];
    assert!(
        (shock / 0.099 - 1.0).abs() < 0.06
            && (median(&cells, 0.0..0.099, 2) / 102.0 - 1.0).abs() < 0.06,
        "{shock} {cells:?}"
    );
    assert!(count_of(&run, "steps") < 2000 && warnings.is_empty(), "{run} {warnings}");
}

#[test]
fn a_state_slides_along_a_switch_and_the_fallback_is_named() {
    // Dry friction holds a block against a weaker force; and a vessel overflows into another. Neither is marked stiff.
    for (source, end) in [
        ("['3 - 10 * sign(u)', 0]", [0.0; 2]),
        ("['5 - 1e9 * step(u - 1)', '1e9 * step(u - 1)']", [1.0, 6.0]),
    ] {
        let (_, cells, warnings) = solve(&reactor(source, [2.0, 0.0], 1.0), "");
        assert!(
            (cells[0][2] - end[0]).abs() + (cells[0][3] - end[1]).abs() < 1e-6,
            "{source}: {cells:?}"
        );
        assert!(warnings.contains("fallback") && warnings.contains("first at x = "), "{warnings}");
    }
}

#[test]
fn a_thin_front_is_reported_with_its_place() {
    for mesh in ["fixed", "lagrangian"] {
        let (_, _, warnings) =
            solve(include_str!("../cases/ignition.toml"), &format!("--mesh {mesh}"));
        assert!(
            warnings.contains("misplaced") && warnings.contains("first at x = 1.0"),
            "{warnings}"
        );
    }
    // Nagumo's front is 3 D wide, and has the speed 0.19 at any D. A coarse mesh pins it.
    for (diffusivity, is_resolved) in [(1e-2, true), (1e-5, false)] {
        let case = format!(
            "t_end = 1\ninitial.u = '1 / (1 + exp((x - 0.3) * sqrt(0.1) / D))'
            domain = {{ left = 0, right = 1, cells = 100, boundary = 'outflow' }}
            [system]\nkind = 'custom'\nvariables = 'u'\nflux = 0\ndiffusion = 'D * dx(u)'\nparameters.D = {diffusivity}
            source = '0.2 / D * u * (1 - u) * (u - 0.2)'\nstiff = 'u'"
        );
        let (_, cells, warnings) = solve(&case, "");
        let is_placed =
            (integral(&cells, |cell| cell[2]) - 0.3 - 0.3 * 0.4_f64.sqrt()).abs() < 1e-3;
        assert_eq!([is_placed, warnings.is_empty()], [is_resolved; 2], "{warnings}");
    }
}

#[test]
fn pure_relaxation_brings_no_warning() {
    for eps in [1e-2, 1e-4, 1e-12] {
        let case = include_str!("../../examples/cases/relaxation.toml");
        assert_eq!(solve(case, &format!("--set eps={eps} --t-end 2")).2, "");
    }
}

#[test]
fn dust_that_is_locked_to_a_gas_keeps_its_ratio() {
    for mesh in ["fixed", "lagrangian"] {
        let case = include_str!("../../examples/cases/dusty-gas.toml");
        let (_, cells, warnings) = solve(case, &format!("--set drag=1e10 --mesh {mesh}"));
        assert!(
            worst(&cells, |cell| cell[5] / cell[2] - 1.0) < 5e-3 && warnings.is_empty(),
            "{mesh}: {warnings}"
        );
    }
}

#[test]
fn dust_behind_a_standing_shock_does_not_clump() {
    let (_, cells, warnings) = solve(include_str!("../cases/standing-dust.toml"), "");
    assert!(
        deviation(&cells, 15.0..20.0, 4, 16.0) < 1.5 / 16.0 && warnings.is_empty(),
        "{cells:?} {warnings}"
    );
}

#[test]
fn a_sheet_of_rain_carries_all_that_falls() {
    let (_, cells, _) = solve(include_str!("../cases/rain-slope.toml"), "");
    assert!(
        worst(&cells[10..120], |cell| cell[3] / (9.228e-5 * centre(cell)) - 1.0) < 0.01,
        "{cells:?}"
    );
    assert!(deviation(&cells, 395.0..405.0, 2, 0.0836) < 0.01, "{cells:?}");
}

#[test]
fn set_overrides_a_parameter_and_names_one_that_is_unknown() {
    let desk = Desk::new();
    desk.write(
        "case.toml",
        reactor("['a', 'b']", [0.0; 2], 1.0) + "parameters = { a = 1, c = 1, b = '2 * c' }",
    );
    assert!(
        worst(&desk.cells("case.toml --set a=3 --set c=4"), |c| (c[2] - 3.0).hypot(c[3] - 8.0))
            < 1e-12
    );
    desk.write("sod.toml", edit(SOD, "gamma = 1.4", "gamma = 2"));
    assert_eq!(desk.cells("sod --set gamma=2"), desk.cells("sod.toml"));
    assert_eq!(
        desk.json("converge sod --set gamma=2 --cells 20,40"),
        desk.json("converge sod.toml --cells 20,40")
    );
    for (flags, cause) in [
        ("case.toml --set d=1", "unknown parameter \"d\""),
        ("sod --set gama=2", "gamma"),
        ("sod --set gamma=0", "gamma"),
        ("sod --set gamma", "tau=1e-8"),
    ] {
        assert!(desk.expect(2, &format!("run {flags}")).1.contains(cause), "{flags}");
    }
}

#[test]
fn a_very_stiff_cooling_does_not_pass_its_floor() {
    let case = "t_end = 1\ninitial = { rho = 1, u = -3.0465, p = 1 }
        domain = { left = 0, right = 5.018, cells = 74, boundary = ['wall', 'outflow'] }
        system = { kind = 'euler', gamma = '5 / 3', heating = '-3.3455e8 * rho^2 * sqrt(T) * max(T - 1, 0)' }";
    let shock = 1.52325_f64.hypot(1.0) - 1.52325;
    for order in 2..=5 {
        let (_, cells, _) = solve(case, &format!("--order {order}"));
        assert!(
            (median(&cells, 0.0..shock, 2) * shock * shock - 1.0).abs() < 0.01,
            "{order}: {cells:?}"
        );
    }
}

#[test]
fn the_tail_of_one_species_leaves_another_smooth() {
    let case = "t_end = 0.2\ndomain = { left = 0, right = 1, cells = 100, boundary = 'periodic' }
        initial = { a = '1e-9 * step(sin(170 * x))', b = '1e-20 * step(sin(230 * x))', c = '1e-305 * step(sin(130 * x))', d = '2 + sin(2 * pi * x)' }
        system = { kind = 'custom', variables = ['a', 'b', 'c', 'd'], flux = ['a', 'b', 'c', 'd'] }";
    let alone = case.replace("1e-9", "0").replace("1e-20", "0").replace("1e-305", "0");
    for order in [3, 5] {
        let [cells, plain] =
            [case, &alone].map(|case| solve(case, &format!("--order {order} --fine-start 0")).1);
        assert!(
            cells.iter().zip(&plain).all(|(a, b)| (a[5] - b[5]).abs() < 1e-8),
            "{order}: {cells:?}"
        );
    }
}

#[test]
fn species_at_rest_do_not_mix() {
    let case = "t_end = 0.2\ndomain = { left = 0, right = 1, cells = 60, boundary = 'periodic' }
        initial = { rho = '2.7 + step(x - 0.71)', m = 0, E = 13.1, a = 'step(0.45 - x) * sin(9 * x)^2', b = 'step(x - 0.5) * x' }
        [system]\nkind = 'custom'\nvariables = ['rho', 'm', 'E', 'a', 'b']\npositive = ['rho', 'p']
        define = { u = 'm / rho', p = '0.4 * (E - m * u / 2)' }\nflux = ['m', 'm * u + p', 'u * (E + p)', 'u * a', 'u * b']";
    let [before, after] = ["--max-steps 0", ""].map(|flags| solve(case, flags).1.concat());
    assert!(before.iter().zip(&after).all(|(a, b)| (a - b).abs() < 1e-5), "{after:?}");
}
