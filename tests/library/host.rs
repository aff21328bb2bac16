//! Steps on the host's own slices, alone and split into rows.

use crate::support::*;
use aleweno::systems::Euler;
use aleweno::{
    AnyDegree, Boundary, Cause, Cells, Error, Mesh, MeshMotion, Primitives, Scheme, Solver,
    Stepper, Trouble, Wear, fit_step,
};

struct Row {
    stepper: Stepper<Euler, AnyDegree, 3>,
    states: Vec<[f64; 3]>,
    widths: Vec<f64>,
    positions: Vec<f64>,
}

impl Row {
    /// Cells `start..end` of a tube of 100.
    fn new(scheme: Scheme<AnyDegree>, states: [[f64; 3]; 2], start: usize, end: usize) -> Self {
        Self::between(Boundary::OUTFLOW, scheme, states, start, end)
    }

    fn between(
        outer_end: Boundary<3>,
        scheme: Scheme<AnyDegree>,
        states: [[f64; 3]; 2],
        start: usize,
        end: usize,
    ) -> Self {
        let ends = [start == 0, end == 100]
            .map(|outer| if outer { outer_end.clone() } else { Boundary::HOST });
        let stepper = Stepper::new(air(), scheme, ends, end - start).unwrap();
        let (ghosts, length) = (stepper.ghost_cells(), end - start + 2 * stepper.ghost_cells());
        let state = |i: usize| {
            air().conserved(states[usize::from(start + i >= 50 + ghosts)]).unwrap().into()
        };
        Self {
            stepper,
            states: (0..length).map(state).collect(),
            widths: vec![0.01; length],
            positions: vec![0.0; length],
        }
    }

    fn with<R>(
        &mut self,
        call: impl FnOnce(&mut Stepper<Euler, AnyDegree, 3>, &mut Cells<3>) -> R,
    ) -> R {
        call(
            &mut self.stepper,
            &mut Cells::new(&mut self.states, &mut self.widths, &mut self.positions).unwrap(),
        )
    }
}

fn exchange(rows: &mut [Row], ghosts: usize) {
    for border in 1..rows.len() {
        let [left, right] = rows.get_disjoint_mut([border - 1, border]).unwrap();
        let start = left.states.len() - 2 * ghosts;
        for i in 0..ghosts {
            (right.states[i], right.widths[i]) = (left.states[start + i], left.widths[start + i]);
            (left.states[start + ghosts + i], left.widths[start + ghosts + i]) =
                (right.states[ghosts + i], right.widths[ghosts + i]);
        }
    }
}

/// One step of all rows towards t = 1, with upkeep. Returns its length and its fallback cells.
fn step_together(rows: &mut [Row], order: usize, time: f64) -> (f64, usize) {
    exchange(rows, order);
    let stable = rows
        .iter_mut()
        .map(|row| row.with(|s, cells| s.time_step(cells, time)).unwrap())
        .fold(f64::MAX, f64::min);
    let dt = fit_step(stable, 1.0 - time);
    let mut trouble: Vec<Trouble> = rows
        .iter_mut()
        .map(|row| row.with(|s, cells| s.attempt(cells, time, dt)).unwrap())
        .collect();
    while trouble.iter().any(|row| row.any) {
        let flag = |row: usize, end: usize| trouble.get(row).is_some_and(|row| row.ends[end]);
        let repair = |(i, row): (usize, &mut Row)| {
            row.with(|s, cells| s.repair(cells, [flag(i.wrapping_sub(1), 1), flag(i + 1, 0)]))
        };
        trouble = rows.iter_mut().enumerate().map(repair).collect::<Result<_, _>>().unwrap();
    }
    let counted: usize = rows
        .iter_mut()
        .map(|row| row.with(|s, cells| s.commit(cells)).unwrap().fallback_cells)
        .sum();
    let firsts: Vec<usize> = rows
        .iter()
        .scan(0, |next, row| Some(std::mem::replace(next, *next + row.states.len() - 2 * order)))
        .collect();
    loop {
        exchange(rows, order);
        let wears = rows
            .iter_mut()
            .zip(&firsts)
            .map(|(row, &first)| row.with(|s, cells| s.wear(cells, first, 100)).unwrap());
        let (wear, mut changed) = (wears.reduce(Wear::merge).unwrap(), false);
        for (row, &first) in rows.iter_mut().zip(&firsts) {
            changed = row.with(|s, cells| s.upkeep(cells, time + dt, wear, first, 100)).unwrap();
        }
        if !changed {
            return (dt, counted);
        }
    }
}

