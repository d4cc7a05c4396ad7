//! Parsed instances, and typed access to their attributes with errors that name the place.

use super::syntax::{ParsedInstance, PartialEntity, StepFile, Value};
use crate::io::cad::limits::{Loan, moderate};
use crate::io::text::whole;
use crate::{Error, Result};

/// An instance of the data section.
pub(super) struct StepEntity<'a> {
    pub(super) file: &'a StepFile,
    pub(super) id: u64,
    pub(super) offset: usize,
    pub(super) parts: Vec<PartialEntity<'a>>,
    _values: Loan<'a>,
}

/// An attribute, or a member of one that is a list.
#[derive(Clone, Copy)]
pub(super) struct Attribute<'e, 'a> {
    owner: &'e StepEntity<'a>,
    index: usize,
    value: Option<&'e Value<'a>>,
}

impl StepFile {
    /// In rising order, the instances of which a type is `wanted`.
    pub(super) fn select(
        &self,
        wanted: impl Fn(&str) -> bool + Copy,
    ) -> impl Iterator<Item = Result<StepEntity<'_>>> {
        self.find_all(wanted).map(|parsed| Ok(StepEntity::new(self, parsed?)))
    }
}

impl<'a> StepEntity<'a> {
    fn new(file: &'a StepFile, ParsedInstance { id, offset, parts, loan }: ParsedInstance<'a>) -> Self {
        Self { file, id, offset, parts, _values: loan }
    }

    /// Whether the instance, or one of its parts, has the type `name`.
    pub(super) fn is(&self, name: &str) -> bool {
        self.parts.iter().any(|part| part.name == name)
    }

    /// Whether the name of one of its types contains `word`.
    pub(super) fn mentions(&self, word: &str) -> bool {
        self.parts.iter().any(|part| part.name.contains(word))
    }

    /// The type of a simple instance; empty for a complex one.
    pub(super) fn kind(&self) -> &str {
        if let [part] = self.parts.as_slice() { part.name } else { "" }
    }

    /// Attribute `index` of a simple instance, counted from 0.
    pub(super) fn get(&self, index: usize) -> Attribute<'_, 'a> {
        Attribute { owner: self, index, value: self.parts[0].values.get(index) }
    }

    /// Attribute `index` of those that the type `name` declares. In a simple instance they follow
    /// the `inherited` ones.
    pub(super) fn declared(&self, name: &str, inherited: usize, index: usize) -> Attribute<'_, 'a> {
        if self.parts.len() == 1 {
            return self.get(inherited + index);
        }
        let part = self.parts.iter().find(|part| part.name == name);
        Attribute { owner: self, index, value: part.and_then(|part| part.values.get(index)) }
    }

    /// A second copy, which is charged to the file's budgets as the first was.
    pub(super) fn again(&self) -> Result<Self> {
        self.get(0).resolve(self.id)
    }

    /// The line, number and type.
    pub(super) fn place(&self) -> String {
        let names: Vec<_> = self.parts.iter().take(8).map(|part| format!("{:.80}", part.name)).collect();
        format!("{} {}", self.file.place(self.offset, Some(self.id)), names.join("/"))
    }

    pub(super) fn invalid(&self, cause: impl ToString) -> Error {
        Error::invalid(self.place(), cause)
    }

    /// The refusal of this entity where it stands as `role`.
    pub(super) fn unsupported(&self, role: &str) -> Error {
        Error::unsupported(self.place(), format!("this type is not supported as {role}"))
    }

    /// Places an error that arose from this entity's data.
    pub(super) fn check<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.at(self.place()))
    }
}

impl<'e, 'a> Attribute<'e, 'a> {
    fn expected(self, what: &str) -> Error {
        let state = if self.value.is_some() { "must be" } else { "is missing: it must be" };
        self.owner.invalid(format!("attribute {} {state} {what}", self.index + 1))
    }

    /// The attribute, unless it is unset.
    pub(super) fn optional(self) -> Option<Self> {
        (!matches!(self.value, None | Some(Value::Unset))).then_some(self)
    }

    pub(super) fn real(self) -> Result<f64> {
        match self.value {
            Some(Value::Number(number)) => moderate(*number).map_err(|cause| self.owner.invalid(cause)),
            _ => Err(self.expected("a number")),
        }
    }

    pub(super) fn positive(self) -> Result<f64> {
        Some(self.real()?).filter(|&number| number > 0.0).ok_or_else(|| self.expected("a positive number"))
    }

    pub(super) fn count(self) -> Result<usize> {
        whole(self.real()?).ok_or_else(|| self.expected("a whole number, not negative"))
    }

    /// The content of a string or the name of an enumeration's value.
    pub(super) fn word(self) -> Result<&'a str> {
        match self.value {
            Some(Value::Enumeration(word) | Value::Text(word)) => Ok(word),
            _ => Err(self.expected("a name")),
        }
    }

    /// The content of a string in the file's own case, with its escapes.
    pub(super) fn as_written(self) -> Option<String> {
        let Some(Value::Text(text)) = self.value else { return None };
        Some(self.owner.file.as_written(text))
    }

    pub(super) fn flag(self) -> Result<bool> {
        match self.word() {
            Ok("T" | "TRUE") => Ok(true),
            Ok("F" | "FALSE") => Ok(false),
            _ => Err(self.expected("`.T.` or `.F.`")),
        }
    }

    pub(super) fn id(self) -> Result<u64> {
        match self.value {
            Some(Value::Reference(id)) => Ok(*id),
            _ => Err(self.expected("a reference")),
        }
    }

    pub(super) fn entity(self) -> Result<StepEntity<'a>> {
        self.resolve(self.id()?)
    }

    fn resolve(self, id: u64) -> Result<StepEntity<'a>> {
        let missing = || Err(self.owner.invalid(format!("it refers to #{id}, which is not in the file")));
        Ok(StepEntity::new(self.owner.file, self.owner.file.find(id).unwrap_or_else(missing)?))
    }

    /// The entity referred to, which must have the type `name`.
    pub(super) fn entity_of(self, name: &str) -> Result<StepEntity<'a>> {
        let entity = self.entity()?;
        if entity.is(name) { Ok(entity) } else { Err(entity.unsupported(name)) }
    }

    pub(super) fn list(self) -> Result<impl ExactSizeIterator<Item = Self> + use<'e, 'a>> {
        match self.value {
            Some(Value::List(values)) => {
                Ok(values.iter().map(move |value| Self { value: Some(value), ..self }))
            }
            _ => Err(self.expected("a list")),
        }
    }

    /// Each member of a list, as `read` gives it.
    pub(super) fn each<T>(self, read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        self.list()?.map(read).collect()
    }
}
