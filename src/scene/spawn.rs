//! Expands a prefab into entities, depth first and without recursion, so that it can pause between frames.

use std::{collections::VecDeque, f32::consts::FRAC_PI_2, sync::Arc};

use bevy::{
    camera::{primitives::Aabb, visibility::NoAutoAabb},
    math::{DMat3, DVec3},
    mesh::MeshTag,
    platform::time::Instant,
    prelude::*,
};

use super::{
    DxfAttributes, DxfFrame, DxfInsert, DxfInstance, DxfLayers, DxfMesh, DxfReady, DxfReplacements,
    DxfSpawnBudget, VisualStyle,
    clipping::InClip,
    components::{Content, Placing},
    edges, lights,
    styling::{AsShapes, Coat, Painter, wants_shapes},
};
use crate::{
    asset::{Drawing, DxfPrefab},
    geometry::Style,
    prefab::ChildKind,
};

#[derive(Resource, Default)]
pub(super) struct Jobs {
    running: VecDeque<Job>,
    /// Roots whose hierarchy is whole, and is about to be clipped.
    finished: Vec<Entity>,
}

impl Jobs {
    pub fn has_finished(&self) -> bool {
        !self.finished.is_empty()
    }
}

struct Job {
    root: Entity,
    space: Entity,
    drawing: Arc<Drawing>,
    open: Vec<Open>,
    spawned: u64,
}

/// An entity whose children are being spawned.
#[derive(Clone)]
struct Open {
    entity: Entity,
    origin: DVec3,
    /// The batches still to spawn, each range with the level that it starts at.
    batches: [(std::ops::Range<usize>, u32); 2],
    children: std::ops::Range<usize>,
    /// The next cell of the first of `children`.
    cell: u32,
    style: Style,
    placing: Placing,
    level: u32,
    /// The viewport that it is seen through.
    viewport: Option<usize>,
    in_clip: bool,
}

/// Begins to spawn the [`DxfPrefab`] on `space`, which is a child of `root`.
pub(super) fn start(world: &mut World, root: Entity, space: Entity) {
    let Some(DxfPrefab { drawing, prefab: number }) = world.get(space).cloned() else { return };
    let prefab = &drawing.model.prefabs[number];
    let (axes, rotation) = match drawing.y_up && !wants_shapes(world.entity(root)) {
        true => (DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y), Quat::from_rotation_x(-FRAC_PI_2)),
        false => (DMat3::IDENTITY, Quat::IDENTITY),
    };
    let transform = Transform::from_rotation(rotation).with_scale(Vec3::splat(drawing.unit_scale as f32));
    let name = Name::new(drawing.model.block(prefab).name().to_owned());
    world.entity_mut(space).insert((name, transform, Visibility::Hidden));
    let instance =
        DxfInstance { drawing: drawing.clone(), prefab: number, space, spawned: 0, is_ready: false };
    let mut root_entity = world.entity_mut(root);
    root_entity.insert((instance, DxfFrame { origin: prefab.origin, axes: axes / drawing.unit_scale }));
    root_entity.entry::<DxfLayers>().or_default().get_mut().bypass_change_detection().describe(&drawing);

    lights::spawn(&mut world.entity_mut(space), &drawing, prefab, 1.0);
    let top = Open {
        entity: space,
        origin: prefab.origin,
        batches: [(prefab.batches.clone(), 0), (0..0, 0)],
        children: prefab.children.clone(),
        cell: 0,
        style: Style::ROOT,
        placing: Placing { scale: 1.0, levels: prefab.levels },
        level: 0,
        viewport: None,
        in_clip: false,
    };
    let jobs = &mut world.resource_mut::<Jobs>().into_inner().running;
    jobs.retain(|job| job.space != space);
    jobs.push_back(Job { root, space, drawing, open: vec![top], spawned: 0 });
}

