//! What a command leaves to print and to write.

use std::io::Write;
use std::sync::Arc;

use serde_json::{Value, json};

use crate::io::OutputFile;
use crate::plot::WebPage;
use crate::problem::Field;
use crate::{Complex64, Point, Result};

/// The exit statuses.
pub const DONE: u8 = 0;
pub const BAD_INPUT: u8 = 2;
pub const NOT_CONVERGED: u8 = 3;

/// Makes a file or a part of the output when its turn comes, so that a long one is never held in memory.
pub type Content = Box<dyn FnOnce(&mut dyn Write) -> Result<()>>;

/// Makes the page of a command, which costs nothing unless someone wants it.
pub type Recipe = Arc<dyn Fn() -> Result<WebPage> + Send + Sync>;

/// The field of a scalar problem.
#[derive(Clone)]
pub enum Solution {
    /// In real numbers.
    Real(Arc<Field<f64>>),
    /// In complex ones.
    Complex(Arc<Field<Complex64>>),
}

pub struct Outcome {
    /// For standard output.
    pub printed: Vec<Content>,
    /// For standard error.
    pub warnings: Vec<String>,
    pub converged: bool,
    pub files: Vec<(OutputFile, Content)>,
    /// For a [host](super::hosted).
    pub solution: Option<Solution>,
    pub page: Option<Recipe>,
}

impl Outcome {
    pub fn text(text: String) -> Self {
        let printed = vec![content(text)];
        Self { printed, warnings: Vec::new(), converged: true, files: Vec::new(), solution: None, page: None }
    }

    /// One JSON object. Each number has the fewest digits, at most 17, that restore it exactly.
    pub fn json(object: &Value) -> Self {
        Self::text(format!("{object}\n"))
    }

    pub fn with_warnings(self, warnings: Vec<String>) -> Self {
        Self { warnings, ..self }
    }

    /// Adds `file`, if it was asked for.
    pub fn write(
        &mut self,
        file: Option<OutputFile>,
        content: impl FnOnce(&mut dyn Write) -> Result<()> + 'static,
    ) {
        self.files.extend(file.map(|file| (file, Box::new(content) as Content)));
    }

    /// Adds the `page`, and its `file` if that was asked for.
    pub fn show(
        &mut self,
        file: Option<OutputFile>,
        page: impl Fn() -> Result<WebPage> + Send + Sync + 'static,
    ) {
        let page = self.page.insert(Arc::new(page)).clone();
        self.write(file, move |out| Ok(out.write_all(page()?.html().as_bytes())?));
    }

    pub fn write_text(&mut self, file: Option<OutputFile>, text: String) {
        self.write(file, content(text));
    }
}

pub fn content(text: String) -> Content {
    Box::new(move |out| Ok(out.write_all(text.as_bytes())?))
}

pub fn point_json(point: &Point) -> Value {
    json!([point.x, point.y, point.z])
}
