//! Finds LAPACK, and records the commit that is being built.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{self, Command};

const WHEEL_VERSION: &str = "0.3.34.481.6";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=LAPACK_LIBS");
    println!("cargo::rustc-check-cfg=cfg(lapack_wheel)");
    record_commit();
    if env::var_os("DOCS_RS").is_some() {
        return;
    }
    match env::var("LAPACK_LIBS") {
        Ok(flags) if !flags.trim().is_empty() => link_flags(&flags),
        _ if link_system_openblas() => {}
        _ => use_wheel(),
    }
}

fn link_flags(flags: &str) {
    let mut words = flags.split_whitespace();
    while let Some(word) = words.next() {
        if let Some(folder) = word.strip_prefix("-L") {
            println!("cargo::rustc-link-search=native={folder}");
            println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
        } else if let Some(name) = word.strip_prefix("-l") {
            println!("cargo::rustc-link-lib={name}");
        } else if word == "-framework" {
            let name = words.next().unwrap_or_default();
            println!("cargo::rustc-link-lib=framework={name}");
        } else {
            println!("cargo::rustc-link-arg={word}");
        }
    }
}

fn link_system_openblas() -> bool {
    let Ok(library) = pkg_config::probe_library("openblas") else {
        return false;
    };
    for folder in library.link_paths {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
    }
    true
}

/// The wheel is opened at run time by its full path: an rpath would not reach dependent crates.
fn use_wheel() {
    match install_wheel() {
        Ok(library) => {
            println!("cargo::rustc-cfg=lapack_wheel");
            println!("cargo::rustc-env=KNUDSEN_WHEEL={}", library.display());
            println!("cargo::rerun-if-changed={}", library.display());
        }
        Err(reason) => {
            eprintln!(
                "No LAPACK was found. Do one of these, then build again:\n  \
                 - set LAPACK_LIBS, such as LAPACK_LIBS=\"-L/opt/openblas/lib -lopenblas\"\n  \
                 - install OpenBLAS and pkg-config (Debian: libopenblas-pthread-dev)\n  \
                 - make `python3 -m pip` work, so that scipy-openblas32 can be fetched\n\
                 The last was tried: {reason}"
            );
            process::exit(1);
        }
    }
}

/// Installs into the user's data folder, so that an installed binary outlives its build folder.
fn install_wheel() -> Result<PathBuf, String> {
    let data = env::var_os("XDG_DATA_HOME")
        .map(PathBuf::from)
        .filter(|folder| folder.is_absolute())
        .or_else(|| env::var_os("HOME").map(|home| Path::new(&home).join(".local/share")))
        .ok_or("neither XDG_DATA_HOME nor HOME is set")?;
    let target = env::var("TARGET").unwrap_or_default();
    let folder = data.join(format!("knudsen/openblas-{WHEEL_VERSION}-{target}"));
    if let Some(library) = library_in(&folder) {
        return Ok(library);
    }
    let staging = PathBuf::from(format!("{}.{}", folder.display(), process::id()));
    let output = Command::new("python3")
        .args(["-m", "pip", "install", "--no-deps", "--only-binary=:all:"])
        .arg("--target")
        .arg(&staging)
        .arg(format!("scipy-openblas32=={WHEEL_VERSION}"))
        .output()
        .map_err(|error| format!("cannot run python3: {error}"))?;
    // The rename fails if another build got there first, which is as good.
    if !output.status.success() || fs::rename(&staging, &folder).is_err() {
        let _ = fs::remove_dir_all(&staging);
    }
    library_in(&folder).ok_or_else(|| {
        let log = String::from_utf8_lossy(&output.stderr);
        let last = log.lines().last().unwrap_or_default();
        format!("no library arrived in {}. {last}", folder.display())
    })
}

fn library_in(folder: &Path) -> Option<PathBuf> {
    fs::read_dir(folder.join("scipy_openblas32/lib"))
        .ok()?
        .flatten()
        .find(|entry| {
            let name = entry.file_name();
            name.to_string_lossy().starts_with("libscipy_openblas")
        })
        .map(|entry| entry.path())
}

fn record_commit() {
    let git = |arguments: &[&str]| -> Option<String> {
        let output = Command::new("git").args(arguments).output().ok()?;
        let text = String::from_utf8(output.stdout).ok()?;
        output.status.success().then(|| text.trim().to_owned())
    };
    let commit = if let Ok(packaged) = fs::read_to_string(".cargo_vcs_info.json") {
        let mut words = packaged.split('"').skip_while(|word| *word != "sha1");
        words.nth(2).map(str::to_owned)
    } else if Path::new(".git").exists() {
        println!("cargo::rerun-if-changed=src");
        let log = git(&["rev-parse", "--git-path", "logs/HEAD"]);
        if let Some(log) = log.filter(|log| Path::new(log).exists()) {
            println!("cargo::rerun-if-changed={log}");
        }
        let changes = git(&["--no-optional-locks", "status", "--porcelain", "src"]);
        let edited = changes.is_some_and(|changes| !changes.is_empty());
        git(&["rev-parse", "HEAD"]).map(|hash| hash + if edited { "-edited" } else { "" })
    } else {
        None
    };
    let commit = commit.unwrap_or_else(|| "unknown".to_owned());
    println!("cargo::rustc-env=KNUDSEN_COMMIT={commit}");
}
