//! The labelled assets of a drawing.
//!
//! Each holds a `World`, which costs about 30 kB, and a plan can have a block for each of thousands of
//! dimensions. So those become assets only when they are asked for. Bevy runs the loader again for that.

use std::sync::{Arc, OnceLock, Weak};

use bevy::{
    asset::{AssetPath, LoadContext, io::AssetSourceId},
    platform::collections::HashMap,
    prelude::*,
};

use super::{
    drawing::{Drawing, DxfPrefab},
    label::DxfLabel,
    watch::Watch,
};
use crate::parallel;

/// What Bevy names the source of a path that `load_untyped` asks for.
const UNTYPED: &str = "--untyped";

#[derive(Default)]
pub(super) struct Scenes {
    /// By prefab. The handles keep the assets loaded.
    labels: HashMap<usize, (DxfLabel, OnceLock<Handle<WorldAsset>>)>,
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
        let worlds = parallel::map_each(drawing.labels.iter().collect(), |(label, prefab)| {
            let is_needed = drawing.settings.load_dimension_blocks
                || !drawing.model.prefabs[*prefab].is_seldom_used
                || scenes.is_requested(label);
            (label.clone(), *prefab, is_needed.then(|| world_of(drawing, *prefab)))
        });
        scenes.labels.reserve(worlds.len());
        for (label, prefab, world) in worlds {
            let handle = world.map(|world| context.add_labeled_asset(label.to_string(), *world));
            scenes.labels.insert(prefab, (label, handle.map_or_else(OnceLock::new, OnceLock::from)));
        }
        scenes
    }

    pub fn get(&self, prefab: usize) -> Option<&Handle<WorldAsset>> {
        let (label, handle) = self.labels.get(&prefab)?;
        handle.get().or_else(|| {
            let server = self.server.upgrade()?;
            Some(handle.get_or_init(|| server.load(self.path_of(label))))
        })
    }

    fn path_of(&self, label: &DxfLabel) -> AssetPath<'static> {
        self.file.clone().with_label(label.to_string())
    }

    fn is_requested(&self, label: &DxfLabel) -> bool {
        let Some(server) = self.server.upgrade() else { return true };
        let untyped = match self.file.source() {
            AssetSourceId::Default => UNTYPED.into(),
            AssetSourceId::Name(source) => format!("{source}--{UNTYPED}"),
        };
        let path = self.path_of(label);
        server.get_path_id(&path).is_some() || server.get_path_id(path.with_source(untyped)).is_some()
    }
}

/// Boxed, since a `World` is large and the threads' results are moved and sorted.
fn world_of(drawing: &Arc<Drawing>, prefab: usize) -> Box<WorldAsset> {
    let mut world = World::new();
    world.spawn(DxfPrefab { drawing: drawing.holder_of(prefab).clone(), prefab });
    Box::new(WorldAsset::new(world))
}
