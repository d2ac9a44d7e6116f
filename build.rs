//! Finds LAPACK, and records the commit that is being built.

use std::env;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Read;
use std::path::{self, Path, PathBuf};
use std::process::{self, Command};

/// The release of `scipy-openblas32` that is used.
pub const WHEEL_VERSION: &str = "0.3.34.481.6";

/// Each processor that the wheel is built for: its name in Rust and in pip, and its number in an ELF header.
const PROCESSORS: [(&str, &str, u16); 5] = [
    ("x86_64", "x86_64", 62),
    ("aarch64", "aarch64", 183),
    ("i686", "i686", 3),
    ("powerpc64le", "ppc64le", 21),
    ("s390x", "s390x", 22),
];

/// These replace the user's pip settings that are meant for Python environments, and would stop the download
/// of one pinned file. A variable outranks every configuration file. Indexes, proxies and certificates stay.
const PIP_OVERRIDES: [(&str, &str); 5] = [
    ("PIP_REQUIRE_VIRTUALENV", "0"),
    ("PIP_REQUIRE_VENV", "0"),
    ("PIP_REQUIRE_HASHES", "0"),
    ("PIP_CONSTRAINT", "/dev/null"),
    ("PIP_REQUIREMENT", "/dev/null"),
];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=LAPACK_LIBS");
    println!("cargo::rustc-check-cfg=cfg(lapack_wheel)");
    record_commit();
    if env::var_os("DOCS_RS").is_some() {
        return;
    }
    if env::var_os("CARGO_FEATURE_PYTHON").is_some() {
        return bundle_for_python(&use_wheel(build_requirement().map_or_else(install_wheel, Ok)));
    }
    match env::var("LAPACK_LIBS") {
        Ok(flags) if !flags.trim().is_empty() => match link_directives(&flags) {
            Ok(directives) => directives.iter().for_each(|directive| println!("cargo::rustc-{directive}")),
            Err(reason) => fail(&format!("LAPACK_LIBS={flags}: {reason}")),
        },
        Err(env::VarError::NotUnicode(_)) => fail("LAPACK_LIBS is not in UTF-8"),
        _ if link_system_openblas() => {}
        _ => drop(use_wheel(install_wheel())),
    }
}

fn fail(message: &str) -> ! {
    eprintln!("{message}");
    process::exit(1)
}

/// Turns linker flags, quoted as in a shell, into Cargo's `rustc-` directives.
pub fn link_directives(flags: &str) -> Result<Vec<String>, String> {
    let mut words = shlex::split(flags).ok_or("a quote is not closed")?.into_iter();
    let (mut directives, mut follows_option) = (Vec::new(), false);
    while let Some(word) = words.next() {
        let mut value = |attached: &str| match attached {
            "" => words.next().ok_or(format!("`{word}` needs a value")),
            _ => Ok(attached.to_owned()),
        };
        let path = Path::new(&word);
        let file = path.file_name().unwrap_or_default().to_string_lossy();
        let is_option = word.starts_with('-');
        let may_be_value = std::mem::take(&mut follows_option);
        if let Some(folder) = word.strip_prefix("-L") {
            directives.extend(search_directives(Path::new(&value(folder)?))?);
        } else if let Some(name) = word.strip_prefix("-l") {
            let name = value(name)?;
            directives.push(match name.strip_prefix(':') {
                Some(file) => format!("link-lib=dylib:+verbatim={file}"),
                None => format!("link-lib={name}"),
            });
        } else if word == "-framework" {
            directives.push(format!("link-lib=framework={}", value("")?));
        } else if word == "-Xlinker" {
            directives.extend([format!("link-arg={word}"), format!("link-arg={}", value("")?)]);
        } else if !is_option && (file.ends_with(".so") || file.contains(".so.")) {
            // Unlike a link argument, a library reaches the crates that depend on this one.
            directives.extend(search_directives(&path.with_file_name("."))?);
            directives.push(format!("link-lib=dylib:+verbatim={file}"));
        } else if is_option || may_be_value || path.is_file() {
            directives.push(format!("link-arg={word}"));
            follows_option = is_option;
        } else {
            return Err(format!(
                "`{word}` is neither a flag nor a file. Put quotes round a path with spaces"
            ));
        }
    }
    Ok(directives)
}

