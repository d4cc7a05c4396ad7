//! Parallel projection, lighting and hidden facets.

use nalgebra::Matrix3;

use super::canvas::Pixel;
use crate::{Point, Vector};

/// The side of a cell of the depth buffer, in units of the page.
const GRAIN: f64 = 2.0;

/// Maps space to the page: x to the right, y down, z toward the viewer.
pub(super) struct Camera {
    rotation: Matrix3<f64>,
    /// A point of the model. Differences from it keep their digits when the model lies far from the origin.
    anchor: Point,
    scale: f64,
    shift: Vector,
}

/// A cell of the surface on the page.
pub(super) struct Facet {
    pub corners: [Vector; 4],
    /// From 0, dark, to 1.
    pub light: f64,
}

impl Camera {
    /// The view from `direction` in which `points` just fill the rectangle between the corners of `stage`.
    pub fn new<'a>(
        direction: Vector,
        points: impl Iterator<Item = &'a Point>,
        stage: [Pixel; 2],
    ) -> Option<Self> {
        let out = direction.try_normalize(0.0).filter(|out| out.sum().is_finite())?;
        let right = Vector::z().cross(&out).try_normalize(1e-9).unwrap_or_else(Vector::x);
        let rotation = Matrix3::from_columns(&[right, right.cross(&out), out]).transpose();
        let mut points = points.peekable();
        let anchor = **points.peek()?;
        let seen = points.map(|point| rotation * (point - anchor));
        let (low, high) =
            seen.fold((Vector::zeros(), Vector::zeros()), |(low, high), p| (low.inf(&p), high.sup(&p)));
        let [first, last] = stage.map(|(x, y)| Vector::new(x.into(), y.into(), 0.0));
        let scale = (last - first).xy().component_div(&(high - low).xy()).min();
        Some(Self { rotation, anchor, scale, shift: (first + last - (low + high) * scale) / 2.0 })
    }

    pub fn turned(&self, vector: &Vector) -> Vector {
        self.rotation * vector
    }

    /// The cell with these `corners`, lit on either side by a lamp above the viewer's left shoulder.
    pub fn facet(&self, corners: [Point; 4], normal: Vector) -> Facet {
        let normal = self.turned(&normal).try_normalize(0.0).unwrap_or_else(Vector::z);
        let lamp = Vector::new(-0.3, -0.55, 0.78);
        let light = 0.62 + 0.38 * (normal.dot(&lamp) * normal.z.signum()).clamp(0.0, 1.0);
        Facet { corners: corners.map(|c| self.turned(&(c - self.anchor)) * self.scale + self.shift), light }
    }
}

/// The indices of the facets of which something shows: those that are partly hidden, from the back, and then
/// the others. These keep their order, so that their outlines overlap evenly along an edge.
pub(super) fn painting_order(facets: &[Facet]) -> Vec<usize> {
    let far_corner =
        facets.iter().flat_map(|facet| &facet.corners).fold(Vector::zeros(), |most, c| most.sup(c));
    let [width, height] = [far_corner.x, far_corner.y].map(|size| (size / GRAIN) as usize + 1);
    let visit_cells = |facet: &Facet, visit: &mut dyn FnMut(usize, f64)| {
        let [a, b, c, d] = facet.corners.map(|corner| corner / GRAIN);
        for triangle in [[a, b, c], [a, c, d]] {
            rasterise(triangle, |x, y, depth| visit(y * width + x, depth));
        }
    };
    let mut nearest = vec![f64::NEG_INFINITY; width * height];
    for facet in facets {
        visit_cells(facet, &mut |cell, depth| nearest[cell] = nearest[cell].max(depth));
    }
    let (mut partly, mut wholly) = (Vec::new(), Vec::new());
    for (index, facet) in facets.iter().enumerate() {
        let (mut shows, mut hides) = (false, false);
        visit_cells(facet, &mut |cell, depth| {
            shows |= depth == nearest[cell];
            hides |= depth < nearest[cell] - 1e-6;
        });
        if shows {
            if hides { &mut partly } else { &mut wholly }.push(index);
        }
    }
    let depth = |index: usize| facets[index].corners.iter().map(|corner| corner.z).sum::<f64>();
    partly.sort_by(|&a, &b| depth(a).total_cmp(&depth(b)));
    [partly, wholly].concat()
}

/// Calls `visit` with every whole x and y inside a triangle, and the z there.
fn rasterise([a, b, c]: [Vector; 3], mut visit: impl FnMut(usize, usize, f64)) {
    let (low, high) = (a.inf(&b).inf(&c), a.sup(&b).sup(&c));
    let (first, second) = (b - a, c - a);
    let area = first.xy().perp(&second.xy());
    for y in low.y.ceil() as usize..=high.y as usize {
        for x in low.x.ceil() as usize..=high.x as usize {
            let offset = (Vector::new(x as f64, y as f64, 0.0) - a).xy();
            let s = offset.perp(&second.xy()) / area;
            let t = first.xy().perp(&offset) / area;
            if s >= 0.0 && t >= 0.0 && s + t <= 1.0 {
                visit(x, y, a.z + s * first.z + t * second.z);
            }
        }
    }
}
