//! `--refine`.

use crate::support::*;

fn widths(cells: &[Vec<f64>]) -> Vec<f64> {
    cells.iter().map(|cell| cell[1] - cell[0]).collect()
}

#[test]
fn a_refined_tube_has_a_fine_mesh_s_error_for_far_less_work() {
    for case in ["sod", "strong-shock", "water-air", "sod --mesh fixed", "sod --order 3"] {
        let (refined, _) = Desk::new().solve(&format!("{case} --cells 200 --refine 3"));
        let uniform = json(&format!("run {case} --cells 1600 --fine-start 0"));
        let work = |run: &serde_json::Value| run["cell_steps"].as_f64().unwrap();
        assert!(
            error(&refined, "rho", "l1") < 1.5 * error(&uniform, "rho", "l1"),
            "{refined}\n{uniform}"
        );
        assert!(work(&refined) < 0.6 * work(&uniform), "{refined}\n{uniform}");
    }
}

#[test]
fn the_initial_faces_stay_and_cells_merge_behind_the_waves() {
    let desk = Desk::new();
    let (run, cells) =
        desk.solve("sod --mesh fixed --refine 4 --plot sod.svg --plot-mesh mesh.svg");
    assert!(run["cells"] == cells.len() && desk.read("sod.svg").contains("width"));
    let has_edge = |x: f64| cells.iter().any(|cell| (cell[0] - x).abs() < 1e-14);
    assert!((0..200).all(|edge| has_edge(f64::from(edge) / 100.0 - 1.0)));
    let least = widths(&cells).into_iter().fold(1.0, f64::min);
    assert!((least * 1600.0 - 1.0).abs() < 1e-9, "{least}");
    // By then the waves have left.
    assert!(count_of(&json("run sod --mesh fixed --refine 2 --t-end 8"), "cells") < 220);
}

/// The ripples behind the shock are weak, and cross the cells.
#[test]
fn a_fixed_mesh_stays_fine_enough_for_shu_and_osher_s_ripples() {
    let desk = Desk::new();
    desk.copy("examples/cases/shu-osher.toml", "case.toml");
    let [refined, uniform] = ["--cells 150 --refine 3", "--cells 1200"].map(|flags| {
        let cells = desk.cells(&format!("case.toml --mesh fixed --order 4 {flags}"));
        let ripples = cells.iter().filter(|cell| (0.7..1.5).contains(&cell[0]));
        ripples.map(|cell| cell[2]).fold(0.0, f64::max) - 3.857
    });
    assert!((refined / uniform - 1.0).abs() < 0.05, "{refined} {uniform}");
}

#[test]
fn smooth_flow_is_left_alone() {
    let desk = Desk::new();
    assert!(
        desk.cells("density-wave --t-end 0.1 --refine 4") == desk.cells("density-wave --t-end 0.1")
    );
    desk.copy("examples/cases/atmosphere.toml", "case.toml");
    assert!(desk.cells("case.toml --refine 4") == desk.cells("case.toml"));
}

/// The jump lies inside an initial cell, and goes once round the ring.
#[test]
fn a_user_s_system_is_refined_across_periodic_ends() {
    let case = "t_end = 1
        system = { kind = 'custom', variables = ['q'], flux = ['q'], speeds = [1, 1] }
        domain = { left = 0, right = 1, cells = 50, boundary = 'periodic' }
        initial = { regions = [{ until = 0.313, q = 0 }, { until = 0.707, q = 1 }, { q = 0 }] }";
    let [coarse, fine] = [0, 4].map(|refine| {
        let (_, cells) = Desk::new()
            .write("case.toml", case)
            .solve(&format!("case.toml --refine {refine} --fine-start 0"));
        let overlap = |cell: &[f64]| (cell[1].min(0.707) - cell[0].max(0.313)).max(0.0);
        cells.iter().map(|cell| (cell[2] * (cell[1] - cell[0]) - overlap(cell)).abs()).sum::<f64>()
    });
    assert!(fine < coarse / 6.0, "{coarse} {fine}");
}

#[test]
fn other_systems_ends_and_shapes_gain_too() {
    for case in [
        "balsara-5 --cells 100",
        "radiation-shock --t-end 20",
        "sedov-spherical --cells 60",
        "noh-cylindrical --cells 100",
    ] {
        let [coarse, fine] = [0, 2].map(|refine| {
            error(&Desk::new().solve(&format!("{case} --refine {refine}")).0, "rho", "l1")
        });
        assert!(
            fine < if case.starts_with("rad") { 1.05 } else { 0.6 } * coarse,
            "{case}: {coarse} {fine}"
        );
    }
}

#[test]
fn restarts_and_threads_keep_the_bits() {
    let desk = Desk::new();
    desk.copy("examples/cases/shu-osher.toml", "anchored.toml");
    for case in ["sod --cells 5000", "anchored.toml --cells 100"] {
        desk.expect(0, &format!("run {case} --refine 3 --max-steps 237 --checkpoint state"));
        let (restarted, cells) = desk.solve(&format!("{case} --restart state --max-steps 163"));
        let (unbroken, expected) =
            desk.solve(&format!("{case} --refine 3 --max-steps 400 --threads 2"));
        assert!(cells == expected && restarted["cell_steps"] == unbroken["cell_steps"], "{case}");
    }
    assert!(desk.expect(2, "run sod --refine 13").1.contains("from 0 to 12"));
}
