//! The operations of a formula, in real and in complex arithmetic.

use num_complex::{Complex64, ComplexFloat};

/// One instruction of a stack machine.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Real(f64),
    Imaginary(f64),
    /// An index into x, y, z, nx, ny, nz.
    Variable(usize),
    Unary(UnaryOperation),
    Binary(BinaryOperation),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum UnaryOperation {
    Negate,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Abs,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum BinaryOperation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
}

/// The step that a name stands for.
pub(super) fn named(name: &str) -> Option<Instruction> {
    use UnaryOperation::*;
    if let Some(index) = ["x", "y", "z", "nx", "ny", "nz"].iter().position(|&variable| variable == name) {
        return Some(Instruction::Variable(index));
    }
    Some(Instruction::Unary(match name {
        "pi" | "π" => return Some(Instruction::Real(std::f64::consts::PI)),
        "i" => return Some(Instruction::Imaginary(1.0)),
        "atan2" => return Some(Instruction::Binary(BinaryOperation::Atan2)),
        "sqrt" => Sqrt,
        "exp" => Exp,
        "log" | "ln" => Log,
        "sin" => Sin,
        "cos" => Cos,
        "tan" => Tan,
        "asin" => Asin,
        "acos" => Acos,
        "atan" => Atan,
        "sinh" => Sinh,
        "cosh" => Cosh,
        "tanh" => Tanh,
        "abs" => Abs,
        _ => return None,
    }))
}

/// What a formula is evaluated in.
pub(super) trait Arithmetic: ComplexFloat<Real = f64> + From<f64> {
    fn imaginary(value: f64) -> Self;

    fn power(self, exponent: Self) -> Self;

    /// The number with a zero imaginary part made +0, so that `sqrt(-4)` is 2i however the −4 arose.
    fn above_cut(self) -> Self;

    fn unary(self, function: UnaryOperation) -> Self {
        match function {
            UnaryOperation::Negate => -self,
            UnaryOperation::Sqrt => self.above_cut().sqrt(),
            UnaryOperation::Exp => self.exp(),
            UnaryOperation::Log => self.above_cut().ln(),
            UnaryOperation::Sin => self.sin(),
            UnaryOperation::Cos => self.cos(),
            UnaryOperation::Tan => self.tan(),
            UnaryOperation::Asin => self.asin(),
            UnaryOperation::Acos => self.acos(),
            UnaryOperation::Atan => self.atan(),
            UnaryOperation::Sinh => self.sinh(),
            UnaryOperation::Cosh => self.cosh(),
            UnaryOperation::Tanh => self.tanh(),
            UnaryOperation::Abs => self.abs().into(),
        }
    }

    fn binary(self, operator: BinaryOperation, right: Self) -> Self {
        match operator {
            BinaryOperation::Add => self + right,
            BinaryOperation::Subtract => self - right,
            BinaryOperation::Multiply => self * right,
            BinaryOperation::Divide => self / right,
            BinaryOperation::Power => self.power(right),
            BinaryOperation::Atan2 if self.im() == 0.0 && right.im() == 0.0 => {
                self.re().atan2(right.re()).into()
            }
            BinaryOperation::Atan2 => f64::NAN.into(),
        }
    }
}

impl Arithmetic for f64 {
    fn imaginary(_: f64) -> Self {
        f64::NAN
    }

    fn power(self, exponent: Self) -> Self {
        if exponent == 2.0 { self * self } else { self.powf(exponent) }
    }

    fn above_cut(self) -> Self {
        self
    }
}

impl Arithmetic for Complex64 {
    fn imaginary(value: f64) -> Self {
        Self::new(0.0, value)
    }

    /// Real and whole powers avoid the logarithm, which would leave rounding in a part that should be zero.
    fn power(self, exponent: Self) -> Self {
        let whole = exponent.im == 0.0 && exponent.re.fract() == 0.0;
        if self.im == 0.0 && exponent.im == 0.0 && (whole || self.re >= 0.0) {
            self.re.power(exponent.re).into()
        } else if whole && exponent.re.abs() <= 1024.0 {
            self.powi(exponent.re as i32)
        } else {
            self.above_cut().powc(exponent)
        }
    }

    fn above_cut(self) -> Self {
        Self::new(self.re, self.im + 0.0)
    }
}
