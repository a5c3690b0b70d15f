//! Compares what each root asks for with what it shows, and starts or ends a spawn where they differ.

use std::sync::Arc;

use bevy::{
    asset::LoadState,
    ecs::{query::QueryData, system::SystemParam},
    prelude::*,
    world_serialization::{InstanceId, WorldInstance},
};

use super::{
    job::SpawnJob,
    live::{LiveTree, Target},
    space,
};
#[cfg(feature = "shapes")]
use crate::scene::components::DxfShapes;
use crate::{
    asset::{Drawing, Dxf, DxfLabel, DxfPrefab, Latest, Library},
    document::{Id, Record},
    prefab::{Prefab, Site},
    scene::{
        components::{
            DxfAnnotationScale, DxfFailed, DxfFailure, DxfFrame, DxfInstance, DxfLayers, DxfLive, DxfOptions,
            DxfProperties, DxfReplacements, DxfRoot, Expanded, Loading, Space, SpaceOf,
        },
        styling::Themes,
    },
};

/// What a labelled `WorldAsset` asks to be spawned.
#[derive(Component)]
pub(super) struct Request(pub DxfPrefab);

#[derive(Component)]
#[relationship(relationship_target = Requests)]
pub(super) struct RequestOf(pub Entity);

#[derive(Component)]
#[relationship_target(relationship = RequestOf, linked_spawn)]
pub(super) struct Requests(Vec<Entity>);

/// On a root: what its drawing was spawned from.
#[derive(Component, Clone)]
pub(super) struct SpawnedFrom {
    pub latest: Arc<Latest>,
    drawing: Arc<Drawing>,
    part: Shown,
    /// Those of the dynamic block that it shows.
    pub values: Option<DxfProperties>,
    /// It cannot be shown, which has been reported.
    has_failed: bool,
    replacements: Option<DxfReplacements>,
    /// The width of lines, if the drawing is made of shapes.
    shapes: Option<f32>,
    options: DxfOptions,
    scale: Option<DxfAnnotationScale>,
    is_live: bool,
}

#[derive(Clone, PartialEq)]
enum Shown {
    Label(DxfLabel),
    /// With the instance of the `WorldAsset` that holds it.
    Prefab(Id, Option<InstanceId>),
}

#[derive(QueryData)]
pub(super) struct Root {
    entity: Entity,
    handle: Option<&'static DxfRoot>,
    label: Option<&'static DxfLabel>,
    requests: Option<&'static Requests>,
    world_instance: Option<&'static WorldInstance>,
    replacements: Option<&'static DxfReplacements>,
    options: Option<&'static DxfOptions>,
    scale: Option<&'static DxfAnnotationScale>,
    values: Option<&'static DxfProperties>,
    is_live: Has<DxfLive>,
    spawned_from: Option<&'static SpawnedFrom>,
    space: Option<&'static Space>,
}

type IsRoot = Or<(With<DxfRoot>, With<Requests>, With<SpawnedFrom>)>;
type IsSpawned = Or<(With<SpawnJob>, With<Expanded>)>;

#[derive(SystemParam)]
pub(super) struct RootKeeper<'w, 's> {
    assets: Res<'w, Assets<Dxf>>,
    server: Res<'w, AssetServer>,
    requests: Query<'w, 's, &'static Request>,
    #[cfg(feature = "shapes")]
    shapes: Query<'w, 's, &'static DxfShapes>,
    layers: Query<'w, 's, &'static mut DxfLayers>,
    /// A space that was cloned while it was being spawned is not among these.
    sound_spaces: Query<'w, 's, (), IsSpawned>,
    /// Each says whether it is whole yet.
    live_spaces: Query<'w, 's, Has<Expanded>, With<LiveTree>>,
    themes: Themes<'w, 's>,
    commands: Commands<'w, 's>,
}

pub(super) fn sync_all(roots: Query<Root, IsRoot>, mut keeper: RootKeeper) {
    for root in &roots {
        keeper.sync(&root);
    }
}

pub(super) fn sync_one(In(root): In<Entity>, roots: Query<Root>, mut keeper: RootKeeper) {
    if let Ok(root) = roots.get(root) {
        keeper.sync(&root);
    }
}

