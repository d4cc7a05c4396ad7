//! Faces: bare surfaces, trimmed (144) and bounded (143) ones, and those of solids (510).

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use nalgebra::Affine3;

use super::curves::moved;
use super::entity::IgesEntity;
use super::loops::{Reconciled, reconcile};
use super::surfaces::{IgesSurface, IgesSurfaces};
use crate::trimming::{Loop, Role, Segment, TrimmedFace};
use crate::{Point, Result};

/// Reads faces and the geometry below them. What is large and often shared is read once.
#[derive(Default)]
pub(super) struct IgesFaces {
    surfaces: IgesSurfaces,
    vertex_lists: HashMap<usize, Vec<Point>>,
    edge_lists: HashMap<usize, Vec<Segment>>,
    /// The places of the loops whose preferred curves could not be followed.
    pub(super) overruled: Vec<String>,
}

impl IgesFaces {
    /// The face in the frame of its surface, and the map out of that frame. `holes` are the planes
    /// whose curves pierce a bounded plane.
    pub(super) fn face(
        &mut self,
        entity: &IgesEntity,
        holes: &[IgesEntity],
    ) -> Result<(TrimmedFace, Affine3<f64>)> {
        let (support, own_map) = match entity.entry.kind {
            143 => (self.surfaces.surface_at(entity, 2, 0)?, entity.matrix()?),
            144 | 510 => (self.surfaces.surface_at(entity, 1, 0)?, entity.matrix()?),
            _ => (self.surfaces.surface(entity, 0)?, Affine3::identity()),
        };
        let mut face = TrimmedFace::new(format!("face D{}", entity.entry.pointer), support.base.clone());
        face.range = support.range;
        match entity.entry.kind {
            108 => {
                face.loops.push(self.plane_border(entity, Role::Outer, &support)?);
                for hole in holes {
                    face.loops.push(self.plane_border(hole, Role::Hole, &support)?);
                }
            }
            143 => {
                for index in 4..4 + entity.whole(3)? {
                    self.boundary(&entity.child_of(index, 141)?, &support, &mut face)?;
                }
            }
            144 => self.trims(entity, &support, &mut face)?,
            510 => self.topological_loops(entity, &support, &mut face)?,
            _ => {}
        }
        Ok((face, own_map * support.map))
    }

    /// The curve that bounds a `plane` (108), in the frame of `support`.
    fn plane_border(&mut self, plane: &IgesEntity, role: Role, support: &IgesSurface) -> Result<Loop> {
        let pieces = all_moved(self.surfaces.curves.pieces(plane, 5, 0)?, &plane.matrix()?);
        Ok(Loop { space: all_moved(pieces, &support.map.inverse()), role, ..Loop::default() })
    }

    /// The loops of entity 144. Without an outer one, the surface's own border counts.
    fn trims(&mut self, entity: &IgesEntity, support: &IgesSurface, face: &mut TrimmedFace) -> Result<()> {
        if entity.flag(2, "the kind of outer loop", 1)? == 1 || entity.optional_child(4)?.is_some() {
            self.curve_on_surface(&entity.child_of(4, 142)?, support, Role::Outer, face)?;
        } else if entity.kind_of(1)? == 108 {
            face.loops.push(self.plane_border(&entity.child(1)?, Role::Outer, support)?);
        }
        for index in 5..5 + entity.whole(3)? {
            self.curve_on_surface(&entity.child_of(index, 142)?, support, Role::Hole, face)?;
        }
        Ok(())
    }

    /// Entity 142.
    fn curve_on_surface(
        &mut self,
        entity: &IgesEntity,
        support: &IgesSurface,
        role: Role,
        face: &mut TrimmedFace,
    ) -> Result<()> {
        let mut bound = Loop { role, ..Loop::default() };
        for (index, pieces) in [(3, &mut bound.parameter), (4, &mut bound.space)] {
            if entity.whole(index)? != 0 {
                *pieces = self.surfaces.curves.pieces(entity, index, 0)?;
            }
        }
        let prefers_parameter = entity.flag(5, "the preferred curve", 3)? == 1;
        self.add_loop(entity, bound, prefers_parameter, support, face)
    }

    /// Entity 141. Each space curve has a sense, and parameter-plane curves that already follow the loop.
    /// The face lies on its left.
    fn boundary(&mut self, entity: &IgesEntity, support: &IgesSurface, face: &mut TrimmedFace) -> Result<()> {
        let mut bound = Loop::default();
        let mut next = 5;
        let mut complete = true;
        for _ in 0..entity.whole(4)? {
            let pieces = self.surfaces.curves.pieces(entity, next, 0)?;
            match entity.flag(next + 1, "the sense", 2)? {
                2 => bound.space.extend(pieces.into_iter().rev().map(Segment::reversed)),
                _ => bound.space.extend(pieces),
            }
            let count = entity.whole(next + 2)?;
            for index in next + 3..next + 3 + count {
                bound.parameter.extend(self.surfaces.curves.pieces(entity, index, 0)?);
            }
            complete &= count > 0;
            next += 3 + count;
        }
        if !complete {
            bound.parameter.clear();
        }
        face.on_left = Some(support.parameters.matrix().determinant() > 0.0);
        face.trusts_range = true;
        // The preferences are numbered otherwise than in entity 142.
        let prefers_parameter = entity.flag(2, "the preferred curve", 3)? == 2;
        self.add_loop(entity, bound, prefers_parameter, support, face)
    }

