//! `clean`.

use super::arguments::OneStudy;
use super::progress::ProgressDisplay;
use super::{console, run};
use crate::error::Result;
use crate::study::run::{shard, threads};
use crate::study::store::clean;
use crate::study::store::folder::{Access, Folder};
use crate::study::store::work::{self, Store};
use crate::text::counted;

pub fn clean(arguments: &OneStudy) -> Result<()> {
    let spec = run::read(&arguments.study, &arguments.common)?;
    let (folder, whole) = (Folder::of(&spec, &arguments.common.out), work::whole(&spec));
    if !folder.work.is_dir() {
        return console::print(format!("no work is stored in {}\n", folder.path.display()));
    }
    let progress = ProgressDisplay::new(&spec.name, false);
    let _lock = folder.lock(Access::Exclusive, &|event| progress.observe(event))?;
    let store =
        threads::pool(arguments.threads.count)?.install(|| Store::scan(&folder.work, &spec, &whole))?;
    store.format1_blocks.save(&folder.work)?;
    clean::remove_unused(&folder.work, &spec, &store)?;
    shard::remove_foreign_marks(&spec, &folder.work)?;
    console::print(format!(
        "freed {} in {}; kept {} of this study\n",
        clean::unused(&store).map_or("nothing".to_owned(), |amount| amount.to_string()),
        folder.path.display(),
        counted(spec.jobs() - store.count_missing(&whole), "finished job"),
    ))
}
