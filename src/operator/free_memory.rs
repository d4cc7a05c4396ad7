//! How much memory a process could still get, where Linux tells.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

use crate::ranks::Ranks;

/// The controller that names a process's control group, where its folders are, and the file with the limit: in version 2, and in 1.
const CONTROL_GROUPS: [[&str; 3]; 2] =
    [["", "/sys/fs/cgroup", "memory.max"], ["memory", "/sys/fs/cgroup/memory", "memory.limit_in_bytes"]];

/// The bytes that each of the `ranks` could still get: the least of its share of the machine's free memory and of the limit of its
/// container or job, and its own limit.
pub(crate) fn available(ranks: &Ranks) -> Option<f64> {
    let own = |label| 1024.0 * number("/proc/self/status", label).unwrap_or(0.0);
    let group = tightest_group();
    let sharers = |key| if ranks.is_alone() { 1.0 } else { ranks.on_this_machine(key) as f64 };
    let (on_machine, in_group) =
        (sharers(None), sharers(group.as_ref().and_then(|(file, _)| identity(file))));
    let limits = [
        number("/proc/meminfo", "MemAvailable:").map(|kilobytes| 1024.0 * kilobytes / on_machine),
        group.map(|(_, bytes)| bytes / in_group - own("VmRSS:")),
        number("/proc/self/limits", "Max address space").map(|bytes| bytes - own("VmSize:")),
    ];
    let least = limits.into_iter().flatten().fold(f64::INFINITY, f64::min);
    ranks.each(least).into_iter().filter(|bytes| bytes.is_finite()).reduce(f64::min)
}

/// The file and the bytes of the least limit among the process's control group and those around it.
fn tightest_group() -> Option<(PathBuf, f64)> {
    let (groups, mut limits) = (read_to_string("/proc/self/cgroup").unwrap_or_default(), Vec::new());
    for [controller, root, name] in CONTROL_GROUPS {
        let own = groups
            .lines()
            .find_map(|line| line.split_once(':')?.1.strip_prefix(controller)?.strip_prefix(":/"));
        for group in Path::new(own.unwrap_or_default()).ancestors() {
            let file = Path::new(root).join(group).join(name);
            limits.extend(number(&file, "").map(|bytes| (file, bytes)));
        }
    }
    // Of equal limits the outermost counts, which the most ranks share.
    limits.into_iter().rev().min_by(|a, b| a.1.total_cmp(&b.1))
}

/// What tells a `file` from that of the same name in another container.
fn identity(file: &Path) -> Option<u64> {
    let found = file.metadata().ok()?;
    #[cfg(unix)]
    return Some(std::os::unix::fs::MetadataExt::ino(&found));
    #[cfg(not(unix))]
    Some(found.len())
}

/// The number after `label` in the file at `path`.
fn number(path: impl AsRef<Path>, label: &str) -> Option<f64> {
    read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}
