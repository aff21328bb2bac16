//! The settings that a case gets for what it is.

use crate::support::*;

const DAM: &str = include_str!("../../perf/cases/dam-break.toml");

/// A gas at rest between outflows, with these `initial` data.
fn gas(initial: &str) -> String {
    format!(
        "t_end = 0.1\nsystem = {{ kind = 'euler', gamma = 1.4 }}\ninitial = {{ {initial} }}
        domain = {{ left = 0, right = 1, cells = 100, boundary = 'outflow' }}"
    )
}

#[test]
fn jumps_get_a_fine_start_however_they_are_written() {
    let desk = Desk::new();
    desk.expect(0, "run sod --t-end 0 --output jump.csv");
    desk.expect(0, "run density-wave --t-end 0 --output wave.csv");
    let table = |name: &str| {
        format!(
            "t_end = 1\nsystem = {{ kind = 'euler', gamma = 1.4 }}\ndomain.boundary = 'outflow'\ninitial.file = '{name}'"
        )
    };
    let halves = |right: &str| {
        gas(&format!(
            "position = 0.5, left = {{ rho = 1, u = 0, p = 1 }}, right = {{ rho = 1, u = 0, p = {right} }}"
        ))
    };
    for (case, flags, times) in [
        (halves("2"), "", 2),
        (gas("rho = 1, u = 0, p = 'if(x < 0.3, 2, 1)'"), "", 2),
        (table("jump.csv"), "", 2),
        (halves("'0.5 + x'"), "", 0),
        (gas("rho = 1, u = 0, p = 'max(1, 2 * x)'"), "", 0),
        (table("wave.csv"), "", 0),
        (halves("2"), "--fine-start 1", 1),
        (halves("2"), "--refine 1", 0),
        (halves("2"), "--steady 1e-9", 0),
        (halves("2"), "--cells 250001", 0),
    ] {
        let run =
            desk.write("case.toml", &case).json(&format!("run case.toml --max-steps 1 {flags}"));
        assert_eq!(run["fine_start"], times, "{case} {flags}");
    }
}

#[test]
fn it_shrinks_the_error_of_tubes_with_a_rarefaction() {
    for case in ["sod", "double-rarefaction", "sedov-planar", "water-air", "balsara-1"] {
        let [default, plain] =
            ["", "--fine-start 0"].map(|flags| json(&format!("run {case} --cells 200 {flags}")));
        assert!(
            error(&default, "rho", "l1") < 0.7 * error(&plain, "rho", "l1"),
            "{default}\n{plain}"
        );
    }
}

/// A shock sheds a pulse as it takes on its profile. After a fine start it does so later, and the pulse lies on the plateau.
#[test]
fn a_shock_sheds_no_higher_a_pulse_for_it() {
    let desk = Desk::new();
    desk.write("dam.toml", DAM);
    for (case, plateau, column, value) in
        [("dam.toml --cells 200", -1.8..7.5, 2, 1.103_49), ("shyue", 41.5..77.0, 4, 4.407_10)]
    {
        let [default, plain] = ["", "--fine-start 0"].map(|flags| {
            deviation(&desk.cells(&format!("{case} {flags}")), plateau.clone(), column, value)
        });
        assert!(default < 0.01 && default < 1.2 * plain, "{case}: {default}, {plain}");
    }
}

#[test]
fn every_output_has_the_user_s_cells_and_leaves_the_run_as_it_is() {
    let desk = Desk::new();
    let (run, cells) = desk.solve("sod --snapshots 0,0.001 --max-steps 5 --checkpoint state");
    assert!(run["fine_start"] == 2 && run["cells"] == 200 && cells.len() == 200, "{run}");
    for name in ["result_t0.0.csv", "result_t0.001.csv"] {
        assert_eq!(rows(&desk.read(name)).len(), 200, "{name}");
    }
    assert_eq!(desk.cells("sod --restart state --max-steps 3").len(), 200);
    let resumed = desk.cells("sod --restart state");
    assert!(resumed == desk.cells("sod --snapshots 0.001"));
    // A run that asks for the fine start writes its snapshots without merging.
    assert!(resumed == desk.cells("sod --snapshots 0.001 --fine-start 2"));
}

#[test]
fn a_fluid_without_contacts_breaks_up_on_a_fixed_mesh() {
    let (desk, flowing) = (Desk::new(), edit(DAM, "m = 0.0", "m = 1.0"));
    for (case, flags, mesh) in [
        (DAM.into(), "", "fixed"),
        (DAM.into(), "--tolerance h=0.05", "fixed"),
        (DAM.into(), "--mesh lagrangian", "lagrangian"),
        (flowing, "", "lagrangian"),
        (edit(DAM, "velocity = \"u\"", "velocity = '0.1 * t'"), "", "lagrangian"),
        (SOD.into(), "", "lagrangian"),
    ] {
        let run =
            desk.write("case.toml", &case).json(&format!("run case.toml --t-end 0.2 {flags}"));
        assert_eq!(run["mesh"], mesh, "{case} {flags}");
    }
}
