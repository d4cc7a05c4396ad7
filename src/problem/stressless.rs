//! The points on the boundary of a solid at which the stress has no value.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::boundary::Boundary;
use crate::cubature::Target;
use crate::formulation::Posed;
use crate::space::{Location, Region, SurfacePoint};
use crate::{Point, Result, Scalar, Vector};

/// A point at which the change of variable has less than this stretch lies on an edge, to the rounding of a position.
const ON_AN_EDGE: f64 = 1e-5;

/// Some points, by the bits of their coordinates. Cheap to clone.
#[derive(Clone, Default)]
pub(super) struct Stressless(Arc<BTreeSet<[u64; 3]>>);

fn bits(point: &Point) -> [u64; 3] {
    [point.x, point.y, point.z].map(f64::to_bits)
}

impl Stressless {
    /// Those of the `sites` that lie on a singular edge, or where tractions clash by more than `slack`.
    pub fn among<T: Scalar>(sites: &[Target], posed: &Posed<T>, slack: f64) -> Result<Self> {
        let own = &posed.medium.boundary;
        // A fixed space has a change of variable of its own, or none.
        let singular = posed.with_walls(|walls| own.graded_where_singular(walls));
        let mut points = BTreeSet::new();
        for site in sites.iter().filter(|site| site.location.is_some()) {
            let (mut tractions, mut is_singular) = (Vec::new(), false);
            for location in locations(own, &site.position) {
                for boundary in [own, &singular] {
                    is_singular |=
                        Region::whole(boundary, location.patch)?.stretch(location.parameter) < ON_AN_EDGE;
                }
                if !posed.condition(location.patch).is_dirichlet() {
                    let point = Region::whole(own, location.patch)?.sample(location.parameter).0;
                    let datum = |component| posed.datum(&SurfacePoint { component, ..point }, 0).re();
                    tractions.push((Vector::from_fn(|component, _| datum(component)), point.normal));
                }
            }
            // One symmetric σ gives both t and s only if t·m = s·n.
            let clashes = |(t, n): &(Vector, Vector)| {
                tractions.iter().any(|(s, m)| (t.dot(m) - s.dot(n)).abs() > slack)
            };
            if is_singular || tractions.iter().any(clashes) {
                points.insert(bits(&site.position));
            }
        }
        Ok(Self(Arc::new(points)))
    }

    pub fn contains(&self, point: &Point) -> bool {
        self.0.contains(&bits(point))
    }
}

/// Where `point` lies on each patch that holds it.
fn locations(boundary: &Boundary, point: &Point) -> Vec<Location> {
    let mut found = Vec::<Location>::new();
    while let Some(foot) =
        boundary.closest_on(point, boundary.precision(), |patch| found.iter().all(|own| own.patch != patch))
    {
        found.push(Location { patch: foot.patch, parameter: foot.parameter });
    }
    found
}
