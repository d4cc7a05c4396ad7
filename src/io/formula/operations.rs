//! The operations of a formula, in real and in complex arithmetic.

use num_complex::Complex64;

use super::complex;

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
pub(super) trait Arithmetic: From<f64> + Copy {
    fn imaginary(value: f64) -> Self;
    fn unary(self, function: UnaryOperation) -> Self;
    fn binary(self, operator: BinaryOperation, right: Self) -> Self;
}

impl Arithmetic for f64 {
    fn imaginary(_: f64) -> Self {
        f64::NAN
    }

    fn unary(self, function: UnaryOperation) -> Self {
        match function {
            UnaryOperation::Negate => -self,
            UnaryOperation::Sqrt => self.sqrt(),
            UnaryOperation::Exp => self.exp(),
            UnaryOperation::Log => self.ln(),
            UnaryOperation::Sin => self.sin(),
            UnaryOperation::Cos => self.cos(),
            UnaryOperation::Tan => self.tan(),
            UnaryOperation::Asin => self.asin(),
            UnaryOperation::Acos => self.acos(),
            UnaryOperation::Atan => self.atan(),
            UnaryOperation::Sinh => self.sinh(),
            UnaryOperation::Cosh => self.cosh(),
            UnaryOperation::Tanh => self.tanh(),
            UnaryOperation::Abs => self.abs(),
        }
    }

    fn binary(self, operator: BinaryOperation, right: Self) -> Self {
        match operator {
            BinaryOperation::Add => self + right,
            BinaryOperation::Subtract => self - right,
            BinaryOperation::Multiply => self * right,
            BinaryOperation::Divide => self / right,
            BinaryOperation::Power if right == 2.0 => self * self,
            BinaryOperation::Power => self.powf(right),
            BinaryOperation::Atan2 => self.atan2(right),
        }
    }
}

/// Real operands with a real value stay in real arithmetic, so a formula means the same with every kernel.
impl Arithmetic for Complex64 {
    fn imaginary(value: f64) -> Self {
        Self::new(0.0, value)
    }

    fn unary(self, function: UnaryOperation) -> Self {
        if let Some(value) = (self.im == 0.0).then(|| self.re.unary(function)).filter(|value| !value.is_nan())
        {
            return value.into();
        }
        match function {
            UnaryOperation::Negate => -self,
            UnaryOperation::Sqrt => complex::sqrt(above_cut(self)),
            UnaryOperation::Exp => complex::exp(self),
            UnaryOperation::Log => complex::ln(above_cut(self)),
            UnaryOperation::Sin => complex::sin(self),
            UnaryOperation::Cos => complex::cos(self),
            UnaryOperation::Tan => complex::tan(self),
            UnaryOperation::Asin => complex::asin(self),
            UnaryOperation::Acos => complex::acos(self),
            UnaryOperation::Atan => self.atan(),
            UnaryOperation::Sinh => complex::sinh(self),
            UnaryOperation::Cosh => complex::cosh(self),
            UnaryOperation::Tanh => complex::tanh(self),
            UnaryOperation::Abs => self.norm().into(),
        }
    }

    fn binary(self, operator: BinaryOperation, right: Self) -> Self {
        let are_real = self.im == 0.0 && right.im == 0.0;
        if let Some(value) =
            are_real.then(|| self.re.binary(operator, right.re)).filter(|value| !value.is_nan())
        {
            return value.into();
        }
        match operator {
            BinaryOperation::Add => self + right,
            BinaryOperation::Subtract => self - right,
            BinaryOperation::Multiply => self * right,
            BinaryOperation::Divide => complex::divide(self, right),
            BinaryOperation::Power => complex::power(above_cut(self), right),
            BinaryOperation::Atan2 => f64::NAN.into(),
        }
    }
}

/// `z` with a zero imaginary part made +0, so that `sqrt(-4)` is 2i however the −4 arose.
fn above_cut(z: Complex64) -> Complex64 {
    Complex64::new(z.re, z.im + 0.0)
}
