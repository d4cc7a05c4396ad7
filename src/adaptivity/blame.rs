//! Passes the errors of an element on to the neighbours that cause them.
//!
//! A traction kernel does not smooth. So where the displacement has a step between two elements, the residual has a logarithm
//! on both, though only one of them may be coarse. The numbers here bear on the time alone.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::footprint::Footprint;
use super::marking::{Indicator, Indicators};
use super::mesh::Mesh;
use crate::Vector;

/// What a neighbour lacks of the displacement counts by this share of what an element lacks itself.
const NEIGHBOURS_SHARE: f64 = 0.25;
/// Elements are neighbours if their boxes meet once they are larger by this share.
const MARGIN: f64 = 0.01;

/// The `indicators` of `mesh`, each shared with its neighbours by what they lack of the displacement.
pub(super) fn shared(mesh: &Mesh, Indicators(indicators): &Indicators) -> Indicators {
    let footprints = Vec::from_iter(
        mesh.elements.iter().map(|own| Footprint::new(&mesh.patches[own.patch], own.rectangle)),
    );
    let around = |index: usize| {
        let bounds = footprints[index].bounds().padded(Vector::repeat(MARGIN * footprints[index].size()));
        AABB::<[f64; 3]>::from_corners(bounds.min.into(), bounds.max.into())
    };
    let tree = RTree::bulk_load(
        (0..footprints.len()).map(|k| GeomWithData::new(Rectangle::from(around(k)), k)).collect(),
    );
    let mut shared = indicators.clone();
    for (index, own) in indicators.iter().enumerate() {
        let mut causes = Vec::new();
        for other in
            tree.locate_in_envelope_intersecting(&around(index)).map(|near| near.data).filter(|&k| k != index)
        {
            // The step of a narrow neighbour shows only as far as that is wide.
            let reach = (footprints[other].lengths[0].min(footprints[other].lengths[1])
                / footprints[index].size())
            .min(1.0);
            causes.extend((0..2).map(|d| (other, d, NEIGHBOURS_SHARE * reach * indicators[other][d].lack)));
        }
        let all = own[0].lack + own[1].lack + causes.iter().map(|cause| cause.2).sum::<f64>();
        // Where the displacement is given as 0, the traction is to blame.
        if own[0].lack + own[1].lack > 0.0 {
            for (other, d, lack) in causes {
                for (from, &Indicator { error, nearby, .. }) in own.iter().enumerate() {
                    for (place, share) in [((other, d), lack / all), ((index, from), -lack / all)] {
                        let indicator = &mut shared[place.0][place.1];
                        indicator.error = (indicator.error + share * error).max(0.0);
                        indicator.nearby = (indicator.nearby + share * nearby).max(0.0);
                    }
                }
            }
        }
    }
    Indicators(shared)
}
