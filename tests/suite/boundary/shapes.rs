//! The built-in shapes, their descriptions, and geometries placed and merged.

use std::f64::consts::PI;

use igabem::boundary::{Boundary, Survey, shapes};
use igabem::surface::Surface;
use igabem::{Point, Vector};

use super::{assert_close, boundary, model};

#[test]
fn shapes_have_their_areas_volumes_and_outward_normals() {
    let cases = [
        ("torus", 1, 12.0 * PI * PI, Some(6.0 * PI * PI)),
        ("torus:major=1,minor=0.001", 1, 4e-3 * PI * PI, Some(2e-6 * PI * PI)),
        ("sphere:radius=2", 6, 16.0 * PI, Some(32.0 * PI / 3.0)),
        ("cube:size=1,2,3", 6, 22.0, Some(6.0)),
        ("cube:size=1,1,1e-4", 6, 2.0004, Some(1e-4)),
        ("cylinder:radius=2,height=3", 3, 20.0 * PI, Some(12.0 * PI)),
        ("cylinder:height=1e4", 3, 20_002.0 * PI, Some(1e4 * PI)),
        ("disk:radius=3", 1, 9.0 * PI, None),
        ("plate:size=1000,1", 1, 1000.0, None),
        ("plate:size=1e-6,1", 1, 1e-6, None),
    ];
    for (description, patches, area, volume) in cases {
        let shape = boundary(description);
        assert_eq!((shape.patches().len(), shape.bodies().len()), (patches, 1), "{description}");
        assert_close(shape.area(), area, 1e-13);
        assert_close(shape.volume().unwrap_or(-1.0), volume.unwrap_or(-1.0), 1e-12);
        assert!(shape.patches().iter().all(|patch| patch.orientation() == 1.0), "{description}");
        assert_eq!(shape.warnings(), [""; 0]);
    }
}

#[test]
fn the_papers_shapes_have_its_parameters() {
    let [torus, saddle] =
        ["torus", "saddle"].map(|name| boundary(name).without_grading().patches()[0].clone());
    for (at, point) in
        [([-3.0, -1.0], [-2.0, 0.0, 0.0]), ([0.0; 2], [4.0, 0.0, 0.0]), ([1.5, 0.5], [0.0, 3.0, 1.0])]
    {
        assert!((torus.surface().position(at) - Point::from(point)).norm() < 1e-14);
    }
    assert_eq!([0, 1].map(|d| torus.surface().breaks(d)), [[-1.5, 0.0, 1.5], [-0.5, 0.0, 0.5]]);
    assert_eq!([0, 1].map(|d| [torus.is_closed(d), saddle.is_closed(d)]), [[true, false]; 2]);
    assert_eq!(saddle.surface().domain(), [[-1.0, 1.0]; 2]);
    assert_eq!(saddle.surface().position([0.5, -0.25]), Point::new(0.5, -0.25, 0.1875));
}

#[test]
fn the_box_is_tight_also_where_no_knot_is_on_it() {
    let axis = Vector::new(1.0, 2.0, 3.0);
    let up = igabem::nalgebra::Rotation3::new(axis.normalize() * 40_f64.to_radians()) * Vector::z();
    let circle = up.map(|c| (1.0 - c * c).sqrt());
    for (shape, half) in
        [("torus", (3.0 * circle).add_scalar(1.0)), ("disk", circle), ("sphere", Vector::repeat(1.0))]
    {
        let bounds = boundary(&format!("{shape}:rotate=1,2,3,40,at=5,0,0")).bounding_box();
        let centre = Point::new(5.0, 0.0, 0.0);
        assert!((bounds.max - half - centre).norm() + (bounds.min + half - centre).norm() < 1e-12, "{shape}");
    }
}

#[test]
fn bad_descriptions_name_the_place_and_the_cause() {
    let cases = [
        ("cone", "the shapes are sphere, disk"),
        ("sphere:size=2", "setting `size`: the settings are radius, scale, rotate, at"),
        ("sphere:2", "write NAME=VALUE"),
        ("sphere:", "write NAME=VALUE"),
        ("sphere:radius=-1", "radius: -1 is not a positive number"),
        ("sphere:radius=nan", "radius: `nan` is not a finite number"),
        ("sphere:at=1,2", "at: it takes 3 numbers, not 2"),
        ("disk:radius=1,radius=2", "given twice"),
        ("cube:size=1,2", "size: it takes 3 numbers"),
        ("cube:rotate=0,0,0,10", "rotation"),
        ("torus:minor=3", "not below the major radius"),
    ];
    for (text, expected) in cases {
        let message = shapes::parse(text).unwrap_err().to_string();
        assert!(message.contains(text) && message.contains(expected), "{message}");
    }
    assert_eq!(["Cube", "cube:size=x", "cube.step"].map(shapes::is_shape), [true, true, false]);
}

#[test]
fn absurd_sizes_are_errors() {
    for description in ["cube:size=1e200", "sphere:radius=1e-200", "sphere:at=1e17,0,0", "torus:scale=1e308"]
    {
        assert!(Survey::new(&model(description)).is_err(), "{description}");
    }
}

#[test]
fn a_shape_brought_back_from_afar_regains_its_digits() {
    let near = model("sphere:at=1e6,1e6,1e6").translated(Vector::repeat(-1e6)).unwrap();
    let closest = Boundary::new(near).unwrap().closest(&Point::new(0.3, 0.4, 1.2), 1.0).unwrap();
    assert_close(closest.distance, 0.3, 4e-15);
}

#[test]
fn merging_converts_to_the_first_unit() {
    let [mm, cm] = ["mm", "cm"].map(|name| name.parse().unwrap());
    let merged = model("cube")
        .with_unit(mm)
        .merged(model("cube:at=1,0,0").with_unit(cm))
        .merged(model("cube:at=2,0,0"));
    let merged = Boundary::new(merged).unwrap();
    assert_eq!(merged.unit(), Some(mm));
    assert_close(merged.volume().unwrap(), 1002.0, 1e-13);
    assert_close(merged.bounding_box().max.x, 20.0, 1e-15);
}
