//! The files that a command reads and writes.

use std::path::{Path, PathBuf};

use crate::cli::launch;
use crate::io::OutputFile;
use crate::{Error, Result};

pub fn is_standard_output(path: &Path) -> bool {
    ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == *name)
}

/// The paths in use, so that no output replaces an input or another output.
pub struct Files {
    used: Vec<PathBuf>,
    standard_output_is_free: bool,
}

impl Files {
    pub fn reading(inputs: impl IntoIterator<Item = PathBuf>) -> Result<Self> {
        let used = Vec::from_iter(inputs);
        let is_stream =
            |path: &&PathBuf| path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
        if let Some(path) = used.iter().find(is_stream).filter(|_| !launch::ranks().is_alone()) {
            return Err(Error::invalid(
                path.display(),
                "every rank reads its input, so under mpirun that must be a file and no pipe",
            ));
        }
        Ok(Self { used, standard_output_is_free: true })
    }

    /// Keeps standard output for JSON, if that was asked for.
    pub fn with_json(self, json: bool) -> Self {
        Self { standard_output_is_free: !json, ..self }
    }

    /// Checks the path that `option` gives, before the work starts.
    pub fn output(&mut self, option: &str, path: Option<&Path>) -> Result<Option<OutputFile>> {
        let Some(path) = path else { return Ok(None) };
        let path = if path == "-" { Path::new("/dev/stdout") } else { path };
        if is_standard_output(path) && !std::mem::take(&mut self.standard_output_is_free) {
            return Err(Error::invalid(option, "another option already writes to standard output"));
        }
        if !launch::ranks().is_first() {
            return Ok(Some(OutputFile::unchecked(path)));
        }
        let file = OutputFile::new(path).map_err(|error| Error::invalid(option, error))?;
        if self.used.iter().any(|used| file.replaces(used)) {
            return Err(Error::invalid(option, format!("this command already uses {}", path.display())));
        }
        self.used.push(path.to_owned());
        Ok(Some(file))
    }

    /// The file of `--html`. Browsers know a page by either of two endings.
    pub fn page(&mut self, path: Option<&Path>) -> Result<Option<OutputFile>> {
        let is_short =
            path.and_then(Path::extension).is_some_and(|ending| ending.eq_ignore_ascii_case("htm"));
        self.output_of_type("--html", path, if is_short { "htm" } else { "html" })
    }

    /// As [`Self::output`], for content that viewers recognise by its `extension`.
    pub fn output_of_type(
        &mut self,
        option: &str,
        path: Option<&Path>,
        extension: &str,
    ) -> Result<Option<OutputFile>> {
        if let Some(other) =
            path.and_then(Path::extension).filter(|found| !found.eq_ignore_ascii_case(extension))
        {
            let cause = format!("the file will be .{extension}, and its name ends in .{}", other.display());
            return Err(Error::invalid(option, cause));
        }
        self.output(option, path)
    }
}
