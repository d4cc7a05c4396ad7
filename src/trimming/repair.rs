//! Faces whose loops are flawed, repaired within a small share of their model.

use rayon::prelude::*;

use super::base::{Axes, Base};
use super::curve::Segment;
use super::face::TrimmedFace;
use crate::boundary::{BoundingBox, Face};
use crate::{Point, Result, Vector};

/// A repair moves a face by no more than this share of the model's largest face.
const LARGEST_REPAIR: f64 = 3e-3;
/// Loops are untangled within that, halved so many times and fewer in turn. A lobe goes only at about its own width: a
/// wider blur misses where its sides cross.
const HALVINGS: i32 = 10;
/// A face with more edges is not repaired, which bounds the work.
const MAX_EDGES: usize = 2000;
/// The shares of an edge at which it is sampled.
const SAMPLES: [f64; 4] = [0.0, 0.27, 0.52, 0.76];

/// A face of a file, as patches.
pub(crate) struct Repaired {
    /// `None` if it is too thin to count.
    pub face: Option<Face>,
    /// What was wrong, and what was done about it.
    pub warning: Option<String>,
}

/// Cuts the `faces` in parallel, and repairs those that fail. The error is that of the first which is beyond repair.
pub(crate) fn cut_or_repair(faces: &[TrimmedFace]) -> Result<Vec<Repaired>> {
    let cut: Vec<Result<Face>> = faces.par_iter().with_max_len(1).map(TrimmedFace::cut).collect();
    let sound = faces.iter().zip(&cut).filter(|(_, cut)| cut.is_ok());
    let sizes = sound.filter(|_| cut.iter().any(Result::is_err)).map(|(face, _)| size(&face.rim()));
    let limit = LARGEST_REPAIR * sizes.fold(0.0, f64::max);
    let repaired = |(face, cut): (&TrimmedFace, Result<Face>)| match cut {
        Ok(face) => Ok(Repaired { face: Some(face), warning: None }),
        Err(error) => match face.repaired(limit) {
            Some((face, remedy)) => Ok(Repaired { face, warning: Some(format!("{error}; {remedy}")) }),
            None => Err(error),
        },
    };
    faces.iter().zip(cut).map(repaired).collect()
}

impl TrimmedFace {
    /// Its edges in space.
    fn rim(&self) -> Vec<Segment> {
        let of_loop = |bound: &super::Loop| match bound.space.is_empty() {
            true => bound.parameter.iter().map(|flat| self.base.image(flat.clone())).collect(),
            false => bound.space.clone(),
        };
        self.bounds().flat_map(of_loop).collect()
    }

    /// What is left of it, and what was done, if moving it by no more than `limit` serves.
    fn repaired(&self, limit: f64) -> Option<(Option<Face>, String)> {
        let rim = self.rim();
        if limit == 0.0 || !(1..=MAX_EDGES).contains(&rim.len()) || !size(&rim).is_finite() {
            return None;
        }
        let untangled = |face: &Self| {
            let within = |share: f64| face.cut_within(share * limit).ok().filter(|face| face.gap <= limit);
            (-HALVINGS..=0).map(|power| 2f64.powi(power)).find_map(within)
        };
        let remedy = |what: &str, face: Face| {
            let remedy = format!("{what}, which moves it by up to {:.1e}", face.gap);
            (Some(face), remedy)
        };
        untangled(self)
            .map(|face| remedy("the loops were mended", face))
            .or_else(|| Some(remedy("it was made flat", untangled(&self.flattened(&rim)?)?)))
            .or_else(|| {
                is_thin(&rim, limit)
                    .then(|| (None, format!("it is thinner than {limit:.1e}, and was left out")))
            })
            .or_else(|| Some(remedy("the gaps between its edges were bridged", untangled(&self.bridged()?)?)))
    }

    /// The face with a line from the end of each edge to the start of the next. A strip whose ends are each one vertex lacks
    /// those. Its neighbours meet in the middle of such a line, which is then their gap.
    fn bridged(&self) -> Option<Self> {
        let mut face = self.clone();
        for bound in &mut face.loops {
            let edges = std::mem::take(&mut bound.space);
            for (edge, next) in edges.iter().zip(edges.iter().cycle().skip(1)) {
                let [end, start] = [edge.at(1.0), next.at(0.0)];
                bound.space.push(edge.clone());
                bound.space.extend((end != start).then(|| Segment::line(end, start)));
                face.gap = face.gap.max(0.5 * (end - start).norm());
            }
        }
        (face.gap > self.gap).then_some(face)
    }

    /// The face on the plane that fits its `rim`, if that is one loop.
    fn flattened(&self, rim: &[Segment]) -> Option<Self> {
        let points = points(rim);
        let centre =
            Point::from(points.iter().map(|point| point.coords).sum::<Vector>() / points.len() as f64);
        let following = points.iter().cycle().skip(1);
        let normal =
            points.iter().zip(following).map(|(start, end)| (start - centre).cross(&(end - centre))).sum();
        let plane = Base::Plane(Axes::new(centre, normal, None).ok().filter(|_| self.bounds().count() == 1)?);
        let loops = vec![super::Loop { space: rim.to_vec(), ..Default::default() }];
        Some(Self { loops, ..Self::new(&self.name, plane) })
    }
}

fn points(rim: &[Segment]) -> Vec<Point> {
    rim.iter().flat_map(|edge| SAMPLES.map(|share| edge.at(share))).collect()
}

fn size(rim: &[Segment]) -> f64 {
    if rim.is_empty() { 0.0 } else { BoundingBox::around(points(rim)).diameter() }
}

/// Whether all of each edge of a `rim` is within `width` of another.
fn is_thin(rim: &[Segment], width: f64) -> bool {
    let is_near = |own: usize, point: Point| {
        let mut others = rim.iter().enumerate().filter(|&(index, _)| index != own);
        others.any(|(_, edge)| (edge.at(edge.nearest(point)) - point).norm() <= width)
    };
    size(rim) <= width
        || (0..rim.len()).all(|own| SAMPLES.iter().all(|&share| is_near(own, rim[own].at(share))))
}
