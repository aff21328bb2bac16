use crate::support::*;
use aleweno::systems::Euler;
use aleweno::{CheckpointError, Error, Flux, Order, Solver, System};
use std::fs;

fn take_steps<S: System<N>, D: Order, const N: usize>(solver: &mut Solver<S, D, N>, steps: usize) {
    (0..steps).for_each(|_| _ = solver.step(1.0).unwrap());
}

fn check_restart<S: System<N>, D: Order, const N: usize>(start: impl Fn() -> Solver<S, D, N>) {
    let folder = tempfile::tempdir().unwrap();
    let [mut straight, mut first, mut second] = [start(), start(), start()];
    take_steps(&mut straight, 100);
    take_steps(&mut first, 37);
    first.save(folder.path().join("37")).unwrap();
    second.restore(folder.path().join("37")).unwrap();
    take_steps(&mut second, 63);

    assert!(second.states() == straight.states() && second.edges().eq(straight.edges()));
    let bytes = [straight, second].map(|solver| {
        solver.save(folder.path().join("100")).unwrap();
        fs::read(folder.path().join("100")).unwrap()
    });
    assert!(bytes[0] == bytes[1]);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn a_restart_continues_bit_for_bit() {
    check_restart(|| tube(air(), of_order(5), RAREFACTIONS, 400));
    check_restart(|| stiff_tube(100));
    check_restart(|| {
        tube(Euler::new(1.01).unwrap(), of_order(5), [[1.0, 1.0, 1e-6], [1.0, -1.0, 1e-6]], 400)
    });
}

#[test]
fn every_truncation_and_every_damaged_byte_is_refused() {
    let (folder, mut solver) = (tempfile::tempdir().unwrap(), tube(air(), of_order(3), SOD, 8));
    let path = folder.path().join("checkpoint");
    solver.save(&path).unwrap();
    take_steps(&mut solver, 2);
    let (bytes, states) = (fs::read(&path).unwrap(), solver.states().to_vec());
    let mut refusal = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        let Err(Error::Checkpoint(cause)) = solver.restore(&path) else { panic!("accepted") };
        cause
    };
    for at in 0..bytes.len() {
        assert_eq!(refusal(&bytes[..at]), CheckpointError::Truncated);
        let mut damaged = bytes.clone();
        damaged[at] ^= 0x10;
        match (at, refusal(&damaged)) {
            (0..8, CheckpointError::NotACheckpoint) | (8..12, CheckpointError::Version(_)) => {}
            (12.., CheckpointError::Damaged | CheckpointError::Truncated) => {}
            other => panic!("{other:?}"),
        }
    }
    assert_eq!(refusal(&[&bytes[..], &[0]].concat()), CheckpointError::Damaged);
    assert!(solver.states() == states && solver.steps() == 2);
}

#[test]
fn another_set_up_is_refused_by_name() {
    let file = tempfile::NamedTempFile::new().unwrap();
    tube(air(), of_order(3), SOD, 8).save(file.path()).unwrap();
    let others = [
        ("system", tube(Euler::new(1.5).unwrap(), of_order(3), SOD, 8)),
        ("order", tube(air(), of_order(4), SOD, 8)),
        ("flux", tube(air(), of_order(3).flux(Flux::Hllc), SOD, 8)),
        ("number of cells", tube(air(), of_order(3), SOD, 10)),
    ];
    for (name, mut solver) in others {
        let refusal = solver.restore(file.path());
        assert!(
            matches!(refusal, Err(Error::Checkpoint(CheckpointError::Mismatch { setting, .. })) if setting == name)
        );
    }
}

/// Written by `aleweno run sod --order 3 --cells 16 --max-steps 5 --checkpoint FILE`.
#[test]
fn the_version_1_fixture_opens_whole() {
    let mut solver = tube(air(), of_order(3), SOD, 16);
    solver
        .restore(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/checkpoints/sod.ckpt"))
        .unwrap();
    assert_eq!((solver.steps(), solver.initial_ends()), (5, [-1.0, 1.0]));
    assert!((solver.initial_totals() - aleweno::State::from([1.125, 0.0, 2.75])).amax() < 1e-15);
    // Until a wave reaches an end, only the pressure difference adds momentum.
    assert!(solver.time() > 0.1 && (solver.totals()[1] - 0.9 * solver.time()).abs() < 1e-6);
    assert!((solver.totals() - solver.initial_totals() - solver.inflow()).amax() < 1e-15);
    solver.run_to(0.4).unwrap();
}
