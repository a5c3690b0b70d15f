//! A headless app whose files are in memory.

use std::{path::Path, time::Duration};

use bevy::{
    app::{TaskPoolOptions, TaskPoolThreadAssignmentPolicy},
    asset::io::{
        AssetSourceBuilder, AssetSourceId,
        memory::{Dir, MemoryAssetReader},
    },
    camera::{RenderTarget, RenderTargetInfo, visibility::VisibilityPlugin},
    ecs::system::RunSystemOnce,
    math::DVec3,
    mesh::{MeshPlugin, PrimitiveTopology},
    picking::{
        backend::HitData,
        hover::HoverMap,
        pointer::{Location, PointerId, PointerLocation},
    },
    prelude::*,
    window::PrimaryWindow,
    world_serialization::WorldSerializationPlugin,
};
use bevy_dxf::{
    document::{EditError, Format},
    prelude::*,
    scene::{FlatMaterial, PartKind, SurfaceMaterial},
};

#[derive(Deref, DerefMut)]
pub struct Stage {
    #[deref]
    pub app: App,
    files: Dir,
}

/// The roots that `DxfReady` was triggered on, in order.
#[derive(Resource, Default)]
pub struct Ready(pub Vec<Entity>);

/// One visible placement of one entity, in drawing coordinates.
#[derive(Clone, Debug, PartialEq)]
pub struct Seen {
    pub handle: DxfHandle,
    pub kind: PartKind,
    pub layer: String,
    pub rgba: [u8; 4],
    /// Three for each triangle, or two for each segment.
    pub corners: Vec<DVec3>,
    pub is_line: bool,
}

impl Seen {
    pub fn length(&self) -> f64 {
        self.corners.chunks_exact(2).filter(|_| self.is_line).map(|ends| ends[0].distance(ends[1])).sum()
    }
}

pub fn bytes(document: &Document) -> Vec<u8> {
    document.to_bytes(Format::Text).unwrap()
}

pub fn usual_plugins(app: &mut App) {
    app.add_plugins((MeshPlugin, VisibilityPlugin, WorldSerializationPlugin));
}

fn screen() -> RenderTarget {
    RenderTarget::from(Handle::<Image>::default())
}

/// A camera of 400 by 400 pixels that needs no renderer.
pub fn camera(order: isize, clip_from_view: Mat4) -> (Camera, RenderTarget) {
    let mut camera = Camera { order, ..default() };
    camera.computed.target_info =
        Some(RenderTargetInfo { physical_size: UVec2::splat(400), scale_factor: 1.0 });
    camera.computed.clip_from_view = clip_from_view;
    (camera, screen())
}

impl Stage {
    pub fn new() -> Self {
        Self::with(DxfPlugin::default(), |_| {})
    }

    /// `before` adds plugins ahead of the one under test.
    pub fn with(plugin: DxfPlugin, before: impl FnOnce(&mut App)) -> Self {
        Self::in_memory(plugin, |app| {
            usual_plugins(app);
            before(app);
        })
    }

    /// With no more plugins than are required, and those that `before` adds.
    pub fn in_memory(plugin: DxfPlugin, before: impl FnOnce(&mut App)) -> Self {
        let files = Dir::default();
        let root = files.clone();
        let source = AssetSourceBuilder::new(move || Box::new(MemoryAssetReader { root: root.clone() }));
        Self::build(source, files, plugin, before)
    }

    pub fn build(
        source: AssetSourceBuilder,
        files: Dir,
        plugin: DxfPlugin,
        before: impl FnOnce(&mut App),
    ) -> Self {
        Self::build_with(AssetPlugin::default(), source, files, plugin, before)
    }

    pub fn build_with(
        assets: AssetPlugin,
        source: AssetSourceBuilder,
        files: Dir,
        plugin: DxfPlugin,
        before: impl FnOnce(&mut App),
    ) -> Self {
        let mut app = App::new();
        // One background thread is the hardest case for work that starts more work.
        let async_compute =
            TaskPoolThreadAssignmentPolicy { max_threads: 1, ..TaskPoolOptions::default().async_compute };
        let pools = TaskPoolPlugin { task_pool_options: TaskPoolOptions { async_compute, ..default() } };
        app.register_asset_source(AssetSourceId::Default, source).add_plugins((
            MinimalPlugins.set(pools),
            assets,
            TransformPlugin,
        ));
        before(&mut app);
        let fonts = plugin.fonts.clone().without_system_fonts();
        app.add_plugins(plugin.with_fonts(fonts))
            .init_resource::<Ready>()
            .add_observer(|ready: On<DxfReady>, mut seen: ResMut<Ready>| seen.0.push(ready.entity));
        app.finish();
        app.cleanup();
        Self { app, files }
    }

