//! The text and shapes of linetypes. They are children of their lines, and are clipped as any mesh is.

use bevy::{
    ecs::{entity::EntityHashSet, query::QueryData},
    mesh::MeshTag,
    prelude::*,
};

use super::{blend_order::BlendOrder, flat::FlatMaterial, ribbon::Wide};
use crate::{
    asset::ScaledLinetype,
    scene::components::{DxfMesh, MeshSource},
};

/// On a line mesh whose linetype has symbols.
#[derive(Component, Clone)]
pub(crate) struct WithSymbols(pub ScaledLinetype);

#[derive(Component, Clone)]
#[relationship(relationship_target = Symbols)]
pub(super) struct SymbolsOf(Entity);

#[derive(Component)]
#[relationship_target(relationship = SymbolsOf)]
pub(super) struct Symbols(Vec<Entity>);

#[derive(QueryData)]
pub(super) struct Line {
    source: &'static DxfMesh,
    linetype: &'static WithSymbols,
    material: &'static MeshMaterial3d<FlatMaterial>,
    tag: &'static MeshTag,
    blend_order: Option<&'static BlendOrder>,
    is_wide: Has<Wide>,
}

type Outdated = (With<WithSymbols>, Changed<MeshMaterial3d<FlatMaterial>>);

pub(super) fn update_symbols(
    changed: Query<Entity, Outdated>,
    (mut recoated, mut plain): (
        RemovedComponents<MeshMaterial3d<FlatMaterial>>,
        RemovedComponents<WithSymbols>,
    ),
    (lines, symbols): (Query<Line>, Query<&Symbols>),
    mut meshes: ResMut<Assets<Mesh>>,
    mut commands: Commands,
) {
    let lost = recoated.read().chain(plain.read()).filter(|&entity| symbols.contains(entity));
    for entity in changed.iter().chain(lost).collect::<EntityHashSet>() {
        for old in symbols.get(entity).into_iter().flat_map(Symbols::iter) {
            commands.entity(old).despawn();
        }
        let Ok(line) = lines.get(entity) else { continue };
        let MeshSource::Batch(batch) = &line.source.content else { continue };
        let made = batch.symbols(line.linetype.0, &line.source.library, &mut meshes);
        for (mesh, is_wide) in [(made.strokes, line.is_wide), (made.fills, false)] {
            let Some(mesh) = mesh else { continue };
            // Without distances along a line, the line's own material draws them whole.
            let shown = (Mesh3d(mesh), line.material.clone(), line.tag.clone(), Pickable::IGNORE);
            let mut symbols =
                commands.spawn((Name::new("Linetype"), shown, SymbolsOf(entity), ChildOf(entity)));
            symbols.insert_if(Wide, || is_wide);
            if let Some(&order) = line.blend_order {
                symbols.insert(order);
            }
        }
    }
}
