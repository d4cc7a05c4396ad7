//! The limits on STEP and IGES files, beside those of every format.

use std::cell::Cell;

use crate::io::limits::{MAGNITUDE, NESTING};
use crate::{Error, Result};

/// Entities in a STEP file, and records in a section of an IGES file.
pub(super) const ENTITIES: usize = 5_000_000;
/// Lines of a STEP file.
pub(super) const LINES: usize = 20_000_000;
/// The text of one entity.
pub(super) const ENTITY_BYTES: usize = 16 << 20;
/// Values of the entities that are in use at one time, such as those along a chain of references.
pub(super) const OPEN_VALUES: usize = 4_000_000;
/// Patches, counting every placed copy.
pub(super) const PLACED_PATCHES: usize = 1_000_000;
/// Curves, counting every use.
pub(super) const CURVE_USES: usize = 1_000_000;

/// `number`, unless products of its like could overflow.
pub(super) fn moderate(number: f64) -> std::result::Result<f64, String> {
    if number.abs() <= MAGNITUDE {
        Ok(number)
    } else {
        Err(format!("{number:e} is past the limit of {MAGNITUDE:e}"))
    }
}

/// The level below `depth`. A cycle of references ends here too.
pub(super) fn deeper(depth: usize, place: impl FnOnce() -> String) -> Result<usize> {
    if depth < NESTING {
        return Ok(depth + 1);
    }
    Err(Error::invalid(place(), format!("its references are cyclic, or nested more than {NESTING} deep")))
}

/// A running total with a limit.
pub(super) struct Budget {
    what: &'static str,
    spent: Cell<usize>,
    limit: usize,
}

impl Budget {
    /// For the text that is parsed, counting every visit. It keeps the work linear in the size of
    /// the file, however often its entities refer to each other.
    pub(super) fn for_parsing(file_bytes: usize) -> Self {
        let limit = file_bytes.saturating_mul(32).saturating_add(8 << 20);
        Self { what: "bytes read by following references", spent: Cell::new(0), limit }
    }

    pub(super) fn for_curves() -> Self {
        Self { what: "uses of curves", spent: Cell::new(0), limit: CURVE_USES }
    }

    pub(super) fn spent(&self) -> usize {
        self.spent.get()
    }

    pub(super) fn for_open_values() -> Self {
        Self { what: "values of the entities in use", spent: Cell::new(0), limit: OPEN_VALUES }
    }

    pub(super) fn spend(&self, amount: usize) -> Result<()> {
        self.spent.set(self.spent.get().saturating_add(amount));
        Error::check_limit(self.what, self.spent.get(), self.limit)
    }
}

/// A part of a budget, which is returned when its holder is dropped.
pub(super) struct Loan<'a> {
    budget: &'a Budget,
    amount: usize,
}

impl<'a> Loan<'a> {
    pub(super) fn new(budget: &'a Budget) -> Self {
        Self { budget, amount: 0 }
    }

    pub(super) fn raise(&mut self, amount: usize) -> Result<()> {
        self.amount += amount;
        self.budget.spend(amount)
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        self.budget.spent.set(self.budget.spent.get() - self.amount);
    }
}
