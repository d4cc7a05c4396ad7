//! The analytic and trimmed surfaces of g2 files.

use std::{f64::consts::TAU, sync::Arc};

use nalgebra::{Affine3, Matrix4};

use super::curves::{
    Flag, SPLINE_CURVE, read_angles, read_curve, read_dimension, read_frame, read_radius, read_range,
};
use super::splines::{SPLINE_SURFACE, read_point, read_spline, unsupported};
use crate::Result;
use crate::io::formats::words::Words;
use crate::io::limits;
use crate::surface::Rectangle;
use crate::trimming::{Axes, Base, Curve, Loop, Role, Segment, TrimmedFace};

const TRIMMED: usize = 210;
const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// A surface before trimming.
struct Shape {
    base: Base,
    range: Option<Rectangle>,
    /// From the file's parameters to those of `base`.
    parameters: Affine3<f64>,
}

pub(super) fn read_face(words: &mut Words, class: usize, name: &str) -> Result<TrimmedFace> {
    let base_class = if class == TRIMMED { words.integer("class", usize::MAX)? } else { class };
    let shape = read_shape(words, base_class)?;
    let mut loops = Vec::new();
    if class == TRIMMED {
        for index in 0..words.integer("loops", limits::PATCHES)? {
            let role = if index == 0 { Role::Outer } else { Role::Hole };
            loops.push(read_loop(words, &shape, role)?);
        }
    }
    if loops.is_empty()
        && shape.range.is_some_and(|range| range.as_flattened().iter().any(|t| t.is_infinite()))
    {
        return Err(words.invalid("surface", "it is unbounded and has no loops"));
    }
    Ok(TrimmedFace { range: shape.range, loops, ..TrimmedFace::new(name, shape.base) })
}

fn read_loop(words: &mut Words, shape: &Shape, role: Role) -> Result<Loop> {
    let count = words.integer("curves of a loop", limits::PATCHES)?;
    words.number("tolerance of a loop")?;
    if count == 0 {
        return Err(words.invalid("loop", "it has no curve"));
    }
    let mut parameter = Vec::new();
    let mut space = Vec::new();
    let mut parameter_leads = true;
    for _ in 0..count {
        let prefers_parameter = words.integer("preference flag", 1)? == 1;
        let classes = [words.integer("class", usize::MAX)?, words.integer("class", usize::MAX)?];
        // Older files only say whether each curve is there, by 1 for a spline.
        let mut read = |class, dimension| match class {
            0 => Ok(None),
            1 => read_curve(words, SPLINE_CURVE, dimension).map(Some),
            _ => read_curve(words, class, dimension).map(Some),
        };
        let in_plane = read(classes[0], 2)?.map(|segment| shape.in_base_parameters(segment));
        let in_space = read(classes[1], 3)?.filter(|_| !(prefers_parameter && in_plane.is_some()));
        let in_space = in_space.or_else(|| in_plane.clone().map(|curve| shape.base.image(curve)));
        space.push(in_space.ok_or_else(|| words.invalid("loop", "an edge has neither of its two curves"))?);
        parameter_leads &= prefers_parameter || classes[1] == 0;
        parameter.extend(in_plane);
    }
    if parameter.len() < count {
        parameter.clear();
    } else if parameter_leads {
        space.clear();
    }
    Ok(Loop { space, parameter, role })
}

fn read_shape(words: &mut Words, class: usize) -> Result<Shape> {
    let read = match class {
        SPLINE_SURFACE => return Ok(Shape::plain(Base::Patch(Arc::new(read_spline(words)?)))),
        250 => read_plane,
        260 => read_cylinder,
        270 => read_sphere,
        280 => read_cone,
        290 => read_torus,
        291 => read_revolution,
        292 => read_disc,
        _ => return Err(unsupported(words, class, "the base of a trimmed surface")),
    };
    read_dimension(words, 3)?;
    read(words)
}

fn read_plane(words: &mut Words) -> Result<Shape> {
    let base = Base::Plane(read_frame(words, 3)?);
    let bounded = Flag::read(words, "bounded flag")?;
    let range = if bounded.is_set { read_rectangle(words)? } else { [UNBOUNDED; 2] };
    let domain = if bounded.is_set && bounded.has_domain { read_rectangle(words)? } else { range };
    Ok(Shape::new(base, range, domain, Flag::read(words, "swapped flag")?.is_set))
}

fn read_cylinder(words: &mut Words) -> Result<Shape> {
    let radius = read_radius(words)?;
    let frame = read_frame(words, 3)?;
    read_along_axis(words, Base::Cylinder { frame, radius })
}

fn read_cone(words: &mut Words) -> Result<Shape> {
    let radius = words.number("radius")?;
    let frame = read_frame(words, 3)?;
    let half_angle = words.number("cone angle")?;
    read_along_axis(words, Base::Cone { frame, radius, half_angle })
}

