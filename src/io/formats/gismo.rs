//! The XML format of G+Smo.

use std::collections::{BTreeMap, BTreeSet};

use base64::Engine;
use roxmltree::Node;

use super::patch::{self, Coordinates};
use super::{words::Words, xml};
use crate::boundary::Geometry;
use crate::io::limits;
use crate::io::text::{Line, parse_number, quoted, whole};
use crate::spline::KnotVector;
use crate::surface::Nurbs;
use crate::{Error, Point, Result};

/// Elements that hold a shape which is not a plain patch, and what to call them.
const OTHER_SHAPES: [(&str, &str); 4] = [
    ("TrimSurface", "a trimmed surface"),
    ("Solid", "a solid of trimmed surfaces"),
    ("PlanarDomain", "a planar domain"),
    ("Mesh", "a mesh"),
];

/// For each element of a model, the attributes and the children that are understood.
const KNOWN: [(&str, &[&str], &[&str]); 7] = [
    ("MultiPatch", &["parDim", "geoDim"], &["patches", "interfaces", "boundary"]),
    ("patches", &["type"], &[]),
    ("Geometry", &["type", "parDim", "geoDim"], &["Basis", "coefs"]),
    ("Basis", &["type", "index", "parDim"], &["Basis", "KnotVector", "weights"]),
    ("KnotVector", &["degree", "format", "mode", "csize"], &[]),
    ("weights", &["format"], &[]),
    ("coefs", &["geoDim", "format", "order"], &[]),
];

pub(super) fn read(text: &str) -> Result<Geometry> {
    let text = xml::cleaned(text)?;
    let document = xml::parse(&text)?;
    let root = document.root_element();
    if !root.has_tag_name("xml") {
        let cause = format!("the root is {}, where G+Smo has `xml`", quoted(root.tag_name().name()));
        return Err(Error::unsupported(place(root), cause));
    }
    for (tag, name) in OTHER_SHAPES {
        if let Some(node) = children(root, tag).next() {
            return Err(Error::unsupported(place(node), format!("<{tag}>, {name}, is not read")));
        }
    }
    let all: Vec<_> = children(root, "Geometry").collect();
    Error::check_limit("patches", all.len(), limits::PATCHES)?;
    let members = members(root, &all)?;
    let faces = members.iter().map(|&index| {
        let patch = read_patch(all[index]).map_err(|error| error.at(patch::face_name(index)))?;
        Ok(patch::face(index, patch))
    });
    let mut geometry = Geometry::new(faces.collect::<Result<Vec<_>>>()?);
    if let Some(first) = (0..all.len()).find(|index| !members.contains(index)) {
        geometry.warnings.push(format!(
            "no <MultiPatch> lists {} of the {} geometries, so they are left out; the first is at {}",
            all.len() - members.len(),
            all.len(),
            place(all[first])
        ));
    }
    let is_nested = |node: &Node| node.has_tag_name("Geometry") && node.parent() != Some(root);
    if let Some(nested) = root.descendants().find(is_nested) {
        geometry
            .warnings
            .push(format!("{}: a <Geometry> inside another element was left out", place(nested)));
    }
    Ok(geometry)
}

/// The positions in `all` of the geometries that the multipatches name, or every position if there is none.
fn members(root: Node, all: &[Node]) -> Result<BTreeSet<usize>> {
    if children(root, "MultiPatch").next().is_none() {
        return Ok((0..all.len()).collect());
    }
    let mut positions = BTreeMap::<usize, Vec<usize>>::new();
    for (index, node) in all.iter().enumerate() {
        if let Some(id) = node.attribute("id").and_then(integer) {
            positions.entry(id).or_default().push(index);
        }
    }
    let mut members = BTreeSet::new();
    let mut listed = 0;
    for multipatch in children(root, "MultiPatch") {
        check_is_known(multipatch)?;
        let list = child(multipatch, "patches")?;
        let ids = listed_ids(list)?;
        listed += ids.len();
        Error::check_limit("listed patches", listed, limits::PATCHES).map_err(|e| e.at(place(list)))?;
        for id in ids {
            let found = positions.get(&id).map_or(&[][..], Vec::as_slice);
            let &[index] = found else {
                let cause = format!("{} geometries have the listed id {id}, where one should", found.len());
                return Err(Error::invalid(place(list), cause));
            };
            members.insert(index);
        }
    }
    Ok(members)
}

fn listed_ids(list: Node) -> Result<Vec<usize>> {
    let invalid = |cause| Error::invalid(place(list), cause);
    let ids = numbers(list, limits::PATCHES)?.into_iter().map(whole).collect::<Option<Vec<_>>>();
    let ids = ids.ok_or_else(|| invalid("an id is not a whole number"))?;
    match (list.attribute("type"), ids.as_slice()) {
        (Some("id_range"), &[first, last]) if first <= last => {
            Ok((first..=last).take(limits::PATCHES + 1).collect())
        }
        (Some("id_range"), _) => Err(invalid("a range needs a first and a last id, in that order")),
        (Some("id_index"), _) => Ok(ids),
        _ => Err(invalid("the type of <patches> is neither id_range nor id_index")),
    }
}

