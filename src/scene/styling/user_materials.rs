//! A material that the user inserts on a mesh replaces the one that it has, whatever their types, until
//! it is removed again.

use bevy::{
    ecs::{archetype::Archetype, component::ComponentId},
    prelude::*,
};

use crate::scene::{
    components::{DxfMesh, Unstyled},
    rendering::{FlatMaterial, SurfaceMaterial},
};

/// Every `MeshMaterial3d<M>` of the app.
#[derive(Resource)]
pub(super) struct MaterialComponents(Vec<ComponentId>);

/// On a mesh whose own material was taken off for the user's.
#[derive(Component, Clone)]
struct Displaced;

/// Each `MaterialPlugin` registers its component for reflection, which is the only list of them.
pub(super) fn observe(app: &mut App) {
    app.register_type::<MeshMaterial3d<StandardMaterial>>()
        .register_type::<MeshMaterial3d<FlatMaterial>>()
        .register_type::<MeshMaterial3d<SurfaceMaterial>>();
    let world = app.world_mut();
    let registry = world.resource::<AppTypeRegistry>().clone();
    let registry = registry.read();
    let materials = registry.iter_with_data::<ReflectComponent>().filter(|(registration, _)| {
        registration.type_info().type_path_table().ident() == MeshMaterial3d::<StandardMaterial>::type_ident()
    });
    let components: Vec<_> = materials.map(|(_, component)| component.register_component(world)).collect();
    world.spawn(Observer::new(replace_others).with_components(components.iter().copied()));
    world.spawn(Observer::new(restore_own).with_components(components.iter().copied()));
    world.insert_resource(MaterialComponents(components));
}

impl MaterialComponents {
    fn of(&self, archetype: &Archetype) -> impl Iterator<Item = ComponentId> {
        self.0.iter().copied().filter(|&component| archetype.contains(component))
    }
}

fn replace_others(
    added: On<Add>,
    meshes: Query<(), With<DxfMesh>>,
    materials: Res<MaterialComponents>,
    mut commands: Commands,
) {
    let Some(before) = added.trigger().old_archetype.filter(|_| meshes.contains(added.entity)) else {
        return;
    };
    for other in materials.of(before) {
        commands.entity(added.entity).try_insert(Displaced).queue_silenced(
            move |mut entity: EntityWorldMut| {
                entity.remove_by_id(other);
            },
        );
    }
}

fn restore_own(removed: On<Remove>, displaced: Query<(), With<Displaced>>, mut commands: Commands) {
    if !displaced.contains(removed.entity) {
        return;
    }
    commands.entity(removed.entity).queue_silenced(|mut entity: EntityWorldMut| {
        if entity.resource::<MaterialComponents>().of(entity.archetype()).next().is_none() {
            entity.remove::<Displaced>().insert(Unstyled);
        }
    });
}

/// A mesh that got another material since it lost the user's does not need its own back.
pub(super) fn keep_later_materials(
    unstyled: Query<(Entity, &Archetype), With<Unstyled>>,
    materials: Option<Res<MaterialComponents>>,
    mut commands: Commands,
) {
    let Some(materials) = materials else { return };
    for (entity, _) in unstyled.iter().filter(|(_, archetype)| materials.of(archetype).next().is_some()) {
        commands.entity(entity).remove::<Unstyled>().insert(Displaced);
    }
}
