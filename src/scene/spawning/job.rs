//! Expands a prefab into entities, depth first and without recursion, so that it can pause between frames.
//!
//! This has the whole world, since spawning each entity straight into its archetype is what makes it fast.

use std::{f32::consts::FRAC_PI_2, ops::Range, sync::Arc, time::Duration};

use bevy::{
    camera::visibility::NoAutoAabb, ecs::system::SystemState, math::DVec3, platform::time::Instant,
    prelude::*,
};

use super::{lights, ready::AwaitingReveal};
use crate::{
    asset::Drawing,
    geometry::Style,
    prefab::{BatchKind, Instance, InstanceKind},
    scene::{
        components::{
            DxfAttributes, DxfInsert, DxfInstance, DxfMesh, DxfReplacements, DxfSpawnBudget, Expanded,
            InClip, MeshSource, Nesting, Pace, ShapeSource, SpaceOf, TextMesh,
        },
        rendering::{MaterialStore, mesh_tag},
        styling::{MeshMaterial, Palette, Theme},
    },
};

/// The clock is read once for this many entities.
const ENTITIES_PER_CHECK: u64 = 64;
/// Bevy copies each new mesh for the GPU later in the frame. A budget counts this much for each of its vertices.
const UPLOAD_PER_VERTEX: Duration = Duration::from_nanos(25);

/// On a space whose hierarchy is not whole yet.
#[derive(Component)]
pub(super) struct SpawnJob {
    drawing: Arc<Drawing>,
    prefab: usize,
    replacements: DxfReplacements,
    /// From the space down to the INSERT that is being filled. Empty before the first frame.
    cursors: Vec<SpawnCursor>,
    spawned: u64,
}

/// An entity whose children are being spawned, and what is left to spawn.
struct SpawnCursor {
    entity: Entity,
    origin: DVec3,
    /// Those of the block.
    batches: Range<usize>,
    /// Those of the INSERT's attributes, and the level that they start at.
    attribute_batches: Range<usize>,
    attribute_level: u32,
    children: Range<usize>,
    /// The next cell of the first of `children`.
    cell: u32,
    style: Style,
    nesting: Nesting,
    /// The viewport that it is seen through.
    viewport: Option<usize>,
    in_clip: bool,
}

type Pending = QueryState<(Entity, &'static Theme, &'static SpaceOf), With<SpawnJob>>;

pub(super) fn run_jobs(
    world: &mut World,
    pending: &mut Pending,
    store: &mut SystemState<MaterialStore<'static>>,
) {
    let (has_budget, pace) = (world.resource::<DxfSpawnBudget>().0.is_some(), world.resource::<Pace>());
    // What has been spawned is cut and furnished before more is.
    if has_budget && pace.was_behind {
        return;
    }
    let mut deadline = pace.deadline.filter(|_| has_budget);
    let spaces: Vec<_> =
        pending.iter(world).map(|(space, theme, root)| (space, theme.clone(), root.0)).collect();
    for (space, theme, root) in spaces {
        let Some(mut job) = world.get_entity_mut(space).ok().and_then(|mut space| space.take::<SpawnJob>())
        else {
            continue;
        };
        let (drawing, replacements) = (job.drawing.clone(), job.replacements.clone());
        let mut spawner =
            Spawner { world, store, drawing, replacements, palette: Palette::new(theme), deadline };
        job.run(space, &mut spawner);
        deadline = spawner.deadline;
        if let Some(mut instance) = world.get_mut::<DxfInstance>(root) {
            instance.spawned = job.spawned;
        }
        let Ok(mut space) = world.get_entity_mut(space) else { continue };
        if !job.cursors.is_empty() {
            space.insert(job);
            return;
        }
        if has_budget {
            space.insert((Expanded, AwaitingReveal));
        } else {
            space.insert((Expanded, Visibility::Inherited));
        }
    }
}

impl SpawnJob {
    pub fn new(drawing: Arc<Drawing>, prefab: usize, replacements: DxfReplacements) -> Self {
        Self { drawing, prefab, replacements, cursors: Vec::new(), spawned: 0 }
    }

    fn run(&mut self, space: Entity, spawner: &mut Spawner) {
        if self.cursors.is_empty() {
            self.cursors.push(spawner.start(space, self.prefab));
        }
        // The user may have despawned part of it since the last frame.
        self.cursors.retain(|cursor| spawner.world.get_entity(cursor.entity).is_ok());
        while let Some(cursor) = self.cursors.last_mut() {
            let deadline = spawner.deadline;
            if let Some(batch) = cursor.batches.next() {
                spawner.spawn_mesh(cursor, batch, cursor.nesting.level);
            } else if let Some(batch) = cursor.attribute_batches.next() {
                spawner.spawn_mesh(cursor, batch, cursor.attribute_level);
            } else if !cursor.children.is_empty() {
                let below = spawner.spawn_insert(cursor);
                cursor.cell += 1;
                if u64::from(cursor.cell) >= self.drawing.model.children[cursor.children.start].cell_count() {
                    (cursor.children.start, cursor.cell) = (cursor.children.start + 1, 0);
                }
                self.cursors.extend(below);
            } else {
                self.cursors.pop();
                continue;
            }
            self.spawned += 1;
            let is_due = self.spawned.is_multiple_of(ENTITIES_PER_CHECK) || spawner.deadline != deadline;
            if is_due && spawner.deadline.is_some_and(|end| Instant::now() >= end) {
                return;
            }
        }
    }
}

