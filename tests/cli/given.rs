//! Ends that fix some quantities, and take the rest from the waves that leave.

use crate::faults::OVER_A_BED;
use crate::support::*;

const EVERYWHERE: std::ops::Range<f64> = -1e9..1e9;

fn pipe(ends: &str, initial: &str, t_end: f64) -> String {
    format!(
        "t_end = {t_end}\nsystem = {{ kind = 'euler', gamma = 1.4 }}\ninitial = {{ {initial} }}
        domain = {{ left = 0, right = 1, cells = 100, boundary = [{ends}] }}"
    )
}

#[test]
fn a_closed_valve_raises_joukowsky_s_head_period_after_period() {
    let desk = Desk::new();
    desk.copy("examples/cases/water-hammer.toml", "case.toml");
    for (time, sign) in [(1.0, 1.0), (3.0, -1.0), (13.0, 1.0), (15.0, -1.0)] {
        let cells = desk.cells(&format!("case.toml --t-end {time}"));
        let rise = sign * 1000.0 / 9.81;
        assert!(worst(&cells[40..], |cell| (cell[2] - 150.0) / rise - 1.0) < 5e-3, "{time}");
    }
    // The same in real water, on a moving mesh.
    let speed = (4.4 * 6.03e8 / 1000.0_f64).sqrt();
    let case = format!(
        "t_end = {}\ninitial = {{ rho = 1000, u = 1, p = 3e6 }}
        system = {{ kind = 'materials', materials.water = {{ eos = 'stiffened', gamma = 4.4, p_inf = 6e8 }} }}
        domain = {{ left = 0, right = 1000, cells = 100, boundary = [{{ given.p = 3e6 }}, {{ given.u = 0 }}] }}",
        13e3 / speed
    );
    let (_, cells) = desk.write("water.toml", case).solve("water.toml");
    assert!(worst(&cells[30..], |cell| (cell[4] - 3e6) / (1000.0 * speed) - 1.0) < 5e-3);
}

#[test]
fn a_river_with_a_hydraulic_jump_becomes_steady() {
    let bed = "max(0, 0.2 - 0.05 * (x - 10)^2)";
    let case = format!(
        "t_end = 1000\ninitial = {{ h = '0.33 - {bed}', m = 0, b = '{bed}' }}
        domain = {{ left = 0, right = 25, cells = 200, boundary = [{{ given.m = '0.18' }}, {{ given.h = 0.33 }}] }}
        {OVER_A_BED}"
    );
    let (run, cells) = Desk::new().write("case.toml", case).solve("case.toml --steady 1e-7");
    assert!(run["outcome"] == "steady" && run["dropped_steps"] == 0, "{run}");
    assert!(deviation(&cells, 0.0..7.0, 2, 0.41374) < 1e-4);
    assert!(deviation(&cells, 12.5..25.0, 3, 0.18) < 3e-3);
}

#[test]
fn the_search_for_a_steady_state_leaves_a_lasting_wave_alone() {
    let desk = Desk::new();
    let run = "density-wave --mesh fixed --cells 96 --t-end 10";
    assert_eq!(desk.cells(&format!("{run} --steady 1e-9")), desk.cells(run));
}

#[test]
fn an_artery_drains_through_its_resistance() {
    let desk = Desk::new();
    desk.copy("examples/cases/artery.toml", "beating.toml").solve("beating.toml");
    let even = edit(&desk.read("beating.toml"), "300 * max(sin(2 * pi * t / 0.8), 0)^2", "80");
    let cells = desk.write("even.toml", even).cells("even.toml --t-end 20 --steady 1e-8");
    let area = (400.0 * 80.0 / 2.3e5 + 5.0_f64.sqrt()).powi(2);
    assert!(
        deviation(&cells, EVERYWHERE, 2, area) < 1e-7
            && deviation(&cells, EVERYWHERE, 3, 80.0) < 1e-6
    );
}

#[test]
fn smooth_waves_pass_at_the_design_order() {
    // With gamma = 3, each of u + c and u - c obeys Burgers' equation by itself.
    let [fast, slow] = ["((1.5 + 0.5 * x) / (1 + 0.5 * t))", "((-1 + 0.3 * x) / (1 + 0.3 * t))"];
    let (u, c) = (format!("({fast} + {slow}) / 2"), format!("(({fast} - {slow}) / 2)"));
    let state = format!("{{ rho = '{c}', u = '{u}', p = '{c}^3 / 3' }}");
    let case = format!(
        "t_end = 1\nsystem = {{ kind = 'euler', gamma = 3 }}\nexact = {state}\ninitial = {}
        domain = {{ left = 0, right = 1, cells = 10, boundary = [{{ given = {{ u = '{u}', rho = '{c}' }} }}, {{ given.p = '{c}^3 / 3' }}] }}",
        state.replace("* t", "* 0"),
    );
    assert_design_order(&case, "rho", "12,24,48");
    // Without the density, the gas enters with its own entropy.
    let bare = edit(&case, &format!(", rho = '{c}' }}"), " }");
    for mesh in ["fixed", "lagrangian"] {
        let run = Desk::new()
            .write("case.toml", &bare)
            .json(&format!("run case.toml --cells 48 --mesh {mesh}"));
        assert!(error(&run, "rho", "l2") < 1e-11, "{run}");
    }
    let wave = "sin(5 * (x - t))";
    let case = format!(
        "t_end = 3\ninitial = {{ p = 'sin(5 * x)', u = 'sin(5 * x)' }}\nexact = {{ p = '{wave}', u = '{wave}' }}
        system = {{ kind = 'custom', variables = ['p', 'u'], flux = ['u', 'p'], speeds = [-1, 1], velocity = 0 }}
        domain = {{ left = 0, right = 1, cells = 10, boundary = [{{ given.p = '{wave}' }}, {{ given.u = '{wave}' }}] }}"
    );
    assert_design_order(&case, "p", "40,80,160");
}

