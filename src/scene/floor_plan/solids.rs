//! The meshes of extrusions. They are styled, cut, picked and exported as any other of the drawing's.

use std::{
    hash::{BuildHasher, Hash, Hasher},
    sync::Arc,
};

use bevy::{camera::visibility::NoAutoAabb, prelude::*};

use crate::{
    geometry::{By, LayerId, Style},
    prefab::{Batch, BatchRef, Nesting, SolidFaces},
    rooms::{Contours, Extrusion, prism},
    scene::{
        components::{DxfInstance, DxfMesh, MeshSource, NeedsEdges, Unstyled},
        styling::Theme,
    },
};

/// For each rule.
#[derive(Default)]
pub(super) struct Solids(Vec<Raised>);

struct Raised {
    rule: Extrusion,
    contours: Arc<Contours>,
    /// Each with a hash of its faces.
    meshes: Vec<(u64, Entity)>,
}

impl Solids {
    pub fn follow(
        &mut self,
        world: &mut World,
        space: Entity,
        instance: &DxfInstance,
        wanted: Vec<(&Extrusion, Arc<Contours>)>,
    ) {
        let mut earlier = std::mem::take(&mut self.0);
        let as_shapes = world.get::<Theme>(space).is_some_and(|theme| theme.as_shapes);
        for (rule, contours) in wanted.into_iter().filter(|_| !as_shapes) {
            let Some(layer) = instance.library.tables.find_layer(&rule.layer) else { continue };
            let old =
                earlier.iter().position(|old| old.rule == *rule).map(|place| earlier.swap_remove(place));
            let meshes = match old {
                Some(old) if Arc::ptr_eq(&old.contours, &contours) => old.meshes,
                old => raise(
                    world,
                    space,
                    instance,
                    layer,
                    prism::raise(&contours, rule),
                    old.map_or(Vec::new(), |old| old.meshes),
                ),
            };
            // No mesh may keep an old document alive.
            for &(_, entity) in &meshes {
                if let Some(mut mesh) = world.get_mut::<DxfMesh>(entity) {
                    mesh.bypass_change_detection().library = instance.library.clone();
                }
            }
            self.0.push(Raised { rule: rule.clone(), contours, meshes });
        }
        earlier.into_iter().flat_map(|old| old.meshes).for_each(|(_, entity)| _ = world.try_despawn(entity));
    }
}

/// The overlay rounds to a grid that depends on the size of all, so the last digits do not count.
fn hash_of(layer: LayerId, parts: &[SolidFaces]) -> u64 {
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    layer.hash(&mut hasher);
    for part in parts {
        part.entity.hash(&mut hasher);
        let numbers = part.triangles.as_flattened().iter().flat_map(|corner| corner.to_array());
        numbers.for_each(|number| hasher.write_i64((number * 1e7).round() as i64));
    }
    hasher.finish()
}

/// Keeps those of the old meshes that are still right.
fn raise(
    world: &mut World,
    space: Entity,
    instance: &DxfInstance,
    layer: LayerId,
    cells: Vec<Vec<SolidFaces>>,
    old: Vec<(u64, Entity)>,
) -> Vec<(u64, Entity)> {
    let style = Style {
        layer,
        host_layer: layer,
        color: By::Layer(layer),
        alpha: By::Layer(layer),
        material: By::Layer(layer),
        ..Style::ROOT
    };
    let mut old: foldhash::HashMap<_, _> = old.into_iter().collect();
    let made = crate::parallel::map_each(cells, |parts| {
        let hash = hash_of(layer, &parts);
        (
            hash,
            (!old.contains_key(&hash))
                .then(|| BatchRef::alone(Batch::of_solids(&parts, style)?, &instance.library.inputs))
                .flatten(),
        )
    });
    let mut meshes = Vec::new();
    for (hash, batch) in made {
        let entity = old.remove(&hash).or_else(|| Some(spawn(world, space, instance, batch?)));
        meshes.extend(entity.map(|entity| (hash, entity)));
    }
    old.into_values().for_each(|entity| _ = world.try_despawn(entity));
    meshes
}

fn spawn(world: &mut World, space: Entity, instance: &DxfInstance, batch: BatchRef) -> Entity {
    let handle = batch.mesh().handle(&mut world.resource_mut::<Assets<Mesh>>()).clone();
    let place = Transform::from_translation((batch.origin - instance.prefab.origin).as_vec3());
    let (style, nesting) = (batch.style, Nesting::plain(0, instance.prefab.levels));
    let mesh = DxfMesh::new(instance.library.clone(), MeshSource::Batch(batch), style, nesting);
    let (name, bounds) =
        (Name::new(format!("{} extrusion", mesh.layer())), mesh.bounds().unwrap_or_default());
    world
        .spawn((
            name,
            mesh,
            Mesh3d(handle),
            place,
            (bounds, NoAutoAabb),
            Visibility::Inherited,
            Unstyled,
            NeedsEdges,
            ChildOf(space),
        ))
        .id()
}
