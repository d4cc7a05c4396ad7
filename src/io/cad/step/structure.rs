//! The product structure: which representations make up one component, and which component holds which.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::entity::{Attribute, StepEntity};
use super::names;
use super::syntax::StepFile;
use crate::Result;

pub(super) const TRANSFORMED: &str = "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION";

/// A relationship that places one representation in another.
pub(super) struct Link<'a> {
    pub(super) relationship: StepEntity<'a>,
    /// Which of the two representations, 0 or 1, is the one that is placed.
    pub(super) child: usize,
}

/// The representations that share one frame.
#[derive(Default)]
pub(super) struct Component<'a> {
    pub(super) representations: Vec<StepEntity<'a>>,
    pub(super) links: Vec<Link<'a>>,
    /// Whether it is the shape of a product, and not a stray representation.
    pub(super) is_product: bool,
    pub(super) name: Option<String>,
    pub(super) is_placed: bool,
}

/// The components of a file, each under the lowest number of its representations and products.
#[derive(Default)]
pub(super) struct Structure<'a> {
    pub(super) components: BTreeMap<u64, Component<'a>>,
    /// A union–find forest over the numbers of representations and of product definitions.
    parents: RefCell<BTreeMap<u64, u64>>,
}

/// Attribute `index` of a relationship's two representations.
pub(super) fn related<'e, 'a>(relationship: &'e StepEntity<'a>, index: usize) -> Attribute<'e, 'a> {
    relationship.declared("REPRESENTATION_RELATIONSHIP", 0, 2 + index)
}

/// The items of a representation.
pub(super) fn items<'e, 'a>(representation: &'e StepEntity<'a>) -> Attribute<'e, 'a> {
    representation.declared("REPRESENTATION", 0, 1)
}

/// Styles, drawings and construction geometry are representations too, but not of the shape.
fn is_shape(name: &str) -> bool {
    let other = name.starts_with("CONTEXT_DEPENDENT") || name.contains("RELATIONSHIP");
    name.contains("SHAPE_REPRESENTATION") && !other
}

fn represents_shape(entity: &StepEntity) -> bool {
    entity.parts.iter().any(|part| is_shape(part.name))
}

impl<'a> Structure<'a> {
    pub(super) fn new(file: &'a StepFile) -> Result<Self> {
        let mut structure = Self::default();
        let products = structure.join_products(file)?;
        let occurrences = occurrences(file)?;
        let mut placements = Vec::new();
        for relationship in file.select(|name| name.contains("REPRESENTATION_RELATIONSHIP")) {
            let relationship = relationship?;
            let shaped = relationship.mentions("SHAPE_REPRESENTATION_RELATIONSHIP");
            if relationship.mentions(TRANSFORMED) || occurrences.contains_key(&relationship.id) {
                placements.push(relationship);
            } else if shaped {
                structure.join(related(&relationship, 0).id()?, related(&relationship, 1).id()?);
            }
        }
        for representation in file.select(is_shape) {
            let representation = representation?;
            structure.component(representation.id).representations.push(representation);
        }
        for (product, name) in products {
            let component = structure.component(product);
            component.is_product = true;
            component.name = component.name.take().or(name);
        }
        for relationship in placements {
            let assembly = occurrences.get(&relationship.id).copied();
            structure.link(relationship, assembly)?;
        }
        structure.mark_mapped()?;
        Ok(structure)
    }

    /// The number of the component to which a representation belongs.
    pub(super) fn find(&self, id: u64) -> u64 {
        let mut parents = self.parents.borrow_mut();
        let path: Vec<_> = std::iter::successors(Some(id), |id| parents.get(id).copied()).collect();
        let root = path[path.len() - 1];
        parents.extend(path[..path.len() - 1].iter().map(|&member| (member, root)));
        root
    }

    fn join(&mut self, first: u64, second: u64) {
        let first = self.find(first);
        let second = self.find(second);
        if first != second {
            self.parents.get_mut().insert(first.max(second), first.min(second));
        }
    }

    fn component(&mut self, id: u64) -> &mut Component<'a> {
        let root = self.find(id);
        self.components.entry(root).or_default()
    }

    /// Joins each product definition to the representations of its shape, and lists the definitions with their names.
    fn join_products(&mut self, file: &StepFile) -> Result<BTreeMap<u64, Option<String>>> {
        let mut products = BTreeMap::new();
        for definition in file.select(|name| name == "SHAPE_DEFINITION_REPRESENTATION") {
            let definition = definition?;
            let part = |index| definition.declared("PROPERTY_DEFINITION_REPRESENTATION", 0, index);
            let representation = part(1).entity()?;
            if let Some((product, name)) = owner(part(0), &representation) {
                self.join(product, representation.id);
                let known = products.entry(product).or_insert(None);
                *known = known.take().or(name);
            }
        }
        Ok(products)
    }

    /// By custom the first representation is placed in the second. Some programs swap them, which
    /// shows in the product definition of the `assembly`.
    fn link(&mut self, relationship: StepEntity<'a>, assembly: Option<u64>) -> Result<()> {
        let ends = [related(&relationship, 0).entity()?, related(&relationship, 1).entity()?];
        if ends.iter().all(represents_shape) {
            let child = usize::from(assembly.is_some_and(|id| self.find(id) == self.find(ends[0].id)));
            self.component(ends[child].id).is_placed = true;
            self.component(ends[1 - child].id).links.push(Link { relationship, child });
        } else if assembly.is_some() {
            return Err(relationship.invalid("it must relate two shape representations"));
        }
        Ok(())
    }

    /// Marks the components that a mapped item places.
    fn mark_mapped(&mut self) -> Result<()> {
        let mut sources = Vec::new();
        for representation in self.components.values().flat_map(|component| &component.representations) {
            for item in items(representation).list()? {
                let item = item.entity()?;
                if item.is("MAPPED_ITEM") {
                    sources.push(item.declared("MAPPED_ITEM", 1, 0).entity()?.get(1).id()?);
                }
            }
        }
        sources.into_iter().for_each(|source| self.component(source).is_placed = true);
        Ok(())
    }
}

/// The product definition in whose frame `representation` lies, reached through a property
/// definition, perhaps a shape aspect, and a product's shape; and its name, if that is at hand.
fn owner(definition: Attribute, representation: &StepEntity) -> Option<(u64, Option<String>)> {
    let mut entity = definition.entity().ok()?;
    for _ in 0..4 {
        if entity.is("NEXT_ASSEMBLY_USAGE_OCCURRENCE") {
            // The shape of an occurrence is a mapped item in the frame of the assembly.
            let mapped = |item: Attribute| item.entity().is_ok_and(|item| item.is("MAPPED_ITEM"));
            return items(representation)
                .list()
                .ok()?
                .any(mapped)
                .then(|| Some((entity.get(3).id().ok()?, None)))?;
        } else if matches!(
            entity.kind(),
            "PRODUCT_DEFINITION" | "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS"
        ) {
            return Some((entity.id, names::of_product(&entity)));
        }
        entity = entity.get(2).entity().ok()?;
    }
    None
}

/// For each relationship that places a part, the product definition of the assembly.
fn occurrences(file: &StepFile) -> Result<BTreeMap<u64, u64>> {
    let mut assemblies = BTreeMap::new();
    for context in file.select(|name| name == "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION") {
        let context = context?;
        let usage = context.get(1).entity()?.get(2).entity()?;
        assemblies
            .insert(context.get(0).id()?, usage.declared("PRODUCT_DEFINITION_RELATIONSHIP", 0, 3).id()?);
    }
    Ok(assemblies)
}
