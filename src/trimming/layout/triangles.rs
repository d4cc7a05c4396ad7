//! The last resort: a constrained Delaunay triangulation with curved outer sides, merged in pairs.

use std::collections::{BTreeMap, BTreeSet};

use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::cost::{Judge, Tile};
use crate::trimming::plane::{Kind, PlaneRegion, PlaneSide, Spot, crossing};

/// How often the sides that stand in the way are halved.
const ROUNDS: usize = 14;
/// By how much that may multiply their number.
const GROWTH: usize = 16;

/// The vertices of a triangle or a quadrilateral, counter-clockwise.
type Corners = Vec<usize>;

/// Patches that tile `region`. `None` if its sides cross.
pub(super) fn triangulated(region: &PlaneRegion, judge: &Judge) -> Option<Vec<Tile>> {
    let mut sides: Vec<PlaneSide> = region.sides().cloned().collect();
    for _ in 0..ROUNDS {
        let bent: BTreeSet<usize> = (0..sides.len()).filter(|&k| sides[k].turning() > 1.0).collect();
        let outcome = if bent.is_empty() {
            ChordTriangles::new(&sides).and_then(|mesh| mesh.patches(judge))
        } else {
            Err(bent)
        };
        match outcome {
            Ok(patches) => return Some(patches),
            Err(faulty) if faulty.is_empty() || sides.len() > GROWTH * region.sides().count() + 400 => {
                return None;
            }
            Err(faulty) => {
                let halves = |side: &PlaneSide| vec![side.part([0.0, 0.5]), side.part([0.5, 1.0])];
                let parts = |(k, side): (usize, &PlaneSide)| {
                    if faulty.contains(&k) { halves(side) } else { vec![side.clone()] }
                };
                sides = sides.iter().enumerate().flat_map(parts).collect();
            }
        }
    }
    None
}

/// The triangles inside the chords of some sides.
struct ChordTriangles<'a> {
    sides: &'a [PlaneSide],
    spots: Vec<Spot>,
    /// The side that runs from one vertex to another.
    chords: BTreeMap<[usize; 2], usize>,
    triangles: Vec<Corners>,
}

impl<'a> ChordTriangles<'a> {
    /// Fails with the curved sides whose chords cross others.
    fn new(sides: &'a [PlaneSide]) -> Result<Self, BTreeSet<usize>> {
        let mut delaunay = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        let mut ends = Vec::new();
        for side in sides {
            let inserted =
                side.ends.map(|end| delaunay.insert(spade::mitigate_underflow(Point2::new(end.x, end.y))));
            let [Ok(from), Ok(to)] = inserted else { return Err(BTreeSet::new()) };
            ends.push([from, to]);
        }
        let mut chords = BTreeMap::new();
        let mut faulty = BTreeSet::new();
        for (index, &[from, to]) in ends.iter().enumerate() {
            let added = from != to && delaunay.try_add_constraint(from, to).len() == 1;
            if !added || chords.insert([from.index(), to.index()], index).is_some() {
                let chord = sides[index].ends;
                faulty.extend(
                    (0..sides.len()).filter(|&k| k == index || crossing(chord, sides[k].ends).is_some()),
                );
            }
        }
        if !faulty.is_empty() {
            faulty.retain(|&k| !sides[k].is_straight());
            return Err(faulty);
        }
        // The region is what can be reached from the left of a chord without crossing another.
        let mut pending: Vec<_> =
            ends.iter().filter_map(|&[from, to]| delaunay.get_edge_from_neighbors(from, to)).collect();
        let mut seen = BTreeSet::new();
        let mut triangles = Vec::new();
        while let Some(edge) = pending.pop() {
            let Some(face) = edge.face().as_inner() else { return Err(curved(sides, 0..sides.len())) };
            if seen.insert(face.index()) {
                triangles.push(face.vertices().map(|vertex| vertex.index()).to_vec());
                pending.extend(
                    face.adjacent_edges()
                        .iter()
                        .filter(|edge| !edge.is_constraint_edge())
                        .map(|edge| edge.rev()),
                );
            }
        }
        let spots =
            delaunay.vertices().map(|vertex| Spot::new(vertex.position().x, vertex.position().y)).collect();
        Ok(Self { sides, spots, chords, triangles })
    }

