use std::fs;

use igabem::{Error, io::OutputFile};

use super::assert_refused;

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("result.csv");
    fs::write(&path, "old").unwrap();
    let result = OutputFile::new(&path).unwrap().write(|out| {
        out.write_all(&[b'x'; 200_000])?;
        assert_eq!(fs::read(&path)?, b"old");
        Err(Error::Io(std::io::ErrorKind::StorageFull.into()))
    });
    assert_refused(result, &["result.csv"]);
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_bad_path_is_refused_at_once() {
    let folder = tempfile::tempdir().unwrap();
    assert_refused(OutputFile::new(&folder), &["is a folder"]);
    assert_refused(OutputFile::new(folder.path().join("missing/a.csv")), &["a.csv", "its folder"]);
    OutputFile::new(folder.path().join("a.csv")).unwrap();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [file, link] = ["file", "link"].map(|name| folder.path().join(name));
    fs::write(&file, "old").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("file", &link).unwrap();
    let output = OutputFile::new(&link).unwrap();
    assert!(output.replaces(&file));
    output.write(|out| Ok(out.write_all(b"new")?)).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(&file).unwrap(), b"new");
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
}

/// What the folder holds during the write is what a killed process would leave.
#[test]
fn a_write_in_progress_shows_no_hidden_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("result.csv");
    let others = || {
        let names =
            fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        names.filter(|name| name != "result.csv").collect::<Vec<_>>()
    };
    #[cfg(target_os = "linux")]
    let has_nameless_files = {
        use rustix::fs::{Mode, OFlags, open};
        open(folder.path(), OFlags::TMPFILE | OFlags::WRONLY, Mode::RUSR).is_ok()
    };
    #[cfg(not(target_os = "linux"))]
    let has_nameless_files = false;
    for (old, new) in [(None, b'x'), (Some(vec![b'x'; 200_000]), b'y')] {
        let fill = |out: &mut dyn std::io::Write| {
            out.write_all(&[new; 200_000])?;
            assert_eq!(fs::read(&path).ok(), old);
            assert_eq!(others().len(), usize::from(!has_nameless_files));
            assert!(others().iter().all(|name| !name.starts_with('.')));
            Ok(())
        };
        OutputFile::new(&path).unwrap().write(fill).unwrap();
        assert_eq!(fs::read(&path).unwrap(), [new; 200_000]);
        assert!(others().is_empty());
    }
}
