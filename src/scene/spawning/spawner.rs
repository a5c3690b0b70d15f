//! Makes an entity of each step of a walk.
//!
//! This has the whole world, since spawning each entity straight into its archetype is what makes it fast.

use std::{f32::consts::FRAC_PI_2, sync::Arc, time::Duration};

use bevy::{camera::visibility::NoAutoAabb, ecs::system::SystemState, platform::time::Instant, prelude::*};

use super::{
    lights,
    live::tree::{Content, Fittings, LiveTree},
};
use crate::{
    asset::{Drawing, Graphs, Library},
    prefab::{
        BatchKind, BatchRef, Instance, PlacedInstance, Prefab, Site,
        walk::{Step, Walk},
    },
    scene::{
        components::{
            DxfAttributes, DxfInsert, DxfInstance, DxfMesh, DxfProperties, DxfReplacements, InClip,
            MeshSource, NeedsEdges, ShapeSource, TextMesh,
        },
        rendering::{MaterialStore, mesh_tag},
        styling::{Appearance, MeshMaterial, Palette, Theme},
    },
};

/// Bevy copies each new mesh for the GPU later in the frame. A budget counts this much for each of its vertices.
const UPLOAD_PER_VERTEX: Duration = Duration::from_nanos(25);

pub(super) struct Spawner<'a> {
    pub world: &'a mut World,
    store: &'a mut SystemState<MaterialStore<'static>>,
    pub drawing: Arc<Drawing>,
    pub library: Arc<Library>,
    replacements: DxfReplacements,
    pub palette: Palette,
    pub graphs: Graphs,
    /// Each new mesh brings it forward.
    pub deadline: Option<Instant>,
}

impl<'a> Spawner<'a> {
    pub fn new(
        world: &'a mut World,
        store: &'a mut SystemState<MaterialStore<'static>>,
        DxfInstance { drawing, library, replacements, .. }: DxfInstance,
        theme: Theme,
    ) -> Self {
        let palette = Palette::new(theme);
        Self {
            world,
            store,
            drawing,
            library,
            replacements,
            palette,
            graphs: Graphs::default(),
            deadline: None,
        }
    }

    /// Says whether the walk had another step.
    #[inline]
    pub fn spawn_next(&mut self, walk: &mut Walk<Entity>, tree: Option<&mut LiveTree>) -> bool {
        let Some((step, site, &parent)) = walk.next() else { return false };
        match step {
            Step::Batch { batch, style, nesting } => {
                let mesh = DxfMesh::new(self.library.clone(), MeshSource::Batch(batch), style, nesting);
                self.spawn_mesh(mesh, site, parent, tree);
            }
            Step::Instance(placed) => {
                let inner = site.within(&placed);
                self.enter(placed, inner, parent, walk, tree);
            }
        }
        true
    }

    /// Spawns an INSERT, whose content the walk then goes on with. `site` is the one within it.
    #[inline]
    pub fn enter(
        &mut self,
        placed: PlacedInstance,
        site: Site,
        parent: Entity,
        walk: &mut Walk<Entity>,
        tree: Option<&mut LiveTree>,
    ) {
        let prefab = self.content_of(&placed.instance);
        let entity = self.spawn_insert(placed.clone(), prefab.as_deref(), &site, parent);
        let fittings = self.spawn_fittings(entity, Some(&placed.instance), prefab.as_deref(), &site);
        if let Some(tree) = tree {
            let content = Content::within(placed.instance.clone(), prefab.clone(), site.clone());
            tree.add_holder(entity, content, fittings);
            tree.add_insert(parent, &placed, entity);
        }
        walk.enter(placed.instance, prefab, site, entity);
    }

    /// `None` for an instance that is empty or replaced.
    pub fn content_of(&self, instance: &Instance) -> Option<Arc<Prefab>> {
        self.drawing.model.prefab(instance.prefab.filter(|_| self.replacements.of(instance).is_none())?)
    }

    /// With `palette` in place of its own, if one is given.
    pub fn appearance(&mut self, mesh: &DxfMesh, palette: Option<&mut Palette>) -> Appearance {
        let mut store = self.store.get_mut(self.world).expect("the plugin adds these resources");
        palette.unwrap_or(&mut self.palette).appearance(mesh, &mut store).clone()
    }

    pub fn handle_of(&mut self, batch: &BatchRef) -> Handle<Mesh> {
        if let Some(added) = batch.mesh().added() {
            return added.clone();
        }
        let mut meshes = self.world.resource_mut::<Assets<Mesh>>();
        let handle = batch.mesh().handle(&mut meshes);
        let upload = UPLOAD_PER_VERTEX * meshes.get(handle).map_or(0, Mesh::count_vertices) as u32;
        self.deadline = self.deadline.map(|end| end.checked_sub(upload).unwrap_or_else(Instant::now));
        handle.clone()
    }