struct Spawner<'a> {
    world: &'a mut World,
    store: &'a mut SystemState<MaterialStore<'static>>,
    drawing: Arc<Drawing>,
    replacements: DxfReplacements,
    palette: Palette,
    /// Each new mesh brings it forward.
    deadline: Option<Instant>,
}

impl Spawner<'_> {
    fn start(&mut self, space: Entity, prefab: usize) -> SpawnCursor {
        let prefab = &self.drawing.model.prefabs[prefab];
        lights::spawn(&mut self.world.entity_mut(space), &self.drawing, prefab, 1.0);
        SpawnCursor {
            entity: space,
            origin: prefab.origin,
            batches: prefab.batches.clone(),
            attribute_batches: 0..0,
            attribute_level: 0,
            children: prefab.children.clone(),
            cell: 0,
            style: Style::ROOT,
            nesting: Nesting { scale: 1.0, is_mirrored: false, level: 0, levels: prefab.levels },
            viewport: None,
            in_clip: false,
        }
    }

    fn is_frozen_in_viewport(&self, cursor: &SpawnCursor, style: &Style) -> bool {
        match cursor.viewport.map(|viewport| &self.drawing.model.children[viewport].kind) {
            Some(InstanceKind::Viewport(frozen)) => {
                frozen.contains(&style.layer) || frozen.contains(&style.host_layer)
            }
            _ => false,
        }
    }

    fn spawn_mesh(&mut self, cursor: &SpawnCursor, number: usize, level: u32) {
        let batch = &self.drawing.model.batches[number];
        let style = batch.style.within(&cursor.style);
        if self.is_frozen_in_viewport(cursor, &style) {
            return;
        }
        let nesting = Nesting { level, ..cursor.nesting };
        let mut mesh = DxfMesh::new(self.drawing.clone(), MeshSource::Batch(number as u32), style, nesting);
        mesh.is_hidden = self.palette.theme.hides_mesh(&mesh);
        let asset = self.drawing.mesh(number as u32);
        let add = || {
            let mut meshes = self.world.resource_mut::<Assets<Mesh>>();
            let handle = asset.handle(&mut meshes);
            let upload = UPLOAD_PER_VERTEX * meshes.get(handle).map_or(0, Mesh::count_vertices) as u32;
            self.deadline = self.deadline.map(|end| end.checked_sub(upload).unwrap_or_else(Instant::now));
            handle
        };
        let handle = asset.added().unwrap_or_else(add).clone();
        let appearance = match self.palette.known(&mesh) {
            Some(known) => known,
            None => {
                let mut store = self.store.get_mut(self.world).expect("the plugin adds these resources");
                self.palette.appearance(&mesh, &mut store)
            }
        };
        let transform = mesh.transform_at((batch.origin - cursor.origin).as_vec3());
        let (bounds, tag) = ((mesh.bounds().unwrap_or_default(), NoAutoAabb), mesh_tag(&mesh, mesh.level()));
        let common = (name_of(&mesh), mesh.visibility(), mesh, transform, bounds, ChildOf(cursor.entity));
        let (world, in_clip) = (&mut *self.world, cursor.in_clip);
        // Most meshes are spawned in their final archetype.
        match &appearance.material {
            MeshMaterial::Flat(material) if appearance.is_plain() => {
                let shown = (common, Mesh3d(handle), MeshMaterial3d(material.clone()), tag);
                if batch.kind.is_text() {
                    spawn(world, (shown, TextMesh), in_clip);
                } else {
                    spawn(world, shown, in_clip);
                }
            }
            MeshMaterial::Surface(material) => {
                spawn(world, (common, Mesh3d(handle), MeshMaterial3d(material.clone())), in_clip);
            }
            MeshMaterial::Standard(material) => {
                spawn(world, (common, Mesh3d(handle), MeshMaterial3d(material.clone())), in_clip);
            }
            &MeshMaterial::Shapes(color) => {
                mark_text(spawn(world, (common, ShapeSource { color, uncut: handle }), in_clip), batch.kind);
            }
            _ if batch.kind == BatchKind::Surface => {
                appearance.apply(None, &mut spawn(world, (common, Mesh3d(handle)), in_clip))
            }
            _ => appearance.apply(
                None,
                &mut mark_text(spawn(world, (common, Mesh3d(handle), tag), in_clip), batch.kind),
            ),
        }
    }

    /// Spawns the next cell of the cursor's first child, and gives the cursor for what that holds.
    fn spawn_insert(&mut self, cursor: &SpawnCursor) -> Option<SpawnCursor> {
        let (drawing, number) = (&self.drawing, cursor.children.start);
        let child = &drawing.model.children[number];
        let is_viewport = matches!(child.kind, InstanceKind::Viewport(_));
        let style = child.style.within(&cursor.style);
        if self.is_frozen_in_viewport(cursor, &style) {
            return None;
        }
        let mut insert = DxfInsert {
            drawing: drawing.clone(),
            child: number as u32,
            cell: cursor.cell,
            style,
            hidden: false,
        };
        insert.hidden = self.palette.theme.hides_insert(&insert);
        let visibility = if insert.hidden { Visibility::Hidden } else { Visibility::Inherited };
        let name = drawing.names[child.name as usize].clone();
        let replacement = self.replacements.get(&name).filter(|_| !is_viewport);
        let prefab =
            child.prefab.filter(|_| replacement.is_none()).map(|prefab| &drawing.model.prefabs[prefab]);
        let in_clip = cursor.in_clip || child.filter.is_some();
        let bundle = (name, insert.transform(), insert, visibility, ChildOf(cursor.entity));
        // Having its components from the start saves moves between archetypes.
        let count =
            prefab.map_or(0, |prefab| prefab.batches.len() + prefab.children.len()) + child.batches.len();
        let children = || Children::from_collection_risky(Vec::with_capacity(count));
        let attributes = (!child.attributes.is_empty()).then(|| DxfAttributes(child.attributes.clone()));
        let mut entity = match (count, attributes) {
            (0, None) => spawn(self.world, bundle, in_clip),
            (0, Some(attributes)) => spawn(self.world, (bundle, attributes), in_clip),
            (_, None) => spawn(self.world, (bundle, children()), in_clip),
            (_, Some(attributes)) => spawn(self.world, (bundle, children(), attributes), in_clip),
        };
        if let Some(filter) = child.filter.as_deref() {
            entity.insert(filter.clone());
        }
        if let Some((scene, adjustment)) = replacement {
            // The scene is Y-up and in Bevy's units, and its origin goes to the base point.
            let upright = Transform::from_translation((child.base - child.origin).as_vec3())
                .with_rotation(Quat::from_rotation_x(FRAC_PI_2))
                .with_scale(Vec3::splat(drawing.unit_scale.recip() as f32));
            entity.with_child((WorldAssetRoot(scene.clone()), upright * *adjustment));
        }
        let nesting = nesting_within(cursor.nesting, child, drawing);
        let viewport = if is_viewport { Some(number) } else { cursor.viewport };
        if let Some(prefab) = prefab.filter(|prefab| viewport.is_none() && !prefab.lights.is_empty()) {
            lights::spawn(&mut entity, drawing, prefab, nesting.scale);
        }
        Some(SpawnCursor {
            entity: entity.id(),
            origin: child.origin,
            batches: prefab.map_or(0..0, |prefab| prefab.batches.clone()),
            attribute_batches: child.batches.clone(),
            attribute_level: nesting.level.saturating_add(prefab.map_or(0, |prefab| prefab.levels)),
            children: prefab.map_or(0..0, |prefab| prefab.children.clone()),
            cell: 0,
            style: if is_viewport { Style::ROOT } else { style },
            nesting,
            viewport,
            in_clip,
        })
    }
}

