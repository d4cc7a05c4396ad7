//! The straight cuts worth trying across a region.

use std::f64::consts::{PI, TAU};

use nalgebra::Rotation2;

use super::cost::{FLAT, QUARTER};
use crate::trimming::plane::{
    Kind, PlaneRegion, PlaneSide, RimPoint, Spot, bounding_box, crossing, distance_to_segment, left_of, turn,
};
use crate::trimming::search::least;

/// The most points from which cuts are tried in one step.
const SOURCES: usize = 14;

/// One division of a region.
pub(super) struct Move {
    /// What the cuts themselves cost.
    pub cost: f64,
    /// What speaks against it that no estimate shows, such as the length of a cut.
    pub handicap: f64,
    pub parts: Vec<PlaneRegion>,
}

/// A straight piece of the polygon that follows a region's boundary.
struct Stroke {
    start: RimPoint,
    end_share: f64,
    ends: [Spot; 2],
    is_edge: bool,
}

impl Stroke {
    fn anchor(&self, way: f64) -> RimPoint {
        RimPoint { share: self.start.share + way * (self.end_share - self.start.share), ..self.start }
    }

    /// Whether the stroke passes through `spot`, but for the bend of its side.
    fn holds(&self, end: &End) -> bool {
        let same_side = (end.anchor.ring, end.anchor.side) == (self.start.ring, self.start.side);
        self.ends.contains(&end.spot)
            || (same_side && (self.start.share - 1e-3..self.end_share + 1e-3).contains(&end.anchor.share))
    }
}

/// A point of the boundary at which a cut may end.
#[derive(Clone, Copy)]
struct End {
    anchor: RimPoint,
    spot: Spot,
    /// The unit tangent of the boundary as it leaves, and the region's angle to the left of that.
    tangent: Spot,
    angle: f64,
}

impl End {
    /// Whether a cut towards `target` leaves into the region, clear of the boundary.
    fn faces(&self, target: Spot) -> bool {
        let angle = turn(self.tangent, target - self.spot).rem_euclid(TAU);
        let clear = 0.1;
        target != self.spot && clear < angle && angle < self.angle - clear
    }
}

/// A region with the polygon that follows its boundary.
pub(super) struct Perimeter<'a> {
    region: &'a PlaneRegion,
    strokes: Vec<Stroke>,
    diameter: f64,
}

impl<'a> Perimeter<'a> {
    pub fn new(region: &'a PlaneRegion) -> Self {
        let mut strokes = Vec::new();
        for (ring, sides) in region.loops.iter().enumerate() {
            for (index, side) in sides.iter().enumerate() {
                let mut outline = side.outline();
                if outline.len() == 2 {
                    outline.splice(1..1, [0.25, 0.5, 0.75].map(|share| (share, side.at(share))));
                }
                strokes.extend(outline.windows(2).map(|pair| Stroke {
                    start: RimPoint { ring, side: index, share: pair[0].0 },
                    end_share: pair[1].0,
                    ends: [pair[0].1, pair[1].1],
                    is_edge: side.kind == Kind::Edge,
                }));
            }
        }
        let [low, high] = bounding_box(strokes.iter().map(|stroke| stroke.ends[0]));
        Self { region, strokes, diameter: (high - low).norm() }
    }

    /// The vertices of the polygon.
    pub fn marks(&self) -> impl Iterator<Item = (RimPoint, Spot)> + Clone {
        self.strokes.iter().map(|stroke| (stroke.start, stroke.ends[0]))
    }

    /// The cuts that stay inside the region.
    pub fn cuts(&self) -> Vec<Move> {
        let mut pairs = self.partitions();
        if self.region.loops.len() > 2 {
            // Holes are best parted first, so that each can have a wheel.
            let parting: Vec<Move> = pairs.iter().filter_map(|pair| self.parting(pair)).collect();
            if !parting.is_empty() {
                return parting;
            }
        }
        let mut stops = self.stops();
        stops.sort_by_key(|stop| stop.anchor.share > 0.0 || stop.angle <= FLAT);
        let urgent = stops.iter().filter(|stop| stop.anchor.share == 0.0 && stop.angle > FLAT).count();
        let spread = |part: &[End], most: usize| -> Vec<End> {
            part.iter().copied().step_by(part.len().div_ceil(most).max(1)).collect()
        };
        let mut sources = spread(&stops[..urgent], SOURCES / 2);
        sources.extend(spread(&stops[urgent..], SOURCES - sources.len()));
        for source in sources {
            pairs.extend(self.targets(&source, &stops).into_iter().map(|target| [source, target]));
        }
        let key = |[a, b]: &[End; 2]| {
            let mut ends = [a, b]
                .map(|end| (end.anchor.ring, end.anchor.side, (end.anchor.share * 200.0).round() as i32));
            ends.sort_unstable();
            ends
        };
        pairs.sort_by_key(key);
        pairs.dedup_by_key(|pair| key(pair));
        pairs.iter().filter_map(|pair| self.cut(pair)).collect()
    }