pub(super) fn despawn_with_root_component(
    removed: On<Remove, DxfRoot>,
    roots: Query<&Space>,
    mut commands: Commands,
) {
    if let Some(space) = roots.get(removed.entity).ok().and_then(Space::get) {
        commands.entity(space).try_despawn();
    }
}

impl RootKeeper<'_, '_> {
    fn sync(&mut self, root: &RootItem) {
        let request = root.requests.and_then(|requests| requests.iter().next_back());
        let label = root.label.unwrap_or(&DxfLabel::Model);
        let (latest, part) = match (root.handle, request.and_then(|request| self.requests.get(request).ok()))
        {
            (Some(handle), _) => match self.assets.get(&handle.0) {
                Some(dxf) => (dxf.latest.clone(), None),
                // The old drawing stays until the new one is there, unless it never will be.
                None if matches!(self.server.load_state(&handle.0), LoadState::Loading) => return,
                None => return self.clear(root),
            },
            (None, Some(Request(DxfPrefab { latest, block }))) => {
                (latest.clone(), Some(Shown::Prefab(*block, root.world_instance.map(|instance| **instance))))
            }
            (None, None) => return self.clear(root),
        };
        let shapes = self.shape_width(root.entity);
        let options = root.options.copied().unwrap_or_default();
        let mut drawing = latest.get();
        let is_same_part = |old: &&SpawnedFrom| match &old.part {
            Shown::Label(old) => part.is_none() && old == label,
            prefab => Some(prefab) == part.as_ref(),
        };
        let is_current = |old: &&SpawnedFrom| {
            let is_same_form =
                (old.replacements.as_ref(), old.shapes, old.options) == (root.replacements, shapes, options);
            Arc::ptr_eq(&old.drawing, &drawing)
                && is_same_form
                && (old.scale.as_ref(), old.values.as_ref()) == (root.scale, root.values)
                && (old.is_live || !root.is_live)
        };
        let with_same_part = root.spawned_from.filter(is_same_part);
        let is_spawned =
            root.space.and_then(Space::get).is_some_and(|space| self.sound_spaces.contains(space));
        match with_same_part.filter(is_current) {
            Some(current) if is_spawned || current.has_failed => {}
            // The user has despawned the content of a `WorldAssetRoot`, which Bevy would not bring back.
            Some(SpawnedFrom { part: Shown::Prefab(..), .. }) => {
                _ = self.commands.entity(root.entity).despawn_related::<Requests>()
            }
            _ => {
                if root.is_live || root.values.is_some() {
                    match latest.editable() {
                        Ok(editable) => drawing = editable,
                        Err(error) => warn!("{} cannot be live: {error}", root.entity),
                    }
                }
                let part = part.clone().unwrap_or_else(|| Shown::Label(label.clone()));
                let replacements = root.replacements.cloned();
                let wanted = SpawnedFrom {
                    latest,
                    drawing,
                    part,
                    values: root.values.cloned(),
                    has_failed: false,
                    replacements,
                    shapes,
                    options,
                    scale: root.scale.cloned(),
                    is_live: root.is_live,
                };
                if with_same_part.and_then(|old| self.follow(root, old, &wanted)).is_none() {
                    self.start(root, wanted);
                }
            }
        }
    }

    /// Has a live root brought up to date, once it is whole. `None` if it has to be spawned anew.
    fn follow(&mut self, root: &RootItem, old: &SpawnedFrom, wanted: &SpawnedFrom) -> Option<()> {
        let space =
            root.space?.get().filter(|_| root.is_live && old.shapes.is_some() == wanted.shapes.is_some())?;
        let is_whole = self.live_spaces.get(space).ok()?;
        let has_values = old.values.is_some() || wanted.values.is_some();
        if has_values || wanted.drawing.library().drawing_address() != old.drawing.library().drawing_address()
        {
            return None;
        }
        let (_, prefab, site) = wanted.top().ok()?;
        if is_whole {
            self.commands.entity(space).try_insert(Target {
                drawing: wanted.drawing.clone(),
                library: wanted.library(&wanted.drawing),
                prefab,
                site,
                replacements: wanted.replacements.clone().unwrap_or_default(),
                has_other_width: old.shapes != wanted.shapes,
            });
            self.commands.entity(root.entity).try_insert(wanted.clone());
        }
        Some(())
    }

