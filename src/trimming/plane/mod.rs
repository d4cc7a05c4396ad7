//! Curves, regions and quadrilaterals in a face's parameter plane.

mod coons;
mod path;
mod region;
mod series;
mod side;
mod spot;

pub(super) use coons::Coons;
pub(super) use path::Path;
pub(super) use region::{PlaneRegion, RimPoint, interior_angle};
pub(super) use series::ChebyshevCurve;
pub(super) use side::{Kind, PlaneSide};
pub(super) use spot::{
    Spot, bounding_box, crossing, distance_to_segment, encloses, left_of, signed_area, turn,
};
