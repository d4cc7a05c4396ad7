//! A linear solver: generalised conjugate residuals, which needs only products with the operator.

use igabem::boundary::{Boundary, shapes};
use igabem::faer::{Mat, MatRef, Scale};
use igabem::solver::{self, Goal, LinearOperator, LinearSolver, Solved};
use igabem::{Error, Point, Result, collocation::Collocation, kernel::Laplace};

struct ConjugateResiduals {
    max_steps: usize,
}

impl LinearSolver<f64> for ConjugateResiduals {
    fn solve(
        &self,
        operator: &dyn LinearOperator<f64>,
        right: MatRef<f64>,
        goal: &Goal<f64>,
    ) -> Result<Solved<f64>> {
        if operator.shape() != (right.nrows(), right.nrows()) {
            return Err(Error::unsupported("conjugate residuals", "the system must be square"));
        }
        let dot = |a: &Mat<f64>, b: &Mat<f64>| a.col(0).transpose() * b.col(0);
        let (mut solution, mut most_steps) = (Mat::zeros(right.nrows(), right.ncols()), 0);
        for column in 0..right.ncols() {
            let mut residual = right.subcols(column, 1).to_owned();
            let size = residual.norm_l2();
            // Search directions, and their images under the operator, which are orthonormal.
            let mut history: Vec<(Mat<f64>, Mat<f64>)> = Vec::new();
            while residual.norm_l2() > goal.tolerance * size {
                let mut direction = operator.precondition(residual.as_ref());
                let mut image = operator.apply(direction.as_ref());
                let before = image.norm_l2();
                for (old_direction, old_image) in &history {
                    let share = Scale(dot(old_image, &image));
                    direction -= share * old_direction;
                    image -= share * old_image;
                }
                let length = image.norm_l2();
                if history.len() == self.max_steps || length <= 1e-12 * before {
                    return Err(Error::stalled(history.len(), residual.norm_l2() / size));
                }
                let (direction, image) = (direction / length, image / length);
                let step = Scale(dot(&image, &residual));
                let mut unknowns = solution.subcols_mut(column, 1);
                unknowns += step * &direction;
                residual -= step * &image;
                history.push((direction, image));
            }
            most_steps = most_steps.max(history.len());
        }
        Ok(Solved::new(solution, most_steps))
    }

    fn is_matrix_free(&self) -> bool {
        true
    }
}

/// Finds the potential of a unit sphere that is held at potential z.
pub fn main() -> Result<()> {
    solver::check(&ConjugateResiduals { max_steps: 200 })?;

    let sphere = Boundary::new(shapes::sphere(1.0)?)?;
    let equation = Collocation::new(&sphere, Laplace).solver(ConjugateResiduals { max_steps: 200 });
    let solution = equation.solve(|point| point.position.z)?;
    let found = solution.potential(&Point::new(0.0, 0.0, 2.0))?;
    println!("{found:.8} in {} steps, and exactly 0.25", solution.iterations()); // z/r³
    assert!((found - 0.25).abs() < 1e-6);
    Ok(())
}
