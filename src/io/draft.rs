//! A file that takes its name only when it is complete.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::Path;

use tempfile::{Builder, NamedTempFile};

/// How a draft's name starts while it has one. It is not hidden, so one that a killed process leaves is seen.
const PREFIX: &str = "igabem-partial-";

/// An empty file with the permissions of any new one. Dropping it removes it.
pub(super) enum Draft {
    /// In no folder, so that it vanishes with the process, however that ends.
    #[cfg(target_os = "linux")]
    Nameless(File),
    Named(NamedTempFile),
}

impl Draft {
    /// A draft on the file system of `target`.
    pub fn beside(target: &Path) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        if let Some(file) = nameless::create(folder_of(target)) {
            return Ok(Self::Nameless(file));
        }
        let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
        Builder::new().prefix(PREFIX).make_in(folder_of(target), create).map(Self::Named)
    }

    pub fn file(&self) -> &File {
        match self {
            #[cfg(target_os = "linux")]
            Self::Nameless(file) => file,
            Self::Named(named) => named.as_file(),
        }
    }

    /// Puts the draft in the place of `target`, in one step.
    pub fn finish(self, target: &Path) -> io::Result<()> {
        self.file().sync_all()?;
        match self {
            #[cfg(target_os = "linux")]
            Self::Nameless(file) => match nameless::link(&file, target) {
                // A link replaces nothing, so the complete file has a name of its own between two system calls.
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                    let named = Builder::new()
                        .prefix(PREFIX)
                        .make_in(folder_of(target), |path| nameless::link(&file, path))?;
                    named.persist(target).map_err(|failure| failure.error)
                }
                linked => linked,
            },
            Self::Named(named) => named.persist(target).map(drop).map_err(|failure| failure.error),
        }
    }
}

fn folder_of(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}

/// Linux's `O_TMPFILE`.
#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;
    use std::{fs::File, io, path::Path, path::PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    /// `None` if the file system has no such files, or `/proc` is missing, by which they get a name.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        descriptor_path(&file).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(linkat(CWD, descriptor_path(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn descriptor_path(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}