fn nesting_within(outer: Nesting, child: &Instance, drawing: &Drawing) -> Nesting {
    // With `$PSLTSCALE`, dashes have one length on the sheet, whatever a viewport's scale.
    let keeps_dash_scale = matches!(child.kind, InstanceKind::Viewport(_))
        && drawing.document().header().int("$PSLTSCALE") == Some(0);
    let scale = child.placement.scale.truncate().abs().element_product().sqrt() as f32;
    Nesting {
        scale: if keeps_dash_scale { outer.scale } else { outer.scale * scale },
        is_mirrored: outer.is_mirrored != (child.placement.scale.element_product() < 0.0),
        level: outer.level.saturating_add(child.level),
        levels: outer.levels,
    }
}

/// The entity's type and handle if it has the mesh to itself, and else the layer and what is on it.
fn name_of(mesh: &DxfMesh) -> Name {
    if mesh.drawing.settings.entity_per_source
        && let Some(part) = mesh.part_at(0)
    {
        return Name::new(format!("{:?}", part.record));
    }
    mesh.drawing.mesh_name(mesh.style.layer, mesh.kind()).clone()
}

#[inline]
fn spawn(world: &mut World, bundle: impl Bundle, in_clip: bool) -> EntityWorldMut<'_> {
    // Bevy would add these through a call and a copy each, as those that `Transform` and `Visibility` require.
    let required = <(GlobalTransform, TransformTreeChanged, InheritedVisibility, ViewVisibility)>::default();
    let bundle = (bundle, required);
    if in_clip { world.spawn((bundle, InClip::default())) } else { world.spawn(bundle) }
}

fn mark_text(mut entity: EntityWorldMut, kind: BatchKind) -> EntityWorldMut {
    if kind.is_text() {
        entity.insert(TextMesh);
    }
    entity
}
