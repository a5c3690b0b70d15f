//! Makes an entity of each step of a walk.
//!
//! This has the whole world, since spawning each entity straight into its archetype is what makes it fast.

use std::{f32::consts::FRAC_PI_2, sync::Arc, time::Duration};

use bevy::{camera::visibility::NoAutoAabb, ecs::system::SystemState, platform::time::Instant, prelude::*};

use super::lights;
use crate::{
    asset::{Drawing, Library},
    prefab::{
        BatchKind, BatchRef, Instance, Prefab,
        walk::{PlacedInstance, Site, Step, Walk},
    },
    scene::{
        components::{
            DxfAttributes, DxfInsert, DxfMesh, DxfReplacements, InClip, MeshSource, ShapeSource, TextMesh,
        },
        rendering::{MaterialStore, mesh_tag},
        styling::{MeshMaterial, Palette, Theme},
    },
};

/// Bevy copies each new mesh for the GPU later in the frame. A budget counts this much for each of its vertices.
const UPLOAD_PER_VERTEX: Duration = Duration::from_nanos(25);

pub(super) struct Spawner<'a> {
    pub world: &'a mut World,
    store: &'a mut SystemState<MaterialStore<'static>>,
    drawing: Arc<Drawing>,
    library: Arc<Library>,
    replacements: DxfReplacements,
    palette: Palette,
    /// Each new mesh brings it forward.
    pub deadline: Option<Instant>,
}

impl<'a> Spawner<'a> {
    pub fn new(
        world: &'a mut World,
        store: &'a mut SystemState<MaterialStore<'static>>,
        drawing: Arc<Drawing>,
        library: Arc<Library>,
        theme: Theme,
        replacements: DxfReplacements,
    ) -> Self {
        let palette = Palette::new(theme);
        Self { world, store, drawing, library, replacements, palette, deadline: None }
    }

    /// Says whether the walk had another step.
    #[inline]
    pub fn spawn_next(&mut self, walk: &mut Walk<Entity>) -> bool {
        let Some((step, site, &parent)) = walk.next() else { return false };
        match step {
            Step::Batch { batch, style, nesting } => {
                let mesh = DxfMesh::new(self.library.clone(), MeshSource::Batch(batch), style, nesting);
                self.spawn_mesh(mesh, site, parent);
            }
            Step::Instance(placed) => {
                let inner = site.within(&placed.instance, placed.style);
                let prefab = self.content_of(&placed.instance);
                let entity = self.spawn_insert(placed.clone(), prefab.as_deref(), &inner, parent);
                walk.enter(placed.instance, prefab, inner, entity);
            }
        }
        true
    }

    /// `None` for an instance that is empty or replaced.
    fn content_of(&self, instance: &Instance) -> Option<Arc<Prefab>> {
        self.drawing.model.prefab(instance.prefab.filter(|_| self.replacements.of(instance).is_none())?)
    }

    fn handle_of(&mut self, batch: &BatchRef) -> Handle<Mesh> {
        if let Some(added) = batch.mesh().added() {
            return added.clone();
        }
        let mut meshes = self.world.resource_mut::<Assets<Mesh>>();
        let handle = batch.mesh().handle(&mut meshes);
        let upload = UPLOAD_PER_VERTEX * meshes.get(handle).map_or(0, Mesh::count_vertices) as u32;
        self.deadline = self.deadline.map(|end| end.checked_sub(upload).unwrap_or_else(Instant::now));
        handle.clone()
    }

