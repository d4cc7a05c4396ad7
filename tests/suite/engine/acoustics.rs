//! Hard screens, walls that absorb, penetrable bodies and point sources, against series and identities.

use std::f64::consts::PI;

use igabem::boundary::{Boundary, Geometry, Selection, shapes};
use igabem::device::Materials;
use igabem::formulation::BurtonMiller;
use igabem::kernel::{GroundPlane, Helmholtz, Laplace};
use igabem::problem::{Field, Probes, Problem, Scattering, Wall};
use igabem::{Complex64, Point, Vector};

use super::cases::{fibonacci, hankel, model};
use super::refusals::refused;

/// The first resonances of the unit ball, with a soft and with a hard wall.
const SOFT_RESONANCE: f64 = PI;
const HARD_RESONANCE: f64 = 2.081_575_977_818_101;
const ORDERS: usize = 24;

fn fluids(descriptions: &str, materials: &[[f64; 2]]) -> Boundary {
    let geometry: Geometry = descriptions.split(' ').map(|text| shapes::parse(text).unwrap()).collect();
    let add = |all: Materials, (body, &[index, density]): (usize, &[f64; 2])| {
        all.penetrable(Selection::bodies([body]), index, density)
    };
    Boundary::with_materials(geometry, &materials.iter().enumerate().fold(Materials::default(), add)).unwrap()
}

fn problem(boundary: &Boundary, wavenumber: f64, tolerance: f64) -> Problem<Complex64> {
    Problem::new(boundary, Helmholtz::new(wavenumber).unwrap()).tolerance(tolerance)
}

#[track_caller]
fn solved(problem: &Problem<Complex64>, wave: Scattering, probes: Probes) -> Field<Complex64> {
    let field = problem.scattered(&wave, &probes).unwrap();
    assert!(field.report().converged, "{:?}", field.report());
    field
}

fn toward(directions: impl IntoIterator<Item = Vector>) -> Probes {
    Probes::default().with_far_field(directions)
}

fn upward() -> Scattering {
    Scattering::plane_wave(Vector::z())
}

/// u and (1/ρ)·∂u/∂r of hₙ(kr) at `radius`. Their real parts are those of jₙ.
fn mode(n: usize, [wavenumber, density]: [f64; 2], radius: f64) -> [Complex64; 2] {
    let h = hankel(n + 2, wavenumber * radius);
    [h[n], (h[n] * (n as f64 / radius) - h[n + 1] * wavenumber) / density]
}

/// The c with which jₙ + c·hₙ has its value and its flux in the `ratio`.
fn reflection(own: [Complex64; 2], ratio: [Complex64; 2]) -> Complex64 {
    -(ratio[0] * own[1].re - ratio[1] * own[0].re) / (ratio[0] * own[1] - ratio[1] * own[0])
}

/// Asserts the far field of the unit sphere in an upward wave, whose modes have the `ratio` on its surface.
#[track_caller]
fn assert_series(
    problem: &Problem<Complex64>,
    wave: Scattering,
    [k, tolerance]: [f64; 2],
    ratio: impl Fn(usize) -> [Complex64; 2],
) {
    let directions = [Vector::z(), Vector::new(0.8, 0.0, 0.6), -Vector::z()];
    let exact = directions.map(|direction| {
        let legendre = (0..ORDERS).scan([0.0, 1.0], |[before, now], n| {
            let (own, n) = (*now, n as f64);
            (*before, *now) = (own, ((2.0 * n + 1.0) * direction.z * own - n * *before) / (n + 1.0));
            Some((2.0 * n + 1.0) * own)
        });
        let terms =
            legendre.enumerate().map(|(n, factor)| reflection(mode(n, [k, 1.0], 1.0), ratio(n)) * factor);
        terms.sum::<Complex64>() / (Complex64::I * k)
    });
    let (field, largest) =
        (solved(problem, wave, toward(directions)), exact.iter().map(|f| f.norm()).fold(0.0, f64::max));
    let error =
        field.far_field().iter().zip(exact).map(|(found, exact)| (found - exact).norm()).fold(0.0, f64::max);
    assert!(error < tolerance * largest, "{:e} at k = {k}", error / largest);
}

