//! The potential from its boundary conditions.

use super::definition::Problem;
use super::field::Field;
use super::probes::Probes;
use super::task::{Task, Wanted};
use crate::formulation::Condition;
use crate::precompiled::precompiled;
use crate::space::SurfacePoint;
use crate::{Error, Result, Scalar};

impl<T: Scalar> Problem<T> {
    /// The potential that meets the `conditions`, which must cover each face once.
    ///
    /// On a screen, Neumann data hold on both sides along the one normal that they are given.
    ///
    /// Where Neumann data alone bound a part of the domain, and constants solve the equation, the potential's mean
    /// over that boundary is 0.
    ///
    /// ```
    /// use igabem::boundary::{Boundary, Selection, shapes};
    /// use igabem::problem::{Probes, Problem};
    /// use igabem::{formulation::Condition, kernel::Laplace};
    ///
    /// // Heat flows through a cube from its top to its bottom, and its sides are insulated.
    /// let cube = Boundary::new(shapes::cube(1.0)?)?;
    /// let conditions = [
    ///     Condition::dirichlet(|_| 1.0).on(Selection::plane(2, 1.0)),
    ///     Condition::dirichlet(|_| 0.0).on(Selection::plane(2, 0.0)),
    ///     Condition::neumann(|_| 0.0),
    /// ];
    /// let field = Problem::new(&cube, Laplace).interior().solve(&conditions, &Probes::default().with_fluxes())?;
    /// assert!((field.fluxes()[0].unwrap() - 1.0).abs() < 1e-4);
    /// # Ok::<(), igabem::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a face has no condition or two, the data are not finite, Robin data are on a screen, Neumann data have no
    /// solution, a probe has no value, or the engine fails. A tolerance that is not reached is no error: see
    /// [`Report::converged`](super::Report::converged).
    pub fn solve(&self, conditions: &[Condition<'_, T>], probes: &Probes) -> Result<Field<T>> {
        precompiled!(solve as fn(&Problem<T>, &[Condition<'_, T>], &Probes) -> Result<Field<T>>)(
            self, conditions, probes,
        )
    }

    /// The potential that equals `datum` on the boundary.
    ///
    /// # Errors
    /// As [`Self::solve`].
    pub fn dirichlet(&self, datum: impl Fn(&SurfacePoint) -> T, probes: &Probes) -> Result<Field<T>> {
        self.solve(&[Condition::dirichlet(datum)], probes)
    }

    /// The potential whose derivative along the outward normal is `datum`.
    ///
    /// # Errors
    /// As [`Self::solve`].
    pub fn neumann(&self, datum: impl Fn(&SurfacePoint) -> T, probes: &Probes) -> Result<Field<T>> {
        self.solve(&[Condition::neumann(datum)], probes)
    }
}

fn solve<T: Scalar>(
    problem: &Problem<T>,
    conditions: &[Condition<'_, T>],
    probes: &Probes,
) -> Result<Field<T>> {
    if problem.matrix.is_some() {
        return Err(Error::invalid("a potential", "a matrix kernel has none: see `Problem::deformation`"));
    }
    Ok(Field::new(&Task::new(problem, conditions, probes, Wanted::Probes)?.run()?, probes))
}
