//! The folder of a study's results: its lock, its work, and replacing its outputs.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use rayon::prelude::*;
use tempfile::TempDir;

use super::{files, manifest, owner};
use crate::error::{Error, Result};
use crate::study::{Event, Observer, Spec};

/// This lock is held while outputs are renamed into place. Code that ends the process early must take it
/// first.
pub static PUBLISHING: Mutex<()> = Mutex::new(());

/// Marks a Markdown file as ours to replace.
pub const STAMP: &str = "<!-- Written by knudsen. -->";
const LEDGER_FORMAT: &str = "knudsen outputs 1";
/// After this long, a temporary file is taken for abandoned even if its writer cannot be seen.
const LONGEST_WRITE: Duration = Duration::from_secs(30 * 24 * 3600);
/// After this long a [`Turn`] is taken for abandoned. It normally lasts only while files are renamed.
const LONGEST_TURN: Duration = Duration::from_secs(120);

pub struct Folder {
    pub path: PathBuf,
    /// The folder of the chunks, the shard marks, the lock and the ledger, which lists the outputs of earlier
    /// runs.
    pub work: PathBuf,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// A shard, which only adds chunks.
    Shared,
    Exclusive,
}

/// A place to write the outputs in, which goes away if the run fails.
pub struct StagingFolder {
    pub path: PathBuf,
    holder: TempDir,
}

impl StagingFolder {
    /// A marker file that shows the staging folder to be intact. If something removes that folder, later
    /// writes create it again, but without the marker.
    fn mark(&self) -> PathBuf {
        self.holder.path().join("whole")
    }
}

/// The exclusive right to replace the outputs. It is held by creating a file, which only one node can do,
/// even where file locks do not work across nodes.
struct Turn(PathBuf);