#[test]
fn hard_and_absorbing_spheres_at_resonances() {
    for (k, admittance) in [(SOFT_RESONANCE, Complex64::new(0.5, 0.2)), (HARD_RESONANCE, Complex64::ZERO)] {
        let (sphere, ratio) =
            (problem(&model("sphere"), k, 1e-6), |_| [1.0.into(), -Complex64::I * k * admittance]);
        assert_series(&sphere, upward().admittance(admittance), [k, 1e-6], ratio);
        let combined = sphere.tolerance(1e-3).formulation(BurtonMiller);
        assert_series(&combined, upward().admittance(admittance), [k, 1e-3], ratio);
    }
}

#[test]
fn a_penetrable_sphere_at_resonances_of_either_medium() {
    for (k, index, density) in
        [(SOFT_RESONANCE, 0.7, 2.0), (HARD_RESONANCE, SOFT_RESONANCE / HARD_RESONANCE, 0.01)]
    {
        let sphere = problem(&fluids("sphere", &[[index, density]]), k, 1e-6);
        assert_series(&sphere, upward(), [k, 1e-6], |n| {
            mode(n, [index * k, density], 1.0).map(|own| own.re.into())
        });
    }
}

#[test]
fn a_coating_on_a_core_that_would_resonate() {
    let (k, [index, density], core) = (2.5, [SOFT_RESONANCE / 1.5, 2.0], [1.3, 0.5]);
    let through_coating = |n: usize, ratio| {
        let factor = reflection(mode(n, [index * k, density], 0.6), ratio);
        mode(n, [index * k, density], 1.0).map(|own| factor * own + own.re)
    };
    let coated = |materials: &[[f64; 2]]| problem(&fluids("sphere sphere:radius=0.6", materials), k, 1e-4);
    assert_series(&coated(&[[index, density]]), upward(), [k, 1e-4], |n| {
        through_coating(n, [0.0.into(), 1.0.into()])
    });
    assert_series(&coated(&[[index, density], core]), upward(), [k, 1e-4], |n| {
        through_coating(n, mode(n, [core[0] * k, core[1]], 0.6).map(|own| own.re.into()))
    });
}

#[test]
fn the_scattered_field_is_continuous_across_an_interface() {
    let at = [1.0 - 1e-7, 1.0, 1.0 + 1e-7].map(|radius| Point::new(0.6, 0.0, 0.8) * radius);
    let sphere = problem(&fluids("sphere", &[[1.5, 3.0]]), 1.0, 1e-4);
    let field = solved(&sphere, upward(), Probes::at(at));
    assert!(
        field.potentials().windows(2).all(|pair| (pair[0] - pair[1]).norm() < 2e-4),
        "{:?}",
        field.potentials()
    );

    // Only the mode of order 0 reaches the centre.
    let ([value, flux], inner) =
        (mode(0, [1.0, 1.0], 1.0), mode(0, [1.5, 3.0], 1.0).map(|own| own.re.into()));
    let centre = (reflection([value, flux], inner) * value + value.re) / inner[0] - 1.0;
    assert!((field.at(&Probes::at([Point::origin()])).unwrap().potentials()[0] - centre).norm() < 1e-4);

    let unseen = solved(
        &problem(&fluids("sphere", &[[1.0, 1.0]]), 1.0, 1e-2),
        upward(),
        Probes::at([Point::origin()]),
    );
    assert_eq!(unseen.potentials(), [Complex64::ZERO]);
}

#[test]
#[cfg(feature = "cad")]
fn two_boxes_in_contact_are_the_cube_that_they_make() {
    let echo = |boundary: Boundary| {
        solved(&problem(&boundary, 1.0, 1e-2), upward(), toward([-Vector::z()])).far_field()[0]
    };
    let whole = echo(fluids("cube", &[[1.5, 2.0]]));
    let parts =
        echo(fluids("cube:size=1,1,0.4 cube:size=1,1,0.6,at=0,0,0.4", &[[1.5, 2.0], [1.500_001, 2.0]]));
    assert!((parts - whole).norm() < 1e-2 * whole.norm(), "{parts}, not {whole}");
}