    /// A stage with one drawing spawned from `plan.dxf`, and its root.
    pub fn showing(file: impl AsRef<[u8]>) -> (Self, Entity) {
        let mut stage = Self::new();
        let root = stage.show(file, ());
        (stage, root)
    }

    pub fn show(&mut self, file: impl AsRef<[u8]>, beside: impl Bundle) -> Entity {
        self.write("plan.dxf", file);
        let root = DxfRoot(self.server().load("plan.dxf"));
        self.spawn_ready((root, beside))
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        match path.strip_suffix(".meta") {
            Some(asset) => self.files.insert_meta(Path::new(asset), content.as_ref().to_vec()),
            None => self.files.insert_asset(Path::new(path), content.as_ref().to_vec()),
        }
    }

    pub fn server(&self) -> AssetServer {
        self.world().resource::<AssetServer>().clone()
    }

    /// Runs frames until the one in which the drawing becomes ready.
    pub fn spawn_ready(&mut self, bundle: impl Bundle) -> Entity {
        let root = self.world_mut().spawn(bundle).id();
        self.until_ready(root);
        root
    }

    pub fn until_ready(&mut self, root: Entity) {
        self.until(|world| world.resource::<Ready>().0.contains(&root));
    }

    pub fn run(&mut self, frames: usize) {
        for _ in 0..frames {
            self.app.update();
        }
    }

    pub fn switch(&mut self, root: Entity, layer: &str, on: bool) {
        self.app.world_mut().get_mut::<DxfLayers>(root).unwrap().set_on(layer, on);
        self.run(2);
    }

    pub fn show_text_as_outlines(&mut self, as_outlines: bool) {
        self.world_mut().resource_mut::<DxfStyle>().text_as_outlines = as_outlines;
        self.update();
    }

    /// The entities at or below `top` that have a component, parents first.
    pub fn below<C: Component>(&self, top: Entity) -> Vec<Entity> {
        let (world, mut found, mut next) = (self.app.world(), vec![top], 0);
        while next < found.len() {
            if let Some(children) = world.get::<Children>(found[next]) {
                found.extend(children.to_vec());
            }
            next += 1;
        }
        found.retain(|&entity| world.get::<C>(entity).is_some());
        found
    }

    pub fn pointer(&mut self) -> Entity {
        self.app.world_mut().spawn((Window::default(), PrimaryWindow));
        self.app.world_mut().spawn(PointerId::Mouse).id()
    }

    /// Moves the pointer, and returns its hits on the drawing.
    pub fn hover(&mut self, pointer: Entity, x: f32, y: f32) -> Vec<HitData> {
        let location = Location { target: screen().normalize(None).unwrap(), position: Vec2::new(x, y) };
        self.insert(pointer, PointerLocation::new(location));
        self.run(2);
        let (world, mut hits) = (self.app.world(), Vec::new());
        for hovered in world.resource::<HoverMap>().0.values() {
            for (entity, hit) in hovered.iter() {
                if world.get::<DxfMesh>(*entity).is_some() {
                    hits.push(hit.clone());
                }
            }
        }
        hits
    }

