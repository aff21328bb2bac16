//! `--fine-start`.

use crate::support::*;

#[test]
fn it_halves_the_error_and_ends_on_the_given_cells() {
    for case in ["sod", "sod --order 3", "sedov-planar", "water-air"] {
        let [plain, fine] = [0, 3]
            .map(|times| Desk::new().solve(&format!("{case} --cells 400 --fine-start {times}")).0);
        assert!(error(&fine, "rho", "l1") < 0.5 * error(&plain, "rho", "l1"), "{plain}\n{fine}");
        assert!(fine["cells"] == 400 && fine["fine_start"] == 3, "{fine}");
    }
}

#[test]
fn a_fixed_mesh_gets_its_own_edges_back_one_halving_at_a_time() {
    let desk = Desk::new();
    desk.write("case.toml", format!("{SOD}\n[scheme]\nmesh = 'fixed'\nfine_start = 2"));
    for (steps, count) in [(64, 800), (65, 400), (128, 400), (129, 200)] {
        assert_eq!(desk.cells(&format!("case.toml --max-steps {steps}")).len(), count);
    }
    let edges = |case| desk.cells(case).iter().map(|cell| cell[0]).collect::<Vec<_>>();
    assert_eq!(edges("case.toml"), edges("sod --mesh fixed"));
    assert!(desk.expect(2, "run sod --fine-start 7").1.contains("from 0 to 6"));
    assert!(desk.expect(2, "run sod --fine-start 6 --cells 600000").1.contains("too many cells"));
}

#[test]
fn smooth_flow_and_rest_lose_nothing() {
    let [plain, fine] = [0, 2].map(|times| json(&format!("run manufactured --fine-start {times}")));
    assert!(error(&fine, "rho", "l1") < error(&plain, "rho", "l1"), "{plain}\n{fine}");
    let at_rest = edit(include_str!("../../examples/cases/atmosphere.toml"), "+ 1e-8", "+ 0");
    let cells = Desk::new().write("case.toml", at_rest).cells("case.toml --fine-start 2 --t-end 1");
    assert!(cells.len() == 100 && largest(&cells, 3) < 1e-12);
}

#[test]
fn it_ends_early_where_gas_passes_an_anchored_end() {
    let desk = Desk::new();
    desk.copy("examples/cases/shu-osher.toml", "case.toml");
    let (run, cells) = desk.solve("case.toml --fine-start 4 --max-steps 120");
    assert!(cells.len() == 400 && cells[0][1] - cells[0][0] < 0.06, "{run}");
}

#[test]
fn restarts_keep_the_bits_at_every_stage() {
    let desk = Desk::new();
    for flags in ["--fine-start 2", "--fine-start 2 --refine 2"] {
        let unbroken = desk.cells(&format!("sod {flags}"));
        for steps in [0, 20, 64, 70, 128, 140] {
            desk.expect(0, &format!("run sod {flags} --max-steps {steps} --checkpoint state"));
            assert!(desk.cells("sod --restart state") == unbroken, "{flags}, {steps}");
        }
    }
}
