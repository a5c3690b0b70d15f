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

/// For a baked drawing, more than these would cost as much as the rest of its load.
const USUAL_BAKED_LABELS: usize = 256;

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

/// Each label with its block, and with its content if that is made now.
pub(super) struct Worlds(Vec<(DxfLabel, Id, Option<Box<WorldAsset>>)>);

impl Worlds {
    pub fn of(latest: &Arc<Latest>, file: &AssetPath<'static>, server: Option<&AssetServer>) -> Self {
        let _span = info_span!("dxf_labels").entered();
        let drawing = latest.get();
        let (labels, _) = labels(drawing.document(), drawing.settings().limits.labeled_blocks);
        let is_usual = |number: usize, block: Id| {
            drawing.model.first_prefab_of(block).is_some()
                && (number < USUAL_BAKED_LABELS || !drawing.stamps.is_baked)
        };
        Self(parallel::map_each(labels.into_iter().enumerate().collect(), |(number, (label, block))| {
            let is_needed = is_usual(number, block)
                || server.is_none_or(|server| is_requested(server, label.from_asset(file.clone())));
            (label, block, is_needed.then(|| world_of(latest, block)))
        }))
    }
}

impl Scenes {
    pub fn add_to(context: &mut LoadContext, Worlds(worlds): Worlds, server: &Weak<AssetServer>) -> Self {
        let labels = HashMap::with_capacity(worlds.len());
        let mut scenes = Self { labels, file: context.path().clone(), server: server.clone(), watch: None };
        for (label, block, world) in worlds {
            let handle = world.map(|world| context.add_labeled_asset(label.to_string(), *world));
            scenes.labels.insert(block, (label, LateHandle::new(handle)));
        }
        scenes
    }

    pub fn get_or_load(&self, block: Id) -> Option<&Handle<WorldAsset>> {
        let (label, handle) = self.labels.get(&block)?;
        handle.get_or_load(&self.server, label.from_asset(self.file.clone()))
    }
}

/// Boxed, since a `World` is large and the threads' results are moved and sorted.
fn world_of(latest: &Arc<Latest>, block: Id) -> Box<WorldAsset> {
    let mut world = World::new();
    world.spawn(DxfPrefab { latest: latest.clone(), block });
    Box::new(WorldAsset::new(world))
}
