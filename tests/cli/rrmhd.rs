use crate::support::*;

const CASES: [(&str, &str); 2] = [
    (include_str!("../../src/case/builtin/balsara-1.toml"), "sigma = 1e3\n"),
    (include_str!("../../src/case/builtin/balsara-5.toml"), "sigma = 1e5\n"),
];

#[test]
fn the_alfven_wave_beats_the_paper_s_table() {
    for row in rows(include_str!("../../src/case/builtin/paper-alfven.csv")) {
        let run = json(&format!("run alfven-wave --order {} --cells {}", row[0], row[1]));
        assert!(
            error(&run, "vy", "l2") < row[2] && error(&run, "Ey", "l2") < row[3],
            "{row:?}: {run}"
        );
    }
}

#[test]
fn the_alfven_wave_converges_in_the_stiff_limit() {
    // From an independent implementation of the paper's iteration.
    let trials = [(3, [6.1e-2, 1.3e-2, 2.2e-3, 3.0e-4]), (5, [1.1e-2, 1.1e-3, 6.3e-5, 2.4e-6])];
    // At sigma = 1e8 the true wave has decayed by as much as order 6's error on 80 cells.
    let (desk, case) = (Desk::new(), include_str!("../../src/case/builtin/alfven-wave.toml"));
    desk.write("case.toml", edit(case, "\nsigma = 1e8", "\nsigma = 1e10"));
    for order in 3..=6 {
        let runs = [10, 20, 40, 80]
            .map(|cells| desk.json(&format!("run case.toml --order {order} --cells {cells}")));
        for variable in ["vy", "Ey"] {
            let rate = (error(&runs[2], variable, "l2") / error(&runs[3], variable, "l2")).log2();
            assert!(rate > f64::from(order) - 0.4, "order {order}, {variable}: {rate}");
        }
        if let Some((_, errors)) = trials.iter().find(|trial| trial.0 == order) {
            assert!(
                runs.iter().zip(errors).all(|(run, trial)| error(run, "vy", "l2") < 1.3 * trial)
            );
        }
    }
}

#[test]
fn the_shock_tubes_meet_their_errors() {
    let desk = Desk::new();
    desk.write("dirichlet.toml", edit(CASES[1].0, "[\"outflow\", \"outflow\"]", "\"dirichlet\""));
    for (case, bound) in [("balsara-1", 3.5e-3), ("balsara-5", 8e-3), ("dirichlet.toml", 8e-3)] {
        let run = desk.json(&format!("run {case}"));
        assert!(run["order"] == 3 && run["cells"] == 400 && run["mesh"] == "lagrangian");
        assert!(error(&run, "rho", "l1") <= bound && error(&run, "By", "l1") <= bound, "{run}");
    }
}

#[test]
fn the_shock_tubes_run_at_every_order_and_conductivity() {
    let desk = Desk::new();
    for ((text, sigma), t_end) in CASES.into_iter().zip([0.4_f64, 0.55]) {
        let run = |text: &str, flags: &str| {
            desk.write("case.toml", text).json(&format!("run case.toml {flags}"))
        };
        for value in ["0".into()].into_iter().chain((0..=9).map(|exponent| format!("1e{exponent}")))
        {
            let text = edit(text, sigma, &format!("sigma = {value}\n"));
            // At the speed of light and a CFL number of 0.9, a step is 0.9 of a cell's width.
            let fixed = run(&text, "--order 5 --mesh fixed --cells 200 --fine-start 0");
            assert!(
                (fixed["steps"].as_f64().unwrap() - 200.0 / 0.9 * t_end).abs() <= 1.0
                    && fixed["retries"] == 0,
                "{fixed}"
            );
            assert_eq!(run(&text, "--cells 200")["retries"], 0);
        }
        for order in 1..=8 {
            assert!(error(&run(text, &format!("--order {order} --cells 100")), "By", "l1") < 0.12);
        }
    }
}

#[test]
fn the_damped_wave_converges_at_nominal_order() {
    let desk = Desk::new();
    for sigma in [1, 10] {
        let (mu, decay) = (format!("sqrt(4*pi^2 - {sigma}^2/4)"), format!("exp(-{sigma}*t/2)"));
        let phase = format!("2*pi*x - {mu}*t");
        let case = format!(
            "t_end = 0.5
            system = {{ kind = 'rrmhd', gamma = '5/3', sigma = {sigma} }}
            domain = {{ left = 0, right = 1, cells = 40, boundary = 'periodic' }}
            [exact]
            rho = 1e12
            p = 1e9
            Bz = '{decay} * cos({phase})'
            Ey = '{decay} * ({mu} * cos({phase}) + {sigma}/2 * sin({phase})) / (2*pi)'"
        );
        for variable in ["Bz", "Ey"] {
            let table = desk.write("wave.toml", &case).json(&format!(
                "converge wave.toml --orders 3,4,5,6 --cells 40,80 --cfl 0.5 --variable {variable}"
            ));
            for run in table["runs"].as_array().unwrap().iter().filter(|run| run["cells"] == 80) {
                assert!(
                    run["rates"]["l2"].as_f64().unwrap() > run["order"].as_f64().unwrap() - 0.3,
                    "sigma {sigma}: {run}"
                );
            }
        }
    }
}

