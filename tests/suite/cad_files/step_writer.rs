//! Writes small STEP files.

use std::cell::RefCell;

use super::{CUBE_CORNERS, CUBE_FACES, commas};

pub type Triple = [f64; 3];
pub const ORIGIN: Triple = [0.0; 3];
pub const X: Triple = [1.0, 0.0, 0.0];
pub const Y: Triple = [0.0, 1.0, 0.0];
pub const Z: Triple = [0.0, 0.0, 1.0];

/// The instances so far. Each method adds some, and returns the reference to the last.
#[derive(Default)]
pub struct Step(RefCell<Vec<String>>);

/// A product definition and the representation of its shape.
pub struct Part {
    pub definition: String,
    pub shape: String,
}

pub fn flag(value: bool) -> &'static str {
    if value { ".T." } else { ".F." }
}

impl Step {
    pub fn add(&self, instance: impl Into<String>) -> String {
        self.0.borrow_mut().push(instance.into());
        format!("#{}", self.0.borrow().len())
    }

    /// An instance with an empty name and these `attributes`.
    pub fn named(&self, kind: &str, attributes: &[&str]) -> String {
        self.add(format!("{kind}('',{})", attributes.join(",")))
    }

    pub fn point(&self, coordinates: &[f64]) -> String {
        self.add(format!("CARTESIAN_POINT('',({}))", commas(coordinates)))
    }

    pub fn points(&self, points: &[Triple]) -> String {
        list(&points.iter().map(|point| self.point(point)).collect::<Vec<_>>())
    }

    pub fn direction(&self, ratios: &[f64]) -> String {
        self.add(format!("DIRECTION('',({}))", commas(ratios)))
    }

    pub fn vector(&self, ratios: &[f64], length: f64) -> String {
        self.named("VECTOR", &[&self.direction(ratios), &commas(&[length])])
    }

    pub fn frame(&self, origin: Triple, z: Triple, x: Triple) -> String {
        self.named("AXIS2_PLACEMENT_3D", &[&self.point(&origin), &self.direction(&z), &self.direction(&x)])
    }

    /// A frame with the default axes.
    pub fn at(&self, origin: Triple) -> String {
        self.named("AXIS2_PLACEMENT_3D", &[&self.point(&origin), "$", "$"])
    }

    /// A conic or an analytic surface about the z axis, at a `height`.
    pub fn round(&self, kind: &str, height: f64, sizes: &str) -> String {
        self.named(kind, &[&self.at([0.0, 0.0, height]), sizes])
    }

    pub fn plane(&self, height: f64) -> String {
        self.named("PLANE", &[&self.at([0.0, 0.0, height])])
    }

    pub fn line(&self, start: Triple, end: Triple) -> String {
        let along = [0, 1, 2].map(|i| end[i] - start[i]);
        self.named("LINE", &[&self.point(&start), &self.vector(&along, 1.0)])
    }

    pub fn vertex(&self, point: Triple) -> String {
        self.named("VERTEX_POINT", &[&self.point(&point)])
    }

    pub fn edge(&self, curve: &str, start: Triple, end: Triple, sense: bool) -> String {
        self.named("EDGE_CURVE", &[&self.vertex(start), &self.vertex(end), curve, flag(sense)])
    }

    pub fn straight(&self, start: Triple, end: Triple) -> String {
        self.edge(&self.line(start, end), start, end, true)
    }

    /// The anticlockwise circle about the z axis, as an edge.
    pub fn rim(&self, radius: f64, height: f64) -> String {
        let vertex = [radius, 0.0, height];
        self.edge(&self.round("CIRCLE", height, &commas(&[radius])), vertex, vertex, true)
    }

    /// The bound along the `edges`, each with its orientation.
    pub fn bound(&self, edges: &[(&str, bool)], sense: bool) -> String {
        let oriented =
            |&(edge, forward): &(&str, bool)| self.named("ORIENTED_EDGE", &["*", "*", edge, flag(forward)]);
        let path = self.named("EDGE_LOOP", &[&list(&edges.iter().map(oriented).collect::<Vec<_>>())]);
        self.named("FACE_BOUND", &[&path, flag(sense)])
    }

    pub fn vertex_bound(&self, point: Triple) -> String {
        self.named("FACE_BOUND", &[&self.named("VERTEX_LOOP", &[&self.vertex(point)]), ".T."])
    }

    pub fn face(&self, surface: &str, bounds: &[String], sense: bool) -> String {
        self.named("ADVANCED_FACE", &[&list(bounds), surface, flag(sense)])
    }

    pub fn disc(&self, radius: f64, height: f64) -> String {
        self.face(&self.plane(height), &[self.bound(&[(&self.rim(radius, height), true)], true)], true)
    }

