//! Trial spaces and collocation points.

use approx::assert_relative_eq;
use igabem::Point;
use igabem::collocation::Collocation;
use igabem::kernel::Laplace;
use igabem::space::{CollocationPoints, Continuity, TrialSpace};
use igabem::spline::KnotVector;
use proptest::prelude::*;

use super::cases::model;

#[test]
fn the_torus_gets_continuous_functions_unless_told_otherwise() {
    let torus = model("torus");
    let dimension = |continuity| TrialSpace::with_continuity(&torus, 2, continuity).unwrap().dimension();
    assert_eq!(
        [Continuity::OfGeometry, Continuity::Broken, Continuity::Order(1)].map(dimension),
        [81, 144, 36]
    );
}

#[test]
fn improved_greville_points_leave_the_ends() {
    let basis = KnotVector::clamped(2, &[0.0, 1.0, 2.0], 1).unwrap();
    assert_eq!(CollocationPoints::Greville.abscissae(&basis), [0.0, 0.5, 1.5, 2.0]);
    assert_eq!(CollocationPoints::ImprovedGreville.abscissae(&basis), [0.25, 0.5, 1.5, 1.75]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// The condition of Schoenberg and Whitney, without which the functions cannot be told apart.
    #[test]
    fn each_function_has_its_own_point(degree in 0..7usize, spans in prop::collection::vec((0.1..2.0, 1..8usize), 1..6)) {
        let (mut knots, mut end) = (vec![0.0; degree + 1], 0.0);
        for (index, (length, multiplicity)) in spans.iter().enumerate() {
            end += length;
            knots.extend(vec![end; if index + 1 == spans.len() { degree + 1 } else { (degree + 1).min(*multiplicity) }]);
        }
        let basis = KnotVector::new(degree, knots).unwrap();
        for kind in [CollocationPoints::Auto, CollocationPoints::ImprovedGreville] {
            let points = kind.abscissae(&basis);
            prop_assert_eq!(points.len(), basis.dimension());
            prop_assert!(points.windows(2).all(|pair| pair[0] < pair[1]));
            prop_assert!(points.iter().enumerate().all(|(j, &t)| basis.support(j)[0] < t && t < basis.support(j)[1]));
        }
    }
}

#[test]
fn every_kind_of_points_and_every_low_degree_solves() {
    let (saddle, at) = (model("saddle").without_grading(), Point::new(0.5, 1.0, 3.0));
    let potential = |degree, points| {
        let space = TrialSpace::uniform(&saddle, degree).unwrap().refined(3).unwrap();
        let system = Collocation::new(&saddle, Laplace).space(space).points(points).assemble().unwrap();
        system.solve_for_density(|point| point.position.x.cos()).unwrap().potential(&at).unwrap()
    };
    let best = potential(5, CollocationPoints::Auto);
    use CollocationPoints::{Gauss, Greville, ImprovedGreville};
    for (degree, accuracy) in [(0, 1e-2), (1, 1e-2), (2, 1e-4), (3, 1e-4)] {
        for points in [Greville, ImprovedGreville, Gauss] {
            assert_relative_eq!(potential(degree, points), best, max_relative = accuracy);
        }
    }
}
