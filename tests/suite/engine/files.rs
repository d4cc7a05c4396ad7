//! Reference entries and real files.

use approx::assert_relative_eq;
use igabem::boundary::Boundary;
use igabem::kernel::Laplace;
use igabem::problem::Problem;
use igabem::space::TrialSpace;
use igabem::spline::KnotVector;
use igabem::surface::Surface;
use igabem::{Point, Vector, io};

use super::accuracy::honest;
use super::cases::{Data, LAPLACE, model, point_source};
use super::gauss_rule::matrix;
use crate::shared;

fn read(file: &str) -> Boundary {
    Boundary::new(io::read_geometry(shared("geometry").join(file)).unwrap()).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn the_gauss_rule_gives_the_reference_entries() {
    let (torus, saddle) = (model("torus"), model("saddle").without_grading());
    let u =
        KnotVector::new(2, vec![-3., -3., -3., -2.4, -1.5, -1.5, 0., 0., 1.5, 1.5, 2.4, 3., 3., 3.]).unwrap();
    let v = KnotVector::clamped(2, &[-1.0, -0.5, 0.0, 0.5, 1.0], 2).unwrap();
    let spaces =
        [TrialSpace::from_knots(&torus, [[u, v]]), TrialSpace::uniform(&saddle, 2).unwrap().refined(2)];
    for ((name, boundary), space) in [("torus", &torus), ("saddle", &saddle)].into_iter().zip(spaces) {
        let matrix = matrix(boundary, Laplace, space.unwrap(), 1e-10);
        let table = std::fs::read_to_string(shared(&format!("reference/{name}_entries.csv"))).unwrap();
        assert_eq!(table.lines().count(), 1 + 4 * matrix.ncols());
        for line in table.lines().skip(1) {
            let row: Vec<f64> = line.split(',').map(|field| field.parse().unwrap()).collect();
            assert_relative_eq!(matrix[(row[0] as usize, row[1] as usize)], row[4], max_relative = 1e-10);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn files_give_their_known_capacitances() {
    let spline = [
        ("geopdes/bembel_cube.dat", 0.66067815, 1e-6),
        ("geopdes/bembel_inadmissible_example.dat", 0.66067815, 1e-6),
        ("geopdes/bembel_pillbox.dat", 1.1914985, 1e-6),
        ("gismo/sphere1.xml", 1.0, 1e-8),
    ];
    let cad = [
        ("step/cube-in.step", 0.66067815 / 0.0254, 1e-4),
        ("step/pygem_test_pipe.step", 2507.7024, 1e-4),
        ("iges/cube1000.igs", 0.66067815 * 124_999_900.59f64.cbrt(), 1e-4),
    ];
    for (file, exact, tolerance) in
        spline.into_iter().chain(cad.into_iter().filter(|_| cfg!(feature = "cad")))
    {
        let found = Problem::new(&read(file), Laplace).tolerance(tolerance).capacitance().unwrap();
        assert!(found.report().converged, "{file}");
        assert_relative_eq!(found.matrix()[(0, 0)], exact, max_relative = tolerance);
    }
}

/// The deepest of some points below the patches.
fn deep_point(boundary: &Boundary) -> Point {
    let below = boundary.patches().iter().take(40).flat_map(|patch| {
        let foot = patch.surface().derivatives(patch.surface().domain().map(|[a, b]| 0.47 * a + 0.53 * b), 1);
        let inward =
            foot.area_normal().normalize() * -patch.orientation() * boundary.bounding_box().diameter();
        (2..7).map(move |k| foot.position() + inward / 2f64.powi(k))
    });
    let depth = |point: &Point| boundary.closest(point, f64::MAX).unwrap().distance;
    let inside =
        below.filter(|point| boundary.body_containing(point).is_some()).map(|point| (depth(&point), point));
    inside.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
}

#[test]
#[ignore = "needs ../shared"]
fn every_closed_file_gives_a_capacitance_and_reproduces_a_point_source() {
    let table = std::fs::read_to_string(shared("geometry/SOURCES.tsv")).unwrap();
    let rows = table.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let files: Vec<_> = rows.filter(|row| row[5] == "read" && row[8] == "yes").map(|row| row[0]).collect();
    assert!(files.len() > 20);
    for file in files {
        let cad = file.starts_with("step") || file.starts_with("iges");
        if cad && !cfg!(feature = "cad") {
            continue;
        }
        let boundary = read(file);
        let report = Problem::new(&boundary, Laplace).capacitance().unwrap().report().clone();
        assert!(report.converged, "{file}: {report:?}");
        let (bounds, source) = (boundary.bounding_box(), deep_point(&boundary));
        let at = vec![bounds.centre() + Vector::new(0.5, 0.6, 0.4) * bounds.diameter()];
        let case =
            point_source("file", move || boundary.clone(), LAPLACE, source.into(), Data::Dirichlet, at);
        let run = honest(&case, if cad { 1e-4 } else { 1e-5 });
        println!(
            "{file}: {} unknowns in {:.1} s; the source to {:.0e}",
            report.unknowns, report.seconds, run.error
        );
    }
}