    pub fn sheet(&self, faces: &[String]) -> String {
        self.named("SHELL_BASED_SURFACE_MODEL", &[&list(&[self.named("OPEN_SHELL", &[&list(faces)])])])
    }

    pub fn solid(&self, faces: &[String]) -> String {
        self.named("MANIFOLD_SOLID_BREP", &[&self.named("CLOSED_SHELL", &[&list(faces)])])
    }

    /// The faces, bounded by polygons, of the cube from (`low`, `low`, `low`).
    pub fn cube_faces(&self, low: f64, edge: f64) -> [String; 6] {
        CUBE_FACES.map(|face| {
            let corners = self.points(&face.map(|corner| CUBE_CORNERS[corner].map(|c| low + edge * c)));
            let bound = self.named("FACE_OUTER_BOUND", &[&self.named("POLY_LOOP", &[&corners]), ".T."]);
            self.named("FACE", &[&list(&[bound])])
        })
    }

    pub fn cube(&self, edge: f64) -> String {
        self.named("FACETED_BREP", &[&self.named("CLOSED_SHELL", &[&list(&self.cube_faces(0.0, edge))])])
    }

    /// A context in degrees, whose unit of length is so many `millimetres`.
    pub fn context(&self, millimetres: f64) -> String {
        let converted = |kind: &str, factor: String, si: &str| {
            let base = self.add(format!("(NAMED_UNIT(*){kind}_UNIT()SI_UNIT({si}))"));
            let measure = self.add(format!("{kind}_MEASURE_WITH_UNIT({factor},{base})"));
            self.add(format!("(CONVERSION_BASED_UNIT('METRE',{measure}){kind}_UNIT()NAMED_UNIT(*))"))
        };
        let angle = converted("PLANE_ANGLE", "PLANE_ANGLE_MEASURE(0.01745329)".into(), "$,.RADIAN.");
        let length = converted("LENGTH", commas(&[millimetres]), ".MILLI.,.METRE.");
        let units = format!("GLOBAL_UNIT_ASSIGNED_CONTEXT(({angle},{length}))");
        self.add(format!("(GEOMETRIC_REPRESENTATION_CONTEXT(3){units}REPRESENTATION_CONTEXT('',''))"))
    }

    pub fn representation(&self, items: &[String], millimetres: f64) -> String {
        self.named("SHAPE_REPRESENTATION", &[&list(items), &self.context(millimetres)])
    }

    pub fn part(&self, items: &[String], millimetres: f64) -> Part {
        let definition = self.named("PRODUCT_DEFINITION", &["''", "$", "$"]);
        let property = self.named("PRODUCT_DEFINITION_SHAPE", &["''", &definition]);
        let shape = self.representation(items, millimetres);
        self.add(format!("SHAPE_DEFINITION_REPRESENTATION({property},{shape})"));
        Part { definition, shape }
    }

    /// Places `part` in `assembly`, by a relationship from the first to the second of `shapes` and of `frames`.
    pub fn relate(&self, part: &Part, assembly: &Part, shapes: [&str; 2], frames: [&str; 2]) {
        let map = self.named("ITEM_DEFINED_TRANSFORMATION", &["''", frames[0], frames[1]]);
        let relationship = self.add(format!(
            "(REPRESENTATION_RELATIONSHIP('','',{})REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({map})\
             SHAPE_REPRESENTATION_RELATIONSHIP())",
            shapes.join(",")
        ));
        let usage = self.named(
            "NEXT_ASSEMBLY_USAGE_OCCURRENCE",
            &["''", "''", &assembly.definition, &part.definition, "$"],
        );
        let property = self.named("PRODUCT_DEFINITION_SHAPE", &["''", &usage]);
        self.add(format!("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relationship},{property})"));
    }

    /// Places the origin of `part` at the frame `target` of `assembly`.
    pub fn place(&self, part: &Part, assembly: &Part, target: &str) {
        self.relate(part, assembly, [&part.shape, &assembly.shape], [&self.at(ORIGIN), target]);
    }

    pub fn text(&self) -> String {
        let instances = self.0.borrow();
        let data: String = (1..).zip(instances.iter()).map(|(id, text)| format!("#{id}={text};\n")).collect();
        format!(
            "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\nDATA;\n{data}ENDSEC;\nEND-ISO-10303-21;\n"
        )
    }

    /// The file of one part, in millimetres.
    pub fn finish(&self, item: String) -> String {
        self.part(&[item], 1.0);
        self.text()
    }
}

pub fn list(members: &[String]) -> String {
    format!("({})", members.join(","))
}

/// The file of the one item that `make` adds.
pub fn file(make: impl FnOnce(&Step) -> String) -> String {
    let step = Step::default();
    step.finish(make(&step))
}
