//! Compares what each root asks for with what it shows, and starts or ends a spawn where they differ.

use std::{f32::consts::FRAC_PI_2, sync::Arc};

use bevy::{
    asset::LoadState,
    ecs::{query::QueryData, system::SystemParam},
    math::{DMat3, DVec3},
    prelude::*,
    world_serialization::{InstanceId, WorldInstance},
};

use super::job::SpawnJob;
#[cfg(feature = "shapes")]
use crate::scene::components::DxfShapes;
use crate::{
    asset::{Drawing, Dxf, DxfLabel, DxfPrefab},
    document::Id,
    scene::{
        components::{
            DxfFailed, DxfFailure, DxfFrame, DxfInstance, DxfLayers, DxfReplacements, DxfRoot, Expanded,
            Loading, Space, SpaceOf,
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
    drawing: Arc<Drawing>,
    part: Shown,
    replacements: Option<DxfReplacements>,
    /// The width of lines, if the drawing is made of shapes.
    shapes: Option<f32>,
}

#[derive(Clone, PartialEq)]
enum Shown {
    Label(DxfLabel),
    /// With the instance of the `WorldAsset` that holds it.
    Prefab(Id, Option<InstanceId>),
    /// The drawing has no such part, which has been reported.
    Missing(DxfLabel),
}

#[derive(QueryData)]
pub(super) struct Root {
    entity: Entity,
    handle: Option<&'static DxfRoot>,
    label: Option<&'static DxfLabel>,
    requests: Option<&'static Requests>,
    world_instance: Option<&'static WorldInstance>,
    replacements: Option<&'static DxfReplacements>,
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
        let (drawing, part) = match (root.handle, request.and_then(|request| self.requests.get(request).ok()))
        {
            (Some(handle), _) => match self.assets.get(&handle.0) {
                Some(dxf) => (&dxf.drawing, None),
                // The old drawing stays until the new one is there, unless it never will be.
                None if matches!(self.server.load_state(&handle.0), LoadState::Loading) => return,
                None => return self.clear(root),
            },
            (None, Some(Request(DxfPrefab { drawing, block }))) => {
                (drawing, Some(Shown::Prefab(*block, root.world_instance.map(|instance| **instance))))
            }
            (None, None) => return self.clear(root),
        };
        let shapes = self.shape_width(root.entity);
        let is_current = |spawned_from: &&SpawnedFrom| {
            let is_same_part = match &spawned_from.part {
                Shown::Label(old) | Shown::Missing(old) => part.is_none() && old == label,
                prefab => Some(prefab) == part.as_ref(),
            };
            let is_same_form =
                spawned_from.replacements.as_ref() == root.replacements && spawned_from.shapes == shapes;
            Arc::ptr_eq(&spawned_from.drawing, drawing) && is_same_part && is_same_form
        };
        let is_spawned =
            root.space.and_then(Space::get).is_some_and(|space| self.sound_spaces.contains(space));
        match root.spawned_from.filter(is_current).map(|spawned_from| &spawned_from.part) {
            Some(Shown::Missing(_)) => {}
            Some(_) if is_spawned => {}
            // The user has despawned the content of a `WorldAssetRoot`, which Bevy would not bring back.
            Some(Shown::Prefab(..)) => _ = self.commands.entity(root.entity).despawn_related::<Requests>(),
            _ => {
                let part = part.unwrap_or_else(|| Shown::Label(label.clone()));
                let spawned_from = SpawnedFrom {
                    drawing: drawing.clone(),
                    part,
                    replacements: root.replacements.cloned(),
                    shapes,
                };
                self.start(root, spawned_from);
            }
        }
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
        let drawing = spawned_from.drawing.clone();
        let block = match &spawned_from.part {
            Shown::Prefab(block, _) => *block,
            Shown::Label(label) | Shown::Missing(label) => {
                let Some(block) = drawing.find(label) else {
                    let cause = DxfFailure::MissingLabel(label.clone());
                    warn!("{} shows nothing: {cause}", root.entity);
                    self.clear(root);
                    self.commands
                        .entity(root.entity)
                        .try_insert(SpawnedFrom { part: Shown::Missing(label.clone()), ..spawned_from });
                    self.commands.trigger(DxfFailed { entity: root.entity, cause });
                    return;
                };
                block
            }
        };
        self.despawn_space(root);

        let prefab = drawing.prefab(block);
        let library = drawing.library();
        let as_shapes = spawned_from.shapes.is_some();
        let mut new_layers = DxfLayers::default();
        let mut own_layers = self.layers.get_mut(root.entity).ok();
        let layers = own_layers.as_mut().map_or(&mut new_layers, Mut::bypass_change_detection);
        let theme = self.themes.of(root.entity, layers, &library.tables, as_shapes);
        let (axes, rotation) = if library.settings().y_up && !as_shapes {
            (DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y), Quat::from_rotation_x(-FRAC_PI_2))
        } else {
            (DMat3::IDENTITY, Quat::IDENTITY)
        };
        self.commands.spawn((
            Name::new(library.inputs.sources.block(prefab.key).name().to_owned()),
            Transform::from_rotation(rotation).with_scale(Vec3::splat(library.unit_scale as f32)),
            Visibility::Hidden,
            Loading,
            theme,
            SpawnJob::new(drawing, prefab.clone(), spawned_from.replacements.clone().unwrap_or_default()),
            SpaceOf(root.entity),
            ChildOf(root.entity),
        ));
        let frame = DxfFrame { origin: prefab.origin, axes: axes / library.unit_scale };
        let instance = DxfInstance { library, prefab, spawned: 0, is_ready: false };
        self.commands
            .entity(root.entity)
            .try_insert((spawned_from, instance, frame))
            .try_insert_if_new(new_layers);
    }
}