    #[track_caller]
    pub fn until(&mut self, is_done: impl Fn(&World) -> bool) {
        for _ in 0..60_000 {
            self.update();
            if is_done(self.world()) {
                return;
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        panic!("the app never got there");
    }

    pub fn dxf(&self, root: Entity) -> &Dxf {
        self.world().resource::<Assets<Dxf>>().get(&self.world().get::<DxfRoot>(root).unwrap().0).unwrap()
    }

    /// Changes a root's asset and runs one frame.
    pub fn with_dxf<T>(&mut self, root: Entity, change: impl FnOnce(&mut Dxf) -> T) -> T {
        let asset = self.world().get::<DxfRoot>(root).unwrap().id();
        let result = change(&mut self.world_mut().resource_mut::<Assets<Dxf>>().get_mut(asset).unwrap());
        self.update();
        result
    }

    #[track_caller]
    pub fn edit<T>(&mut self, root: Entity, edit: impl FnOnce(&mut Document) -> Result<T, EditError>) -> T {
        self.with_dxf(root, |dxf| dxf.edit(edit)).unwrap().0
    }

    pub fn mesh_handles(&self, top: Entity) -> Vec<(Entity, AssetId<Mesh>)> {
        let meshes = self.below::<DxfMesh>(top).into_iter();
        meshes.map(|entity| (entity, self.world().get::<Mesh3d>(entity).unwrap().id())).collect()
    }

    pub fn query<T: 'static>(&mut self, ask: impl Fn(DxfQuery) -> T + Send + Sync + 'static) -> T {
        self.world_mut().run_system_once(move |query: DxfQuery| ask(query)).unwrap()
    }

    pub fn inserts(&mut self, root: Entity, block: &'static str) -> Vec<Entity> {
        self.query(move |query| query.by_block(root, block).collect())
    }

    /// Changes a component and runs one frame.
    pub fn change<C: Component<Mutability = bevy::ecs::component::Mutable>>(
        &mut self,
        entity: Entity,
        edit: impl FnOnce(&mut C),
    ) {
        edit(&mut self.world_mut().get_mut(entity).unwrap());
        self.update();
    }

    pub fn insert(&mut self, entity: Entity, bundle: impl Bundle) {
        self.world_mut().entity_mut(entity).insert(bundle);
        self.update();
    }

    pub fn remove<B: Bundle>(&mut self, entity: Entity) {
        self.world_mut().entity_mut(entity).remove::<B>();
        self.update();
    }

    pub fn count<A: Asset>(&self) -> usize {
        self.world().resource::<Assets<A>>().len()
    }

    pub fn mesh(&self, entity: Entity) -> Option<&Mesh> {
        self.world().resource::<Assets<Mesh>>().get(self.world().get::<Mesh3d>(entity)?)
    }

    /// All that is visible below `top`, which is a root or is below one.
    pub fn seen(&mut self, top: Entity) -> Vec<Seen> {
        let meshes: Vec<_> = self.query(move |query| query.meshes(top).map(|(entity, _)| entity).collect());
        let world = self.world();
        let mut above =
            std::iter::successors(Some(top), |&entity| Some(world.get::<ChildOf>(entity)?.parent()));
        let (frame, root) =
            above.find_map(|entity| Some((world.get::<DxfFrame>(entity)?, world.get(entity)?))).unwrap();
        let mut seen = Vec::new();
        for entity in
            meshes.into_iter().filter(|&entity| world.get::<InheritedVisibility>(entity).unwrap().get())
        {
            let (source, mesh) = (world.get::<DxfMesh>(entity).unwrap(), self.mesh(entity).unwrap());
            let transform = world.get::<GlobalTransform>(entity).unwrap();
            let positions = mesh.attribute(Mesh::ATTRIBUTE_POSITION).unwrap().as_float3().unwrap();
            let corners = mesh
                .indices()
                .unwrap()
                .iter()
                .map(|index| frame.to_drawing(root, transform.transform_point(positions[index].into())));
            let (corners, is_line): (Vec<_>, _) =
                (corners.collect(), mesh.primitive_topology() == PrimitiveTopology::LineList);
            let size = if is_line {
                2
            } else if mesh.primitive_topology() == PrimitiveTopology::PointList {
                1
            } else {
                3
            };
            let flat = world
                .get::<MeshMaterial3d<FlatMaterial>>(entity)
                .map(|handle| world.resource::<Assets<FlatMaterial>>().get(handle).unwrap().color);
            let lit = world.get::<MeshMaterial3d<SurfaceMaterial>>(entity).map(|handle| {
                world.resource::<Assets<SurfaceMaterial>>().get(handle).unwrap().base.base_color
            });
            seen.extend(source.parts().into_iter().map(|part| Seen {
                handle: part.record.handle(),
                kind: part.kind,
                layer: source.layer().into(),
                rgba: flat.or(lit).unwrap_or(Color::NONE).to_srgba().to_u8_array(),
                corners: corners[part.primitives.start * size..part.primitives.end * size].to_vec(),
                is_line,
            }));
        }
        seen
    }

    /// The length of the visible lines, without clip outlines.
    pub fn length(&mut self, top: Entity) -> f64 {
        self.seen(top).iter().filter(|seen| seen.kind == PartKind::Entity).map(Seen::length).sum()
    }
}
