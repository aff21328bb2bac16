use crate::support::*;

const FLUXES: [&str; 3] = ["osher", "rusanov", "hllc"];
const MESHES: [&str; 2] = ["lagrangian", "fixed"];

fn schemes() -> Vec<String> {
    let with_fluxes =
        (1..=8).flat_map(|order| FLUXES.map(|flux| format!("--order {order} --flux {flux}")));
    with_fluxes.flat_map(|flags| MESHES.map(|mesh| format!("{flags} --mesh {mesh}"))).collect()
}

#[test]
fn the_paper_s_convergence_table() {
    let table = rows(include_str!("../../src/case/builtin/paper-euler.csv"));
    assert_eq!(table.len(), 24);
    for row in table {
        let run = json(&format!("run manufactured --order {} --cells {}", row[0], row[1]));
        assert!(
            error(&run, "rho", "l2") <= 1.05 * row[2] && run["fallback_cells"] == 0,
            "{row:?}: {run}"
        );
    }
}

#[test]
fn the_shock_tubes_meet_their_errors() {
    let bounds = [
        ("contact", 1e-12),
        ("sod", 3.5e-3),
        ("lax", 1.3e-3),
        ("strong-shock", 1.3e-2),
        ("colliding-shocks", 1e-1),
        ("leblanc", 4e-3),
        ("double-rarefaction", 7.5e-3),
    ];
    for (case, bound) in bounds {
        let run = json(&format!("run {case}"));
        assert_eq!(
            (&run["order"], &run["flux"], &run["mesh"]),
            (&5.into(), &"osher".into(), &"lagrangian".into())
        );
        assert!(error(&run, "rho", "l1") <= bound, "{run}");
    }
}

fn sweep(leblanc_cells: usize) {
    // Each bound is what first order with Rusanov's flux achieves, rounded up.
    let leblanc = format!("leblanc --cells {leblanc_cells}");
    let cases = [
        ("sod", 0.04),
        ("lax", 0.04),
        ("strong-shock", 0.25),
        ("colliding-shocks", 1.5),
        (&leblanc, 0.2),
        ("double-rarefaction", 0.03),
    ];
    for (case, bound) in cases {
        for scheme in schemes() {
            let run = json(&format!("run {case} {scheme}"));
            assert!(error(&run, "rho", "l1") < bound, "{run}");
            assert!(
                run["conservation"]
                    .as_object()
                    .unwrap()
                    .values()
                    .all(|defect| defect.as_f64().unwrap() < 1e-13),
                "{run}"
            );
        }
    }
}

#[test]
fn every_scheme_solves_every_shock_tube() {
    sweep(200);
}

#[test]
#[ignore = "takes two minutes"]
fn every_scheme_solves_every_shock_tube_at_full_size() {
    sweep(2000);
}

#[test]
fn random_riemann_problems_stay_positive() {
    let (desk, mut random) = (Desk::new(), fastrand::Rng::with_seed(6));
    for scheme in schemes().iter().cycle().take(480) {
        let mut fastest = 0.0_f64;
        let [left, right] = [(); 2].map(|()| {
            let [rho, p] = [(); 2].map(|()| 10_f64.powf(6.0 * random.f64() - 3.0));
            let (c, mach) = ((1.4 * p / rho).sqrt(), 40.0 * random.f64() - 20.0);
            fastest = fastest.max(c * (1.0 + mach.abs()));
            format!("rho = {rho:e}, u = {:e}, p = {p:e}", c * mach)
        });
        let case = edit(
            &edit(SOD, "rho = 1.0, u = 0.0, p = 1.0", &left),
            "rho = 0.125, u = 0.0, p = 0.1",
            &right,
        );
        let cells = desk
            .write("case.toml", case)
            .cells(&format!("case.toml --cells 100 --t-end {:e} {scheme}", 0.5 / fastest));
        assert!(
            cells.iter().all(|cell| cell[1] > cell[0] && cell[2] > 0.0 && cell[4] > 0.0),
            "{left} | {right} {scheme}"
        );
    }
}

#[test]
fn the_density_wave_reaches_1e_8_on_a_coarse_mesh() {
    assert!(error(&json("run density-wave --order 8 --cells 230"), "rho", "l1") < 1e-8);
}
