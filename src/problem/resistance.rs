//! Rigid bodies in a creeping flow, or bonded into an endless solid: the forces that their motions take.

use std::fmt;

use faer::MatRef;
use nalgebra::DMatrix;

use super::conductors::Conductor;
use super::definition::Problem;
use super::loads::frame;
use super::probes::Probes;
use super::report::Report;
use super::task::{DEFAULT_TOLERANCE, Task, Wanted};
use crate::collocation::Density;
use crate::formulation::{Condition, Electrodes, Frame, MOTIONS};
use crate::kernel::COMPONENTS;
use crate::solver::algebra::product;
use crate::{Error, Point, Result, Vector};

impl Problem<f64> {
    /// The resistance matrix of the bodies and screens, in a problem [of vectors](Self::of_vectors). Bodies that touch move as one:
    /// the rigid bodies are the boundary's [conductors](crate::boundary::Boundary::conductors).
    ///
    /// ```
    /// use igabem::boundary::{Boundary, shapes};
    /// use igabem::{kernel::Stokes, problem::Problem};
    ///
    /// let disk = Boundary::new(shapes::disk(1.0)?)?;
    /// let resistance = Problem::of_vectors(&disk, Stokes::new(1.0)?).resistance()?;
    /// assert!((resistance.matrix()[(2, 2)] / 16.0 - 1.0).abs() < 1e-4);
    /// # Ok::<(), igabem::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the kernel is scalar, the problem is interior or has a ground plane, or the engine fails.
    pub fn resistance(&self) -> Result<Resistance> {
        let first = (0..MOTIONS * self.boundary.conductors().len()).map(|motion| f64::from(motion == 0));
        self.resistance_with(&Vec::from_iter(first), &[])
    }

    /// The same, with the velocity at `points` in one `motion`: for each rigid body its velocity, and then its angular velocity.
    ///
    /// # Errors
    /// As [`Self::resistance`], and unless `motion` has six finite numbers for each rigid body.
    pub fn resistance_with(&self, motion: &[f64], points: &[Point]) -> Result<Resistance> {
        self.matrix_kernel("a resistance")?;
        let frames = self.frames()?;
        let scales =
            Vec::from_iter(frames.iter().flat_map(|frame| (0..MOTIONS).map(|motion| frame.scale(motion))));
        let weights = Vec::from_iter(motion.iter().zip(&scales).map(|(speed, scale)| speed * scale));
        if self.is_interior {
            return Err(Error::invalid(
                "a resistance",
                "it is posed outside the bodies, not as an interior problem",
            ));
        } else if motion.len() != scales.len() || !weights.iter().all(|weight| weight.powi(2).is_finite()) {
            return Err(Error::invalid("the motion", format!("it needs {} finite numbers", scales.len())));
        }
        let state = Vec::from_iter(weights.iter().copied().map(Conductor::Voltage));
        let (motions, probes) = (Electrodes::rigid(frames), Probes::at(points.iter().copied()));
        let conditions = [Condition::clamped()];
        let outcome = Task::new(self, &conditions, &probes, Wanted::Forces(&motions, Some(&state)))?.run()?;

        let (totals, placement) = (&outcome.step.totals, &outcome.placement);
        let given =
            product(outcome.given.as_ref(), MatRef::from_column_major_slice(&weights, weights.len(), 1));
        let mut velocities = vec![Vector::zeros(); points.len()];
        for (place, &index) in placement.asked.iter().enumerate() {
            velocities[index] =
                Vector::from_fn(|axis, _| outcome.ledger.combined(COMPONENTS * place + axis, &weights));
        }
        for (place, &(index, _)) in placement.given.iter().enumerate() {
            velocities[index] = Vector::from_fn(|axis, _| given[(COMPONENTS * place + axis, 0)]);
        }
        let entry = |i: usize, j: usize| 0.5 * (totals[(i, j)] + totals[(j, i)]) * (scales[i] * scales[j]);
        Ok(Resistance {
            matrix: DMatrix::from_fn(scales.len(), scales.len(), entry),
            centres: motions.frames.iter().map(|frame| frame.centre).collect(),
            velocities,
            traction: outcome.step.density.combined(&weights),
            report: Report {
                potential_scale: weights.iter().fold(0.0, |most, weight| weight.abs().max(most)),
                ..outcome.report
            },
        })
    }

    /// Of each rigid body.
    fn frames(&self) -> Result<Vec<Frame>> {
        let (boundary, tolerance) = (&self.boundary, self.tolerance.unwrap_or(DEFAULT_TOLERANCE));
        Error::check_tolerance(tolerance)?;
        let of_bodies = |bodies: &Vec<usize>| {
            let patches =
                Vec::from_iter(bodies.iter().flat_map(|&body| boundary.bodies()[body].patches()).copied());
            frame(boundary, &patches, if self.space.is_some() { 0.0 } else { tolerance })
        };
        boundary.conductors().iter().map(of_bodies).collect()
    }
}

/// The forces and torques that keep some rigid bodies moving, and the velocities around them in one motion.
#[derive(Clone)]
pub struct Resistance {
    matrix: DMatrix<f64>,
    centres: Vec<Point>,
    velocities: Vec<Vector>,
    /// The force on the medium in that motion, per area.
    pub(crate) traction: Density<f64>,
    report: Report,
}

impl Resistance {
    /// The symmetric matrix from velocities to forces. Each rigid body has six rows and columns: along x, y and z, and then
    /// about those axes through its [centre](Self::centres). It is the mean of the computed matrix and its transpose.
    ///
    /// If the medium resists a rigid motion, as a porous one does, that of the medium which a body displaces is included.
    pub fn matrix(&self) -> &DMatrix<f64> {
        &self.matrix
    }

    /// The centroid of the surface of each rigid body.
    pub fn centres(&self) -> &[Point] {
        &self.centres
    }

    /// The velocity at each point. Inside a body it is that of the body.
    pub fn velocities(&self) -> &[Vector] {
        &self.velocities
    }

    /// How the solve went.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// What the rows of the matrix of `boundary` are called.
    #[cfg(feature = "plot")]
    pub(crate) fn row_names(boundary: &crate::boundary::Boundary) -> Vec<String> {
        let rigid = boundary.conductors();
        let of_bodies = |bodies: &Vec<usize>| {
            let number = if rigid.len() > 1 { format!("{} ", bodies[0] + 1) } else { String::new() };
            ["x", "y", "z", "rx", "ry", "rz"].map(|motion| format!("{number}{motion}"))
        };
        rigid.iter().flat_map(of_bodies).collect()
    }
}

impl fmt::Debug for Resistance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Resistance")
            .field("matrix", &self.matrix)
            .field("report", &self.report)
            .finish_non_exhaustive()
    }
}