fn read_patch(geometry: Node) -> Result<Nurbs> {
    let rational = is_rational(geometry)?;
    check_is_known(geometry)?;
    let coefficients = child(geometry, "coefs")?;
    let dimension = coefficients.attribute("geoDim").map_or(Some(3), integer);
    let dimension = dimension.ok_or_else(|| Error::invalid(place(coefficients), "geoDim is not a count"))?;
    patch::check_dimensions(place(coefficients), 2, dimension)?;

    let outer = child(geometry, "Basis")?;
    let knots = tensor_basis(if rational { child(outer, "Basis")? } else { outer })?;
    let located = |error: Error| error.at(place(geometry));
    let count = patch::point_count([knots[0].dimension(), knots[1].dimension()]).map_err(located)?;
    let listed = exactly(coefficients, 3 * count)?;
    let points = match coefficients.attribute("order") {
        None | Some("points") => patch::points_of(&listed),
        // All x, then all y, then all z.
        Some("coordinates") => {
            (0..count).map(|k| Point::new(listed[k], listed[count + k], listed[2 * count + k])).collect()
        }
        Some(other) => {
            return Err(patch::unknown(place(coefficients), format!("the order {}", quoted(other))));
        }
    };
    if let (false, Some(weights)) = (rational, outer.descendants().find(|node| node.has_tag_name("weights")))
    {
        return Err(Error::invalid(
            place(weights),
            "a TensorBSpline2 has no <weights>: its type should be TensorNurbs2",
        ));
    }
    let weights = if rational { exactly(child(outer, "weights")?, count)? } else { vec![1.0; count] };
    patch::nurbs(knots, points, weights, Coordinates::Plain).map_err(located)
}

/// Refuses whatever `element` has or holds that might bear on the shape and would go unread.
fn check_is_known(element: Node) -> Result<()> {
    let tag = element.tag_name().name();
    let Some((_, attributes, inner)) = KNOWN.iter().find(|known| known.0 == tag) else { return Ok(()) };
    let is_unknown = |name: &str, known: &[&str]| !known.contains(&name) && !is_descriptive(name);
    if let Some(attribute) = element.attributes().find(|found| is_unknown(found.name(), attributes)) {
        return Err(patch::unknown(
            place(element),
            format!("the attribute {} of <{tag}>", quoted(attribute.name())),
        ));
    }
    element.children().filter(Node::is_element).try_for_each(|child| match child.tag_name().name() {
        name if is_unknown(name, inner) => {
            Err(patch::unknown(place(child), format!("<{name:.40}> in <{tag}>")))
        }
        _ => check_is_known(child),
    })
}

/// Whether an attribute or an element of this name only describes its object, and so cannot change the shape.
fn is_descriptive(name: &str) -> bool {
    const WORDS: &str = "id uuid name label tag title comment description note remark info extra metadata author date \
                         source version color colour material layer";
    let name = name.to_ascii_lowercase();
    let last = name.rsplit('_').next().unwrap_or_default();
    WORDS.split(' ').any(|word| word == last || last.strip_suffix('s') == Some(word))
}

/// Tells the two types of tensor surface apart, and refuses the others by name.
fn is_rational(geometry: Node) -> Result<bool> {
    let kind = geometry.attribute("type").unwrap_or_default();
    let name = match kind {
        "TensorBSpline2" => return Ok(false),
        "TensorNurbs2" => return Ok(true),
        _ if kind.contains("HB") => "a hierarchical spline",
        _ if kind.ends_with('3') => "a volume",
        _ if kind.ends_with('1') || ["BSpline", "Nurbs"].contains(&kind) => "a curve",
        _ => "not known",
    };
    let cause = format!("type {} is {name}; only TensorBSpline2 and TensorNurbs2 are read", quoted(kind));
    Err(Error::unsupported(place(geometry), cause))
}

fn tensor_basis(tensor: Node) -> Result<[KnotVector; 2]> {
    let &[first, second] = children(tensor, "Basis").collect::<Vec<_>>().as_slice() else {
        return Err(Error::invalid(place(tensor), "a tensor basis needs two <Basis> elements"));
    };
    let [u, v] = match [first, second].map(|node| node.attribute("index").map(integer)) {
        [None | Some(Some(0)), None | Some(Some(1))] => [first, second],
        [Some(Some(1)), Some(Some(0))] => [second, first],
        _ => return Err(Error::invalid(place(tensor), "the two bases need the indices 0 and 1")),
    };
    for node in [u, v] {
        if let Some(kind) =
            node.attribute("type").filter(|kind| !["BSplineBasis", "TensorBSplineBasis1"].contains(kind))
        {
            return Err(Error::unsupported(
                place(node),
                format!("a basis of type {} is not read", quoted(kind)),
            ));
        }
    }
    Ok([knot_vector(child(u, "KnotVector")?)?, knot_vector(child(v, "KnotVector")?)?])
}

