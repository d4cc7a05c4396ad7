//! What a problem for vectors leaves open, and whether its loads balance where nothing holds it.

use super::choice::Choice;
use super::definition::Problem;
use super::totals::{DATA_SHARE, ROUGHLY, integral};
use crate::adaptivity::Details;
use crate::boundary::{Boundary, BoundingBox};
use crate::formulation::{Frame, MOTIONS, Modes, Posed};
use crate::kernel::{COMPONENTS, is_incompressible};
use crate::space::{Region, SurfacePoint, describe};
use crate::{Error, Point, Result, Scalar, Vector};

/// Loads balance if what is left of them is below this share of the tolerance, relative to all of them.
const BALANCED: f64 = 0.1;
/// The largest load, and the reciprocal of the least. The estimate takes powers of them.
const LARGEST_LOAD: f64 = 1e60;

/// Refuses the `largest` displacement and traction if one is out of range.
pub(super) fn check_sizes(largest: [f64; 2]) -> Result<()> {
    match largest.into_iter().find(|&size| size != 0.0 && size.max(size.recip()) > LARGEST_LOAD) {
        Some(size) => Err(Error::invalid(
            "the conditions",
            format!(
                "the size {size:.1e} is not between {:.0e} and {LARGEST_LOAD:e}; take other units",
                1.0 / LARGEST_LOAD
            ),
        )),
        None => Ok(()),
    }
}

/// The modes that the equations of `problem` leave open, if there are any.
pub(super) fn open_modes<T: Scalar>(
    problem: &Problem<T>,
    posed: &Posed<T>,
    details: &Details,
    (choice, tolerance): (Choice, f64),
) -> Result<Option<Modes>> {
    let (Some(kernel), medium) = (&problem.matrix, &posed.medium) else { return Ok(None) };
    let (boundary, rate) = (&medium.boundary, kernel.properties().rate());
    if posed.electrodes.is_some() {
        let keeps_volumes =
            is_incompressible(&**kernel, boundary.bounding_box().centre(), medium.radius().min(rate.recip()));
        return Ok((keeps_volumes && boundary.chambers().len() > 1).then_some(Modes::Pressures));
    }
    let mut loose = Vec::new();
    // A solid with a length of its own resists a rigid motion.
    for chamber in (1..medium.fills.len()).filter(|&chamber| medium.fills[chamber] && rate == 0.0) {
        let walls =
            Vec::from_iter((0..posed.labels.len()).filter(|&patch| medium.chamber_at(patch) == chamber));
        if walls.is_empty() || walls.iter().any(|&patch| posed.condition(patch).is_dirichlet()) {
            continue;
        }
        let name = boundary.chambers()[chamber].body.map_or("a void", |body| boundary.bodies()[body].name());
        if choice != Choice::Direct {
            let cause = "nothing holds it, which a model with screens or steps in a displacement needs; give a face a displacement";
            return Err(Error::unsupported(name, cause));
        }
        let frame = frame(boundary, &walls, tolerance)?;
        check_balance(posed, details, (&walls, frame), tolerance).map_err(|error| error.at(name))?;
        loose.push((chamber, frame));
    }
    Ok((!loose.is_empty()).then_some(Modes::Motions(loose)))
}

/// The frame about the centroid of some `patches`, which is found well within `tolerance`.
pub(super) fn frame(boundary: &Boundary, patches: &[usize], tolerance: f64) -> Result<Frame> {
    /// Finer integrals would follow rounding.
    const FINEST: f64 = 1e-13;
    let bounds = BoundingBox::union(patches.iter().map(|&patch| boundary.patches()[patch].bounds()));
    // Seen from a diameter away no coordinate vanishes, and each integral has a size to be measured against.
    let (origin, mut moments) = (bounds.centre() - Vector::repeat(bounds.diameter()), [0.0; 4]);
    for &patch in patches {
        let region = Region::whole(boundary, patch)?;
        for (axis, moment) in moments.iter_mut().enumerate() {
            let coordinate = |point: &SurfacePoint| Ok((point.position - origin).push(1.0)[axis]);
            *moment += Details::default().integral(
                &region,
                &coordinate,
                (DATA_SHARE * DATA_SHARE * tolerance).max(FINEST),
            )?;
        }
    }
    let centre = origin + Vector::from_column_slice(&moments[..3]) / moments[3];
    Ok(Frame { centre, radius: 0.5 * bounds.diameter() })
}

/// Refuses tractions on some `walls` that have a net force or moment.
fn check_balance<T: Scalar>(
    posed: &Posed<T>,
    details: &Details,
    (walls, frame): (&[usize], Frame),
    tolerance: f64,
) -> Result<()> {
    let holds = |patch: usize| walls.binary_search(&patch).is_ok();
    let total = |function: &dyn Fn(&SurfacePoint) -> f64, tolerance: f64| {
        integral(posed, details, &holds, &|point| function(point).into(), tolerance).map(|sum| sum.re())
    };
    let components =
        |&point: &SurfacePoint| (0..COMPONENTS).map(move |component| SurfacePoint { component, ..point });
    let load = |point: &SurfacePoint| {
        posed.datum(point, 0).re() * if posed.medium.sides(point.location.patch)[0] { 1.0 } else { -1.0 }
    };
    let gross = total(&|point| components(point).map(|own| load(&own)).fold(0.0, f64::hypot), ROUGHLY)?;
    // On top of the mean load, no work is all rounding, as that of a pressure in a rotation can be.
    let (area, accuracy) =
        (total(&|_| 1.0, DATA_SHARE * DATA_SHARE * tolerance)?, DATA_SHARE * BALANCED * tolerance);
    let mut net = [0.0; MOTIONS];
    for (motion, net) in net.iter_mut().enumerate() {
        let work = |point: &SurfacePoint| {
            components(point).map(|own| load(&own) * frame.velocity(motion, &own)).sum::<f64>()
        };
        *net = total(&|point| work(point) + gross / area, accuracy)? - gross;
    }
    let net = net.map(|work| if work.abs() > BALANCED * tolerance * gross { work } else { 0.0 });
    if net == [0.0; MOTIONS] {
        return Ok(());
    }
    let [force, moment] = [Point::from_slice(&net[..3]), Point::from_slice(&net[3..]) * frame.radius];
    let cause = format!(
        "they leave the force {} and the moment {} about its centroid, and nothing holds it; balance them, or give a face a displacement",
        describe(&force),
        describe(&moment),
    );
    Err(Error::invalid("its tractions", cause))
}
