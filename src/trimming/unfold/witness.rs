//! What a file's loops say about which side of them the face is on.

use super::edges::diameter;
use crate::Point;
use crate::trimming::plane::{Spot, bounding_box, left_of, signed_area};
use crate::trimming::search::{least, subdivided};
use crate::trimming::{Base, Loop, Role, Segment, TrimmedFace};

/// A point of the face just beside its largest loop, if that is given as a closed curve of the parameter plane.
pub(super) fn point_inside(face: &TrimmedFace) -> Option<Point> {
    let closed = face.bounds().filter(|bound| closes(bound, &face.base));
    let polygons =
        closed.map(|bound| (bound, bound.parameter.iter().flat_map(polygon).collect::<Vec<Spot>>()));
    let (bound, outline) = least(polygons, |(_, outline)| -signed_area(outline).abs())?;
    if bound.role == Role::Unknown && face.bounds().any(|other| !closes(other, &face.base)) {
        return None;
    }
    let longest = least(&bound.parameter, |segment| -diameter(images(segment, &face.base)))?;
    let [low, high] = bounding_box(outline.iter().copied());
    let [spot, ahead] = [0.47, 0.4701].map(|share| longest.at(share).coords.xy());
    let inward = left_of((ahead - spot).component_div(&(high - low))).try_normalize(0.0)?;
    let sense = signed_area(&outline).signum() * if bound.role == Role::Hole { -1.0 } else { 1.0 };
    Some(face.base.position((spot + inward.component_mul(&(high - low)) * (2e-3 * sense)).into()))
}

fn polygon(segment: &Segment) -> Vec<Spot> {
    subdivided(&segment.spans(), 12, 1).into_iter().map(|share| segment.at(share).coords.xy()).collect()
}

fn images(segment: &Segment, base: &Base) -> [Point; 4] {
    [0.0, 0.3, 0.6, 1.0].map(|share| base.position(segment.at(share).coords.xy().into()))
}

/// Whether each parameter curve ends where the next starts, or at the same pole.
fn closes(bound: &Loop, base: &Base) -> bool {
    let size = diameter(bound.parameter.iter().flat_map(|segment| images(segment, base)));
    let next = bound.parameter.iter().cycle().skip(1);
    let mut bridges = bound.parameter.iter().zip(next).map(|(a, b)| Segment::line(a.at(1.0), b.at(0.0)));
    size > 0.0 && bridges.all(|bridge| diameter(images(&bridge, base)) <= 1e-2 * size)
}
