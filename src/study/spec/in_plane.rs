//! Prepares the in-plane κ of each film that a grid gives a thickness. A stack has none.

use std::sync::Arc;

use indexmap::IndexMap;

use super::grid::Block;
use super::keys;
use crate::analysis::InPlane;
use crate::error::{Error, Result};
use crate::formula::Formula;

/// Sets `in_plane` of the blocks of those films, and returns the warnings.
pub fn prepare(blocks: &mut [Block], study: &keys::Study) -> Result<Vec<String>> {
    let is_asked_for = blocks.iter().any(|block| {
        block.settings.in_plane.specularity.formula().and_then(Formula::constant_value) != Some(0.0)
    });
    let reason = if blocks.iter().any(Block::has_thickness) {
        "a stack has no in-plane κ"
    } else {
        "no grid has a `thickness`"
    };
    let mut films: IndexMap<_, Vec<&mut Block>> = IndexMap::new();
    for block in blocks.iter_mut().filter(|block| block.has_thickness() && block.model.stack.is_none()) {
        let specularity = block.settings.in_plane.specularity.text();
        films.entry((block.model.index, specularity)).or_default().push(block);
    }
    if films.is_empty() && is_asked_for {
        return Ok(vec![format!("`in_plane` is not used: {reason}")]);
    }
    let key = study.in_plane.as_ref().map(keys::InPlane::read).transpose()?.and_then(|keys| keys.specularity);
    let mut warnings = Vec::new();
    for blocks in films.into_values() {
        let (model, specularity) = (&blocks[0].model, &blocks[0].settings.in_plane.specularity);
        let in_plane = InPlane::of(&model.material, specularity).map_err(|reason| {
            let message = format!("with the model `{}`, {reason}", model.title);
            key.as_ref().map_or_else(|| Error::input(&message), |key| key.error(&message))
        })?;
        let thicknesses =
            blocks.iter().flat_map(|block| block.sizes.iter()).filter_map(|size| size.thickness);
        let of_thinnest = in_plane.warnings(thicknesses.fold(f64::INFINITY, f64::min));
        warnings.extend(of_thinnest.iter().map(|warning| format!("{}: {warning}", model.title)));
        let in_plane = Arc::new(in_plane);
        blocks.into_iter().for_each(|block| block.in_plane = Some(in_plane.clone()));
    }
    Ok(warnings)
}