    fn cut(&self, [from, to]: &[End; 2]) -> Option<Move> {
        let cost = self.hindrance(from, to)?;
        Some(Move {
            cost,
            handicap: 0.6 * (to.spot - from.spot).norm() / self.diameter,
            parts: self.region.cut(from.anchor, to.anchor),
        })
    }

    /// A cut that leaves holes on both sides, with a handicap if it is long, oblique or ends on a small hole.
    fn parting(&self, pair: &[End; 2]) -> Option<Move> {
        let mut step = self
            .cut(pair)
            .filter(|step| step.cost < 1.0 && step.parts.iter().all(|part| part.loops.len() > 1))?;
        let along = pair[1].spot - pair[0].spot;
        step.handicap *= 5.0;
        let girth = |ring: &Vec<PlaneSide>| ring.iter().map(PlaneSide::length).sum::<f64>();
        let smallest = self.region.loops[1..].iter().map(girth).fold(f64::INFINITY, f64::min);
        for end in pair {
            let on_small_hole = girth(&self.region.loops[end.anchor.ring]) < 1.5 * smallest;
            step.handicap += 3.0 * (end.tangent.dot(&along.normalize()).powi(2) + f64::from(on_small_hole));
        }
        Some(step)
    }

    /// The cuts that take a part with no hole away from the surroundings of the only hole.
    pub fn isolating(&self) -> Vec<Move> {
        let pairs = self.partitions();
        pairs
            .iter()
            .filter_map(|pair| self.cut(pair))
            .filter(|step| step.cost < 0.5 && step.parts.len() == 2)
            .collect()
    }

    /// Where the ray from `origin` first meets the loop `ring`.
    pub fn first_on_loop(&self, ring: usize, origin: Spot, direction: Spot) -> Option<RimPoint> {
        let hit = self.first_hit(origin, direction, |stroke| stroke.start.ring == ring)?;
        Some(self.snapped(hit, self.region.spot(hit) + direction * 1e-6 * self.diameter).anchor)
    }

    fn first_hit(&self, origin: Spot, direction: Spot, counts: impl Fn(&Stroke) -> bool) -> Option<RimPoint> {
        let ray = [origin, origin + direction * (1.1 * self.diameter)];
        let hits = self.strokes.iter().filter_map(|stroke| Some((stroke, crossing(ray, stroke.ends)?)));
        let distance =
            |(stroke, way): &(&Stroke, f64)| (stroke.ends[0].lerp(&stroke.ends[1], *way) - origin).norm();
        least(hits.filter(|hit| counts(hit.0)), distance).map(|(stroke, way)| stroke.anchor(way))
    }

    fn end(&self, anchor: RimPoint) -> End {
        let tangent = self.region.side(anchor).tangent(anchor.share).normalize();
        End { anchor, spot: self.region.spot(anchor), tangent, angle: self.region.angle(anchor) }
    }

    /// The end at `anchor`, or at a vertex or a joint that is near it as seen from `origin`.
    fn snapped(&self, anchor: RimPoint, origin: Spot) -> End {
        let side = self.region.side(anchor);
        let reach = (0.08 * (side.at(anchor.share) - origin).norm() / side.length()).min(0.2);
        let apart = |share: &f64| (share - anchor.share).abs();
        let share =
            least(side.joints().into_iter().chain([0.0, 1.0]), apart).filter(|share| apart(share) < reach);
        self.end(match share.unwrap_or(anchor.share) {
            1.0 => RimPoint {
                side: (anchor.side + 1) % self.region.loops[anchor.ring].len(),
                share: 0.0,
                ..anchor
            },
            share => RimPoint { share, ..anchor },
        })
    }

    /// The vertices, the joints, and the points that divide bent or long sides evenly.
    fn stops(&self) -> Vec<End> {
        let mut stops = Vec::new();
        for (ring, sides) in self.region.loops.iter().enumerate() {
            for (index, side) in sides.iter().enumerate() {
                let mut shares = [vec![0.0], side.joints(), vec![1.0]].concat();
                for k in 1..shares.len() {
                    let start = shares[k - 1];
                    let end = shares[k];
                    let turning = side.part([start, end]).turning();
                    let parts = (turning / QUARTER) as usize + 1;
                    let parts = parts.max(if turning > 0.5 || sides.len() <= 5 { 2 } else { 1 });
                    shares.extend((1..parts).map(|part| start + (end - start) * part as f64 / parts as f64));
                }
                shares.retain(|&share| share < 1.0);
                stops.extend(shares.into_iter().map(|share| self.end(RimPoint { ring, side: index, share })));
            }
        }
        stops
    }

    /// Where cuts from `source` might end: straight ahead, at the nearest points, and at the nearest `stops`.
    fn targets(&self, source: &End, stops: &[End]) -> Vec<End> {
        let mut angles = vec![0.5 * source.angle];
        angles.extend(
            (source.angle > 1.1 * PI).then_some([0.5 * PI, source.angle - 0.5 * PI]).into_iter().flatten(),
        );
        let ahead = angles.iter().filter_map(|&angle| {
            self.shoot(source.spot, Rotation2::new(angle) * source.tangent, Some(source))
        });
        let nearest = |mut ends: Vec<End>, count: usize| {
            ends.retain(|end| source.faces(end.spot) && end.faces(source.spot));
            ends.sort_by(|a, b| (a.spot - source.spot).norm().total_cmp(&(b.spot - source.spot).norm()));
            ends.into_iter().take(count)
        };
        ahead.chain(nearest(self.feet(source), 2)).chain(nearest(stops.to_vec(), 4)).collect()
    }