impl Turn {
    fn take(work: &Path) -> Result<Self> {
        let path = work.join("publishing");
        loop {
            match File::create_new(&path) {
                Ok(_) => {
                    let turn = Self(path);
                    fs::write(&turn.0, owner::tag()).map_err(Error::io("write", &turn.0))?;
                    return Ok(turn);
                }
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => return Err(Error::io("write", &path)(error)),
            }
            if owner::is_abandoned(&path, &fs::read_to_string(&path).unwrap_or_default(), LONGEST_TURN) {
                files::remove(&path)?;
            } else {
                std::thread::sleep(Duration::from_millis(20));
            }
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

impl Folder {
    pub fn of(spec: &Spec, out: &Path) -> Self {
        let path = out.join(&spec.name);
        Self { work: path.join(".work"), path }
    }

    pub fn create(&self) -> Result<()> {
        fs::create_dir_all(&self.work)
            .map_err(|error| Error::in_file(&self.path, format!("cannot make this folder: {error}")))
    }

    /// Waits for other runs. The kernel frees the lock when its holder dies, so none goes stale.
    pub fn lock(&self, access: Access, observer: Observer) -> Result<File> {
        self.create()?;
        let path = self.work.join("lock");
        let file = File::options().read(true).append(true).create(true).open(&path);
        let file = file.map_err(Error::io("open", &path))?;
        let shared = access == Access::Shared;
        match if shared { file.try_lock_shared() } else { file.try_lock() } {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                observer(Event::Note(format!("waiting for another run in {}", self.path.display())));
                if shared { file.lock_shared() } else { file.lock() }.map_err(Error::io("lock", &path))?;
            }
            Err(TryLockError::Error(error)) => observer(Event::Warning(format!(
                "{} cannot be locked ({error}); do not start two runs into it",
                self.path.display()
            ))),
        }
        if !shared {
            self.sweep()?;
        }
        Ok(file)
    }

    /// Removes what killed runs left half written.
    fn sweep(&self) -> Result<()> {
        for name in files::names(&self.work)? {
            let (path, tagged) = (self.work.join(&name), name.strip_prefix(files::TEMPORARY));
            if tagged.is_some_and(|tagged| owner::is_abandoned(&path, tagged, LONGEST_WRITE)) {
                files::remove_tree(&path)?;
            }
        }
        Ok(())
    }

    pub fn stage(&self) -> Result<StagingFolder> {
        let holder = TempDir::with_prefix_in(files::temporary_prefix(), &self.work);
        let holder = holder.map_err(Error::io("write in", &self.work))?;
        let stage = StagingFolder { path: holder.path().join("outputs"), holder };
        files::create(&stage.mark()).map(|_| stage)
    }

    /// Renames the staged files into place, the manifest last, and removes our own older outputs.
    pub fn publish(&self, stage: &StagingFolder) -> Result<()> {
        let (new, is_whole, stage) = (list(&stage.path)?, stage.mark().exists(), &stage.path);
        let listed = manifest::read(&stage.join(manifest::NAME));
        if !is_whole || !listed.is_some_and(|summary| summary.files.iter().all(|name| new.contains(name))) {
            return Err(Error::system(format!(
                "something removed files from {} while they were written, so no output was replaced. Run again; \
                 finished work is kept",
                self.work.display()
            )));
        }
        // A full disk may show only now, on a network file system.
        let sync = |name: &String| files::sync(&stage.join(name));
        new.par_iter().try_for_each(|name| sync(name).map_err(Error::io("write", &self.path.join(name))))?;
        let _turn = Turn::take(&self.work)?;
        let old = self.outputs();
        if let Some(name) = new.difference(&old).find(|name| self.is_foreign(name)) {
            let message = "knudsen did not write this file, and will not replace it. Move it, or choose another \
                           --out; finished work is kept";
            return Err(Error::in_file(&self.path.join(name), message));
        }
        let _uninterrupted = PUBLISHING.lock().unwrap_or_else(PoisonError::into_inner);
        self.record(old.union(&new))?;
        let manifest = self.path.join(manifest::NAME);
        // The old manifest goes first, so a folder that holds files of two studies never has one.
        if !manifest::describe_same_results(&manifest, &stage.join(manifest::NAME)) {
            files::remove(&manifest)?;
        }
        for name in old.difference(&new) {
            files::remove(&self.path.join(name))?;
            if let Some((folder, _)) = name.split_once('/') {
                // This removes the folder only if it is empty, so a failure is expected.
                let _ = fs::remove_dir(self.path.join(folder));
            }
        }
        let (last, first): (Vec<&String>, Vec<&String>) =
            new.iter().partition(|name| *name == manifest::NAME);
        for name in first.into_iter().chain(last) {
            let target = self.path.join(name);
            files::make_parent(&target)?;
            fs::rename(stage.join(name), &target).map_err(Error::io("write", &target))?;
        }
        self.record(new.iter())
    }

    /// Whether a file that is in no ledger is the user's. A stamped `tables.md`, as from a checkout, is ours.
    fn is_foreign(&self, name: &str) -> bool {
        let path = self.path.join(name);
        let is_stamped =
            || name.ends_with(".md") && fs::read_to_string(&path).is_ok_and(|text| text.contains(STAMP));
        path.symlink_metadata().is_ok() && !is_stamped()
    }

    /// The files that earlier runs wrote here, by the ledger and by the manifest.
    fn outputs(&self) -> BTreeSet<String> {
        let ledger = fs::read_to_string(self.work.join("outputs")).unwrap_or_default();
        let listed = ledger.strip_prefix(LEDGER_FORMAT).unwrap_or_default().lines().map(str::to_owned);
        let in_manifest = manifest::read(&self.path.join(manifest::NAME))
            .map(|summary| [summary.files, vec![manifest::NAME.to_owned()]].concat());
        let is_inside = |name: &String| {
            !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        listed.chain(in_manifest.unwrap_or_default()).filter(is_inside).collect()
    }

    fn record<'a>(&self, names: impl Iterator<Item = &'a String>) -> Result<()> {
        let ledger = names.fold(format!("{LEDGER_FORMAT}\n"), |ledger, name| ledger + name + "\n");
        files::replace(&self.work.join("outputs"), ledger.as_bytes())
    }
}

/// The files in `stage` and in its folders.
pub fn list(stage: &Path) -> Result<BTreeSet<String>> {
    let mut found = BTreeSet::new();
    for name in files::names(stage)? {
        match files::names(&stage.join(&name))? {
            inner if inner.is_empty() => found.extend([name]),
            inner => found.extend(inner.iter().map(|inner| format!("{name}/{inner}"))),
        }
    }
    Ok(found)
}