pub(super) fn run_jobs(world: &mut World) {
    if world.resource::<Jobs>().running.is_empty() {
        return;
    }
    let deadline = world.resource::<DxfSpawnBudget>().0.and_then(|budget| Instant::now().checked_add(budget));
    while let Some(mut job) = world.resource_mut::<Jobs>().running.pop_front() {
        if world.get::<DxfInstance>(job.root).is_none_or(|instance| instance.space != job.space) {
            continue;
        }
        job.run(world, deadline);
        if let Some(mut instance) = world.get_mut::<DxfInstance>(job.root) {
            instance.spawned = job.spawned;
        }
        if !job.open.is_empty() {
            return world.resource_mut::<Jobs>().running.push_front(job);
        }
        if let Some(mut visibility) = world.get_mut::<Visibility>(job.space) {
            *visibility = Visibility::Inherited;
        }
        world.resource_mut::<Jobs>().finished.push(job.root);
    }
}

pub(super) fn announce(world: &mut World) {
    for root in std::mem::take(&mut world.resource_mut::<Jobs>().finished) {
        if let Some(mut instance) = world.get_mut::<DxfInstance>(root) {
            instance.is_ready = true;
            world.trigger(DxfReady { entity: root });
            world.flush();
        }
    }
}

impl Job {
    fn run(&mut self, world: &mut World, deadline: Option<Instant>) {
        let mut painter = Painter::new(world, self.root, &self.drawing);
        let replacements = world.get::<DxfReplacements>(self.root).cloned().unwrap_or_default();
        // The user may have despawned part of it since the last frame.
        self.open.retain(|open| world.get_entity(open.entity).is_ok());
        while let Some(mut open) = self.open.pop() {
            let batch = open.batches.iter_mut().find_map(|(batches, level)| Some((batches.next()?, *level)));
            let mut below = None;
            if let Some((batch, level)) = batch {
                self.spawn_mesh(world, &open, batch, level, &mut painter);
            } else if !open.children.is_empty() {
                below = self.spawn_child(world, &open, &painter, &replacements);
                open.cell += 1;
                if u64::from(open.cell) >= self.drawing.model.children[open.children.start].cell_count() {
                    (open.children.start, open.cell) = (open.children.start + 1, 0);
                }
            } else {
                continue;
            }
            self.spawned += 1;
            self.open.push(open);
            self.open.extend(below);
            if self.spawned.is_multiple_of(64) && deadline.is_some_and(|deadline| Instant::now() >= deadline)
            {
                return;
            }
        }
    }

    fn is_frozen_in_viewport(&self, open: &Open, style: &Style) -> bool {
        match open.viewport.map(|viewport| &self.drawing.model.children[viewport].kind) {
            Some(ChildKind::Viewport(frozen)) => {
                frozen.contains(&style.layer) || frozen.contains(&style.host_layer)
            }
            _ => false,
        }
    }

    fn spawn_mesh(&self, world: &mut World, open: &Open, number: usize, level: u32, painter: &mut Painter) {
        let batch = &self.drawing.model.batches[number];
        let style = batch.style.within(&open.style);
        if self.is_frozen_in_viewport(open, &style) {
            return;
        }
        let mesh = DxfMesh {
            drawing: self.drawing.clone(),
            content: Content::Batch(number as u32),
            style,
            placing: open.placing,
            cut: None,
            hidden_by_layer: painter.hides_mesh(&style, batch.kind),
            clipped_away: false,
        };
        let handle = self.drawing.meshes[number].handle(world).clone();
        let name = self
            .drawing
            .entity_per_source
            .then(|| Some(Name::new(format!("{:?}", mesh.part_at(0)?.record))))
            .flatten();
        let finish = painter.finish(world, &mesh);
        let transform = Transform::from_translation((batch.origin - open.origin).as_vec3());
        let bounds = (Aabb::from_min_max(batch.min, batch.max), NoAutoAabb);
        let common = (mesh.visibility(), mesh, transform, bounds, MeshTag(level), ChildOf(open.entity));
        // Most meshes are spawned in their final archetype.
        let mut entity = match &finish.coat {
            _ if painter.as_shapes => world.spawn((common, AsShapes { color: finish.color, uncut: handle })),
            Coat::Flat(material) => {
                spawn(world, (common, Mesh3d(handle), MeshMaterial3d(material.clone())), open.in_clip)
            }
            Coat::Surface(material) => {
                spawn(world, (common, Mesh3d(handle), MeshMaterial3d(material.clone())), open.in_clip)
            }
            Coat::Custom(_) => world.spawn((common, Mesh3d(handle))),
        };
        if finish.is_wide || matches!(finish.coat, Coat::Custom(_)) {
            finish.apply(&mut entity);
        }
        if let Some(name) = name {
            entity.insert(name);
        }
        if painter.visual_style != VisualStyle::Shaded {
            let entity = entity.id();
            edges::update(world, entity, painter);
        }
    }

