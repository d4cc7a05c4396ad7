//! Typed access to the parameters of entities, with errors that name the place.

use nalgebra::{Affine3, Matrix4};

use super::syntax::{DirectoryEntry, IgesFile, ParameterFields};
use crate::io::cad::assembly::invertible;
use crate::io::cad::limits::{Loan, moderate};
use crate::io::limits::NESTING;
use crate::io::text::{finite_number, whole};
use crate::{Error, Point, Result};

/// The number in a `field`, unless that is empty or left out.
pub(super) fn number(field: Option<&String>) -> std::result::Result<Option<f64>, String> {
    field.filter(|field| !field.is_empty()).map(|field| finite_number(field).and_then(moderate)).transpose()
}

/// An entry with its parameters, which count from 1 as in the standard.
pub(super) struct IgesEntity<'a> {
    file: &'a IgesFile<'a>,
    pub(super) entry: &'a DirectoryEntry,
    line: usize,
    fields: Vec<String>,
    _values: Loan<'a>,
}

impl IgesFile<'_> {
    /// Reads the parameters of `entry`.
    pub(super) fn entity<'f>(&'f self, entry: &'f DirectoryEntry) -> Result<IgesEntity<'f>> {
        let ParameterFields { line, fields, loan } = self.parameters(entry)?;
        let entity = IgesEntity { file: self, entry, line, fields, _values: loan };
        if entity.real(0)? != entry.kind as f64 {
            return Err(entity.invalid("its parameters begin with another type number"));
        }
        Ok(entity)
    }
}

impl<'a> IgesEntity<'a> {
    pub(super) fn place(&self) -> String {
        self.entry.place(self.line)
    }

    pub(super) fn invalid(&self, cause: impl ToString) -> Error {
        Error::invalid(self.place(), cause)
    }

    /// The refusal of this entity where it stands as `role`.
    pub(super) fn unsupported(&self, role: &str) -> Error {
        Error::unsupported(
            self.place(),
            format!("this type, in form {}, is not supported as {role}", self.entry.form),
        )
    }

