//! What a command leaves to print and to write.

use std::io::Write;

use igabem::io::OutputFile;
use igabem::{Point, Result};
use serde_json::{Value, json};

/// The exit statuses.
pub const BAD_INPUT: u8 = 2;
pub const NOT_CONVERGED: u8 = 3;

/// Makes a file or a part of the output when its turn comes, so that a long one is never held in memory.
pub type Content = Box<dyn FnOnce(&mut dyn Write) -> Result<()>>;

pub struct Outcome {
    /// For standard output.
    pub printed: Vec<Content>,
    /// For standard error.
    pub warnings: Vec<String>,
    pub converged: bool,
    pub files: Vec<(OutputFile, Content)>,
}

impl Outcome {
    pub fn text(text: String) -> Self {
        Self { printed: vec![content(text)], warnings: Vec::new(), converged: true, files: Vec::new() }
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