    fn spawn_child(
        &self,
        world: &mut World,
        open: &Open,
        painter: &Painter,
        replacements: &DxfReplacements,
    ) -> Option<Open> {
        let (model, number) = (&self.drawing.model, open.children.start);
        let child = &model.children[number];
        let is_viewport = matches!(child.kind, ChildKind::Viewport(_));
        let style = child.style.within(&open.style);
        if self.is_frozen_in_viewport(open, &style) {
            return None;
        }
        let mut insert = DxfInsert {
            drawing: self.drawing.clone(),
            child: number as u32,
            cell: open.cell,
            style,
            hidden: false,
        };
        insert.hidden = painter.hides_insert(&insert);
        let visibility = if insert.hidden { Visibility::Hidden } else { Visibility::Inherited };
        let name = self.drawing.names[number].clone();
        let replacement = replacements.get(&name).filter(|_| !is_viewport);
        let prefab = child.prefab.filter(|_| replacement.is_none()).map(|prefab| &model.prefabs[prefab]);
        let in_clip = open.in_clip || child.filter.is_some();
        let bundle = (name, insert.transform(), insert, visibility, ChildOf(open.entity));
        let count = prefab.map_or(0, |prefab| prefab.batches.len() + prefab.children.len());
        let mut entity = match count {
            0 => spawn(world, bundle, in_clip),
            // Having `Children` from the start saves a move between archetypes.
            _ => spawn(world, (bundle, Children::from_collection_risky(Vec::with_capacity(count))), in_clip),
        };
        if !child.attributes.is_empty() {
            entity.insert(DxfAttributes(child.attributes.clone()));
        }
        if let Some(filter) = &child.filter {
            entity.insert(filter.clone());
        }
        if let Some((scene, adjustment)) = replacement {
            // The scene is Y-up and in Bevy's units, and its origin goes to the base point.
            let upright = Transform::from_translation((child.base - child.origin).as_vec3())
                .with_rotation(Quat::from_rotation_x(FRAC_PI_2))
                .with_scale(Vec3::splat(self.drawing.unit_scale.recip() as f32));
            entity.with_child((WorldAssetRoot(scene.clone()), upright * *adjustment));
        }
        let level = open.level.saturating_add(child.level);
        let scale = child.placement.scale.truncate().abs().element_product().sqrt() as f32;
        if let Some(prefab) = prefab.filter(|_| !is_viewport && open.viewport.is_none()) {
            lights::spawn(&mut entity, &self.drawing, prefab, open.placing.scale * scale);
        }
        Some(Open {
            entity: entity.id(),
            origin: child.origin,
            batches: [
                (prefab.map_or(0..0, |prefab| prefab.batches.clone()), level),
                (child.batches.clone(), level.saturating_add(prefab.map_or(0, |prefab| prefab.levels))),
            ],
            children: prefab.map_or(0..0, |prefab| prefab.children.clone()),
            cell: 0,
            style: if is_viewport { Style::ROOT } else { style },
            placing: Placing {
                scale: open.placing.scale
                    * if is_viewport && !self.dashes_follow_paper() { 1.0 } else { scale },
                ..open.placing
            },
            level,
            viewport: if is_viewport { Some(number) } else { open.viewport },
            in_clip,
        })
    }

    /// `$PSLTSCALE`: dashes have one length on the sheet, whatever a viewport's scale.
    fn dashes_follow_paper(&self) -> bool {
        self.drawing.document().header().int("$PSLTSCALE") != Some(0)
    }
}

#[inline]
fn spawn(world: &mut World, bundle: impl Bundle, in_clip: bool) -> EntityWorldMut<'_> {
    if in_clip { world.spawn((bundle, InClip::default())) } else { world.spawn(bundle) }
}
