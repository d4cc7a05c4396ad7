//! Plates with random outlines and holes.

use std::f64::consts::TAU;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Corner, Outline, circle, tiled};

/// An outline round `centre` that stays between about 0.4 and 1.2 times `size` from it, and cannot cross itself.
fn star(centre: [f64; 2], size: f64) -> impl Strategy<Value = Outline> {
    let corner = (0.6..1.0, -0.25..0.25, prop_oneof![Just(0.0), 0.05..0.4, -0.4..-0.05]);
    prop::collection::vec(corner, 5..12).prop_map(move |corners: Vec<(f64, f64, f64)>| {
        let step = TAU / corners.len() as f64;
        let place = |(k, &(radius, shift, turn)): (usize, &(f64, f64, f64))| {
            let (sin, cos) = (step * (k as f64 + shift)).sin_cos();
            Corner { at: [centre[0] + size * radius * cos, centre[1] + size * radius * sin], turn }
        };
        corners.iter().enumerate().map(place).collect()
    })
}

fn hole(centre: [f64; 2]) -> impl Strategy<Value = Option<Outline>> {
    prop::option::of(prop_oneof![
        star(centre, 0.1),
        (0.01..0.12).prop_map(move |radius| circle(centre, radius))
    ])
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 16, rng_seed: RngSeed::Fixed(7), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default()
    })]

    #[test]
    fn any_plate_is_tiled_without_folds(outer in star([0., 0.], 1.0), a in hole([-0.15, 0.02]), b in hole([0.15, -0.03])) {
        let outlines: Vec<Outline> = [Some(outer), a, b].into_iter().flatten().collect();
        let corners: usize = outlines.iter().map(|outline| outline.len().max(4)).sum();
        prop_assert!(tiled(&outlines).patches().len() <= 2 * corners);
    }
}
