//! The labelled assets of a drawing.
//!
//! Each holds a `World`, which costs about 30 kB, and a plan can have a block for each of thousands of
//! dimensions. So those become assets only when they are asked for. Bevy runs the loader again for that.

use std::sync::{Arc, Weak};

use bevy::{
    asset::{AssetPath, LoadContext},
    platform::collections::HashMap,
    prelude::*,
};

use super::{
    bevy_internals::{LateHandle, is_requested},
    drawing::{Drawing, DxfPrefab},
    label::DxfLabel,
    watch::Watch,
};
use crate::{document::Id, parallel};

#[derive(Default)]
pub(super) struct Scenes {
    /// By block. The handles keep the assets loaded.
    labels: HashMap<Id, (DxfLabel, LateHandle<WorldAsset>)>,
    file: AssetPath<'static>,
    server: Weak<AssetServer>,
    /// Keeps the files that it names watched.
    pub watch: Option<Handle<Watch>>,
}

impl Scenes {
    pub fn add_to(context: &mut LoadContext, drawing: &Arc<Drawing>, server: &Weak<AssetServer>) -> Self {
        let mut scenes = Self {
            labels: HashMap::new(),
            file: context.path().clone(),
            server: server.clone(),
            watch: None,
        };
        let is_needed = |label: &DxfLabel, block: Id| {
            drawing.model.first_prefab_of(block).is_some()
                || server.upgrade().is_none_or(|server| is_requested(&server, scenes.path_of(label)))
        };
        let worlds = parallel::map_each(drawing.labels.iter().collect(), |(label, block)| {
            is_needed(label, *block).then(|| world_of(drawing, *block))
        });
        scenes.labels.reserve(worlds.len());
        for ((label, block), world) in drawing.labels.iter().zip(worlds) {
            let handle = world.map(|world| context.add_labeled_asset(label.to_string(), *world));
            scenes.labels.insert(*block, (label.clone(), LateHandle::new(handle)));
        }
        scenes
    }

    pub fn get_or_load(&self, block: Id) -> Option<&Handle<WorldAsset>> {
        let (label, handle) = self.labels.get(&block)?;
        handle.get_or_load(&self.server, self.path_of(label))
    }

    fn path_of(&self, label: &DxfLabel) -> AssetPath<'static> {
        label.from_asset(self.file.clone())
    }
}

/// Boxed, since a `World` is large and the threads' results are moved and sorted.
fn world_of(drawing: &Arc<Drawing>, block: Id) -> Box<WorldAsset> {
    let mut world = World::new();
    world.spawn(DxfPrefab { drawing: drawing.clone(), block });
    Box::new(WorldAsset::new(world))
}
