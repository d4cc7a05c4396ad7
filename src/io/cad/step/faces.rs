//! Faces, with their loops and edges.

use super::entity::StepEntity;
use super::geometry::StepGeometry;
use super::placement::{point, vertex};
use super::surfaces::StepSurface;
use crate::io::cad::limits::deeper;
use crate::trimming::{Axes, Base, Curve, Loop, Role, Segment, TrimmedFace};
use crate::{Point, Result, Vector};

/// The types of faces.
pub(super) const FACES: [&str; 3] = ["ADVANCED_FACE", "FACE_SURFACE", "FACE"];

/// A line that misses its vertices by less than this share of its length is better than they are.
const NOTABLE_MISS: f64 = 1e-4;
/// So it is if it meets the edges beside it, to this share of its miss.
const LEAST_GAP: f64 = 0.8;

/// An edge, from the first of its vertices to the second.
#[derive(Clone)]
pub(super) struct StepEdge {
    segment: Segment,
    vertices: [Point; 2],
}

impl StepGeometry {
    pub(super) fn face(&mut self, entity: &StepEntity) -> Result<TrimmedFace> {
        if !FACES.iter().any(|name| entity.is(name)) {
            return Err(entity.unsupported("a face"));
        }
        let mut loops = Vec::new();
        let mut lone_vertex = None;
        for bound in entity.declared("FACE", 1, 0).list()? {
            let bound = bound.entity()?;
            if !bound.is("FACE_BOUND") && !bound.is("FACE_OUTER_BOUND") {
                return Err(bound.unsupported("the bound of a face"));
            }
            let path = bound.declared("FACE_BOUND", 1, 0).entity()?;
            if path.is("VERTEX_LOOP") {
                lone_vertex = Some(vertex(path.get(1))?);
                continue;
            }
            let mut space = self.path(&path)?;
            if !bound.declared("FACE_BOUND", 1, 1).flag()? {
                space = space.into_iter().rev().map(Segment::reversed).collect();
            }
            let role = if bound.is("FACE_OUTER_BOUND") { Role::Outer } else { Role::Unknown };
            loops.push(Loop { space, role, ..Loop::default() });
        }
        // Of several outer bounds, none can be believed.
        if loops.iter().filter(|bound| bound.role == Role::Outer).count() > 1 {
            loops.iter_mut().for_each(|bound| bound.role = Role::Unknown);
        }
        let (support, on_left) = if entity.kind() == "FACE" {
            (plane_through(entity, &loops)?, None)
        } else {
            let support = self.surface(entity.declared("FACE_SURFACE", 2, 0), 0)?;
            let on_left = entity.declared("FACE_SURFACE", 2, 1).flag()? != support.flipped;
            (support, Some(on_left))
        };
        let whole = TrimmedFace::new(format!("face #{}", entity.id), support.base);
        Ok(TrimmedFace { range: support.range, loops, on_left, vertex: lone_vertex, ..whole })
    }

    /// A bounded surface that stands for a face in a model without topology.
    pub(super) fn bounded_surface(&mut self, entity: &StepEntity) -> Result<TrimmedFace> {
        let support = self.surface_of(entity, 0)?;
        let mut face = TrimmedFace::new(format!("surface #{}", entity.id), support.base);
        face.range = support.range;
        if entity.is("CURVE_BOUNDED_SURFACE") {
            let inner = if entity.get(3).flag()? { Role::Hole } else { Role::Unknown };
            face.on_left = Some(!support.flipped);
            face.loops = entity.get(2).each(|boundary| {
                let boundary = boundary.entity()?;
                let role = if boundary.is("OUTER_BOUNDARY_CURVE") { Role::Outer } else { inner };
                Ok(Loop { space: self.composite_curve(&boundary, 0)?, role, ..Loop::default() })
            })?;
        }
        Ok(face)
    }

