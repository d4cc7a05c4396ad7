use igabem::boundary::{Boundary, shapes};
use igabem::io::{SurfaceField, write_vtu};
use igabem::{Point, Vector, collocation::Collocation, kernel::Laplace, space::TrialSpace};

/// The density of a sphere of radius 2 at the potential z, which is 3z/2.
pub fn field_on_sphere(name: &str) -> SurfaceField {
    let sphere = Boundary::new(shapes::sphere(2.0).unwrap()).unwrap();
    let space = TrialSpace::uniform(&sphere, 5).unwrap();
    let solution = Collocation::new(&sphere, Laplace).space(space).tolerance(1e-5).solve(|p| p.position.z);
    SurfaceField::new(name, solution.unwrap().density(), 2000).unwrap()
}

#[test]
fn a_vtu_file_holds_the_density_on_the_outward_surface() {
    let name = "a <b> & \"c\"";
    let mut out = Vec::new();
    write_vtu(&mut out, &field_on_sphere(name)).unwrap();
    let document = roxmltree::Document::parse(str::from_utf8(&out).unwrap()).unwrap();
    let array = |name| -> Vec<f64> {
        let node = document.descendants().find(|node| node.attribute("Name") == Some(name)).unwrap();
        node.text().unwrap().split_whitespace().map(|word| word.parse().unwrap()).collect()
    };
    let points: Vec<_> = array("Points").chunks(3).map(Point::from_slice).collect();
    assert_eq!(points.len(), array(name).len());
    for (point, value) in points.iter().zip(array(name)) {
        assert!((point.coords.norm() - 2.0).abs() < 1e-14);
        assert!((value - 1.5 * point.z).abs() < 0.1, "{value} at {point}");
    }
    let cone = |cell: &[f64]| {
        let [a, b, c, d]: [Vector; 4] = [0, 1, 2, 3].map(|corner| points[cell[corner] as usize].coords);
        (a.dot(&b.cross(&c)) + a.dot(&c.cross(&d))) / 6.0
    };
    let volume: f64 = array("connectivity").chunks(4).map(cone).sum();
    assert!((volume / (32.0 / 3.0 * std::f64::consts::PI) - 1.0).abs() < 0.01, "{volume}");
    assert_eq!(array("connectivity").len(), 4 * array("body").len());
}