/// The end of a cylinder or cone, whose length may be unbounded.
fn read_along_axis(words: &mut Words, base: Base) -> Result<Shape> {
    let bounded = Flag::read(words, "bounded flag")?;
    let range = [read_angles(words)?, if bounded.is_set { read_range(words)? } else { UNBOUNDED }];
    let domain = match (bounded.has_domain, bounded.is_set) {
        (false, _) => range,
        (true, true) => read_rectangle(words)?,
        (true, false) => [read_range(words)?, UNBOUNDED],
    };
    Ok(Shape::new(base, range, domain, Flag::read(words, "swapped flag")?.is_set))
}

fn read_sphere(words: &mut Words) -> Result<Shape> {
    let radius = read_radius(words)?;
    let frame = read_frame(words, 3)?;
    let range = [read_angles(words)?, read_angles(words)?];
    read_swapped(words, Base::Sphere { frame, radius }, range)
}

fn read_torus(words: &mut Words) -> Result<Shape> {
    let major = read_radius(words)?;
    let minor = read_radius(words)?;
    let frame = read_frame(words, 3)?;
    // The range says which sheet of a torus that cuts itself is meant.
    words.integer("outer flag", 1)?;
    let range = [read_angles(words)?, read_angles(words)?];
    read_swapped(words, Base::Torus { frame, major, minor }, range)
}

fn read_revolution(words: &mut Words) -> Result<Shape> {
    let origin = read_point(words, "centre", 3)?;
    let axis = read_point(words, "axis", 3)?;
    let frame = Axes::new(origin, axis.coords, None).map_err(|error| error.at(words.place()))?;
    let profile = read_curve(words, SPLINE_CURVE, 3)?;
    let mut range = [[0.0, TAU], profile.range];
    let mut swapped = false;
    if has_angles(words) {
        range[0] = read_angles(words)?;
        swapped = words.integer("swapped flag", 1)? == 1;
    }
    Ok(Shape::new(Base::Revolution { frame, profile: profile.curve }, range, range, swapped))
}

/// Whether a surface of revolution goes on with its angles. Otherwise it is a whole turn, and is followed by
/// nothing, by the class of the next object, or by the number of its loops on a line of their own.
fn has_angles(words: &Words) -> bool {
    let counts_loops =
        words.peek_alone().is_some_and(|word| word.parse::<usize>().is_ok_and(|count| count > 0));
    !counts_loops && words.clone().number("angle").is_ok_and(|angle| angle < SPLINE_CURVE as f64)
}

/// A disc has the radius for its first parameter and the angle for its second.
fn read_disc(words: &mut Words) -> Result<Shape> {
    let origin = read_point(words, "centre", 3)?;
    read_radius(words)?;
    let axis = read_point(words, "axis", 3)?;
    let reference = read_point(words, "reference direction", 3)?;
    let frame = Axes::new(origin, axis.coords, Some(reference.coords)).map_err(|e| e.at(words.place()))?;
    words.numbers("degenerate points", 5)?;
    let range = [read_range(words)?, read_angles(words)?];
    let profile = Curve::Line { origin, direction: frame.x };
    read_swapped(words, Base::Swapped(Arc::new(Base::Revolution { frame, profile })), range)
}

/// The end of a surface that is always bounded.
fn read_swapped(words: &mut Words, base: Base, range: Rectangle) -> Result<Shape> {
    let swapped = Flag::read(words, "swapped flag")?;
    let domain = if swapped.has_domain { read_rectangle(words)? } else { range };
    Ok(Shape::new(base, range, domain, swapped.is_set))
}

fn read_rectangle(words: &mut Words) -> Result<Rectangle> {
    Ok([read_range(words)?, read_range(words)?])
}

impl Shape {
    fn plain(base: Base) -> Self {
        Self { base, range: None, parameters: Affine3::identity() }
    }

    /// The part `range` of `base`, which the file's curves see as `domain`, perhaps with u and v `swapped`.
    fn new(base: Base, range: Rectangle, domain: Rectangle, swapped: bool) -> Self {
        let mut matrix = Matrix4::identity();
        for direction in (0..2).filter(|&direction| range[direction] != domain[direction]) {
            let [start, end] = range[direction];
            let [from, to] = domain[direction];
            let scale = (end - start) / (to - from);
            (matrix[(direction, direction)], matrix[(direction, 3)]) = (scale, start - scale * from);
        }
        if swapped {
            matrix.swap_columns(0, 1);
        }
        Self { base, range: Some(range), parameters: Affine3::from_matrix_unchecked(matrix) }
    }

    fn in_base_parameters(&self, segment: Segment) -> Segment {
        if self.parameters == Affine3::identity() { segment } else { segment.placed(&self.parameters) }
    }
}