    pub fn spawn_mesh(
        &mut self,
        mut mesh: DxfMesh,
        site: &Site,
        parent: Entity,
        tree: Option<&mut LiveTree>,
    ) {
        mesh.is_hidden = self.palette.theme.hides_mesh(&mesh);
        let Some(batch) = mesh.batch() else { return };
        let (kind, address) = (batch.kind, batch.address());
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
        // Those outside a viewport get their edges with their space.
        let needs_edges = kind == BatchKind::Surface && site.viewport.is_some();
        let common = (name_of(&mesh), mesh.visibility(), mesh, transform, bounds, ChildOf(parent));
        let world = &mut *self.world;
        // Most meshes are spawned in their final archetype.
        let mut entity = match &appearance.material {
            MeshMaterial::Flat(material) if appearance.is_plain() => {
                let shown = (common, Mesh3d(handle), MeshMaterial3d(material.clone()), tag);
                if kind.is_text() { spawn(world, (shown, TextMesh), site) } else { spawn(world, shown, site) }
            }
            MeshMaterial::Surface(material) => {
                spawn(world, (common, Mesh3d(handle), MeshMaterial3d(material.clone())), site)
            }
            MeshMaterial::Standard(material) => {
                spawn(world, (common, Mesh3d(handle), MeshMaterial3d(material.clone())), site)
            }
            &MeshMaterial::Shapes(color) => {
                let mut entity = spawn(world, (common, ShapeSource { color, uncut: handle }), site);
                mark_text(&mut entity, kind);
                entity
            }
            _ => {
                let shown = (common, Mesh3d(handle));
                let mut entity = if kind == BatchKind::Surface {
                    spawn(world, shown, site)
                } else {
                    spawn(world, (shown, tag), site)
                };
                mark_text(&mut entity, kind);
                appearance.apply(None, &mut entity);
                entity
            }
        };
        if needs_edges {
            entity.insert(NeedsEdges);
        }
        if let Some(tree) = tree {
            tree.add_mesh(parent, address, entity.id());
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
        let mut insert =
            DxfInsert { library, instance: instance.clone(), cell, style, hidden: false, veil: default() };
        insert.hidden = self.palette.theme.hides_insert(&insert);
        let properties =
            instance.definition.as_ref().map(|_| DxfProperties(self.graphs.properties(insert.record())));
        let visibility = if insert.hidden { Visibility::Hidden } else { Visibility::Inherited };
        let bundle =
            (Name::new(instance.name.to_string()), insert.transform(), insert, visibility, ChildOf(parent));
        // Having its components from the start saves moves between archetypes.
        let of_block = prefab.map_or(0, Prefab::part_count);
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
        if let Some(properties) = properties {
            entity.insert(properties);
        }
        entity.id()
    }

    /// The scene that replaces an instance's block, with its transform below the INSERT.
    pub fn replacement_of(&self, instance: &Instance) -> Option<(WorldAssetRoot, Transform)> {
        let (scene, adjustment) = self.replacements.of(instance)?;
        // The scene is Y-up and in Bevy's units, and its origin goes to the base point.
        let upright = Transform::from_translation((instance.base - instance.origin).as_vec3())
            .with_rotation(Quat::from_rotation_x(FRAC_PI_2))
            .with_scale(Vec3::splat(self.library.unit_scale().recip() as f32));
        Some((WorldAssetRoot(scene.clone()), upright * *adjustment))
    }

    /// What a space or an INSERT holds besides meshes and INSERTs.
    #[inline]
    pub fn spawn_fittings(
        &mut self,
        holder: Entity,
        instance: Option<&Instance>,
        prefab: Option<&Prefab>,
        site: &Site,
    ) -> Fittings {
        let replacement = instance.and_then(|instance| self.replacement_of(instance));
        let mut entities =
            Vec::from_iter(replacement.clone().map(|scene| self.world.spawn((scene, ChildOf(holder))).id()));
        if let Some(prefab) = prefab.filter(|prefab| site.viewport.is_none() && !prefab.lights.is_empty()) {
            entities.extend(lights::spawn(
                self.world,
                holder,
                (&self.drawing, &self.library),
                prefab,
                site.nesting.scale,
            ));
        }
        Fittings { replacement, entities }
    }
}

/// The entity's type and handle if it has the mesh to itself, and else the layer and what is on it.
pub(super) fn name_of(mesh: &DxfMesh) -> Name {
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

pub(super) fn mark_text(entity: &mut EntityWorldMut, kind: BatchKind) {
    if kind.is_text() {
        entity.insert(TextMesh);
    }
}
