//! Changes the entities of a live root in place, all within one frame.

mod follower;
mod inserts;
mod lettering;
mod meshes;
pub(super) mod properties;
pub(super) mod tree;

use std::sync::Arc;

use bevy::{
    ecs::{
        schedule::ScheduleConfigs,
        system::{ScheduleSystem, SystemState},
    },
    prelude::*,
};
use follower::Follower;
use lettering::Misspelled;
pub(super) use tree::{Content, LiveTree};

use super::{space, spawner::Spawner};
use crate::{
    asset::{Drawing, Library},
    prefab::{Prefab, Site},
    scene::{
        components::{
            DxfChanged, DxfFrame, DxfInstance, DxfLayers, DxfReplacements, Expanded, Loading, SpaceOf,
        },
        rendering::MaterialStore,
        styling::{Palette, Theme, Themes},
    },
};

/// On a live space: what it is to show next.
#[derive(Component)]
pub(super) struct Target {
    pub drawing: Arc<Drawing>,
    pub library: Arc<Library>,
    pub prefab: Arc<Prefab>,
    pub site: Site,
    pub replacements: DxfReplacements,
    /// That of its shapes' lines.
    pub has_other_width: bool,
}

/// On a space that has changed in this frame.
#[derive(Component)]
pub(super) struct Unannounced(DxfChanged);

type Store = SystemState<MaterialStore<'static>>;
type Layers = SystemState<(Themes<'static, 'static>, Query<'static, 'static, &'static mut DxfLayers>)>;

pub(super) fn follow_changes() -> ScheduleConfigs<ScheduleSystem> {
    let follow = follow_targets.run_if(any_with_component::<Target>);
    let reletter = reletter.run_if(any_with_component::<Misspelled>);
    (follow, lettering::find_misspelled, reletter).chain().run_if(any_with_component::<LiveTree>)
}

fn follow_targets(
    world: &mut World,
    spaces: &mut QueryState<Entity, With<Target>>,
    store: &mut Store,
    layers: &mut Layers,
) {
    let _span = info_span!("dxf_follow").entered();
    for space in spaces.iter(world).collect::<Vec<_>>() {
        follow_target(world, space, store, layers);
    }
}

fn follow_target(world: &mut World, space: Entity, store: &mut Store, layers: &mut Layers) -> Option<()> {
    let Target { drawing, library, prefab, site, replacements, has_other_width } =
        world.get_entity_mut(space).ok()?.take()?;
    let root = world.get::<SpaceOf>(space)?.0;
    let old = world.get::<DxfInstance>(root)?.clone();
    let old_theme = world.get::<Theme>(space)?.clone();
    let has_other_tables = !Arc::ptr_eq(&old.library.tables, &library.tables);
    let mut theme = old_theme.clone();
    // A preview's pens come from the layout, which may have changed too.
    if has_other_tables || theme.pens.is_some() {
        let (themes, mut layers) = layers.get_mut(world).ok()?;
        theme = themes.of(root, &mut *layers.get_mut(root).ok()?, (&library, prefab.key), theme.as_shapes);
        world.get_mut::<Theme>(space)?.set_if_neq(theme.clone());
    }
    let (transform, frame) = space::placement(&library, &prefab, theme.as_shapes);
    let has_other_frame = world.get_mut::<DxfFrame>(root)?.set_if_neq(frame);
    if has_other_frame {
        *world.get_mut(space)? = transform;
    }
    let has_other_replacements = old.replacements != replacements;
    let instance = DxfInstance {
        drawing: drawing.clone(),
        library: library.clone(),
        prefab: prefab.clone(),
        replacements,
        ..old
    };
    *world.get_mut(root)? = instance.clone();

    let tree = LiveTree::take_from(world, space)?;
    let has_other_form = has_other_frame
        || has_other_width
        || has_other_replacements
        || old.library.options != library.options;
    // After a reload, no entity may keep the old document alive.
    let is_thorough = has_other_form
        || has_other_tables
        || theme != old_theme
        || !library.shares_records_with(&old.library);
    let spawner = Spawner::new(world, store, instance, theme);
    let mut follower = Follower {
        old_library: old.library,
        old_palette: Palette::new(old_theme),
        is_thorough,
        has_other_width: has_other_width || has_other_frame,
        ..Follower::new(spawner, tree)
    };
    follower.follow(space, Content::top(prefab, site));
    let follower::Report { added, changed, removed } = follower.finish(space);

    let mut space = world.get_entity_mut(space).ok()?;
    if !Arc::ptr_eq(&old.drawing, &drawing) && !space.contains::<Loading>() {
        let [before, after] =
            [old.drawing, drawing].map(|drawing| drawing.model.inputs.sources.main().clone());
        space.insert(Unannounced(DxfChanged { entity: root, added, changed, removed, before, after }));
    }
    Some(())
}

fn reletter(
    world: &mut World,
    spaces: &mut QueryState<Entity, (With<Misspelled>, With<Expanded>)>,
    store: &mut Store,
) {
    for space in spaces.iter(world).collect::<Vec<_>>() {
        reletter_space(world, space, store);
    }
}

fn reletter_space(world: &mut World, space: Entity, store: &mut Store) -> Option<()> {
    let Misspelled(inserts) = world.get_entity_mut(space).ok()?.take()?;
    let instance = world.get::<DxfInstance>(world.get::<SpaceOf>(space)?.0)?.clone();
    let theme = world.get::<Theme>(space)?.clone();
    let tree = LiveTree::take_from(world, space)?;
    let mut follower = Follower::new(Spawner::new(world, store, instance, theme), tree);
    follower.reletter(inserts);
    follower.finish(space);
    Some(())
}

pub(super) fn announce(spaces: Query<Entity, With<Unannounced>>, mut commands: Commands) {
    for space in &spaces {
        commands.entity(space).queue_silenced(|mut space: EntityWorldMut| {
            if let Some(Unannounced(changed)) = space.take() {
                space.into_world_mut().trigger(changed);
            }
        });
    }
}
