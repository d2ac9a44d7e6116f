//! Tells kinds of files by their first bytes.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::material::source::FORMATS_READ;

pub const HDF5: &[u8] = b"\x89HDF";
pub const GZIP: &[u8] = b"\x1f\x8b";
const COMPRESSED: [(&[u8], &str); 6] = [
    (GZIP, "gzip"),
    (b"PK\x03\x04", "zip, as NumPy's own .npz is"),
    (b"\xfd7zXZ", "xz"),
    (b"BZh9", "bzip2"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"7z\xbc\xaf", "7z"),
];

/// Whether the file starts with `signature`. It is false for a pipe, which can be read only once.
pub fn starts_with(path: &Path, signature: &[u8]) -> bool {
    let mut start = vec![0; signature.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == signature
}

/// Why a file is refused, if it is of a kind that people mistake for a material file and that holds no
/// readable text.
pub fn refusal(bytes: &[u8]) -> Option<String> {
    if bytes.is_empty() {
        return Some("it is empty".to_owned());
    }
    if bytes.starts_with(b"version https://git-lfs") {
        return Some(
            "it is a Git LFS pointer, and not the file itself; get that with `git lfs pull`".to_owned(),
        );
    }
    if bytes.starts_with(b"/annex/objects/") {
        return Some(
            "it is a git-annex pointer, and not the file itself; get that with `git annex get`".to_owned(),
        );
    }
    if bytes.starts_with(b"SQLite format 3") {
        return Some(format!(
            "it is an SQLite database, such as OpenBTE 3's .db, which is not read. {FORMATS_READ}"
        ));
    }
    let (_, kind) = COMPRESSED.iter().find(|(signature, _)| bytes.starts_with(signature))?;
    Some(format!("it is a compressed file ({kind}); unpack it, and give what it holds. {FORMATS_READ}"))
}
