//! Divisions that make several cuts at once: a star, a core with a collar, or a wheel round a hole.

use std::{cmp::Ordering, f64::consts::PI};

use super::cost::{FLAT, QUARTER};
use super::cuts::{Move, Perimeter};
use crate::trimming::plane::{Kind, PlaneRegion, PlaneSide, RimPoint, Spot, bounding_box, left_of};
use crate::trimming::search::least;

/// The divisions worth trying. They are not checked against the boundary: a part that strays outside it
/// can only be filled by folded patches, and so is never accepted.
pub(super) fn hubs(region: &PlaneRegion, perimeter: &Perimeter) -> Vec<Move> {
    let ring = match &region.loops[..] {
        [ring] => ring,
        [outer, hole] if outer.len() + hole.len() <= 24 => return wheels(region, perimeter),
        _ => return Vec::new(),
    };
    let anchors = |share: f64| (0..ring.len()).map(move |side| RimPoint { ring: 0, side, share });
    let angles: Vec<f64> = anchors(0.0).map(|corner| region.angle(corner)).collect();
    let mut moves = Vec::new();
    if matches!(ring.len(), 3 | 5 | 6) && angles.iter().all(|&angle| angle < FLAT) {
        // The centre of a quadratic triangle through the corners and the middles, and its like for polygons.
        let centre = ring.iter().map(|side| side.at(0.5) * 4.0 - side.ends[0]).sum::<Spot>()
            / (3.0 * ring.len() as f64);
        let star = |feet: Vec<RimPoint>| spokes(region, &feet, &vec![centre; feet.len()]);
        moves.push(star(anchors(0.5).collect()));
        if ring.len() == 6 {
            moves.extend([0, 1].map(|first| star(anchors(0.0).skip(first).step_by(2).collect())));
        }
    }
    if angles.iter().filter(|&&angle| angle < 2.2).count() < 4 && angles.iter().all(|&angle| angle < 3.3) {
        moves.extend(axes(perimeter).into_iter().filter_map(|axis| core(region, perimeter, axis)));
    }
    moves
}

/// The directions along which a core might lie: that of the longest chord, and of the straightest stretch.
fn axes(perimeter: &Perimeter) -> Vec<Spot> {
    let spots: Vec<Spot> = perimeter.marks().map(|mark| mark.1).collect();
    let furthest = |from: Spot| least(&spots, |&spot| -(spot - from).norm()).copied().unwrap_or(from);
    let end = furthest(furthest(spots[0]));
    let stretch = least(spots.windows(2).map(|pair| pair[1] - pair[0]), |stretch| -stretch.norm());
    [furthest(end) - end].into_iter().chain(stretch).filter_map(|axis| axis.try_normalize(0.0)).collect()
}

/// A quadrilateral along `axis`, joined to the four points of the boundary that lie furthest out diagonally.
fn core(region: &PlaneRegion, perimeter: &Perimeter, axis: Spot) -> Option<Move> {
    let across = left_of(axis);
    let [low, high] =
        bounding_box(perimeter.marks().map(|(_, spot)| Spot::new(spot.dot(&axis), spot.dot(&across))));
    let mut corners = Vec::new();
    for diagonal in [axis + across, across - axis, -axis - across, axis - across] {
        let (anchor, spot) = least(perimeter.marks(), |mark| -mark.1.dot(&diagonal))?;
        corners.push((anchor, spot - diagonal * (0.17 * (high - low).min())));
    }
    let (feet, hubs): (Vec<RimPoint>, Vec<Spot>) = corners.into_iter().unzip();
    let falls = (0..4).filter(|&k| feet[(k + 1) % 4] <= feet[k]).count();
    (falls == 1).then(|| {
        let mut division = spokes(region, &feet, &hubs);
        let sides = (0..4).map(|k| PlaneSide::straight(hubs[k], hubs[(k + 1) % 4], Kind::Cut));
        division.parts.push(PlaneRegion { loops: vec![sides.collect()] });
        division
    })
}

/// The parts between the cuts from each of the `feet` to its hub, closed by cuts from hub to hub.
fn spokes(region: &PlaneRegion, feet: &[RimPoint], hubs: &[Spot]) -> Move {
    let part = |k: usize| {
        let next = (k + 1) % feet.len();
        let mut way = vec![region.spot(feet[next]), hubs[next], hubs[k], region.spot(feet[k])];
        way.dedup();
        let mut sides = region.between(feet[k], feet[next]);
        sides.extend(way.windows(2).map(|pair| PlaneSide::straight(pair[0], pair[1], Kind::Cut)));
        PlaneRegion { loops: vec![sides] }
    };
    Move { cost: 0.0, handicap: 0.0, parts: (0..feet.len()).map(part).collect() }
}