    fn patch(&self, cell: &Corners, judge: &Judge) -> Option<Tile> {
        let side = |[from, to]: [usize; 2]| match self.chords.get(&[from, to]) {
            Some(&index) => self.sides[index].clone(),
            None => PlaneSide::straight(self.spots[from], self.spots[to], Kind::Cut),
        };
        judge
            .patch(&PlaneRegion { loops: vec![edges(cell).map(side).collect()] })
            .filter(|patch| patch.map.is_regular())
    }

    /// Merges pairs of triangles, the best first. Fails with the curved sides of the triangles that fold.
    fn patches(&self, judge: &Judge) -> Result<Vec<Tile>, BTreeSet<usize>> {
        let mut owners = BTreeMap::new();
        let mut pairs = Vec::new();
        for (index, triangle) in self.triangles.iter().enumerate() {
            for (k, [from, to]) in
                edges(triangle).enumerate().filter(|(_, edge)| !self.chords.contains_key(edge))
            {
                let apex = triangle[(k + 2) % 3];
                owners.insert([from, to], (index, apex));
                if let Some(&(other, other_apex)) = owners.get(&[to, from]) {
                    pairs.extend(
                        self.patch(&vec![from, other_apex, to, apex], judge)
                            .map(|patch| ([index, other], patch)),
                    );
                }
            }
        }
        pairs.sort_by(|a, b| a.1.cost.total_cmp(&b.1.cost));
        let mut merged = vec![false; self.triangles.len()];
        let mut patches = Vec::new();
        let mut faulty = Vec::new();
        for ([first, second], patch) in pairs {
            if !merged[first] && !merged[second] && patch.cost < 6.0 {
                (merged[first], merged[second]) = (true, true);
                patches.push(patch);
            }
        }
        for (triangle, _) in self.triangles.iter().zip(merged).filter(|pair| !pair.1) {
            match self.patch(triangle, judge) {
                Some(patch) => patches.push(patch),
                None => faulty.push(triangle),
            }
        }
        let outer = faulty
            .iter()
            .flat_map(|triangle| edges(triangle))
            .filter_map(|edge| self.chords.get(&edge).copied());
        if faulty.is_empty() { Ok(patches) } else { Err(curved(self.sides, outer)) }
    }
}

fn edges(cell: &Corners) -> impl Iterator<Item = [usize; 2]> {
    (0..cell.len()).map(|k| [cell[k], cell[(k + 1) % cell.len()]])
}

fn curved(sides: &[PlaneSide], indices: impl Iterator<Item = usize>) -> BTreeSet<usize> {
    indices.filter(|&index| !sides[index].is_straight()).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use super::*;
    use crate::gauss::gauss;
    use crate::trimming::plane::{ChebyshevCurve, Path};

    fn circle(centre: Spot, radius: f64, sense: f64) -> PlaneSide {
        let at = |t: f64| centre + Spot::new(t.cos(), sense * t.sin()) * radius;
        PlaneSide::along(
            Path::fitting(&[ChebyshevCurve::interpolating([0.0, TAU], 30, at)], 1e-12),
            Kind::Edge,
        )
    }

    #[test]
    fn a_disc_with_a_hole_near_its_rim_is_tiled() {
        let sides = vec![circle(Spot::zeros(), 1.0, 1.0), circle(Spot::new(0.4, 0.5), 0.35, -1.0)];
        let regions = PlaneRegion::bounded_by(sides, 1e-9).unwrap();
        let rule = || gauss(16).on(0.0, 1.0);
        let mut area = 0.0;
        for patch in triangulated(&regions[0], &Judge::new(&regions)).unwrap() {
            for ((s, a), (t, b)) in rule().flat_map(|s| rule().map(move |t| (s, t))) {
                area += a * b * patch.map.derivatives([s, t], 1).area_normal().norm();
            }
        }
        approx::assert_relative_eq!(area, PI * (1.0 - 0.35 * 0.35), max_relative = 1e-10);
    }
}