    fn spawn_mesh(&mut self, mut mesh: DxfMesh, site: &Site, parent: Entity) {
        mesh.is_hidden = self.palette.theme.hides_mesh(&mesh);
        let Some(batch) = mesh.batch() else { return };
        let kind = batch.kind;
        let handle = self.handle_of(batch);
        let transform = mesh.transform_at((batch.origin - site.origin).as_vec3());
        let appearance = match self.palette.known(&mesh) {
            Some(known) => known,
            None => {
                let mut store = self.store.get_mut(self.world).expect("the plugin adds these resources");
                self.palette.appearance(&mesh, &mut store)
            }
        };
        let bounds = (mesh.bounds().unwrap_or_default(), NoAutoAabb);
        let tag = mesh_tag(&mesh, mesh.level());
        let common = (name_of(&mesh), mesh.visibility(), mesh, transform, bounds, ChildOf(parent));
        let world = &mut *self.world;
        // Most meshes are spawned in their final archetype.
        match &appearance.material {
            MeshMaterial::Flat(material) if appearance.is_plain() => {
                let shown = (common, Mesh3d(handle), MeshMaterial3d(material.clone()), tag);
                if kind.is_text() {
                    spawn(world, (shown, TextMesh), site);
                } else {
                    spawn(world, shown, site);
                }
            }
            MeshMaterial::Surface(material) => {
                spawn(world, (common, Mesh3d(handle), MeshMaterial3d(material.clone())), site);
            }
            MeshMaterial::Standard(material) => {
                spawn(world, (common, Mesh3d(handle), MeshMaterial3d(material.clone())), site);
            }
            &MeshMaterial::Shapes(color) => {
                let mut entity = spawn(world, (common, ShapeSource { color, uncut: handle }), site);
                mark_text(&mut entity, kind);
            }
            _ if kind == BatchKind::Surface => {
                appearance.apply(None, &mut spawn(world, (common, Mesh3d(handle)), site));
            }
            _ => {
                let mut entity = spawn(world, (common, Mesh3d(handle), tag), site);
                mark_text(&mut entity, kind);
                appearance.apply(None, &mut entity);
            }
        }
    }

    /// `site` is the one within it.
    fn spawn_insert(
        &mut self,
        placed: PlacedInstance,
        prefab: Option<&Prefab>,
        site: &Site,
        parent: Entity,
    ) -> Entity {
        let PlacedInstance { instance, cell, style } = placed;
        let library = self.library.clone();
        let mut insert = DxfInsert { library, instance: instance.clone(), cell, style, hidden: false };
        insert.hidden = self.palette.theme.hides_insert(&insert);
        let visibility = if insert.hidden { Visibility::Hidden } else { Visibility::Inherited };
        let bundle =
            (Name::new(instance.name.to_string()), insert.transform(), insert, visibility, ChildOf(parent));
        // Having its components from the start saves moves between archetypes.
        let of_block = prefab.map_or(0, |prefab| prefab.batch_count() + prefab.instances.len());
        let count = of_block + instance.text.as_ref().map_or(0, |text| text.batches.len());
        let children = || Children::from_collection_risky(Vec::with_capacity(count));
        let attributes =
            (!instance.attributes.is_empty()).then(|| DxfAttributes(instance.attributes.clone()));
        let mut entity = match (count, attributes) {
            (0, None) => spawn(self.world, bundle, site),
            (0, Some(attributes)) => spawn(self.world, (bundle, attributes), site),
            (_, None) => spawn(self.world, (bundle, children()), site),
            (_, Some(attributes)) => spawn(self.world, (bundle, children(), attributes), site),
        };
        if let Some(filter) = instance.filter.as_deref() {
            entity.insert(filter.clone());
        }
        if let Some((scene, adjustment)) = self.replacements.of(&instance) {
            // The scene is Y-up and in Bevy's units, and its origin goes to the base point.
            let upright = Transform::from_translation((instance.base - instance.origin).as_vec3())
                .with_rotation(Quat::from_rotation_x(FRAC_PI_2))
                .with_scale(Vec3::splat(self.library.unit_scale.recip() as f32));
            entity.with_child((WorldAssetRoot(scene.clone()), upright * *adjustment));
        }
        if let Some(prefab) = prefab.filter(|prefab| site.viewport.is_none() && !prefab.lights.is_empty()) {
            lights::spawn(&mut entity, &self.drawing, prefab, site.nesting.scale);
        }
        entity.id()
    }
}

/// The entity's type and handle if it has the mesh to itself, and else the layer and what is on it.
fn name_of(mesh: &DxfMesh) -> Name {
    if mesh.library.settings().entity_per_source
        && let Some(part) = mesh.part_at(0)
    {
        return Name::new(format!("{:?}", part.record));
    }
    mesh.library.mesh_name(mesh.style.layer, mesh.kind()).clone()
}

#[inline]
fn spawn<'w>(world: &'w mut World, bundle: impl Bundle, site: &Site) -> EntityWorldMut<'w> {
    // Bevy would add these through a call and a copy each, as those that `Transform` and `Visibility` require.
    // Spawning then takes 8% longer.
    let required = <(GlobalTransform, TransformTreeChanged, InheritedVisibility, ViewVisibility)>::default();
    let bundle = (bundle, required);
    if site.is_in_clip { world.spawn((bundle, InClip::default())) } else { world.spawn(bundle) }
}

fn mark_text(entity: &mut EntityWorldMut, kind: BatchKind) {
    if kind.is_text() {
        entity.insert(TextMesh);
    }
}
