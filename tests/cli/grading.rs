//! Graded meshes.

use crate::support::*;

fn pushed(width: &str) -> String {
    format!(
        "t_end = 0.6\nsystem = {{ kind = 'euler', gamma = 1.4 }}\ninitial = {{ rho = 1, u = 0, p = 1e-5 }}
        domain = {{ left = 0, right = 1, cells = 60, width = '{width}', boundary = [{{ piston = 1 }}, 'wall'] }}"
    )
}

#[test]
fn widths_follow_their_formula_with_a_face_on_each_border() {
    let case = "t_end = 0\nsystem = { kind = 'euler', gamma = 1.4 }
        domain = { left = 1, right = 1000, cells = 30, width = 'x', boundary = 'wall' }
        initial = { position = 10, left = { rho = 1, u = 0, p = 1 }, right = { rho = 2, u = 0, p = 1 } }";
    let desk = Desk::new();
    let cells = desk.write("case.toml", case).cells("case.toml");
    assert!(cells.len() == 30 && worst(&cells, |cell| (cell[1] / cell[0]).log10() - 0.1) < 1e-10);
    let cells = desk
        .write("case.toml", edit(case, "position = 10", "position = 17"))
        .cells("case.toml --cells 50");
    assert!(cells.len() == 50 && cells.iter().any(|cell| (cell[0] - 17.0).abs() < 1e-12));
    assert!(worst(&cells, |cell| (cell[1] / cell[0]).log10() / 0.06 - 1.0) < 0.03);
}

#[test]
fn a_width_that_is_not_positive_is_refused() {
    for width in ["x", "x - 0.5", "0", "sqrt(x - 2)"] {
        let message = Desk::new().write("case.toml", pushed(width)).expect(2, "run case.toml").1;
        assert!(message.contains("width: must be positive"), "{message}");
    }
}

#[test]
fn refinement_leaves_no_spikes_behind_a_shock() {
    // The cell across a jump of the widths matches neither side.
    for (width, bound) in [
        ("x + 0.1", 0.025),
        ("1.1 - x", 0.025),
        ("1 + 7 * step(x - 0.3)", 0.06),
        ("8 - 7 * step(x - 0.3)", 0.06),
    ] {
        let cells = Desk::new().write("case.toml", pushed(width)).cells("case.toml --refine 2");
        assert!(deviation(&cells, 0.61..0.71, 2, 6.0) < bound, "{width}");
    }
}

#[test]
fn a_refined_run_restarts_bit_for_bit() {
    let desk = Desk::new();
    let whole = desk.write("case.toml", pushed("1.1 - x")).cells("case.toml --refine 2");
    desk.expect(0, "run case.toml --refine 2 --max-steps 50 --checkpoint half.ckpt");
    assert_eq!(desk.cells("case.toml --restart half.ckpt"), whole);
}
