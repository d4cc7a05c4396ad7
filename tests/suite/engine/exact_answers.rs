//! The random problems are valid and their answers exact. Nothing here calls the solver.

use std::f64::consts::{PI, TAU};

use igabem::problem::Conductor;
use igabem::{Complex64, Point, Vector};

use super::random::capacitance::{Arrangement, voltages};
use super::random::conditions::Kind;
use super::random::dice::Dice;
use super::random::layout::{GAPS, RATIOS};
use super::random::potential::{Equation, Potential};
use super::random::sheet::Sheet;
use super::random::solution::{Source, along};
use super::random::{Question, RandomProblem, measures};

/// Enough seeds for every kind of body and source to come up several times.
const SEEDS: u64 = 120;

fn potentials() -> impl Iterator<Item = (u64, Potential)> {
    (0..SEEDS).filter_map(|seed| match RandomProblem::new(seed).question {
        Question::Potential(potential) => Some((seed, potential)),
        Question::Capacitance(_) => None,
    })
}

#[test]
fn the_dice_are_splitmix64() {
    let mut dice = Dice::new(1_234_567);
    assert_eq!([dice.bits(), dice.bits()], [6_457_827_717_110_365_317, 3_203_168_211_198_807_973]);
}

#[test]
fn the_draw_reaches_the_hard_cases() {
    let all: Vec<_> = potentials().map(|(_, potential)| potential).collect();
    assert!(all.iter().any(|problem| problem.layout.ratio() > 0.8 * RATIOS[1]));
    assert!(all.iter().any(|problem| problem.layout.narrowest() < 1.2 * GAPS[0]));
    let text: String = (0..SEEDS).map(|seed| format!("{}\n", RandomProblem::new(seed))).collect();
    let words = "Laplace Yukawa Helmholtz inside outside sphere: box: cylinder: torus: ellipsoid: disk: plate: :DNR \
                 detail=1e-3 +step +patch +gradients +fluxes two nested ground neutral charged";
    for word in words.split(' ') {
        assert!(text.contains(word), "{word}");
    }
}