#[test]
fn split_rows_a_lone_row_and_the_solver_keep_up_their_mesh_alike() {
    let runs = [(1, 3.0), (2, -3.0), (5, 3.0), (5, -3.0), (8, 3.0)];
    assert_rows_agree(Boundary::OPEN.anchored(), &runs, [33, 49]);
}

#[test]
fn so_do_short_rows_at_a_surface_and_at_a_given_end() {
    let runs = [(1, 0.2), (3, 0.2), (5, -0.2), (8, 0.2)];
    assert_rows_agree(Boundary::free_surface(|_| 0.0), &runs, [14, 86]);
    assert_rows_agree(Boundary::given(|q, _| [q[1] / q[0] - 0.3]), &runs, [14, 86]);
}

/// Tries each order and flow of the `runs`, on three rows with these borders.
fn assert_rows_agree(end: Boundary<3>, runs: &[(usize, f64)], [first, second]: [usize; 2]) {
    let end = || end.clone();
    for &(order, flow) in runs {
        let (scheme, states) = (of_order(order), [[1.0, flow, 1.0], [0.125, flow, 0.1]]);
        let averages = (0..100).map(|cell| air().conserved(states[cell / 50]).unwrap()).collect();
        let mesh = Mesh::uniform(0.0, 1.0, 100).unwrap();
        let mut solver =
            Solver::from_averages(air(), scheme, [end(), end()], mesh, averages).unwrap();
        let mut rows = [(0, first), (first, second), (second, 100)]
            .map(|(a, b)| Row::between(end(), scheme, states, a, b));
        let mut lone = Row::between(end(), scheme, states, 0, 100);
        while solver.time() < 0.25 {
            let (time, dt) = (solver.time(), solver.step(1.0).unwrap().dt);
            assert_eq!(step_together(&mut rows, order, time).0, dt);
            lone.with(|s, cells| s.step(cells, time, dt)).unwrap();
        }
        let expected = || solver.states().iter().map(AsRef::<[f64; 3]>::as_ref);
        assert!(
            rows.iter().flat_map(|row| &row.states[order..row.states.len() - order]).eq(expected())
        );
        assert!(lone.states[order..][..100].iter().eq(expected()));
    }
}

#[test]
fn split_rows_give_the_solver_s_bits_with_the_fallback_on_a_border() {
    let mut fallback_cells = 0;
    for (order, &motion) in
        (1..=8).flat_map(|order| MeshMotion::ALL.iter().map(move |motion| (order, motion)))
    {
        for (states, borders) in
            [(SOD, &[0, 100][..]), (RAREFACTIONS, &[0, 50, 100]), (RAREFACTIONS, &[0, 33, 49, 100])]
        {
            let scheme = of_order(order).motion(motion);
            let mut solver = tube(air(), scheme, states, 100);
            let mut rows: Vec<Row> =
                borders.windows(2).map(|pair| Row::new(scheme, states, pair[0], pair[1])).collect();
            for _ in 0..25 {
                let time = solver.time();
                let (dt, counted) = step_together(&mut rows, order, time);
                let report = solver.step(1.0).unwrap();
                assert_eq!((report.dt, report.fallback_cells), (dt, counted));
                fallback_cells += counted;
            }
            let joined = rows.iter().flat_map(|row| &row.states[order..row.states.len() - order]);
            assert!(
                joined.eq(solver.states().iter().map(AsRef::<[f64; 3]>::as_ref)),
                "{scheme:?} split at {borders:?}"
            );
        }
    }
    assert!(fallback_cells > 50);
}

#[test]
fn face_fluxes_and_velocities_account_for_each_cell_s_change() {
    let mut solver = tube(air(), of_order(5), RAREFACTIONS, 100);
    while solver.time() < 0.05 {
        let (states, widths) = (solver.states().to_vec(), solver.widths().to_vec());
        let dt = solver.step(0.05).unwrap().dt;
        let (fluxes, velocities) = (solver.face_fluxes(), solver.face_velocities());
        for i in 0..100 {
            let change = solver.states()[i] * solver.widths()[i] - states[i] * widths[i];
            assert!((change + (fluxes[i + 1] - fluxes[i]) * dt).amax() < 1e-16);
            assert!(
                (solver.widths()[i] - widths[i] - (velocities[i + 1] - velocities[i]) * dt).abs()
                    < 1e-16
            );
        }
    }
}