    /// Places an error that arose from this entity's data.
    pub(super) fn check<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.at(self.place()))
    }

    /// Parameter `index`, unless it is empty or left out.
    pub(super) fn optional(&self, index: usize) -> Result<Option<f64>> {
        number(self.fields.get(index)).map_err(|cause| self.invalid(format!("parameter {index}: {cause}")))
    }

    /// Parameter `index`; one that is empty, or left out at the end, is 0.
    pub(super) fn text(&self, index: usize) -> Option<&str> {
        self.fields.get(index).map(String::as_str)
    }

    pub(super) fn real(&self, index: usize) -> Result<f64> {
        Ok(self.optional(index)?.unwrap_or(0.0))
    }

    pub(super) fn positive(&self, index: usize) -> Result<f64> {
        let value = self.real(index)?;
        if value > 0.0 { Ok(value) } else { Err(self.invalid(format!("parameter {index} must be positive"))) }
    }

    /// Fails unless there are `count` parameters from `first` on.
    pub(super) fn require(&self, first: usize, count: usize) -> Result<()> {
        let needed = first.saturating_add(count);
        let found = self.fields.len();
        if needed > found {
            return Err(self.invalid(format!("it needs {} parameters and has {}", needed - 1, found - 1)));
        }
        Ok(())
    }

    /// A list whose length the file states. It must be complete, or a wrong count would pass.
    pub(super) fn reals(&self, first: usize, count: usize) -> Result<Vec<f64>> {
        self.require(first, count)?;
        (first..first + count).map(|index| self.real(index)).collect()
    }

    /// A list of `count` tuples of `size` numbers. Of the last, all but the first number may be left out.
    pub(super) fn tuples(&self, first: usize, count: usize, size: usize) -> Result<Vec<f64>> {
        self.require(first, (count * size).saturating_sub(size - 1))?;
        (first..first + count * size).map(|index| self.real(index)).collect()
    }

    /// A list whose length the standard fixes.
    pub(super) fn array<const N: usize>(&self, first: usize) -> Result<[f64; N]> {
        let mut values = [0.0; N];
        for (index, value) in (first..).zip(&mut values) {
            *value = self.real(index)?;
        }
        Ok(values)
    }

    /// Parameter `index`, a flag called `name` to which the standard gives values up to `last`.
    pub(super) fn flag(&self, index: usize, name: &str, last: usize) -> Result<usize> {
        match self.whole(index)? {
            flag if flag <= last => Ok(flag),
            flag => {
                Err(self.invalid(format!("parameter {index}, {name}, is {flag} and must be at most {last}")))
            }
        }
    }

    pub(super) fn point(&self, first: usize) -> Result<Point> {
        Ok(Point::new(self.real(first)?, self.real(first + 1)?, self.real(first + 2)?))
    }

    /// A count, flag or pointer. It fits 24 bits, so sums and small multiples cannot overflow.
    pub(super) fn whole(&self, index: usize) -> Result<usize> {
        let value = self.real(index)?;
        let unusable = || self.invalid(format!("parameter {index}: {value} is no usable count or pointer"));
        whole(value).filter(|&count| count < 1 << 24).ok_or_else(unusable)
    }

    fn resolve(&self, pointer: usize) -> Result<&'a DirectoryEntry> {
        let missing = || self.invalid(format!("it points to D{pointer}, which is no directory entry"));
        self.file.entry(pointer).ok_or_else(missing)
    }

    /// The entry to which parameter `index` points.
    pub(super) fn entry_at(&self, index: usize) -> Result<&'a DirectoryEntry> {
        self.require(index, 1)?;
        self.resolve(self.whole(index)?)
    }

    /// The type of the entity to which parameter `index` points.
    pub(super) fn kind_of(&self, index: usize) -> Result<i64> {
        Ok(self.entry_at(index)?.kind)
    }

    /// The entity to which parameter `index` points.
    pub(super) fn child(&self, index: usize) -> Result<Self> {
        self.file.entity(self.entry_at(index)?)
    }

    /// As [`Self::child`], if the pointer is given and not 0.
    pub(super) fn optional_child(&self, index: usize) -> Result<Option<Self>> {
        self.optional(index)?.filter(|&pointer| pointer != 0.0).map(|_| self.child(index)).transpose()
    }

    /// As [`Self::child`], for an entity that must have the type `kind`.
    pub(super) fn child_of(&self, index: usize, kind: i64) -> Result<Self> {
        let child = self.child(index)?;
        if child.entry.kind != kind {
            return Err(child.unsupported(&format!(
                "parameter {index} of D{}, which needs type {kind}",
                self.entry.pointer
            )));
        }
        Ok(child)
    }

    /// The map out of the entity's own frame.
    pub(super) fn matrix(&self) -> Result<Affine3<f64>> {
        self.matrix_at(self.entry.matrix)
    }

    /// The matrix (124) at `pointer`, followed by that matrix's matrix, and so on.
    pub(super) fn matrix_at(&self, mut pointer: usize) -> Result<Affine3<f64>> {
        let mut product = Matrix4::identity();
        for _ in 0..=NESTING {
            if pointer == 0 {
                return self.check(invertible(product));
            }
            let link = self.file.entity(self.resolve(pointer)?)?;
            // Forms 11 and 12 stand for cylindrical and spherical coordinates.
            if link.entry.kind != 124 || !matches!(link.entry.form, 0 | 1 | 10) {
                return Err(link.unsupported("a matrix"));
            }
            let rows = link.array::<12>(1)?.into_iter().chain([0.0, 0.0, 0.0, 1.0]);
            product = Matrix4::from_row_iterator(rows) * product;
            pointer = link.entry.matrix;
        }
        Err(self.invalid(format!("its chain of matrices is cyclic or longer than {NESTING}")))
    }
}
