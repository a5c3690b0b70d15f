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
    drawing::labels,
    label::DxfLabel,
    latest::Latest,
    watch::Watch,
};
use crate::{document::Id, parallel};

/// The only content of a labelled `WorldAsset`. The plugin expands
/// it with typed bundles, which is several times faster than spawning a whole hierarchy by reflection.
#[derive(Component, Reflect, Clone)]
#[reflect(opaque, Component, Clone)]
#[type_path = "bevy_dxf::asset::drawing"]
pub(crate) struct DxfPrefab {
    pub latest: Arc<Latest>,
    pub block: Id,
}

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
    pub fn add_to(context: &mut LoadContext, latest: &Arc<Latest>, server: &Weak<AssetServer>) -> Self {
        let drawing = latest.get();
        let (labels, _) = labels(drawing.document(), drawing.settings().limits.labeled_blocks);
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
        let worlds = parallel::map_each(labels.iter().collect(), |(label, block)| {
            is_needed(label, *block).then(|| world_of(latest, *block))
        });
        scenes.labels.reserve(worlds.len());
        for ((label, block), world) in labels.into_iter().zip(worlds) {
            let handle = world.map(|world| context.add_labeled_asset(label.to_string(), *world));
            scenes.labels.insert(block, (label, LateHandle::new(handle)));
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
fn world_of(latest: &Arc<Latest>, block: Id) -> Box<WorldAsset> {
    let mut world = World::new();
    world.spawn(DxfPrefab { latest: latest.clone(), block });
    Box::new(WorldAsset::new(world))
}
