//! Lineweights. GPUs draw lines one pixel wide, so a wide line gets children with a quad for each segment.
//!
//! All share a few meshes of numbered quads. The vertex shader looks up each one's segment, and spreads it on
//! the screen. The line mesh itself stays as it is for clipping, picking and the user.

use std::sync::{Arc, Weak};

use bevy::{
    asset::RenderAssetUsages,
    camera::visibility::NoAutoAabb,
    ecs::{entity::EntityHashSet, query::QueryData, system::SystemParam},
    mesh::{Indices, MeshTag, PrimitiveTopology},
    prelude::*,
    render::renderer::RenderDevice,
};
use foldhash::{HashMap, HashSet};

use super::{
    blend_order::BlendOrder,
    flat::FlatMaterial,
    ribbon_points::{PageWriter, PointRun},
    store::MaterialStore,
    tag::{base_level, tag_with_row},
};
use crate::{
    asset::part_numbers,
    scene::components::{AssetCache, Derived, Pacer},
};

/// `ribbon.wgsl` has this too. It keeps the quads' centre, which sorts translucent ones, near the origin.
const CORNER_STEPS: f32 = 16384.0;

/// On a line mesh that is drawn wide.
#[derive(Component, Clone)]
pub(crate) struct Wide;

#[derive(Component, Clone)]
#[relationship(relationship_target = Ribbons)]
pub(super) struct RibbonOf {
    #[relationship]
    line: Entity,
    /// Keeps the line's points shareable.
    _runs: Option<Arc<[PointRun]>>,
}

#[derive(Component)]
#[relationship_target(relationship = RibbonOf)]
pub(super) struct Ribbons(Vec<Entity>);

#[derive(Resource, Default)]
pub(super) struct RibbonCache {
    /// For each line mesh, before and after it has the numbers of its parts.
    runs: HashMap<(AssetId<Mesh>, bool), Weak<[PointRun]>>,
    /// By their number of quads, which is a power of two.
    quads: AssetCache<usize, Mesh>,
    /// The lines whose ribbons are still to be made or removed.
    outdated: EntityHashSet,
}

#[derive(QueryData)]
pub(super) struct WideLine {
    entity: Entity,
    mesh: &'static Mesh3d,
    material: &'static MeshMaterial3d<FlatMaterial>,
    level: &'static MeshTag,
    blend_order: Option<&'static BlendOrder>,
}

type Outdated = (With<Wide>, Or<(Added<Wide>, Changed<Mesh3d>, Changed<MeshMaterial3d<FlatMaterial>>)>);

/// Only the GPU has the pages of points, so a new device needs new ones.
pub(super) fn forget_lost_pages(
    device: Option<Res<RenderDevice>>,
    lines: Query<Entity, With<Ribbons>>,
    mut cache: ResMut<RibbonCache>,
) {
    if device.is_some_and(|device| device.is_changed()) {
        cache.runs.clear();
        cache.outdated.extend(&lines);
    }
}

pub(super) fn find_outdated(
    (changed, ribbons): (Query<Entity, Outdated>, Query<(), With<Ribbons>>),
    lines: Query<WideLine, With<Wide>>,
    (mut thinned, mut recoated): (RemovedComponents<Wide>, RemovedComponents<MeshMaterial3d<FlatMaterial>>),
    mut events: MessageReader<AssetEvent<FlatMaterial>>,
    mut cache: ResMut<RibbonCache>,
) {
    let lost = thinned.read().chain(recoated.read()).filter(|&entity| ribbons.contains(entity));
    cache.outdated.extend(changed.iter().chain(lost));
    // A ribbon has a copy of its line's material.
    let modified = events
        .read()
        .filter_map(|event| if let AssetEvent::Modified { id } = event { Some(*id) } else { None });
    let modified: HashSet<_> = modified.collect();
    if !modified.is_empty() {
        let users = lines.iter().filter(|line| modified.contains(&line.material.id()));
        cache.outdated.extend(users.map(|line| line.entity));
    }
}

pub(super) fn any_outdated(cache: Res<RibbonCache>) -> bool {
    !cache.outdated.is_empty()
}

pub(super) fn update_ribbons(
    (lines, ribbons): (Query<WideLine, With<Wide>>, Query<&Ribbons>),
    mut maker: RibbonMaker,
    mut pacer: Pacer,
) {
    let mut pages = PageWriter::default();
    for entity in std::mem::take(&mut maker.cache.outdated) {
        if pacer.puts_off(entity) {
            maker.cache.outdated.insert(entity);
            continue;
        }
        for old in ribbons.get(entity).into_iter().flat_map(Ribbons::iter) {
            maker.commands.entity(old).despawn();
        }
        if let Ok(line) = lines.get(entity) {
            maker.spawn(&line, &mut pages);
        }
    }
    pages.finish(&mut maker.store.images);
    maker.cache.runs.retain(|_, runs| runs.strong_count() > 0);
}

#[derive(SystemParam)]
pub(super) struct RibbonMaker<'w, 's> {
    cache: ResMut<'w, RibbonCache>,
    meshes: ResMut<'w, Assets<Mesh>>,
    store: MaterialStore<'w>,
    commands: Commands<'w, 's>,
}

impl RibbonMaker<'_, '_> {
    fn spawn(&mut self, line: &WideLineItem, pages: &mut PageWriter) -> Option<()> {
        let lines = self.meshes.get(line.mesh)?;
        let key = (line.mesh.id(), part_numbers(lines).is_empty());
        let runs = match self.cache.runs.get(&key).and_then(Weak::upgrade) {
            Some(known) => known,
            None => pages.add(lines, &mut self.store.images)?.into(),
        };
        self.cache.runs.insert(key, Arc::downgrade(&runs));
        let (material, level) = (self.store.flat_material(line.material)?.clone(), line.level.0);
        for run in runs.iter() {
            let count = run.quads.next_power_of_two();
            let mesh = self.cache.quads.get_or_add(count, &mut self.meshes, || numbered_quads(count as u16));
            let material =
                self.store.flat(material.clone().with_ribbon_points(run.page.clone(), base_level(level)));
            let shown = (
                Mesh3d(mesh),
                MeshMaterial3d(material),
                tag_with_row(run.row, level),
                run.bounds,
                NoAutoAabb,
            );
            let links = (RibbonOf { line: line.entity, _runs: Some(runs.clone()) }, ChildOf(line.entity));
            let mut ribbon =
                self.commands.spawn((Name::new("Lineweight"), shown, Pickable::IGNORE, Derived, links));
            if let Some(&order) = line.blend_order {
                ribbon.insert(order);
            }
        }
        Some(())
    }
}

/// They have no area, so that nothing but the shader takes them for geometry.
fn numbered_quads(count: u16) -> Mesh {
    let corners: Vec<_> = (0..4 * count).map(|corner| [f32::from(corner) / CORNER_STEPS, 0.0, 0.0]).collect();
    let indices = (0..count).flat_map(|quad| [0, 1, 2, 2, 1, 3].map(|corner| 4 * quad + corner));
    Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, corners)
        .with_inserted_indices(Indices::U16(indices.collect()))
}
