//! Elements that share a stretch of an edge.

use rstar::{RTree, primitives::GeomWithData};

use super::mesh::Mesh;
use crate::surface::{between, oriented};

/// Two sides are one if their middles and their lengths agree to this share of those.
const AGREEMENT: f64 = 1e-3;

/// The pairs of elements that meet along the same stretch of an edge. Each comes with its direction along that.
pub(super) fn mates(mesh: &Mesh) -> Vec<[(usize, usize); 2]> {
    let mut sides = Vec::new();
    for (index, element) in mesh.elements.iter().enumerate() {
        let patch = &mesh.patches[element.patch];
        for (d, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let level = element.rectangle[1 - d][end];
            if patch.is_edge_among(1 - d, [level; 2]) {
                let at =
                    |share| patch.sample(oriented(d, between(element.rectangle[d], share), level)).0.position;
                let length = (at(0.0) - at(0.5)).norm() + (at(0.5) - at(1.0)).norm();
                sides.push(GeomWithData::new(<[f64; 3]>::from(at(0.5)), ((index, d), length)));
            }
        }
    }
    let (tree, mut pairs) = (RTree::bulk_load(sides), Vec::new());
    for side in tree.iter() {
        let (own, length) = side.data;
        let near =
            tree.locate_within_distance(*side.geom(), (AGREEMENT * length).powi(2)).map(|other| other.data);
        let same =
            near.filter(|&(other, theirs)| own < other && (theirs - length).abs() <= AGREEMENT * length);
        pairs.extend(same.map(|(other, _)| [own, other]));
    }
    pairs
}
