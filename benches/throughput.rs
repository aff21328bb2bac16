//! Cells per second of each stage and of a whole step, and the cost of each way to embed.

#[allow(dead_code, reason = "the gate counts more workloads")]
mod workloads;

use aleweno::{
    AnyDegree, BATCH_CELLS, Boundary, Cells, MAX_ORDER, MeshMotion, Primitives, Scheme, Stepper,
};
use criterion::{Criterion, Throughput};
use std::time::Duration;
use workloads::{Problem, Stage};

const CELLS: usize = 4096;

fn scheme(order: usize) -> Scheme<AnyDegree> {
    Scheme::new(AnyDegree::of_order(order).unwrap())
}

fn stages<S: Primitives<N> + Copy + 'static, const N: usize>(
    criterion: &mut Criterion,
    name: &str,
    problem: Problem<S, N>,
) {
    for stage in [Stage::Reconstruct, Stage::Predict, Stage::Flux, Stage::Step] {
        let mut group = criterion.benchmark_group(format!("{name}/{stage:?}").to_lowercase());
        group.throughput(Throughput::Elements(
            if stage == Stage::Step { CELLS } else { BATCH_CELLS } as u64,
        ));
        for order in 1..=MAX_ORDER {
            for &motion in MeshMotion::ALL {
                let mut work = None;
                group.bench_function(format!("{}/{order}", motion.name()), |bencher| {
                    bencher.iter(work.get_or_insert_with(|| {
                        problem.work(scheme(order).motion(motion), stage, CELLS)
                    }));
                });
            }
        }
    }
}

/// One Euler step by the owning solver, on a host's slices, and through the C interface.
fn embedding(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("embedding");
    group.throughput(Throughput::Elements(CELLS as u64));
    for order in [3, 5] {
        let mut solver = workloads::euler().solver(scheme(order), CELLS);
        let states = solver.states().iter().cycle().skip(CELLS - order).take(CELLS + 2 * order);
        let mut states: Vec<[f64; 3]> = states.map(|&state| state.into()).collect();
        let (mut widths, mut positions) =
            (vec![solver.widths()[0]; states.len()], vec![0.0; states.len()]);
        let mut stepper =
            Stepper::new(*solver.system(), scheme(order), [Boundary::PERIODIC; 2], CELLS).unwrap();

        group.bench_function(format!("solver/{order}"), |bencher| {
            bencher.iter(|| solver.step(f64::MAX).unwrap())
        });
        let mut cells = Cells::new(&mut states, &mut widths, &mut positions).unwrap();
        group.bench_function(format!("slices/{order}"), |bencher| {
            bencher.iter(|| {
                stepper
                    .time_step(&mut cells, 0.0)
                    .and_then(|dt| stepper.step(&mut cells, 0.0, dt))
                    .unwrap()
            });
        });
        #[cfg(feature = "ffi")]
        {
            let mut work = c::stepping(order, states, widths, positions);
            group.bench_function(format!("c/{order}"), |bencher| bencher.iter(&mut work));
        }
    }
}

#[cfg(feature = "ffi")]
#[allow(unsafe_code, reason = "calls the C interface")]
mod c {
    use std::ffi::c_void;
    use std::ptr::null_mut;

    #[repr(C)]
    struct Cells(*mut [f64; 3], *mut f64, *mut f64, usize, usize);

    const PERIODIC: i32 = 2;

    unsafe extern "C" {
        fn aleweno_setup_new() -> *mut c_void;
        fn aleweno_setup_euler(setup: *mut c_void, gamma: f64) -> i32;
        fn aleweno_setup_order(setup: *mut c_void, order: i32) -> i32;
        fn aleweno_setup_boundary(setup: *mut c_void, side: i32, kind: i32) -> i32;
        fn aleweno_stepper_new(
            setup: *mut c_void,
            capacity: usize,
            stepper: &mut *mut c_void,
        ) -> i32;
        fn aleweno_stepper_time_step(
            stepper: *mut c_void,
            cells: &Cells,
            time: f64,
            dt: &mut f64,
        ) -> i32;
        fn aleweno_stepper_step(
            stepper: *mut c_void,
            cells: &Cells,
            time: f64,
            dt: f64,
            fallback: *mut usize,
        ) -> i32;
    }

    pub fn stepping(
        order: usize,
        mut states: Vec<[f64; 3]>,
        mut widths: Vec<f64>,
        mut positions: Vec<f64>,
    ) -> impl FnMut() {
        let mut stepper = null_mut();
        // SAFETY: the calls follow the header.
        let status = unsafe {
            let setup = aleweno_setup_new();
            aleweno_setup_euler(setup, 1.4)
                | aleweno_setup_order(setup, order as i32)
                | aleweno_setup_boundary(setup, 0, PERIODIC)
                | aleweno_setup_boundary(setup, 1, PERIODIC)
                | aleweno_stepper_new(setup, super::CELLS, &mut stepper)
        };
        assert_eq!(status, 0);
        move || {
            let (cells, mut dt) = (
                Cells(
                    states.as_mut_ptr(),
                    widths.as_mut_ptr(),
                    positions.as_mut_ptr(),
                    states.len(),
                    3,
                ),
                0.0,
            );
            // SAFETY: the arrays are this closure's own, and have the stated length.
            let status = unsafe {
                aleweno_stepper_time_step(stepper, &cells, 0.0, &mut dt)
                    | aleweno_stepper_step(stepper, &cells, 0.0, dt, null_mut())
            };
            assert_eq!(status, 0);
        }
    }
}

fn main() {
    let quick = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    let criterion = &mut quick.configure_from_args();
    stages(criterion, "euler", workloads::euler());
    stages(criterion, "rrmhd", workloads::rrmhd());
    stages(criterion, "radiation", workloads::radiation());
    embedding(criterion);
    criterion.final_summary();
}