    /// Adds the loop that `entity` defines, in the frame and in the parameters of the base.
    fn add_loop(
        &mut self,
        entity: &IgesEntity,
        Loop { space, parameter, role }: Loop,
        prefers_parameter: bool,
        support: &IgesSurface,
        face: &mut TrimmedFace,
    ) -> Result<()> {
        if space.is_empty() && parameter.is_empty() {
            return Err(entity.invalid("it has no curves"));
        }
        let space = all_moved(all_moved(space, &entity.matrix()?), &support.map.inverse());
        let mut bound = Loop { space, parameter: all_moved(parameter, &support.parameters), role };
        match reconcile(&support.base, &mut bound, prefers_parameter) {
            Reconciled::Within(gap) => face.gap = face.gap.max(gap),
            Reconciled::Overruled => self.overruled.push(entity.place()),
        }
        face.loops.push(bound);
        Ok(())
    }

    /// The loops (508) of entity 510. They have the face on their left, so the parameter-plane curves,
    /// whose conventions differ from program to program, are not needed.
    fn topological_loops(
        &mut self,
        entity: &IgesEntity,
        support: &IgesSurface,
        face: &mut TrimmedFace,
    ) -> Result<()> {
        face.on_left = Some(true);
        let inward = support.map.inverse();
        for index in 4..4 + entity.whole(2)? {
            let path = entity.child_of(index, 508)?;
            let mut space = Vec::new();
            let mut next = 2;
            for _ in 0..path.whole(1)? {
                if path.flag(next, "the kind of edge", 1)? == 1 {
                    face.vertex = Some(inward * self.vertex(&path, next + 1)?);
                } else {
                    let edge = moved(self.edge(&path, next + 1)?, &inward);
                    space.push(if path.flag(next + 3, "the sense", 1)? == 1 {
                        edge
                    } else {
                        edge.reversed()
                    });
                }
                next += 5 + 2 * path.whole(next + 4)?;
            }
            let role = if index == 4 && entity.flag(3, "the outer loop's flag", 1)? == 1 {
                Role::Outer
            } else {
                Role::Unknown
            };
            face.loops.extend((!space.is_empty()).then(|| Loop { space, role, ..Loop::default() }));
        }
        Ok(())
    }

    /// The member of a vertex list (502) that two parameters of `owner`, from `index` on, select.
    fn vertex(&mut self, owner: &IgesEntity, index: usize) -> Result<Point> {
        let vertices = match self.vertex_lists.entry(owner.whole(index)?) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                let list = owner.child_of(index, 502)?;
                let coordinates = list.tuples(2, list.whole(1)?, 3)?;
                let matrix = list.matrix()?;
                slot.insert(coordinates.chunks(3).map(|point| matrix * Point::from_slice(point)).collect())
            }
        };
        member(vertices, owner, index + 1)
    }

    /// As [`Self::vertex`], for an edge list (504).
    fn edge(&mut self, owner: &IgesEntity, index: usize) -> Result<Segment> {
        self.surfaces.curves.uses.spend(1)?;
        let pointer = owner.whole(index)?;
        if !self.edge_lists.contains_key(&pointer) {
            let list = owner.child_of(index, 504)?;
            let edges =
                (0..list.whole(1)?).map(|k| self.listed_edge(&list, 2 + 5 * k)).collect::<Result<_>>()?;
            self.edge_lists.insert(pointer, edges);
        }
        member(&self.edge_lists[&pointer], owner, index + 1)
    }

    /// An edge is its whole curve, unless the vertices lie elsewhere on that.
    fn listed_edge(&mut self, list: &IgesEntity, first: usize) -> Result<Segment> {
        let whole = self.surfaces.curves.curve(list, first, 0)?;
        let start = self.vertex(list, first + 1)?;
        let end = self.vertex(list, first + 3)?;
        let allowed = 1e-3 * (whole.at(0.5) - whole.at(0.0)).norm();
        let spans = |from: Point, to: Point| {
            (whole.at(0.0) - from).norm().max((whole.at(1.0) - to).norm()) <= allowed
        };
        Ok(match (spans(start, end), spans(end, start)) {
            (true, _) => whole,
            (_, true) => whole.reversed(),
            _ => Segment::between(whole.curve, start, end, true),
        })
    }
}

/// The member of `list` that parameter `index` selects, counting from 1.
fn member<T: Clone>(list: &[T], owner: &IgesEntity, index: usize) -> Result<T> {
    let number = owner.whole(index)?;
    let found = number.checked_sub(1).and_then(|at| list.get(at)).cloned();
    found.ok_or_else(|| owner.invalid(format!("parameter {index} selects member {number} of {}", list.len())))
}

fn all_moved(pieces: Vec<Segment>, map: &Affine3<f64>) -> Vec<Segment> {
    pieces.into_iter().map(|piece| moved(piece, map)).collect()
}
