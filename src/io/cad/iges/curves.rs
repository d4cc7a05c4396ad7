//! Curves, each with its matrix applied.

use std::collections::HashMap;

use super::entity::IgesEntity;
use super::{conic, splines};
use crate::io::cad::limits::{Budget, deeper};
use crate::trimming::{Curve, Segment};
use crate::{Point, Result};

/// Reads curves, each once.
pub(super) struct IgesCurves {
    known: HashMap<usize, Segment>,
    pub(super) uses: Budget,
}

impl Default for IgesCurves {
    fn default() -> Self {
        Self { known: HashMap::new(), uses: Budget::for_curves() }
    }
}

impl IgesCurves {
    /// The pieces, at least one, of the curve to which parameter `index` of `owner` points.
    pub(super) fn pieces(&mut self, owner: &IgesEntity, index: usize, depth: usize) -> Result<Vec<Segment>> {
        self.uses.spend(1)?;
        if let Some(known) = self.known.get(&owner.whole(index)?) {
            return Ok(vec![known.clone()]);
        }
        let entity = owner.child(index)?;
        let depth = deeper(depth, || entity.place())?;
        let pieces = match entity.entry.kind {
            102 => self.composite(&entity, depth)?,
            142 => self.pieces(&entity, 4, depth)?,
            _ => {
                let segment = moved(simple(&entity)?, &entity.matrix()?);
                self.known.insert(entity.entry.pointer, segment.clone());
                return Ok(vec![segment]);
            }
        };
        let matrix = entity.matrix()?;
        Ok(pieces.into_iter().map(|piece| moved(piece, &matrix)).collect())
    }

    /// As [`Self::pieces`], joined into one curve with the standard's parameter.
    pub(super) fn curve(&mut self, owner: &IgesEntity, index: usize, depth: usize) -> Result<Segment> {
        let pieces = self.pieces(owner, index, depth)?;
        Ok(if let [only] = &pieces[..] { only.clone() } else { chain(pieces) })
    }

    fn composite(&mut self, entity: &IgesEntity, depth: usize) -> Result<Vec<Segment>> {
        let mut pieces = Vec::new();
        for index in 2..2 + entity.whole(1)? {
            // Points and connection points may be members, and add nothing.
            if !matches!(entity.kind_of(index)?, 116 | 132) {
                pieces.extend(self.pieces(entity, index, depth)?);
            }
        }
        if pieces.is_empty() {
            return Err(entity.invalid("it has no curves"));
        }
        Ok(pieces)
    }
}

/// At least one piece, as one curve.
pub(super) fn chain(pieces: Vec<Segment>) -> Segment {
    let curve = Curve::chain(pieces);
    Segment { range: curve.domain(), curve }
}

/// The image under `map`. Left in place, a line or a circle is still known for one.
pub(super) fn moved(segment: Segment, map: &nalgebra::Affine3<f64>) -> Segment {
    if *map == nalgebra::Affine3::identity() { segment } else { segment.placed(map) }
}

fn simple(entity: &IgesEntity) -> Result<Segment> {
    match entity.entry.kind {
        100 => conic::circle(entity),
        104 => conic::conic(entity),
        106 if matches!(entity.entry.form, 1..=3 | 11..=13 | 63) => polyline(entity),
        110 => Ok(Segment::line(entity.point(1)?, entity.point(4)?)),
        112 => Segment::whole(splines::cubic_curve(entity)?.into()),
        126 => splines::rational_curve(entity).map(|(spline, range)| Segment { curve: spline.into(), range }),
        _ => Err(entity.unsupported("a curve")),
    }
}

/// Entity 106: pairs after a common z, triples, or triples that each have a vector.
fn polyline(entity: &IgesEntity) -> Result<Segment> {
    let count = entity.whole(2)?;
    let mut points: Vec<_> = match entity.whole(1)? {
        1 => {
            let z = entity.real(3)?;
            entity.tuples(4, count, 2)?.chunks(2).map(|pair| Point::new(pair[0], pair[1], z)).collect()
        }
        layout @ (2 | 3) => {
            let stride = 3 * (layout - 1);
            entity
                .tuples(3, count, stride)?
                .chunks(stride)
                .map(|tuple| Point::from_slice(&tuple[..3]))
                .collect()
        }
        _ => return Err(entity.invalid("parameter 1 must be 1, 2 or 3")),
    };
    if entity.entry.form == 63 && points.first() != points.last() {
        points.push(points[0]);
    }
    Segment::whole(entity.check(Curve::polyline(points))?)
}