/// Im F ahead, and k/4π times the power that is scattered.
fn powers(field: &Field<Complex64>, wavenumber: f64) -> [f64; 2] {
    let around = field.at(&toward(fibonacci(4000, 1.0).iter().map(|point| point.coords))).unwrap();
    [
        field.far_field()[0].im,
        wavenumber * around.far_field().iter().map(|f| f.norm_sqr()).sum::<f64>() / 4000.0,
    ]
}

#[test]
fn screens_are_reciprocal_and_keep_or_absorb_the_energy() {
    let (plate, first, second) =
        (problem(&model("plate"), 3.0, 1e-5), Vector::new(1.0, 2.0, 3.0), Vector::new(-2.0, 0.5, 1.0));
    for admittance in [0.0, 0.5] {
        let wave = |direction| Scattering::plane_wave(direction).admittance(admittance);
        let plate = plate.clone().tolerance(if admittance == 0.0 { 1e-5 } else { 1e-4 });
        let (there, back) = (
            solved(&plate, wave(first), toward([first, second])),
            solved(&plate, wave(-second), toward([-first])),
        );
        assert!((there.far_field()[1] - back.far_field()[0]).norm() < 1e-5 + 1e-4 * admittance);
        let [taken, scattered] = powers(&there, 3.0);
        assert!(
            if admittance == 0.0 { (taken - scattered).abs() < 1e-5 } else { taken > 1.5 * scattered },
            "{taken}, {scattered}"
        );
    }
}

#[test]
#[ignore = "takes a minute"]
fn a_hard_plate_is_the_limit_of_a_thinning_box() {
    let ahead = |shape: &str| {
        solved(&problem(&model(shape), 3.0, 2e-3), upward().wall(Wall::Hard), toward([Vector::z()]))
            .far_field()[0]
    };
    let plate = ahead("plate");
    let misses = ["0.04", "0.01", "0.0025"]
        .map(|height| (ahead(&format!("cube:size=1,1,{height}")) / plate - 1.0).norm());
    println!("{misses:?}");
    assert!(misses.windows(2).all(|pair| pair[1] < 0.4 * pair[0]) && misses[2] < 0.03, "{misses:?}");
}

#[test]
fn a_point_source_is_reciprocal_to_a_plane_wave() {
    let (source, direction) = (Point::new(0.3, 0.2, 1.1), Vector::new(0.0, 0.6, -0.8));
    let above_ground = problem(&model("sphere"), 1.0, 1e-4).ground_plane(GroundPlane::new(2, -2.0).unwrap());
    let long_wave = problem(&model("sphere"), 0.01, 1e-4);
    for problem in [above_ground, long_wave, problem(&fluids("sphere", &[[1.2, 0.5]]), 1.0, 1e-4)] {
        let far = solved(&problem, Scattering::point_source(source).wall(Wall::Hard), toward([-direction]))
            .far_field()[0];
        let near = solved(&problem, Scattering::plane_wave(direction).wall(Wall::Hard), Probes::at([source]));
        let allowed = 1e-4 * (near.report().potential_scale + 4.0 * PI * far.norm());
        assert!((4.0 * PI * far - near.potentials()[0]).norm() < allowed, "{far}, {:?}", near.potentials());
    }
}

#[test]
fn what_makes_no_wave_is_refused() {
    let (sphere, lens, none) =
        (problem(&model("sphere"), 1.0, 1e-2), fluids("sphere", &[[1.5, 1.0]]), Probes::default());
    refused(sphere.scattered(&Scattering::point_source(Point::origin()), &none), "inside");
    refused(sphere.scattered(&Scattering::point_source(Point::new(0.0, 0.0, 1.0)), &none), "on the surface");
    refused(sphere.scattered(&upward().admittance(-1.0), &none), "amplify");
    refused(problem(&lens, 1.0, 1e-2).scattered(&upward(), &none.clone().with_fluxes()), "no fluxes");
    refused(Problem::new(&lens, Laplace).capacitance(), "only a scattering problem");
    let of = |shape: &str, index: Complex64| {
        Boundary::with_materials(
            shapes::parse(shape).unwrap(),
            &Materials::default().penetrable(Selection::bodies([0]), index, 1.0),
        )
    };
    refused(of("disk", 1.5.into()), "needs a volume");
    refused(of("sphere", Complex64::new(1.5, -0.1)), "grow");
}