fn knot_vector(node: Node) -> Result<KnotVector> {
    let degree = node.attribute("degree").and_then(integer);
    let degree = degree.ok_or_else(|| Error::invalid(place(node), "the knots need a whole `degree`"))?;
    let knots = match node.attribute("mode") {
        None | Some("none" | "default") => numbers(node, limits::CONTROL_POINTS)?,
        Some("uniform") => uniform_knots(node, degree).map_err(|error| error.at(place(node)))?,
        Some(other) => return Err(patch::unknown(place(node), format!("the mode {}", quoted(other)))),
    };
    patch::basis(degree, knots).map_err(|error| error.at(place(node)))
}

/// The clamped knots that divide 0..1 evenly for `csize` control points.
fn uniform_knots(node: Node, degree: usize) -> Result<Vec<f64>> {
    let count = node.attribute("csize").and_then(integer).filter(|&count| count > degree);
    let count = count
        .ok_or_else(|| Error::invalid("csize", "uniform knots need more control points than their degree"))?;
    Error::check_limit("csize", count, limits::CONTROL_POINTS)?;
    let spans = (count - degree) as f64;
    Ok((0..=count + degree).map(|k| (k.clamp(degree, count) - degree) as f64 / spans).collect())
}

fn exactly(node: Node, count: usize) -> Result<Vec<f64>> {
    let numbers = numbers(node, 3 * limits::CONTROL_POINTS)?;
    if numbers.len() != count {
        let tag = node.tag_name().name();
        let cause = format!("the knots call for {count} numbers in <{tag}>, not {}", numbers.len());
        return Err(Error::invalid(place(node), cause));
    }
    Ok(numbers)
}

/// The numbers in an element, as text or in base64.
fn numbers(node: Node, limit: usize) -> Result<Vec<f64>> {
    let what = format!("<{}>", node.tag_name().name());
    let invalid = |cause: String| Error::invalid(&what, cause).at(place(node));
    if node.children().any(|inner| inner.is_element()) {
        return Err(invalid("it should hold numbers alone".into()));
    }
    let source = node.document().input_text();
    let content = node.text().unwrap_or_default();
    let format = node.attribute("format").unwrap_or("ascii").to_ascii_lowercase();
    if format != "ascii" {
        return decode_base64(content, &format).map_err(invalid);
    }
    // Reading from the source gives each number its own line; CDATA and entities rule that out.
    match node.first_child().map(|text| text.range()).filter(|range| source[range.clone()] == *content) {
        Some(range) => Words::within(source, range).with_fractions().remaining(&what, limit),
        None => Words::new(content)
            .with_fractions()
            .remaining(&what, limit)
            .map_err(|error| error.at(place(node))),
    }
}

fn decode_base64(content: &str, format: &str) -> std::result::Result<Vec<f64>, String> {
    fn values<const N: usize>(bytes: &[u8], value: impl Fn([u8; N]) -> f64) -> Option<Vec<f64>> {
        let (chunks, rest) = bytes.as_chunks();
        let values: Vec<_> = chunks.iter().copied().map(value).collect();
        (rest.is_empty() && values.iter().all(|v| v.is_finite())).then_some(values)
    }
    let packed: String = content.split_whitespace().collect();
    let bytes = base64::prelude::BASE64_STANDARD.decode(packed).map_err(|e| format!("bad base64: {e}"));
    let values = match format {
        "b64float64" => values(&bytes?, f64::from_le_bytes),
        "b64float32" => values(&bytes?, |b| f32::from_le_bytes(b).into()),
        "b64int32" | "b64uint32" => values(&bytes?, |b| i32::from_le_bytes(b).into()),
        "b64int64" | "b64uint64" => values(&bytes?, |b| i64::from_le_bytes(b) as f64),
        _ => return Err(format!("the format {} is not known", quoted(format))),
    };
    values.ok_or_else(|| "the base64 data is cut short, or holds a number that is not finite".into())
}

fn integer(word: &str) -> Option<usize> {
    parse_number(word.trim()).and_then(whole)
}

fn children<'a, 'input>(node: Node<'a, 'input>, tag: &str) -> impl Iterator<Item = Node<'a, 'input>> {
    node.children().filter(move |inner| inner.has_tag_name(tag))
}

/// The one child of `node` with this tag.
fn child<'a, 'input>(node: Node<'a, 'input>, tag: &str) -> Result<Node<'a, 'input>> {
    let mut found = children(node, tag);
    let (Some(only), None) = (found.next(), found.next()) else {
        let cause = format!("<{}> needs exactly one <{tag}>", node.tag_name().name());
        return Err(Error::invalid(place(node), cause));
    };
    Ok(only)
}

fn place<'input>(node: Node<'_, 'input>) -> Line<'input> {
    Line { text: node.document().input_text(), offset: node.range().start }
}
