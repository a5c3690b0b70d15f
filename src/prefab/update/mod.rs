//! Makes the model for a changed drawing from the last one. The two share every region that the change leaves alone.

mod triage;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use self::triage::{ConcernsAll, Triage};
use super::{
    Inputs, Model, Prefab, PrefabKey, SourceId, Sources, Variant,
    compile::{self, Compiled, Work},
};
use crate::{
    DxfError, Warning,
    document::{Id, entities::DxfEntity},
    warning::Warnings,
};

/// With more changed prefabs than this, compiling all is about as fast.
const MOST_PREFABS: usize = 2000;

impl Model {
    /// `sources` are later states of its own, in which records have kept their ids. `changed` has, for each, the ids
    /// of the records that differ. `None` compiles everything again, with the origins that it has now.
    pub(crate) fn updated(
        &self,
        sources: Sources,
        changed: Option<&[Vec<Id>]>,
        file_warnings: Warnings,
    ) -> Result<Self, DxfError> {
        let _span = tracing::info_span!("dxf_update").entered();
        let inputs = Inputs { sources, is_editable: true, ..Inputs::clone(&self.inputs) };
        let mut compiled = self.compiled().clone();
        let mut found = Warnings::default();
        if let Some(changed) = changed.filter(|_| self.inputs.is_editable && !compiled.has_emptied_inserts)
            && update(&self.inputs.sources, &inputs, changed, &mut compiled, &mut found).is_ok()
        {
            let warnings = self.warnings_after(changed, &file_warnings, found);
            warnings.check(inputs.settings.strict)?;
            return Ok(Self::of_parts(inputs, compiled, file_warnings, warnings));
        }
        Self::compile_pinned(inputs, file_warnings, self.origins())
    }

    fn origins(&self) -> HashMap<PrefabKey, glam::DVec3> {
        let origin =
            |prefab: &Arc<Prefab>| (PrefabKey { variant: Variant::General, ..prefab.key }, prefab.origin);
        self.compiled().prefabs.values().map(origin).collect()
    }

    /// Those about the changed records are found again, if they still hold.
    fn warnings_after(&self, changed: &[Vec<Id>], of_files: &Warnings, found: Warnings) -> Warnings {
        let mut handles = HashSet::default();
        for ((_, source), ids) in self.inputs.sources.iter().zip(changed) {
            let records = ids.iter().filter_map(|&id| source.document.try_record(id));
            handles.extend(records.map(|record| (source.xref_name.clone(), record.handle())));
        }
        let subject = |warning: &Warning| {
            (warning.kind, warning.xref.clone(), warning.handle.ok_or_else(|| warning.message.clone()))
        };
        let is_outdated = |warning: &Warning| {
            warning.handle.is_some_and(|own| handles.contains(&(warning.xref.clone(), own)))
        };
        let old_of_files: HashSet<_> =
            self.file_warnings.clone().into_iter().map(|own| subject(&own)).collect();
        let still_hold = self
            .warnings
            .clone()
            .into_iter()
            .filter(|own| !is_outdated(own) && !old_of_files.contains(&subject(own)));
        let mut all: Vec<_> = of_files.clone().into_iter().chain(still_hold).collect();
        let known: HashSet<_> = all.iter().map(subject).collect();
        all.extend(found.into_iter().filter(|warning| !known.contains(&subject(warning))));
        all.into_iter().collect()
    }
}

fn update(
    old: &Sources,
    inputs: &Inputs,
    changed: &[Vec<Id>],
    compiled: &mut Compiled,
    warnings: &mut Warnings,
) -> Result<(), ConcernsAll> {
    let mut work = HashMap::default();
    for ((id, source), changed) in old.iter().zip(changed) {
        if !Arc::ptr_eq(&source.document, &inputs.sources[id].document) {
            Triage::new(inputs, id, &source.document, compiled, &mut work).run(changed)?;
        }
    }
    work.retain(|key, _| compiled.prefabs.contains_key(key));
    // What a prefab places comes first, as far as that is known. Otherwise the prefab comes again.
    for _ in 0..MOST_PREFABS {
        let depth = |key: &&PrefabKey| (compiled.prefabs[*key].depth, key.source, key.block);
        let Some(&key) = work.keys().min_by_key(depth) else { return Ok(()) };
        let old = compiled.prefabs[&key].clone();
        let new = update_prefab(inputs, compiled, &old, work.remove(&key).unwrap_or_default(), warnings)?;
        let limits = &inputs.settings.limits;
        if new.depth > limits.nesting_depth
            || (new.expanded > limits.expanded_entities && !inputs.sources.block(key).is_paper_space())
            || compiled.has_emptied_inserts
        {
            return Err(ConcernsAll);
        }
        tell_parents(inputs, compiled, &old, &new, &mut work);
    }
    Err(ConcernsAll)
}

/// Any error is one that compiling everything finds too, and reports.
fn update_prefab(
    inputs: &Inputs,
    compiled: &mut Compiled,
    old: &Prefab,
    work: Work,
    warnings: &mut Warnings,
) -> Result<Arc<Prefab>, ConcernsAll> {
    let key = old.key;
    let records = work.entities.iter().filter_map(|&id| inputs.sources[key.source].document.try_record(id));
    let blocks = records.filter_map(|record| match record.as_entity()? {
        DxfEntity::Insert(insert) => insert.block(),
        DxfEntity::Viewport(viewport) => Some(viewport.content()?.0),
        _ => None,
    });
    let placed = blocks.map(|block| inputs.sources.key(key.source, block.record().id(), key.variant));
    let missing: Vec<_> = placed.filter(|key| !compiled.prefabs.contains_key(key)).collect();
    if !missing.is_empty() {
        compile::fill(inputs, compiled, missing, warnings).map_err(|_| ConcernsAll)?;
    }
    match compile::revise(inputs, compiled, old, work, warnings).map_err(|_| ConcernsAll)? {
        Some(new) => _ = compiled.prefabs.insert(key, Arc::new(new)),
        None => {
            let cells = old.ledger.iter().flat_map(|ledger| &ledger.cells);
            compiled.vertices = compiled.vertices.saturating_sub(cells.map(|cell| cell.vertices).sum());
            compiled.prefabs.remove(&key);
            Arc::make_mut(&mut compiled.pinned_origins).insert(key, old.origin);
            compile::fill(inputs, compiled, vec![key], warnings).map_err(|_| ConcernsAll)?;
        }
    }
    Ok(compiled.prefabs[&key].clone())
}

fn tell_parents(
    inputs: &Inputs,
    compiled: &Compiled,
    old: &Prefab,
    new: &Prefab,
    work: &mut HashMap<PrefabKey, Work>,
) {
    // The size of a viewport is its own.
    let is_seen_by_viewports = new.key == inputs.sources.model_space(SourceId::MAIN, new.key.variant);
    let size = |prefab: &Prefab| (prefab.levels, prefab.covers, prefab.depth, prefab.expanded);
    if size(old) == size(new) && (is_seen_by_viewports || old.hull == new.hull) {
        return;
    }
    let places_it =
        |parent: &&Arc<Prefab>| parent.ledger.as_ref().is_some_and(|own| own.placed.contains(&new.key));
    for parent in compiled.prefabs.values().filter(places_it) {
        work.entry(parent.key).or_default().resized.insert(new.key);
    }
}