#[test]
fn komissarov_s_current_sheet_diffuses_at_one_over_sigma() {
    let desk = Desk::new();
    for (order, cells) in [(2, 160), (3, 60), (4, 40), (5, 40), (8, 30)] {
        for sigma in [1e2, 1e3, 1e4_f64] {
            // The sheet's age is a hundredth of sigma, and doubles. Its gas is too heavy to move.
            let age = 0.01 * sigma;
            let profile = format!("x * sqrt({sigma} / (4 * (t + {age})))");
            let case = format!(
                "t_end = {age}
                system = {{ kind = 'rrmhd', gamma = '4/3', sigma = {sigma} }}
                domain = {{ left = -0.8, right = 0.8, cells = {cells}, boundary = 'outflow' }}
                [exact]
                rho = 1e4
                p = '50 - erf({profile})^2 / 2'
                By = 'erf({profile})'
                Ez = 'exp(-({profile})^2) / sqrt(pi * {sigma} * (t + {age}))'"
            );
            // The field that is missing from the sheet grows like the root of its age.
            let missing = |flags: &str| {
                let cells = desk
                    .write("case.toml", &case)
                    .cells(&format!("case.toml --order {order} {flags}"));
                cells.iter().map(|cell| (1.0 - cell[11].abs()) * (cell[1] - cell[0])).sum::<f64>()
            };
            let rate = (missing("") / missing("--t-end 0")).powi(2) - 1.0;
            assert!((rate - 1.0).abs() < 0.03, "order {order}, sigma {sigma}: {rate}");
        }
    }
}

#[test]
fn the_default_kappa_follows_the_unit_of_length() {
    let (desk, text) = (Desk::new(), include_str!("../released/checkpoints/charged.toml"));
    let scaled = edit(
        &edit(text, "left = -2.0, right = 2.0", "left = -2048, right = 2048"),
        "1e4",
        "'1e4 / 1024'",
    );
    let plain = desk.write("case.toml", text).cells("case.toml");
    let large = desk.write("case.toml", scaled).cells("case.toml --t-end 819.2");
    assert!(plain.iter().zip(large).all(|(a, b)| (2..15).all(|v| (a[v] - b[v]).abs() < 1e-7)));
}

#[test]
fn a_gas_without_a_field_moves_as_in_a_vanishing_one() {
    let desk = Desk::new();
    // A field in the left half spreads into tiles that had none.
    for (left, order) in [(0.0, 3), (0.0, 5), (0.7, 2), (0.7, 4)] {
        let [without, with] = [0.0, 1e-40].map(|faint| {
            let case = format!(
                "t_end = 0.3\nsystem = {{ kind = 'rrmhd', gamma = '5/3', sigma = 1e3 }}
                domain = {{ left = 0, right = 1, cells = 250, boundary = 'periodic' }}
                [initial]\nrho = 1\np = '1 + 0.3 * sin(2 * pi * x)'\nvy = 0.4
                Bz = '{faint:e} + {left} * max(0, 1 - 100 * (x - 0.2)^2)^6'"
            );
            desk.write("case.toml", case).cells(&format!("case.toml --order {order}"))
        });
        let pairs = without.iter().flatten().zip(with.iter().flatten());
        let apart = pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(apart < 1e-9 && largest(&without, 4) > 0.05, "{left}, {order}: {apart}");
    }
}

#[test]
fn the_highest_orders_converge_in_the_stiff_limit() {
    let (desk, case) = (Desk::new(), include_str!("../../src/case/builtin/alfven-wave.toml"));
    desk.write("case.toml", edit(case, "\nsigma = 1e8", "\nsigma = 1e12"));
    for order in [7, 8] {
        let [coarse, fine] = [30, 60].map(|cells| {
            error(&desk.json(&format!("run case.toml --order {order} --cells {cells}")), "vy", "l2")
        });
        assert!((coarse / fine).log2() > f64::from(order) - 1.0, "order {order}: {coarse}, {fine}");
    }
}
