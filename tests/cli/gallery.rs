//! The gallery of formula systems, each as `init` writes it and against its known answer.

use crate::support::*;
use serde_json::Value;

#[track_caller]
fn solve(name: &str) -> (Value, Vec<Vec<f64>>) {
    let desk = Desk::new();
    desk.expect(0, &format!("init {name}"));
    desk.solve(&format!("{name}.toml"))
}

#[test]
fn brio_and_wu_s_tube_does_not_ring_with_or_without_speeds() {
    let case = include_str!("../../examples/cases/brio-wu.toml");
    let speeds =
        "speeds = ['u - fast', 'u + fast']\n[system.define]\ns = '(gamma * p + 2 * magnetic) / rho'
        fast = 'sqrt((s + sqrt(s^2 - 4 * gamma * p * Bx^2 / rho^2)) / 2)'";
    for case in [case.into(), edit(case, "[system.define]", speeds)] {
        let (_, cells) = Desk::new().write("case.toml", case).solve("case.toml --fine-start 0");
        let off = deviation(&cells, 0.68..0.8, 3, -0.24);
        assert!(off < 0.05, "{off}");
    }
}

#[test]
fn friction_calms_a_lake_between_its_shores() {
    let (run, cells) = solve("run-up");
    assert!(error(&run, "h", "l1") < 0.01 * 0.4 / 3.0, "{run}");
    assert!(worst(&cells, |cell| cell[2] + cell[4] - cell[5]) == 0.0);
}

#[test]
fn cars_brake_in_a_shock_behind_the_platoon() {
    let (run, cells) = solve("traffic");
    assert!(error(&run, "rho", "l1") < 2e-3 && error(&run, "v", "l1") < 2e-3, "{run}");
    assert!(
        deviation(&cells, -0.15..0.19, 2, 0.8).max(deviation(&cells, 0.21..1.0, 2, 0.5)) < 0.02
    );
}

#[test]
fn water_drives_oil_out_with_welge_s_front() {
    let (_, cells) = solve("oil-recovery");
    let front = cells.iter().rfind(|cell| cell[2] > 0.29).unwrap()[1];
    // Behind it, each saturation has moved at the slope of the flux.
    let path = |s: f64| 0.5 * s * (1.0 - s) / (s * s + 0.5 * (1.0 - s).powi(2)).powi(2);
    let off = worst(&cells[10..120], |cell| path(cell[2]) - centre(cell));
    assert!((front - 0.683).abs() < 0.015 && off < 0.02, "{front}, {off}");
}

#[test]
fn a_stiffer_layer_reflects_half_of_a_pulse() {
    let (run, _) = solve("layered-bar");
    assert!(error(&run, "stress", "linf") < 5e-3, "{run}");
}

#[test]
fn dust_and_gas_move_as_one_heavier_gas() {
    let (run, cells) = solve("dusty-gas");
    let u = 0.927_45 / 2_f64.sqrt();
    for (column, value) in [(3, u), (4, 0.303_13), (6, u)] {
        assert!(deviation(&cells, 0.05..0.55, column, value) < 0.01, "{column}");
    }
    // A step that resolved the drag would take 10,000.
    assert!(count_of(&run, "steps") < 500, "{run}");
}
