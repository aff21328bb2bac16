//! What a step needs from its host.

use crate::support::*;
use aleweno::{Boundary, Cells, Primitives, Stepper};

#[test]
fn a_step_allocates_nothing() {
    let (mut euler, mut plasma) = (tube(air(), of_order(5), RAREFACTIONS, 300), stiff_tube(100));
    let mut stepper = Stepper::new(air(), of_order(5), [Boundary::WALL; 2], 90).unwrap();
    let mut states: Vec<[f64; 3]> =
        (0..100).map(|i| air().conserved(RAREFACTIONS[i / 50]).unwrap().into()).collect();
    let (mut widths, mut positions) = (vec![0.01; 100], vec![0.0; 100]);
    let counted = allocation_counter::measure(|| {
        for _ in 0..30 {
            euler.step(1.0).unwrap();
            plasma.step(1.0).unwrap();
            let mut cells = Cells::new(&mut states, &mut widths, &mut positions).unwrap();
            let dt = stepper.time_step(&mut cells, 0.0).unwrap();
            stepper.step(&mut cells, 0.0, dt).unwrap();
        }
    });
    assert!(euler.fallback_cells() > 0);
    assert_eq!(counted.count_total, 0);
}

#[test]
fn an_euler_cell_takes_under_200_bytes_at_any_order() {
    for order in [1, 8] {
        let counted = allocation_counter::measure(|| {
            _ = tube(air(), of_order(order), SOD, 100_000).step(1.0).unwrap()
        });
        assert!(counted.bytes_max < 200 * 100_000, "{counted:?}");
    }
}