#[test]
fn solutions_meet_their_equation_and_have_their_gradient() {
    for (seed, Potential { layout, solution, points, .. }) in potentials() {
        for point in &points {
            let length = layout.clearance(point).min(solution.rate.norm().recip());
            // A power of two is added without rounding. Differences of second order then leave about 1e-6.
            let step = (1e-3 * length).log2().floor().exp2();
            let (value, gradient) = solution.at(point, None);
            let scale = gradient.norm() + (value.norm() + 1e-6) / length;
            let mut divergence = Complex64::ZERO;
            for axis in 0..3 {
                let [ahead, behind] =
                    [step, -step].map(|step| solution.at(&(point + Vector::ith(axis, step)), None));
                let slope = (ahead.0 - behind.0) / (2.0 * step);
                assert!((slope - gradient[axis]).norm() < 1e-4 * scale, "seed {seed}");
                divergence += (ahead.1[axis] - behind.1[axis]) / (2.0 * step);
            }
            assert!(
                (divergence - solution.rate.powi(2) * value).norm() < 1e-4 * scale / length,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn sheets_are_the_integrals_that_define_them() {
    // The midpoint rule on the unit square, with its error of second order extrapolated away.
    let integral = |integrand: &dyn Fn(f64, f64) -> f64| {
        let [coarse, fine] = [200, 400].map(|n: i32| {
            let node = |k: i32| (f64::from(k) + 0.5) / f64::from(n);
            (0..n * n).map(|k| integrand(node(k / n), node(k % n))).sum::<f64>() / f64::from(n * n)
        });
        (4.0 * fine - coarse) / 3.0
    };
    let ring = |radius: f64, turn: f64| Vector::new((TAU * turn).cos(), (TAU * turn).sin(), 0.0) * radius;
    let points = [[0.3, 0.2, 0.7], [2.0, 0.0, -0.9], [-2.5, 1.0, 0.6], [0.0, 0.0, -1.0], [30.0, -20.0, 10.0]];
    for point in points.map(Vector::from) {
        let angle = integral(&|u, v| 4.0 * u * point.z / (point - ring(2.0 * u, v)).norm().powi(3));
        let charged = integral(&|u, v| 8.0 / (point - Vector::new(4.0 * u - 2.0, 2.0 * v - 1.0, 0.0)).norm());
        let conductor = integral(&|u, v| {
            2.0 * (0.5 * PI * u).sin() / (point - ring(2.0 * (0.5 * PI * u).sin(), v)).norm()
        });
        for (sheet, expected) in [
            (Sheet::SolidAngle { radius: 2.0 }, angle),
            (Sheet::Charged { half: [2.0, 1.0] }, charged),
            (Sheet::Conductor { radius: 2.0 }, conductor),
        ] {
            assert!((sheet.at(&point).0 - expected).abs() < 1e-9, "{sheet:?} at {point:?}");
            let far = Vector::x() * 1e6;
            assert!((sheet.at(&far).0 * far.norm() - sheet.charge()).abs() < 1e-9, "{sheet:?}");
        }
    }
}

#[test]
fn sheets_have_their_steps() {
    for (x, inside) in [(0.0, 1.0), (1.0 - 1e-12, 1.0), (1.0 + 1e-12, 0.0), (3.0, 0.0)] {
        let point = Vector::x() * x;
        assert!((Sheet::SolidAngle { radius: 1.0 }.at(&point).0 - inside).abs() < 1e-14);
        assert!((Sheet::Charged { half: [1.0, 0.5] }.at(&point).1.z + TAU * inside).abs() < 1e-14);
    }
}

#[test]
fn data_are_the_limits_from_the_domain() {
    let mut sheets = 0;
    for (seed, Potential { layout, solution, conditions, .. }) in potentials() {
        for term in &solution.terms {
            let Source::Sheet { sheet, frame, face } = term.source else { continue };
            let body = &layout.bodies[term.body];
            let Some(face) = face else {
                let rim = (0..8).map(|k| {
                    frame * (Point::new(f64::from(k).cos(), f64::from(k).sin(), 0.0) * sheet.radius())
                });
                assert!(
                    rim.into_iter().all(|point| body.clearance(&point).abs() < 1e-9 * body.shape.size()),
                    "seed {seed}"
                );
                continue;
            };
            let [on, above] = [0.0, 1e-5].map(|height| frame * Point::new(0.0, 0.0, height * sheet.radius()));
            let (datum, limit) = (solution.at(&on, Some(face)), solution.at(&above, None));
            assert!(body.clearance(&above) > 0.0 && (datum.0 - limit.0).norm() < 1e-2, "seed {seed}");
            if conditions.on_body(body).any(|kind| kind != Kind::Dirichlet) {
                let jump = along(&(datum.1 - limit.1), &(frame * Vector::z()));
                assert!(jump.norm() < 1e-2 * limit.1.norm(), "seed {seed}");
            }
            sheets += 1;
        }
    }
    assert!(sheets > 10);
}

#[test]
fn the_cubature_of_fluxes_meets_the_law_of_gauss() {
    let is_plain =
        |problem: &Potential| problem.equation == Equation::Laplace && problem.solution.has_points_only();
    let plain: Vec<_> = potentials().filter(|(_, problem)| is_plain(problem)).collect();
    assert!(plain.len() > 10);
    for (seed, Potential { layout, solution, .. }) in plain {
        for (index, body) in layout.bodies.iter().enumerate() {
            let flux: Complex64 =
                (0..body.shape.faces()).map(|face| measures::flux_by_cubature(body, face, &solution)).sum();
            let error = (flux - measures::flux_by_gauss(&layout, &solution, index)).norm();
            assert!(error < 1e-11 * layout.diameter(), "seed {seed}: {error:e}");
        }
    }
}

#[test]
fn the_largest_value_of_one_source_is_its_amplitude() {
    for (seed, Potential { layout, mut solution, .. }) in potentials() {
        solution.terms.retain(|term| matches!(term.source, Source::Point { axis: None, .. }));
        solution.terms.truncate(1);
        solution.level = Complex64::ZERO;
        if let Some(term) = solution.terms.first() {
            let share = measures::largest_value(&layout, &solution) / term.amplitude.norm();
            assert!((share - 1.0).abs() < 1e-2, "seed {seed}: {share}");
        }
    }
}

#[test]
fn the_library_sees_the_same_bodies_and_domain() {
    for (seed, Potential { layout, points, solution, .. }) in potentials() {
        let boundary = layout.boundary().unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert_eq!(boundary.bodies().len(), layout.bodies.len(), "seed {seed}");
        let domain = layout.is_interior().then_some(0);
        assert!(points.iter().all(|point| boundary.body_containing(point) == domain), "seed {seed}");
        for term in solution.terms.iter().filter(|term| term.is_point()) {
            assert_ne!(boundary.body_containing(&term.extent().0), domain, "seed {seed}");
        }
        for (number, (body, face)) in layout.faces().enumerate() {
            let body = &layout.bodies[body];
            let closest = boundary.closest(&body.chart(face, [0.3, 0.6]).0, 1e-8 * body.shape.size());
            assert_eq!(
                closest.map(|closest| boundary.patches()[closest.patch].face()),
                Some(number),
                "seed {seed}"
            );
        }
    }
}

/// The charges in two spheres apart, from Kelvin's images, with the first at potential 1.
fn images([a, b]: [f64; 2], distance: f64) -> [f64; 2] {
    let (mut charge, mut offset, mut totals) = (a, 0.0, [0.0; 2]);
    while charge > 1e-20 * b {
        let (image, from_first) = (-charge * b / (distance - offset), distance - b * b / (distance - offset));
        totals = [totals[0] + charge, totals[1] + image];
        (charge, offset) = (-image * a / from_first, a * a / from_first);
    }
    totals
}

#[test]
fn the_series_agree_with_images_and_closed_forms() {
    let agree = |found: f64, expected: f64, digits: f64| {
        assert!((found / expected - 1.0).abs() < digits, "{found} {expected}")
    };
    for (a, b, gap) in [(1.0, 1.0, 1.0), (3.0, 0.5, 1e-3), (1.0, 1e-2, 0.2)] {
        let matrix = Arrangement::Apart.matrix([a, b], gap);
        let [first, second] = [[a, b], [b, a]].map(|radii| images(radii, a + b + gap));
        for (found, expected) in matrix.iter().zip([first[0], first[1], second[1], second[0]]) {
            agree(*found, expected, 1e-11);
        }
        // A ground plane acts as a mirrored sphere at the opposite potential.
        let mirrored = images([b, b], 2.0 * (b + gap));
        agree(Arrangement::Grounded.matrix([a, b], gap)[0], mirrored[0] - mirrored[1], 1e-11);
    }
    let concentric = Arrangement::Nested.matrix([3.0, 1.0], 2.0);
    concentric
        .iter()
        .zip([4.5, -1.5, -1.5, 1.5])
        .for_each(|(found, expected)| agree(*found, expected, 1e-14));
    // A small offset c adds a·b·c²/((a³ − b³)(a − b)) of the whole.
    agree(Arrangement::Nested.matrix([3.0, 1.0], 1.99)[3], 1.5 * (1.0 + 3e-4 / 52.0), 1e-9);
    // To a speck, either side of a large sphere is a ground plane.
    let [apart, nested] =
        [Arrangement::Apart, Arrangement::Nested].map(|kind| kind.matrix([1e5, 1.0], 2e-3)[3]);
    agree(0.5 * (apart + nested), Arrangement::Grounded.matrix([1e5, 1.0], 2e-3)[0], 1e-8);
    // A charge q in a shell at 2 V floats q·(1/b − 1/a) above it.
    agree(voltages(&concentric, &[Conductor::Voltage(2.0), Conductor::Charge(3.0)])[1], 4.0, 1e-14);
}