#[test]
fn a_refused_or_failed_step_changes_nothing() {
    let mut row = Row::new(of_order(5), SOD, 0, 100);
    let before = row.states.clone();
    assert!(matches!(row.with(|s, cells| s.step(cells, 0.0, 10.0)), Err(Error::StepFailed { .. })));
    assert!(matches!(
        row.with(|s, cells| s.step(cells, 0.0, -1.0)),
        Err(Error::Parameter { name: "dt", .. })
    ));
    assert!(matches!(row.with(|s, cells| s.commit(cells)), Err(Error::OutOfOrder { .. })));
    assert_eq!(row.states, before);

    row.states[5 + 17][0] = -1.0;
    assert!(matches!(
        row.with(|s, cells| s.time_step(cells, 0.0)),
        Err(Error::InvalidCell { cell: 17, cause: Cause::State, .. })
    ));
    assert!(matches!(
        row.with(|s, cells| s.step(cells, 0.0, 1e-3)),
        Err(Error::InvalidCell { cell: 17, .. })
    ));
    row.states.clone_from(&before);
    row.widths[5 + 80] = 0.0;
    assert!(matches!(
        row.with(|s, cells| s.step(cells, 0.0, 1e-3)),
        Err(Error::InvalidCell { cell: 80, cause: Cause::Geometry, .. })
    ));
    row.widths[5 + 80] = 0.01;

    let mut short =
        Cells::new(&mut row.states[..10], &mut row.widths[..10], &mut row.positions[..10]).unwrap();
    assert!(matches!(row.stepper.step(&mut short, 0.0, 1e-3), Err(Error::Length { .. })));
    assert_eq!(row.with(|s, cells| s.step(cells, 0.0, 1e-3)).unwrap().dt, 1e-3);
}

#[test]
fn a_host_that_halves_what_is_too_long_follows_a_late_piston() {
    let piston = Boundary::piston(|t| f64::from((0.3..0.4).contains(&t)));
    let mut row = Row::between(piston, of_order(5), [[1.0, 0.0, 1e-10]; 2], 0, 100);
    let (mut time, mut refusals) = (0.0, 0);
    while time < 0.5 {
        let mut dt = fit_step(row.with(|s, cells| s.time_step(cells, time)).unwrap(), 0.5 - time);
        while let Err(error) = row.with(|s, cells| s.step(cells, time, dt)) {
            assert!(
                matches!(error, Error::StepFailed { cause: Cause::StepTooLong, .. }),
                "{error}"
            );
            (dt, refusals) = (0.5 * dt, refusals + 1);
        }
        time += dt;
    }
    assert!(refusals > 0 && (row.positions[5] - 0.1).abs() < 3e-3, "{}", row.positions[5]);
}

#[test]
fn rows_let_a_shock_out_as_the_solver_does_or_refuse_to_be_so_short() {
    let split =
        |border: usize| [(0, border), (border, 100)].map(|(a, b)| Row::new(of_order(5), SOD, a, b));
    let (mut solver, mut rows) = (tube(air(), of_order(5), SOD, 100), split(87));
    let mut short = split(92);
    let mut is_refused = false;
    while solver.time() < 0.4 {
        let time = solver.time();
        let dt = step_together(&mut rows, 5, time).0;
        assert_eq!(dt, solver.step(1.0).unwrap().dt);
        exchange(&mut short, 5);
        if let Err(error) = short[1].with(|s, cells| s.attempt(cells, time, dt)) {
            assert!(error.to_string().contains("13 cells"), "{error}");
            is_refused = true;
        } else if !is_refused {
            assert_eq!(step_together(&mut short, 5, time).0, dt);
        }
    }
    let joined = rows.iter().flat_map(|row| &row.states[5..row.states.len() - 5]);
    assert!(is_refused && joined.eq(solver.states().iter().map(AsRef::<[f64; 3]>::as_ref)));
}
