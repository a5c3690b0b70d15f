//! Takes an editable drawing from its last state to that of its files.

use std::sync::Arc;

use foldhash::HashMap;

use super::{
    deferred::Deferred,
    drawing::{Drawing, Files},
};
use crate::{
    DxfError, Warning, WarningKind,
    document::{Document, Id},
    prefab::{Source, SourceId},
};

impl Drawing {
    pub(super) fn reloaded(&self, files: Files) -> Result<Self, DxfError> {
        let Files { mut sources, images, warnings, stamps } = files;
        let earlier = &self.model.inputs.sources;
        let unreadable = stamps.unreadable.iter().find(|(path, _)| self.stamps.source_at(path).is_some());
        if let Some((_, cause)) = unreadable {
            return Err(DxfError::BrokenReload(cause.clone()));
        }
        for (source, stamp) in sources.0.iter_mut().zip(&stamps.drawings) {
            let Some(id) = self.stamps.source_at(&stamp.path) else { continue };
            if *stamp == self.stamps.drawings[id] {
                // It may have been edited since it was read.
                source.document = earlier[id].document.clone();
            } else if let Some(damage) = new_damage(&source.document, &earlier[id].document) {
                return Err(DxfError::BrokenReload(source.attribute(damage.clone())));
            } else {
                align(source, &earlier[id].document);
            }
        }
        let has_same_others = stamps.others == self.stamps.others;
        let is_alike = |(id, new): (SourceId, &Source)| {
            let old = &earlier[id];
            stamps.drawings[id].path == self.stamps.drawings[id].path
                && (&old.xref_name, &old.xrefs, &old.images) == (&new.xref_name, &new.xrefs, &new.images)
        };
        let is_piecewise =
            has_same_others && sources.0.len() == earlier.0.len() && sources.iter().all(is_alike);
        let changed = is_piecewise.then(|| self.ids_changed_in(&sources));
        // A file that was saved from this very state must not cost the steps for undoing.
        if changed.as_ref().is_some_and(|changed| changed[SourceId::MAIN].is_empty())
            && sources.main().variables_changed_since(self.document()).iter().all(|name| name == "$HANDSEED")
        {
            sources.0[SourceId::MAIN].document = earlier.main().clone();
        }
        let model = self.model.updated(sources, changed.as_deref(), warnings)?;
        let images = (!has_same_others).then(|| images.into_iter().map(Deferred::of).collect());
        Ok(self.followed_by(model, images, Arc::new(stamps)))
    }
}

/// A flaw of the kinds that a file has while it is being written, if it has more of those than it had.
fn new_damage<'a>(new: &'a Document, old: &Document) -> Option<&'a Warning> {
    let count = |document: &Document, kind| -> usize {
        document.warnings().iter().filter(|warning| warning.kind == kind).map(|warning| warning.count).sum()
    };
    let mut kinds = [WarningKind::Truncated, WarningKind::Damaged].into_iter();
    let kind = kinds.find(|&kind| count(new, kind) > count(old, kind))?;
    new.warnings().iter().find(|warning| warning.kind == kind)
}

fn align(source: &mut Source, old: &Document) {
    fn renumber<T>(by_id: &mut HashMap<Id, T>, ids: &[Id]) {
        *by_id = by_id.drain().map(|(id, value)| (ids[id.index()], value)).collect();
    }
    let ids = Arc::make_mut(&mut source.document).align_with(old);
    renumber(&mut source.xrefs, &ids);
    renumber(&mut source.images, &ids);
    renumber(&mut source.page_sizes, &ids);
}
