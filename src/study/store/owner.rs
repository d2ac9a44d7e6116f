//! Which process a temporary file belongs to, so that no run removes what another is still writing.
//!
//! A lock cannot tell: on some network file systems (Lustre's `localflock`) it succeeds on every node.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Duration;

use crate::text::sha256;

/// A hash that identifies the process table which this process sees in `/proc`: its boot, namespace and user.
fn process_table() -> Option<String> {
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    let namespace = fs::read_link("/proc/self/ns/pid").ok()?;
    let user = fs::metadata("/proc/self").ok()?.uid();
    Some(sha256(format!("{boot}{}{user}", namespace.display()).as_bytes())[..16].to_owned())
}

/// This process, as a part of a file's name: `TABLE-PID-`.
pub fn tag() -> String {
    format!("{}-{}-", process_table().unwrap_or_default(), std::process::id())
}

/// Whether the process that wrote `path` has ended. `tagged` starts with that process's [`tag`]. A process on
/// another node cannot be seen, so it counts as ended only once `path` has been unchanged for `patience`.
pub fn is_abandoned(path: &Path, tagged: &str, patience: Duration) -> bool {
    let mut parts = tagged.split('-');
    let has_ended = match (parts.next(), parts.next()) {
        (table, Some(process)) if table == process_table().as_deref() => {
            !Path::new("/proc").join(process).exists()
        }
        _ => false,
    };
    let age = || path.symlink_metadata().ok()?.modified().ok()?.elapsed().ok();
    has_ended || age().is_some_and(|age| age > patience)
}