    #[cfg(feature = "shapes")]
    fn shape_width(&self, root: Entity) -> Option<f32> {
        // NaN would never equal itself, and respawn the drawing in every frame.
        self.shapes.get(root).ok().map(|shapes| shapes.line_width.max(0.0))
    }

    #[cfg(not(feature = "shapes"))]
    fn shape_width(&self, _: Entity) -> Option<f32> {
        None
    }

    /// Also takes away what refers to the drawing, so that its meshes can be freed.
    fn clear(&mut self, root: &RootItem) {
        if root.spawned_from.is_some() {
            self.despawn_space(root);
            self.commands.entity(root.entity).try_remove::<(SpawnedFrom, DxfInstance, DxfFrame)>();
        }
    }

    fn despawn_space(&mut self, root: &RootItem) {
        if let Some(space) = root.space.and_then(Space::get) {
            self.commands.entity(space).try_despawn();
        }
    }

    fn start(&mut self, root: &RootItem, spawned_from: SpawnedFrom) {
        let (drawing, prefab, site) = match spawned_from.top() {
            Ok(top) => top,
            Err(cause) => return self.report_failure(root, spawned_from, cause),
        };
        self.despawn_space(root);

        let library = spawned_from.library(&drawing);
        let as_shapes = spawned_from.shapes.is_some();
        let mut new_layers = DxfLayers::default();
        let mut own_layers = self.layers.get_mut(root.entity).ok();
        let layers = own_layers.as_mut().map_or(&mut new_layers, Mut::bypass_change_detection);
        let theme = self.themes.of(root.entity, layers, (&library, prefab.key), as_shapes);
        let (transform, frame) = space::placement(&library, &prefab, as_shapes);
        let mut space = self.commands.spawn((
            Name::new(library.inputs.sources.block(prefab.key).name().to_owned()),
            transform,
            Visibility::Hidden,
            Loading,
            theme,
            SpawnJob::new(prefab.clone(), site),
            SpaceOf(root.entity),
            ChildOf(root.entity),
        ));
        space.insert_if(LiveTree::default(), || root.is_live && drawing.is_editable());
        let replacements = spawned_from.replacements.clone().unwrap_or_default();
        let instance = DxfInstance { drawing, library, prefab, replacements, spawned: 0, is_ready: false };
        self.commands
            .entity(root.entity)
            .try_insert((spawned_from, instance, frame))
            .try_insert_if_new(new_layers);
    }

    fn report_failure(&mut self, root: &RootItem, spawned_from: SpawnedFrom, cause: Option<DxfFailure>) {
        self.clear(root);
        let Some(cause) = cause else { return };
        warn!("{} shows nothing: {cause}", root.entity);
        self.commands.entity(root.entity).try_insert(SpawnedFrom { has_failed: true, ..spawned_from });
        self.commands.trigger(DxfFailed { entity: root.entity, cause });
    }
}

impl SpawnedFrom {
    /// The error is `None` for the block of a labelled asset, which an edit can remove and an undo bring back.
    fn top(&self) -> Result<(Arc<Drawing>, Arc<Prefab>, Site), Option<DxfFailure>> {
        let Self { drawing, scale, .. } = self;
        let block = match &self.part {
            &Shown::Prefab(block, _) => {
                drawing.document().try_record(block).and_then(Record::as_block).map(|_| block).ok_or(None)
            }
            Shown::Label(label) => {
                drawing.find(label).ok_or_else(|| Some(DxfFailure::MissingLabel(label.clone())))
            }
        };
        let (drawing, block) = match &self.values {
            Some(values) => {
                drawing.with_form(block?, values).map_err(|error| DxfFailure::Properties(error.into()))?
            }
            None => (drawing.clone(), block?),
        };
        let prefab = drawing.prefab(block);
        let site = drawing.model.site_of(&prefab, scale.as_ref().map(|scale| scale.0.as_str()));
        drawing.model.check_size(&prefab, &site).map_err(|error| DxfFailure::TooLarge(error.into()))?;
        Ok((drawing, prefab, site))
    }

    fn library(&self, drawing: &Drawing) -> Arc<Library> {
        let of_asset = drawing.library();
        let options = self.options.over(of_asset.options);
        of_asset.with_options(options)
    }
}
