//! Spline files written back.

use std::{any::Any, io::Write, path::Path};

use crate::boundary::Geometry;
use crate::surface::Nurbs;
use crate::{Error, Result};

/// A format that [`write_geometry`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GeometryFormat {
    /// G+Smo XML. Every number comes back bit for bit.
    Gismo,
    /// GeoPDEs and Bembel text. It stores w·x, so a rational point that came from a format which stores x may
    /// come back changed in its last bit.
    GeoPdes,
    /// GoTools and Splipy g2, which stores w·x too.
    G2,
}

impl GeometryFormat {
    /// The format that the extension of `path` stands for, in any case: `xml`; `dat` or `txt`; `g2`.
    ///
    /// # Errors
    /// For any other extension.
    pub fn from_extension(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("xml") => Ok(Self::Gismo),
            Some("dat" | "txt") => Ok(Self::GeoPdes),
            Some("g2") => Ok(Self::G2),
            _ => {
                let cause = "the name should end in .xml (G+Smo), .dat or .txt (GeoPDEs), or .g2";
                Err(Error::unsupported(path.display(), cause))
            }
        }
    }
}

/// Writes the patches of `geometry`. None of the formats records a unit.
///
/// # Errors
/// If a patch is not a [`Nurbs`], before anything is written, or if `out` fails.
pub fn write_geometry(out: &mut dyn Write, geometry: &Geometry, format: GeometryFormat) -> Result<()> {
    let mut patches = Vec::new();
    for face in &geometry.faces {
        for patch in &face.patches {
            let nurbs = (&**patch as &dyn Any).downcast_ref::<Nurbs>();
            let cause = "it is trimmed or given by a formula, and only whole NURBS patches can be written";
            patches.push(nurbs.ok_or_else(|| Error::unsupported(&face.name, cause))?);
        }
    }
    match format {
        GeometryFormat::Gismo => write_gismo(out, &patches)?,
        GeometryFormat::GeoPdes => write_geopdes(out, &patches)?,
        GeometryFormat::G2 => patches.iter().try_for_each(|patch| write_g2(out, patch))?,
    }
    Ok(())
}

fn write_gismo(out: &mut dyn Write, patches: &[&Nurbs]) -> std::io::Result<()> {
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<xml>")?;
    for (id, patch) in patches.iter().enumerate() {
        writeln!(out, " <Geometry type=\"TensorNurbs2\" id=\"{id}\">")?;
        writeln!(out, "  <Basis type=\"TensorNurbsBasis2\">\n   <Basis type=\"TensorBSplineBasis2\">")?;
        for (index, basis) in patch.knots().iter().enumerate() {
            let degree = basis.degree();
            let knots = row(basis.knots().iter().copied());
            writeln!(out, "    <Basis type=\"BSplineBasis\" index=\"{index}\">")?;
            writeln!(out, "     <KnotVector degree=\"{degree}\">{knots}</KnotVector>\n    </Basis>")?;
        }
        writeln!(out, "   </Basis>\n   <weights>{}</weights>", row(patch.weights().iter().copied()))?;
        writeln!(out, "  </Basis>\n  <coefs geoDim=\"3\">")?;
        for point in patch.points() {
            writeln!(out, "   {}", row(point.iter().copied()))?;
        }
        writeln!(out, "  </coefs>\n </Geometry>")?;
    }
    writeln!(out, " <MultiPatch parDim=\"2\" id=\"{}\">", patches.len())?;
    writeln!(out, "  <patches type=\"id_range\">0 {}</patches>", patches.len().saturating_sub(1))?;
    writeln!(out, " </MultiPatch>\n</xml>")
}

fn write_geopdes(out: &mut dyn Write, patches: &[&Nurbs]) -> std::io::Result<()> {
    // Bembel expects the header on the fifth line.
    writeln!(out, "# nurbs mesh v.2.1\n#\n# Written by igabem\n#\n2 3 {} 0 0", patches.len())?;
    for (index, patch) in patches.iter().enumerate() {
        let [u, v] = patch.knots();
        writeln!(out, "PATCH {}", index + 1)?;
        writeln!(out, "{} {}\n{} {}", u.degree(), v.degree(), u.dimension(), v.dimension())?;
        writeln!(out, "{}\n{}", row(u.knots().iter().copied()), row(v.knots().iter().copied()))?;
        for axis in 0..4 {
            writeln!(out, "{}", row(homogeneous(patch).map(|point| point[axis])))?;
        }
    }
    Ok(())
}

fn write_g2(out: &mut dyn Write, patch: &Nurbs) -> std::io::Result<()> {
    writeln!(out, "200 1 0 0\n3 1")?;
    for basis in patch.knots() {
        let knots = row(basis.knots().iter().copied());
        writeln!(out, "{} {}\n{knots}", basis.dimension(), basis.degree() + 1)?;
    }
    homogeneous(patch).try_for_each(|point| writeln!(out, "{}", row(point)))
}

/// The points as w·x, w·y, w·z, w, each product rounded so that dividing by w restores x where that can be.
fn homogeneous(patch: &Nurbs) -> impl Iterator<Item = [f64; 4]> {
    patch.points().iter().zip(patch.weights()).map(|(point, &weight)| {
        let weighted = |x: f64| {
            let product = x * weight;
            let neighbours = [product, product.next_up(), product.next_down()];
            neighbours.into_iter().find(|stored| stored / weight == x).unwrap_or(product)
        };
        [weighted(point.x), weighted(point.y), weighted(point.z), weight]
    })
}

/// The shortest decimals that give the same numbers back.
fn row(numbers: impl IntoIterator<Item = f64>) -> String {
    numbers.into_iter().map(|number| format!("{number:?}")).collect::<Vec<_>>().join(" ")
}
