//! Formulas in the position and the normal.

mod complex;
mod operations;
mod parser;
mod range;

use std::{fmt, str::FromStr};

use crate::boundary::BoundingBox;
use crate::{Complex64, Error, Point, Result, Vector};
use operations::{Arithmetic, Instruction};
use range::Ranges;

/// A formula in `x y z` and in the normal `nx ny nz`.
///
/// It has `+ - * / ^`, the constants `pi` and `i`, and the functions `sqrt exp log sin cos tan asin acos atan
/// sinh cosh tanh abs atan2`. As in mathematics, `-x^2` is −(x²) and `2^3^2` is 512. A number may end in `i`.
///
/// ```
/// use igabem::{Point, Vector, io::Formula};
///
/// let formula: Formula = "-x^2 + 2^3^2 * nz".parse()?;
/// assert_eq!(formula.real(&Point::new(2.0, 0.0, 0.0), &Vector::z()), 508.0);
/// # Ok::<(), igabem::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Formula {
    source: String,
    /// The formula in postfix order.
    steps: Vec<Instruction>,
}

impl Formula {
    /// Whether the formula holds `i`.
    pub fn is_complex(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Instruction::Imaginary(_)))
    }

    /// Whether the formula holds `nx`, `ny` or `nz`.
    pub fn uses_normal(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Instruction::Variable(3..)))
    }

    /// The value, if the formula holds no variable.
    pub fn constant(&self) -> Option<Complex64> {
        let varies = self.steps.iter().any(|step| matches!(step, Instruction::Variable(_)));
        (!varies).then(|| self.complex(&Point::origin(), &Vector::zeros()))
    }

    /// The value in real arithmetic: NaN where it has none, as for `sqrt(-1)` or `i`.
    pub fn real(&self, position: &Point, normal: &Vector) -> f64 {
        self.evaluate(position, normal)
    }

    /// The value in complex arithmetic, on the principal branches.
    pub fn complex(&self, position: &Point, normal: &Vector) -> Complex64 {
        self.evaluate(position, normal)
    }

    /// Whether a few samples could miss a peak, a kink or a step of the formula, for `positions` and `normals`
    /// within these boxes. See [`Condition::with_detail`](crate::formulation::Condition::with_detail).
    pub fn may_hide(&self, positions: &BoundingBox, normals: &BoundingBox) -> bool {
        let range = |index: usize| {
            let bounds = [positions, normals][index / 3];
            Ranges::between(bounds.min[index % 3], bounds.max[index % 3])
        };
        self.run(std::array::from_fn(range)).may_hide()
    }

    fn evaluate<T: Arithmetic>(&self, position: &Point, normal: &Vector) -> T {
        self.run([position.x, position.y, position.z, normal.x, normal.y, normal.z].map(T::from))
    }

    fn run<T: Arithmetic>(&self, variables: [T; 6]) -> T {
        let mut stack: Vec<T> = Vec::with_capacity(16);
        let pop = |stack: &mut Vec<T>| stack.pop().expect("the parser puts operands before their operator");
        for step in &self.steps {
            let value = match *step {
                Instruction::Real(value) => value.into(),
                Instruction::Imaginary(value) => T::imaginary(value),
                Instruction::Variable(index) => variables[index],
                Instruction::Unary(function) => pop(&mut stack).unary(function),
                Instruction::Binary(operator) => {
                    let right = pop(&mut stack);
                    pop(&mut stack).binary(operator, right)
                }
            };
            stack.push(value);
        }
        pop(&mut stack)
    }
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(source: &str) -> Result<Self> {
        Ok(Self { steps: parser::parse(source)?, source: source.to_owned() })
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.source)
    }
}