/// The points at which a loop needs spokes: its corners, its `joints` if wanted, and one in each quarter turn.
fn rim_points(region: &PlaneRegion, ring: usize, joints: bool) -> Vec<RimPoint> {
    let mut anchors = Vec::new();
    for (index, side) in region.loops[ring].iter().enumerate() {
        let ends = [vec![0.0], if joints { side.joints() } else { Vec::new() }, vec![1.0]].concat();
        for span in ends.windows(2) {
            let parts = (side.part([span[0], span[1]]).turning() / QUARTER) as usize + 1;
            let shares = (0..parts).map(|part| span[0] + (span[1] - span[0]) * part as f64 / parts as f64);
            anchors.extend(shares.map(|share| RimPoint { ring, side: index, share }));
        }
    }
    anchors
}

/// Spokes between the outer loop and the only hole. They start from the corners of either or of both, and run
/// to the other loop's point that lies in the same direction from the hole's centre, or to a corner near that.
fn wheels(region: &PlaneRegion, perimeter: &Perimeter) -> Vec<Move> {
    let [low, high] = bounding_box(perimeter.marks().filter(|mark| mark.0.ring == 1).map(|mark| mark.1));
    // In these units the hole is as wide as it is high.
    let bearing = |spot: Spot| (spot - 0.5 * (low + high)).component_div(&(high - low));
    let apart = |a: RimPoint, b: RimPoint| bearing(region.spot(a)).angle(&bearing(region.spot(b)));
    let opposite = |anchor: RimPoint| {
        let outward = bearing(region.spot(anchor)).component_mul(&(high - low)).normalize();
        perimeter.first_on_loop(1 - anchor.ring, 0.5 * (low + high), outward)
    };
    let mut moves = Vec::new();
    for joints in [false, true] {
        let points = [0, 1].map(|ring| rim_points(region, ring, joints));
        let is_round = |ring: usize| {
            points[ring]
                .iter()
                .all(|&at| (region.angle(at) - PI).abs() < 0.02 && region.side(at).joints().is_empty())
        };
        let leading: &[usize] = if is_round(1) {
            &[0]
        } else if is_round(0) {
            &[1]
        } else {
            &[0, 1]
        };
        for reach in [0.3, 0.8].into_iter().take(leading.len()) {
            let partner = |anchor: RimPoint| {
                let others = if leading.len() == 2 { &points[1 - anchor.ring][..] } else { &[] };
                least(others.iter().copied(), |&other| apart(anchor, other))
                    .filter(|&other| apart(anchor, other) < reach)
            };
            let spoke = |&anchor: &RimPoint| {
                let other = partner(anchor)
                    .filter(|&other| partner(other) == Some(anchor))
                    .or_else(|| opposite(anchor))?;
                Some(if anchor.ring == 0 { [anchor, other] } else { [other, anchor] })
            };
            let spokes: Option<Vec<[RimPoint; 2]>> =
                leading.iter().flat_map(|&ring| &points[ring]).map(spoke).collect();
            moves.extend(spokes.and_then(|spokes| wheel(region, spokes)));
        }
        if region.sides().all(|side| side.joints().is_empty()) {
            break;
        }
    }
    moves
}

/// The parts between `spokes` from the outer loop to the hole; `None` if they do not go round both in order.
fn wheel(region: &PlaneRegion, mut spokes: Vec<[RimPoint; 2]>) -> Option<Move> {
    spokes.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
    spokes.dedup();
    let pairs = || spokes.iter().zip(spokes.iter().cycle().skip(1));
    let in_order = pairs().filter(|(a, b)| b[0] <= a[0]).count() == 1
        && pairs().filter(|(a, b)| b[1] >= a[1]).count() == 1;
    let cut = |from: RimPoint, to: RimPoint| {
        vec![PlaneSide::straight(region.spot(from), region.spot(to), Kind::Cut)]
    };
    let part = |(a, b): (&[RimPoint; 2], &[RimPoint; 2])| {
        let sides =
            [region.between(a[0], b[0]), cut(b[0], b[1]), region.between(b[1], a[1]), cut(a[1], a[0])];
        PlaneRegion { loops: vec![sides.concat()] }
    };
    in_order.then(|| Move { cost: 0.0, handicap: 0.0, parts: pairs().map(part).collect() })
}