#[test]
fn a_wave_that_is_left_over_carries_nothing_in() {
    // A dye's slope at the inlet is not continued, and a heater's work there is not fed back.
    let case = "t_end = 3\ninitial = { a = 0, dye = 'x^2 + x' }
        system = { kind = 'custom', variables = ['a', 'dye'], flux = ['2 * a', 'dye'], source = [0, 0.5], speeds = [1, 2] }
        domain = { left = 0, right = 1, cells = 100, boundary = [{ given.a = 1 }, 'outflow'] }";
    let cells = Desk::new().write("case.toml", case).cells("case.toml");
    assert!(worst(&cells, |cell| cell[3] - 0.5 * centre(cell)) < 0.01);
    assert!(deviation(&cells, EVERYWHERE, 2, 1.0) < 1e-6);
}

#[test]
fn a_strong_shock_enters_and_reflects_at_its_exact_strength() {
    // Mach 2, and its reflection.
    let case = pipe(
        "{ given = { u = 1.25, rho = '56 / 15' } }, { given.u = 0 }",
        "rho = 1.4, u = 0, p = 1",
        0.9,
    );
    for mesh in ["fixed", "lagrangian"] {
        let (_, cells) =
            Desk::new().write("case.toml", &case).solve(&format!("case.toml --mesh {mesh}"));
        // On the moving mesh, the reflection sheds a ripple where it meets the wider cells that have entered.
        let bound = if mesh == "fixed" { 0.01 } else { 0.03 };
        assert!(deviation(&cells, 0.0..0.5, 4, 4.5) < 0.01, "{mesh}");
        assert!(deviation(&cells, 0.68..1.0, 4, 15.0) < bound, "{mesh}");
    }
}

#[test]
fn a_valve_stops_a_hypersonic_stream() {
    let case = pipe("'outflow', { given.u = 0 }", "rho = 1, u = 1, p = 1e-6", 1.0);
    let (run, cells) = Desk::new().write("case.toml", case).solve("case.toml --mesh fixed");
    assert!(run["dropped_steps"] == 0 && deviation(&cells, 0.85..1.0, 4, 1.2) < 0.02);
}

#[test]
fn a_value_that_cannot_hold_is_dropped_with_a_warning() {
    let desk = Desk::new();
    let inlet = "{ given = { rho = 1, u = 3, p = 1 } }";
    desk.write(
        "fast.toml",
        pipe(&format!("{inlet}, {{ given.p = 2 }}"), "rho = 1, u = 3, p = 1", 0.5),
    );
    desk.write("choked.toml", pipe("'wall', { given.p = 0.01 }", "rho = 1.4, u = 0, p = 1", 0.8));
    for mesh in ["fixed", "lagrangian"] {
        let (run, cells) = desk.solve(&format!("fast.toml --mesh {mesh}"));
        assert!(
            run["dropped_steps"] == run["steps"] && deviation(&cells, EVERYWHERE, 4, 1.0) < 1e-12
        );
        let cells = desk.cells(&format!("choked.toml --mesh {mesh}"));
        let fan = |x: f64| ((1.0 + (x - 1.0) / 0.8) / 1.2).max(0.0);
        assert!(worst(&cells, |cell| cell[3] - fan(centre(cell))) < 0.02, "{mesh}");
    }
    assert!(desk.expect(0, "run choked.toml").1.contains("a given value was dropped"));
}

#[test]
fn bad_conditions_are_refused_with_the_cause() {
    for (given, cause) in [
        ("{ given.pressure = 1 }", "unknown quantity \"pressure\""),
        ("{ given = {} }", "from 1 to 3 quantities"),
        ("{ given = { p = 1, P = 1 } }", "twice"),
        ("'given'", "needs its values"),
        ("{ given.p = 'sqrt(-1 - t)' }", "right boundary"),
    ] {
        let case = pipe(&format!("'wall', {given}"), "rho = 1, u = 0, p = 1", 0.1);
        let message = Desk::new().write("case.toml", case).expect(2, "run case.toml").1;
        assert!(message.contains(cause), "{message}");
    }
}