    fn path(&mut self, path: &StepEntity) -> Result<Vec<Segment>> {
        let segments = if path.is("EDGE_LOOP") {
            let edges = path.declared("PATH", 1, 0).each(|edge| self.edge(&edge.entity()?, 0))?;
            self.chained(path, edges)
        } else if path.is("POLY_LOOP") {
            let corners = path.get(1).each(point)?;
            path.check(self.curve_uses.spend(corners.len()))?;
            let sides =
                corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(start, end)| start != end);
            sides.map(|(&start, &end)| Segment::line(start, end)).collect()
        } else {
            return Err(path.unsupported("a loop"));
        };
        if segments.is_empty() { Err(path.invalid("the loop has no edges")) } else { Ok(segments) }
    }

    /// The `edges` of the loop `path`, mended where one of them alone is at odds with its vertices.
    fn chained(&mut self, path: &StepEntity, edges: Vec<StepEdge>) -> Vec<Segment> {
        let count = edges.len();
        let chained = |index: usize| {
            let mended =
                edges[index].mended([&edges[(index + count - 1) % count], &edges[(index + 1) % count]]);
            let mended = mended.filter(|_| count > 2).inspect(|_| self.mended.push(path.place()));
            mended.unwrap_or_else(|| edges[index].segment.clone())
        };
        (0..count).map(chained).collect()
    }

    /// The vertices limit an edge, whatever limits its curve has.
    fn edge(&mut self, entity: &StepEntity, depth: usize) -> Result<StepEdge> {
        let depth = deeper(depth, || entity.place())?;
        if entity.is("ORIENTED_EDGE") || entity.is("SEAM_EDGE") {
            let part = |index| entity.declared("ORIENTED_EDGE", 3, index);
            let edge = self.edge(&part(0).entity()?, depth)?;
            let [start, end] = edge.vertices;
            return Ok(if part(1).flag()? {
                edge
            } else {
                StepEdge { segment: edge.segment.reversed(), vertices: [end, start] }
            });
        } else if !entity.is("EDGE_CURVE") {
            return Err(entity.unsupported("an edge"));
        }
        // An edge mostly serves two faces, and is kept from the first to the second.
        let (key, before) = ((entity.id, self.angle.to_bits()), self.curve_uses.spent());
        if let Some((edge, uses)) = self.open_edges.remove(&key) {
            return self.curve_uses.spend(uses).map(|()| edge);
        }
        let end = |index| vertex(entity.declared("EDGE", 1, index));
        let Segment { curve, range } = self.curve(entity.declared("EDGE_CURVE", 3, 0), depth)?;
        let forward = entity.declared("EDGE_CURVE", 3, 1).flag()? == (range[0] <= range[1]);
        let vertices @ [start, end] = [end(0)?, end(1)?];
        let edge = StepEdge { segment: Segment::between(curve, start, end, forward), vertices };
        self.open_edges.insert(key, (edge.clone(), self.curve_uses.spent() - before));
        Ok(edge)
    }
}

impl StepEdge {
    /// By how much it misses its first vertex (0) or its second (1).
    fn miss(&self, end: usize) -> f64 {
        (self.segment.at(end as f64) - self.vertices[end]).norm()
    }

    /// What it must be to fit between the edges `before` and `after` it, if that is not what the file says.
    fn mended(&self, [before, after]: [&Self; 2]) -> Option<Segment> {
        let (Segment { curve, range }, [start, end]) = (&self.segment, self.vertices);
        if start == end {
            return None;
        } else if matches!(curve, Curve::Line { .. }) {
            let miss = self.miss(0).max(self.miss(1));
            let gaps =
                [before.segment.at(1.0) - self.segment.at(0.0), after.segment.at(0.0) - self.segment.at(1.0)];
            let is_apart = gaps.iter().any(|gap| gap.norm() > LEAST_GAP * miss);
            return (miss > NOTABLE_MISS * (end - start).norm() && is_apart)
                .then(|| Segment::line(start, end));
        }
        // Some programs swap the vertices of an arc of a closed curve, which then means the rest of that curve.
        let is_backward = before.vertices[1] == end && after.vertices[0] == start;
        let is_long = (range[1] - range[0]).abs() > 0.5 * (curve.domain()[1] - curve.domain()[0]);
        (is_backward && is_long && curve.is_closed())
            .then(|| Segment::between(curve.clone(), end, start, range[1] > range[0]))
    }
}

/// The plane of a faceted face that names no surface. Its normal is the vector area of the first loop.
fn plane_through(entity: &StepEntity, loops: &[Loop]) -> Result<StepSurface> {
    let sides = &loops.first().ok_or_else(|| entity.invalid("it has neither a surface nor a loop"))?.space;
    let origin: Point = sides[0].at(0.0);
    let normal: Vector =
        sides.iter().map(|side| (side.at(0.0) - origin).cross(&(side.at(1.0) - origin))).sum();
    Ok(StepSurface::new(Base::Plane(entity.check(Axes::new(origin, normal, None))?)))
}
