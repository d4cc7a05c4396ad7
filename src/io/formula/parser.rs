//! Recursive descent from a formula to its steps.
//!
//! ```text
//! sum     = product (("+" | "-") product)*
//! product = signed (("*" | "/") signed)*
//! signed  = ("+" | "-") signed | atom ("^" signed)?
//! atom    = number | name | name "(" sum ("," sum)? ")" | "(" sum ")"
//! ```

use super::operations::{BinaryOperation, Instruction, UnaryOperation, named};
use crate::io::limits;
use crate::io::text::{finite_number, quoted};
use crate::{Error, Result};

pub(super) fn parse(source: &str) -> Result<Vec<Instruction>> {
    Error::check_limit("characters in the formula", source.len(), limits::CHARACTERS)?;
    let mut parser = Parser { source, rest: source.trim_start(), depth: 0, steps: Vec::new() };
    parser.sum()?;
    match parser.rest.chars().next() {
        None => Ok(parser.steps),
        Some(')') => Err(parser.invalid("this `)` closes nothing")),
        Some(',') => Err(parser.invalid("a comma cannot stand here; decimals take a point")),
        Some(_) => Err(parser.expected("an operator such as `*`")),
    }
}

struct Parser<'a> {
    source: &'a str,
    /// What is still to read. It never starts with a blank.
    rest: &'a str,
    depth: usize,
    steps: Vec<Instruction>,
}

impl Parser<'_> {
    fn sum(&mut self) -> Result<()> {
        self.chain(
            &[
                ("+", BinaryOperation::Add),
                ("-", BinaryOperation::Subtract),
                ("−", BinaryOperation::Subtract),
            ],
            Self::product,
        )
    }

    fn product(&mut self) -> Result<()> {
        self.chain(&[("*", BinaryOperation::Multiply), ("/", BinaryOperation::Divide)], Self::signed)
    }

    /// Operands joined from the left.
    fn chain(
        &mut self,
        operators: &[(&str, BinaryOperation)],
        operand: fn(&mut Self) -> Result<()>,
    ) -> Result<()> {
        operand(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(symbol, _)| self.take(symbol)) {
            operand(self)?;
            self.steps.push(Instruction::Binary(operator));
        }
        Ok(())
    }

    /// Every cycle of the grammar passes here, so this is where nesting is counted.
    fn signed(&mut self) -> Result<()> {
        Error::check_limit("nesting", self.depth, limits::NESTING).map_err(|error| error.at(self.place()))?;
        self.depth += 1;
        if self.take("-") || self.take("−") {
            self.signed()?;
            self.steps.push(Instruction::Unary(UnaryOperation::Negate));
        } else if self.take("+") {
            self.signed()?;
        } else {
            self.atom()?;
            if self.take("^") || self.take("**") {
                self.signed()?;
                self.steps.push(Instruction::Binary(BinaryOperation::Power));
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn atom(&mut self) -> Result<()> {
        match self.rest.chars().next() {
            Some('0'..='9' | '.') => self.number(),
            Some(letter) if letter.is_alphabetic() => self.name(),
            Some('(') => self.arguments(1),
            _ => Err(self.expected("a number, a name or `(`")),
        }
    }

    fn number(&mut self) -> Result<()> {
        let is_digit = |c: char| c.is_ascii_digit();
        let mut after = self.rest.trim_start_matches(|c| is_digit(c) || c == '.');
        if let Some(exponent) = after.strip_prefix(['e', 'E', 'd', 'D']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits.starts_with(is_digit) {
                after = digits.trim_start_matches(is_digit);
            }
        }
        let word = &self.rest[..self.rest.len() - after.len()];
        let value = finite_number(word).map_err(|cause| self.invalid(cause))?;
        let imaginary = after.strip_prefix('i');
        self.rest = imaginary.unwrap_or(after).trim_start();
        if imaginary.is_some() && (self.rest.starts_with('^') || self.rest.starts_with("**")) {
            return Err(self.invalid(format!("write ({word}i)^… or {word}*i^…, whichever is meant")));
        }
        self.steps.push(if imaginary.is_some() {
            Instruction::Imaginary(value)
        } else {
            Instruction::Real(value)
        });
        Ok(())
    }

    fn name(&mut self) -> Result<()> {
        let length = self.rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(self.rest.len());
        let name = &self.rest[..length];
        let step = named(name).ok_or_else(|| {
            let known =
                "x y z nx ny nz pi i sqrt exp log sin cos tan asin acos atan sinh cosh tanh abs atan2";
            self.invalid(format!("{} is none of the names {known}", quoted(name)))
        })?;
        self.take(name);
        match step {
            Instruction::Unary(_) => self.arguments(1)?,
            Instruction::Binary(_) => self.arguments(2)?,
            _ => {}
        }
        self.steps.push(step);
        Ok(())
    }

    /// `count` formulas in brackets.
    fn arguments(&mut self, count: usize) -> Result<()> {
        for index in 0..count {
            self.expect(if index == 0 { "(" } else { "," })?;
            self.sum()?;
        }
        self.expect(")")
    }

    fn take(&mut self, symbol: &str) -> bool {
        let after = self.rest.strip_prefix(symbol);
        self.rest = after.map_or(self.rest, str::trim_start);
        after.is_some()
    }

    fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.take(symbol) { Ok(()) } else { Err(self.expected(&quoted(symbol))) }
    }

    fn expected(&self, what: &str) -> Error {
        match self.rest.chars().next() {
            Some(found) => self.invalid(format!("expected {what}, found {}", quoted(&found.to_string()))),
            None => self.invalid(format!("expected {what}, but the formula ends")),
        }
    }

    fn invalid(&self, cause: impl ToString) -> Error {
        Error::invalid(self.place(), cause)
    }

    fn place(&self) -> String {
        format!("column {}", self.source[..self.source.len() - self.rest.len()].chars().count() + 1)
    }
}
