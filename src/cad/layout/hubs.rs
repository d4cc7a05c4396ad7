//! Divisions that put new vertices inside a region without holes: a star of cuts, or a core with a collar.

use super::Move;
use super::cost::FLAT;
use super::cuts::Survey;
use crate::cad::nearest::least;
use crate::cad::plane::{Anchor, Kind, Region, Side, Spot, bounding_box, left_of};

/// The stars and cores worth trying. They are not checked against the boundary: a part that strays outside it
/// can only be filled by folded patches, and so is never accepted.
pub(super) fn hubs(region: &Region, survey: &Survey) -> Vec<Move> {
    let [ring] = &region.loops[..] else { return Vec::new() };
    let anchors = |share: f64| (0..ring.len()).map(move |side| Anchor { ring: 0, side, share });
    let angles: Vec<f64> = anchors(0.0).map(|corner| region.angle(corner)).collect();
    let mut moves = Vec::new();
    if matches!(ring.len(), 3 | 5 | 6) && angles.iter().all(|&angle| angle < FLAT) {
        // The centre of a quadratic triangle through the corners and the middles, and its like for polygons.
        let centre = ring.iter().map(|side| side.at(0.5) * 4.0 - side.ends[0]).sum::<Spot>()
            / (3.0 * ring.len() as f64);
        let star = |feet: Vec<Anchor>| spokes(region, &feet, &vec![centre; feet.len()]);
        moves.push(star(anchors(0.5).collect()));
        if ring.len() == 6 {
            moves.extend([0, 1].map(|first| star(anchors(0.0).skip(first).step_by(2).collect())));
        }
    }
    if angles.iter().filter(|&&angle| angle < 2.2).count() < 4 && angles.iter().all(|&angle| angle < 3.3) {
        moves.extend(axes(survey).into_iter().filter_map(|axis| core(region, survey, axis)));
    }
    moves
}

/// The directions along which a core might lie: that of the longest chord, and of the straightest stretch.
fn axes(survey: &Survey) -> Vec<Spot> {
    let spots: Vec<Spot> = survey.marks().map(|mark| mark.1).collect();
    let furthest = |from: Spot| least(&spots, |&spot| -(spot - from).norm()).copied().unwrap_or(from);
    let end = furthest(furthest(spots[0]));
    let stretch = least(spots.windows(2).map(|pair| pair[1] - pair[0]), |stretch| -stretch.norm());
    [furthest(end) - end].into_iter().chain(stretch).filter_map(|axis| axis.try_normalize(0.0)).collect()
}

/// A quadrilateral along `axis`, joined to the four points of the boundary that lie furthest out diagonally.
fn core(region: &Region, survey: &Survey, axis: Spot) -> Option<Move> {
    let across = left_of(axis);
    let [low, high] =
        bounding_box(survey.marks().map(|(_, spot)| Spot::new(spot.dot(&axis), spot.dot(&across))));
    let mut corners = Vec::new();
    for diagonal in [axis + across, across - axis, -axis - across, axis - across] {
        let (anchor, spot) = least(survey.marks(), |mark| -mark.1.dot(&diagonal))?;
        corners.push((anchor, spot - diagonal * (0.17 * (high - low).min())));
    }
    let (feet, hubs): (Vec<Anchor>, Vec<Spot>) = corners.into_iter().unzip();
    let falls = (0..4).filter(|&k| feet[(k + 1) % 4] <= feet[k]).count();
    (falls == 1).then(|| {
        let mut division = spokes(region, &feet, &hubs);
        let sides = (0..4).map(|k| Side::straight(hubs[k], hubs[(k + 1) % 4], Kind::Cut));
        division.parts.push(Region { loops: vec![sides.collect()] });
        division
    })
}

/// The parts between the cuts from each of the `feet` to its hub, closed by cuts from hub to hub.
fn spokes(region: &Region, feet: &[Anchor], hubs: &[Spot]) -> Move {
    let part = |k: usize| {
        let next = (k + 1) % feet.len();
        let mut way = vec![region.spot(feet[next]), hubs[next], hubs[k], region.spot(feet[k])];
        way.dedup();
        let mut sides = region.between(feet[k], feet[next]);
        sides.extend(way.windows(2).map(|pair| Side::straight(pair[0], pair[1], Kind::Cut)));
        Region { loops: vec![sides] }
    };
    Move { cost: 0.0, length: 0.0, parts: (0..feet.len()).map(part).collect() }
}