    /// The points at which a line from `source` meets the boundary squarely.
    fn feet(&self, source: &End) -> Vec<End> {
        let slope = |stroke: &Stroke, end: usize| {
            (stroke.ends[end] - source.spot).dot(&(stroke.ends[1] - stroke.ends[0]))
        };
        let mut feet = Vec::new();
        for (index, stroke) in self.strokes.iter().enumerate() {
            let start = slope(stroke, 0);
            let end = slope(stroke, 1);
            let at_vertex =
                start >= 0.0 && stroke.start.share > 0.0 && slope(&self.strokes[index - 1], 1) <= 0.0;
            if ((start < 0.0 && end > 0.0) || at_vertex)
                && source.faces(stroke.ends[0].lerp(&stroke.ends[1], 0.5))
            {
                feet.push(stroke.anchor(if at_vertex { 0.0 } else { start / (start - end) }));
            }
        }
        let distance = |anchor: &RimPoint| (self.region.spot(*anchor) - source.spot).norm().to_bits();
        feet.sort_by_cached_key(distance);
        feet.into_iter().take(4).map(|anchor| self.snapped(anchor, source.spot)).collect()
    }

    /// Where the ray from `origin` first meets the boundary, apart from at its `source`.
    fn shoot(&self, origin: Spot, direction: Spot, source: Option<&End>) -> Option<End> {
        let hit =
            self.first_hit(origin, direction, |stroke| source.is_none_or(|source| !stroke.holds(source)))?;
        Some(self.snapped(hit, origin))
    }

    /// The cuts that pass half-way between neighbouring holes, or that leave a hole a square of its own.
    fn partitions(&self) -> Vec<[End; 2]> {
        let holes: Vec<(Spot, f64)> = (self.strokes.chunk_by(|a, b| a.start.ring == b.start.ring).skip(1))
            .map(|ring| bounding_box(ring.iter().map(|stroke| stroke.ends[0])))
            .map(|[low, high]| (0.5 * (low + high), 0.5 * (high - low).max()))
            .collect();
        let mut lines = Vec::new();
        for &(centre, radius) in holes.iter().step_by(1 + holes.len() / 8) {
            let mut others: Vec<_> = holes.iter().filter(|other| other.0 != centre).collect();
            others.sort_by(|a, b| (a.0 - centre).norm().total_cmp(&(b.0 - centre).norm()));
            for (other, other_radius) in others.into_iter().take(3) {
                let towards = (other - centre).normalize();
                lines.push((0.5 * (centre + other + towards * (radius - other_radius)), left_of(towards)));
            }
            let outer = self.strokes.iter().filter(|stroke| stroke.start.ring == 0);
            if let Some(stroke) = least(outer, |stroke| distance_to_segment(centre, stroke.ends)) {
                let along = (stroke.ends[1] - stroke.ends[0]).normalize();
                let reach = distance_to_segment(centre, stroke.ends).max(1.6 * radius);
                lines.extend([-reach, reach].map(|reach| (centre + along * reach, left_of(along))));
                lines.push((centre + left_of(along) * reach, along));
                lines.push((centre - left_of(along) * (0.5 * (radius + reach)), along));
            }
        }
        let across = |(middle, way): (Spot, Spot)| {
            Some([self.shoot(middle, way, None)?, self.shoot(middle, -way, None)?])
        };
        lines.into_iter().filter_map(across).collect()
    }

    /// The cost of a cut's running close to the boundary, or of its ending close to a vertex.
    /// `None` if it leaves the region.
    fn hindrance(&self, from: &End, to: &End) -> Option<f64> {
        (from.faces(to.spot) && to.faces(from.spot)).then_some(())?;
        let along = to.spot - from.spot;
        let mut cost = 0.0f64;
        for stroke in &self.strokes {
            if crossing([from.spot, to.spot], stroke.ends).is_some()
                && !stroke.holds(from)
                && !stroke.holds(to)
            {
                return None;
            }
            // Both in units of the cut's squared length.
            let ahead = (stroke.ends[0] - from.spot).dot(&along);
            let ahead = ahead.min(along.norm_squared() - ahead);
            let aside = along.perp(&(stroke.ends[0] - from.spot)).abs();
            if aside < 0.35 * ahead && ahead > 1e-3 * along.norm_squared() {
                cost = cost.max(if stroke.is_edge { 0.5 } else { 0.2 } * (0.35 * ahead / aside - 1.0));
            }
        }
        let stub = |end: &End| {
            let length = end.anchor.share.min(1.0 - end.anchor.share) * self.region.side(end.anchor).length();
            if end.anchor.share == 0.0 { 0.0 } else { 0.3 * (1.0 - length / (0.1 * along.norm())).max(0.0) }
        };
        (cost < 100.0).then(|| cost + stub(from) + stub(to))
    }
}