/// Makes both the linker and the built program look in `folder`.
fn search_directives(folder: &Path) -> Result<Vec<String>, String> {
    let folder = path::absolute(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let folder = folder.components().collect::<PathBuf>().display().to_string();
    // -Wl splits its argument at commas.
    let rpath = match folder.contains(',') {
        true => ["-Xlinker", "-rpath", "-Xlinker", &folder].map(str::to_owned).to_vec(),
        false => vec![format!("-Wl,-rpath,{folder}")],
    };
    let arguments = rpath.iter().map(|word| format!("link-arg={word}"));
    Ok([format!("link-search=native={folder}")].into_iter().chain(arguments).collect())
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
fn use_wheel(library: Result<PathBuf, String>) -> PathBuf {
    match library {
        Ok(library) => {
            println!("cargo::rustc-cfg=lapack_wheel");
            println!("cargo::rustc-env=KNUDSEN_WHEEL={}", library.display());
            println!("cargo::rerun-if-changed={}", library.display());
            library
        }
        Err(reason) => {
            fail(&format!(
                "No LAPACK was found. Do one of these, then build again:\n  \
                 - set LAPACK_LIBS, such as LAPACK_LIBS=\"-L/opt/openblas/lib -lopenblas\"\n  \
                 - install OpenBLAS and pkg-config (Debian: libopenblas-pthread-dev)\n  \
                 - make `python3 -m pip` work, so that scipy-openblas32 can be fetched\n\
                 The last was tried: {reason}"
            ));
        }
    }
}

/// The library that pip installed from `pyproject.toml`. Its isolated build has no pip to fetch one with.
fn build_requirement() -> Option<PathBuf> {
    let script = format!(
        "from importlib.metadata import distribution as d; p = d('scipy-openblas32'); \
         assert p.version == '{WHEEL_VERSION}'; print(p.locate_file(''))"
    );
    let ask = |python: OsString| {
        let output = Command::new(python).args(["-X", "utf8", "-c", &script]).output().ok()?;
        let folder = String::from_utf8(output.stdout).ok().filter(|_| output.status.success())?;
        library_in(Path::new(folder.trim_end_matches('\n')), &env::var("TARGET").ok()?)
    };
    env::var_os("PYO3_PYTHON").into_iter().chain(["python3".into()]).find_map(ask)
}

/// The Python package carries its own OpenBLAS, whatever the machine has. maturin takes it from `OUT_DIR`.
fn bundle_for_python(library: &Path) {
    // Our calls of `dgetrf_` must reach our own forwarder, even if the process has loaded another LAPACK globally.
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg=-Wl,-Bsymbolic-functions");
    }
    let folder = library.with_file_name("");
    let licence =
        folder.join(format!("../../scipy_openblas32-{WHEEL_VERSION}.dist-info/licenses/LICENSE.txt"));
    let bundle = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("openblas");
    let copy = || -> std::io::Result<()> {
        fs::create_dir_all(&bundle)?;
        fs::copy(&licence, bundle.join("LICENSE.txt"))?;
        // On some processors, OpenBLAS has libraries of its own beside it.
        for entry in fs::read_dir(&folder)? {
            let path = entry?.path();
            if let Some(name) = path.file_name().filter(|_| path.is_file()) {
                fs::copy(&path, bundle.join(name))?;
            }
        }
        Ok(())
    };
    if let Err(error) = copy() {
        fail(&format!("cannot copy OpenBLAS from {} to {}: {error}", folder.display(), bundle.display()));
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
    if let Some(library) = library_in(&folder, &target) {
        return Ok(library);
    }
    let staging = PathBuf::from(format!("{}.{}", folder.display(), process::id()));
    let outcome = fetch_wheel(&staging, &target).and_then(|unpacked| {
        // Another build may have got there first, which is as good. Anything else there is damaged.
        if fs::rename(&unpacked, &folder).is_err() && library_in(&folder, &target).is_none() {
            let replaced = fs::remove_dir_all(&folder).and_then(|()| fs::rename(&unpacked, &folder));
            replaced.map_err(|error| format!("cannot write {}: {error}", folder.display()))?;
        }
        library_in(&folder, &target).ok_or(format!("no library arrived in {}", folder.display()))
    });
    let _ = fs::remove_dir_all(&staging);
    outcome
}

/// Downloads and unpacks the wheel under `staging`. `pip install` would obey the settings that say where
/// packages go, such as `user`, `prefix` and `root`; `pip download` has none.
fn fetch_wheel(staging: &Path, target: &str) -> Result<PathBuf, String> {
    let mut download = Command::new("python3");
    download.args(["-m", "pip", "download", "--no-deps", "--only-binary=:all:", "--dest"]).arg(staging);
    if env::var("HOST").is_ok_and(|host| host != target) {
        let platforms =
            platforms(target).ok_or(format!("there is no wheel for a cross build to {target}"))?;
        download.args(platforms.iter().map(|platform| format!("--platform={platform}")));
    }
    run(download.arg(format!("scipy-openblas32=={WHEEL_VERSION}")).envs(PIP_OVERRIDES))?;
    let mut files = fs::read_dir(staging).into_iter().flatten().flatten().map(|entry| entry.path());
    let wheel = files.find(|file| file.extension().is_some_and(|kind| kind == "whl"));
    let (wheel, unpacked) = (wheel.ok_or("pip downloaded no wheel")?, staging.join("unpacked"));
    run(Command::new("python3").args(["-m", "zipfile", "-e"]).args([&wheel, &unpacked]))?;
    library_in(&unpacked, target).ok_or(format!("{} has no library for {target}", wheel.display()))?;
    Ok(unpacked)
}

fn run(python: &mut Command) -> Result<(), String> {
    let output = python.output().map_err(|error| format!("cannot run python3: {error}"))?;
    let log = String::from_utf8_lossy(&output.stderr);
    if output.status.success() { Ok(()) } else { Err(log.trim().to_owned()) }
}

fn processor(target: &str) -> Option<(&'static str, u16)> {
    let found = PROCESSORS.into_iter().find(|(name, ..)| target.split('-').next() == Some(name));
    found.filter(|_| target.contains("-linux-")).map(|(_, in_pip, in_elf)| (in_pip, in_elf))
}

/// pip's names for the platform of `target`.
fn platforms(target: &str) -> Option<Vec<String>> {
    let (processor, _) = processor(target)?;
    let systems: &[&str] = match target.rsplit('-').next()? {
        "gnu" => &["manylinux2014", "manylinux_2_27", "manylinux_2_28"],
        "musl" => &["musllinux_1_2"],
        _ => return None,
    };
    Some(systems.iter().map(|system| format!("{system}_{processor}")).collect())
}

/// The library of the unpacked wheel in `folder`, unless it is for another processor than `target`.
pub fn library_in(folder: &Path, target: &str) -> Option<PathBuf> {
    let mut entries = fs::read_dir(folder.join("scipy_openblas32/lib")).ok()?.flatten();
    let library =
        entries.find(|entry| entry.file_name().to_string_lossy().starts_with("libscipy_openblas"))?.path();
    let mut header = [0; 20];
    File::open(&library).ok()?.read_exact(&mut header).ok()?;
    let is_big_endian = header[5] == 2;
    let machine =
        if is_big_endian { u16::from_be_bytes } else { u16::from_le_bytes }([header[18], header[19]]);
    processor(target).is_none_or(|(_, expected)| machine == expected).then_some(library)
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
