//! Files that are replaced only when their successor is complete.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::draft::Draft;
use crate::{Error, Result};

/// As many symbolic links as Linux follows.
const LINKS: usize = 40;

/// A path that was found fit to write, before the work that will fill it.
///
/// Writing fills a temporary file beside the target and then renames it, so a failure or an interrupt leaves an
/// existing file as it was. On Linux the temporary file has no name, so nothing is left of it even if the process is
/// killed. The file keeps its permissions, and a symbolic link is followed, not replaced. Devices and pipes,
/// such as `/dev/stdout`, are written directly.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("note.txt");
/// let output = igabem::io::OutputFile::new(&path)?;
/// output.write(|out| Ok(out.write_all(b"done")?))?;
/// assert_eq!(std::fs::read(&path)?, b"done");
/// # Ok::<(), igabem::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct OutputFile {
    path: PathBuf,
    /// The regular file at the end of the links; `None` for a device or a pipe.
    target: Option<PathBuf>,
}

impl OutputFile {
    /// Checks that `path` can be written, and changes nothing.
    ///
    /// # Errors
    /// [`Error::File`] if `path` is a folder or is read-only, or its folder is missing or read-only.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let check = || {
            let target = resolve(path)?;
            if let Some(target) = &target {
                if target.exists() {
                    OpenOptions::new().write(true).open(target)?;
                }
                draft_beside(target)?;
            }
            Ok(Self { path: path.to_owned(), target })
        };
        check().map_err(|error: io::Error| Error::from(error).in_file(path))
    }

    /// For a process that only knows of the file, which another one writes.
    #[cfg(feature = "cli")]
    pub(crate) fn unchecked(path: &Path) -> Self {
        Self { path: path.to_owned(), target: None }
    }

    /// The path as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether writing would replace the file at `path`, or create it.
    pub fn replaces(&self, path: impl AsRef<Path>) -> bool {
        self.target.is_some() && resolve(path.as_ref()).is_ok_and(|target| target == self.target)
    }

    /// Replaces the file by what `fill` writes.
    ///
    /// # Errors
    /// [`Error::File`] if `fill` or the disk fails. An existing file is then untouched.
    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let fill_file = |file: &File| -> Result<()> {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            fill(&mut out)?;
            Ok(out.flush()?)
        };
        let write = || {
            let Some(target) = &self.target else {
                return fill_file(&OpenOptions::new().append(true).open(&self.path)?);
            };
            let draft = draft_beside(target)?;
            if let Ok(old) = fs::metadata(target) {
                draft.file().set_permissions(old.permissions())?;
            }
            fill_file(draft.file())?;
            Ok(draft.finish(target)?)
        };
        write().map_err(|error| error.in_file(&self.path))
    }
}

/// The regular file that `path` leads to, whether or not it exists; `None` for a device, a pipe or a descriptor.
fn resolve(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..LINKS {
        let names_folder = path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/");
        let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), names_folder) else {
            return Err(io::Error::new(ErrorKind::IsADirectory, "this is a folder, not a file"));
        };
        let folder = folder.canonicalize().map_err(|error| about_folder(&error))?;
        // A descriptor may stand for a regular file, but whoever opened it goes on writing to that very file.
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return fs::metadata(&path).map(|_| None);
        }
        let file = folder.join(name);
        match fs::symlink_metadata(&file) {
            Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&file)?),
            Ok(found) => return Ok(found.is_file().then_some(file)),
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Some(file)),
            Err(error) => return Err(error),
        }
    }
    Err(io::Error::other("the symbolic links form a cycle"))
}

fn draft_beside(target: &Path) -> io::Result<Draft> {
    Draft::beside(target).map_err(|error| about_folder(&error))
}

fn about_folder(error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write in its folder: {}", error.kind()))
}
