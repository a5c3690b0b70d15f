//! What ordinary apps do with a drawing: labels beside roots, overlay cameras, cloning, reflection.
//!
//! A message that starts with "control:" means that the test's own set-up is wrong.

use std::{
    marker::PhantomData,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    },
    time::{Duration, Instant},
};

use bevy::{
    asset::io::{AssetReader, AssetReaderError, AssetSourceBuilder, PathStream, Reader, VecReader},
    camera::CameraProjection,
    ecs::system::RunSystemOnce,
    math::dvec2,
    picking::{
        InteractionPlugin, PickingPlugin,
        mesh_picking::{
            MeshPickingPlugin, MeshPickingSettings,
            ray_cast::{RayCastBackfaces, RayCastVisibility},
        },
    },
    prelude::*,
    tasks::{AsyncComputeTaskPool, TaskPool, futures_lite::future::yield_now},
    world_serialization::WorldInstanceReady,
};
use bevy_dxf::{
    prelude::*,
    scene::{FlatMaterial, SurfaceMaterial},
};
use bevy_prototype_lyon::prelude::Shape;

use crate::{
    common::entities,
    drawings::{chairs, face, solid},
    stage::{Ready, Stage, camera, usual_plugins},
};

#[test]
fn a_highlight_inside_a_clip_is_not_remade_every_frame() {
    let remade = |is_clipped: bool| {
        let mut stage = Stage::new();
        let root = stage.show(entities("0 LINE|5 A|10 0|11 10"), ());
        if is_clipped {
            stage.insert(root, SpatialFilter::rectangle(dvec2(-1.0, -1.0), dvec2(5.0, 1.0)));
        }
        stage.insert(root, DxfHighlight::new(DxfHandle(0xA)));
        stage.run(5);
        let overlays = |stage: &mut Stage| -> Vec<Entity> {
            let world = stage.app.world_mut();
            let mut query = world.query_filtered::<Entity, (With<Mesh3d>, Without<DxfMesh>)>();
            query.iter(world).collect()
        };
        let (mut last, mut count) = (overlays(&mut stage), 0);
        assert_eq!(last.len(), 1, "control: there is one overlay");
        for _ in 0..20 {
            stage.run(1);
            let now = overlays(&mut stage);
            count += usize::from(now != last);
            last = now;
        }
        count
    };
    assert_eq!(remade(false), 0, "control: without a clip");
    assert_eq!(remade(true), 0, "of 20 idle frames, this many remade the highlight");
}

/// Bevy loads the file twice. The gate makes the second load end later, as it does for any file that
/// takes more than a frame to read.
#[test]
fn the_readme_setup_spawns_model_space_once() {
    let gated = Gated {
        bytes: chairs("0 INSERT|2 Chair").into_bytes(),
        reads: Arc::default(),
        is_open: Arc::default(),
    };
    let reader = gated.clone();
    let source = AssetSourceBuilder::new(move || Box::new(reader.clone()));
    let mut stage = Stage::build(source, default(), DxfPlugin::default(), usual_plugins);
    let server = stage.server();
    let root = stage.app.world_mut().spawn(DxfRoot(server.load("plan.dxf"))).id();
    let by_label = stage.app.world_mut().spawn(WorldAssetRoot(server.load("plan.dxf#Block/Chair"))).id();
    stage.until_ready(root);
    let chair = stage.below::<DxfInsert>(root)[0];
    stage.run(10);
    gated.is_open.store(true, SeqCst);
    // The second load replaces the asset.
    let is_modified = |event: &AssetEvent<Dxf>| matches!(event, AssetEvent::Modified { .. });
    stage.until(|world| {
        let events = world.resource::<Messages<AssetEvent<Dxf>>>();
        events.get_cursor().read(events).any(is_modified)
    });
    stage.until_ready(by_label);
    stage.run(10);
    assert_eq!(gated.reads.load(SeqCst), 2, "control: Bevy loads the file twice");
    let times = stage.app.world().resource::<Ready>().0.iter().filter(|&&ready| ready == root).count();
    let is_kept = stage.app.world().get_entity(chair).is_ok();
    assert!(
        times == 1 && is_kept,
        "reads: {}, DxfReady: {times} times, the first INSERT entity is still there: {is_kept}",
        gated.reads.load(SeqCst)
    );
}

/// A `Camera2d` for the HUD draws no `Mesh3d`, so it must not pick one.
#[test]
fn a_2d_overlay_camera_does_not_pick_3d_meshes() {
    let mut stage =
        Stage::with(DxfPlugin::default(), |app| _ = app.add_plugins((PickingPlugin, InteractionPlugin)));
    stage.show(entities("0 LINE|5 A|10 -100|11 100"), ());
    let pointer = stage.pointer();
    // The 3D camera looks at empty ground.
    let away = Transform::from_xyz(5000.0, 80.0, 0.0).looking_at(Vec3::new(5000.0, 0.0, 0.0), Vec3::NEG_Z);
    stage.app.world_mut().spawn((camera(0, PerspectiveProjection::default().get_clip_from_view()), away));
    assert!(stage.hover(pointer, 200.0, 200.0).is_empty(), "control: the 3D camera sees nothing");

    let mut flat = OrthographicProjection::default_2d();
    flat.update(400.0, 400.0);
    stage.app.world_mut().spawn((Camera2d, camera(1, flat.get_clip_from_view())));
    let hits = stage.hover(pointer, 200.0, 200.0);
    assert!(hits.is_empty(), "picked through the 2D camera: {hits:?}");
}

/// Both backends hit a face at the same depth but for rounding, and Bevy keeps only the nearer hit.
#[test]
fn hits_keep_their_dxf_hit_beside_mesh_picking() {
    let mut stage = Stage::with(DxfPlugin::default(), |app| {
        app.add_plugins((PickingPlugin, InteractionPlugin, MeshPickingPlugin)).insert_resource(
            // Nothing renders here, so nothing is "visible in view".
            MeshPickingSettings { require_markers: false, ray_cast_visibility: RayCastVisibility::Visible },
        );
    });
    let root = stage.show(entities(&face(1, 0.0, 0.0, 200.0, 0.0)), ());
    // So that the winding does not matter to Bevy's backend.
    let mesh = stage.below::<DxfMesh>(root)[0];
    stage.insert(mesh, RayCastBackfaces);
    let pointer = stage.pointer();
    let view = Transform::from_xyz(13.0, 80.0, 37.0).looking_at(Vec3::ZERO, Vec3::Y);
    stage.app.world_mut().spawn((camera(0, PerspectiveProjection::default().get_clip_from_view()), view));
    let mut bare = 0;
    for step in 0..100 {
        let hits = stage.hover(pointer, 100.0 + 2.0 * step as f32, 150.0 + step as f32);
        assert_eq!(hits.len(), 1, "control: the face is hit");
        bare += usize::from(hits[0].extra_as::<DxfHit>().is_none());
    }
    assert_eq!(bare, 0, "of 100 hovers, this many had no DxfHit");
}

#[test]
fn a_layer_toggle_leaves_other_things_alone() {
    let plan = entities("0 LINE|8 Own|11 1|0 LINE|8 Coated|11 2|0 LINE|8 Other|11 3");
    let mut faults = Vec::new();

    let mut stage = Stage::with(DxfPlugin::default(), |app| _ = app.init_asset::<StandardMaterial>());
    let coat = stage.app.world_mut().resource_mut::<Assets<StandardMaterial>>().add(Color::WHITE);
    let root = stage.show(plan.clone(), DxfMaterials::default().with_layer("Coated", coat));
    let [own, coated] = ["Own", "Coated"].map(|layer| {
        let is_on = |entity: &Entity| stage.app.world().get::<DxfMesh>(*entity).unwrap().layer() == layer;
        stage.below::<DxfMesh>(root).into_iter().find(is_on).unwrap()
    });
    // The usual way to recolour one mesh of a scene: copy its material.
    let shared = stage.app.world().get::<MeshMaterial3d<FlatMaterial>>(own).unwrap().0.clone();
    let mine = {
        let mut materials = stage.app.world_mut().resource_mut::<Assets<FlatMaterial>>();
        let mut copy = materials.get(&shared).unwrap().clone();
        copy.color = Color::srgb(1.0, 0.0, 1.0);
        materials.add(copy)
    };
    stage.insert(own, MeshMaterial3d(mine.clone()));
    stage.run(2);
    let added = |stage: &Stage| {
        let entity = stage.app.world().entity(coated);
        entity.get_change_ticks::<MeshMaterial3d<StandardMaterial>>().unwrap().added.get()
    };
    let before = added(&stage);
    stage.switch(root, "Other", false);
    if stage.app.world().get::<MeshMaterial3d<FlatMaterial>>(own).unwrap().0 != mine {
        faults.push("a material that was set by hand was overwritten");
    }
    if added(&stage) != before {
        faults.push("a DxfMaterials material on another layer was removed and inserted again");
    }

    let mut stage = Stage::new();
    let root = stage.show(plan, DxfShapes::default());
    let before = stage.below::<Shape>(root);
    assert_eq!(before.len(), 3, "control: a shape for each layer");
    stage.switch(root, "Other", false);
    if stage.below::<Shape>(root) != before {
        faults.push("hiding a layer built its shapes again");
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// This is where glTF users, and the crates they use, add to a scene's meshes.
#[test]
fn world_instance_ready_sees_the_meshes() {
    #[derive(Resource, Default)]
    struct Found(Vec<usize>);
    fn count(
        ready: On<WorldInstanceReady>,
        children: Query<&Children>,
        meshes: Query<(), With<Mesh3d>>,
        mut found: ResMut<Found>,
    ) {
        found.0.push(children.iter_descendants(ready.entity).filter(|&below| meshes.contains(below)).count());
    }
    let mut stage =
        Stage::with(DxfPlugin::default(), |app| _ = app.init_resource::<Found>().add_observer(count));
    stage.write("plan.dxf", chairs("0 INSERT|2 Chair"));
    let scene = WorldAssetRoot(stage.server().load("plan.dxf#Block/Chair"));
    let root = stage.app.world_mut().spawn(scene).id();
    stage.until_ready(root);
    assert_eq!(stage.below::<Mesh3d>(root).len(), 1, "control: the block has one mesh");
    assert_eq!(stage.app.world().resource::<Found>().0, [1], "meshes at each WorldInstanceReady");
}

#[test]
fn entities_can_be_cloned() {
    let mut faults = Vec::new();
    let showing = || {
        let mut stage = Stage::new();
        let root = stage.show(chairs("0 INSERT|2 Chair|0 INSERT|2 Chair|20 5"), ());
        let meshes = stage.below::<DxfMesh>(root);
        assert_eq!(meshes.len(), 2, "control: two chairs");
        (stage, root, meshes)
    };
    let clone_all = |stage: &mut Stage, entity: Entity| -> Entity {
        let copy = stage.app.world_mut().entity_mut(entity).clone_and_spawn_with_opt_out(|builder| {
            builder.linked_cloning(true);
        });
        stage.run(3);
        copy
    };

    let (mut stage, root, meshes) = showing();
    let copy = stage.app.world_mut().entity_mut(root).clone_and_spawn();
    stage.run(3);
    let count = stage.below::<DxfMesh>(copy).len();
    if count != 2 {
        faults.push(format!("a plain clone of the root has {count} meshes, not 2"));
    }
    stage.app.world_mut().despawn(copy);
    stage.run(3);
    if stage.below::<DxfMesh>(root) != meshes {
        faults.push("despawning the clone despawned the original's entities".to_string());
    }

    let (mut stage, root, _) = showing();
    let copy = clone_all(&mut stage, root);
    let count = stage.below::<DxfMesh>(copy).len();
    if count != 2 {
        faults.push(format!("a linked clone of the root has {count} meshes, not 2"));
    }

    let (mut stage, root, meshes) = showing();
    let whole = stage.app.world().get::<Mesh3d>(meshes[0]).unwrap().0.clone();
    let chair = stage.below::<DxfInsert>(root)[0];
    stage.insert(chair, SpatialFilter::rectangle(dvec2(-1.0, -1.0), dvec2(5.0, 1.0)));
    let copy = clone_all(&mut stage, chair);
    stage.app.world_mut().entity_mut(copy).remove::<SpatialFilter>();
    stage.run(3);
    let mesh = stage.below::<DxfMesh>(copy)[0];
    if stage.app.world().get::<Mesh3d>(mesh).unwrap().0 != whole {
        faults.push("a clone of a clipped INSERT stays cut without its filter".to_string());
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn compiling_a_document_does_not_run_or_await_the_apps_background_tasks() {
    // Enough for several jobs in each stage.
    let document = Document::from_bytes(chairs(&"0 INSERT|2 Chair|0 CIRCLE|40 1|".repeat(12_000))).unwrap();
    let pool = AsyncComputeTaskPool::get_or_init(TaskPool::default);
    let is_compiled = Arc::new(AtomicBool::new(false));
    // Each holds its thread until the drawing is compiled, and says whether it had to give up on that.
    let block = |_| {
        let is_compiled = is_compiled.clone();
        pool.spawn(async move {
            let start = Instant::now();
            while !is_compiled.load(SeqCst) && start.elapsed() < Duration::from_secs(120) {
                std::thread::sleep(Duration::from_millis(1));
            }
            !is_compiled.swap(true, SeqCst)
        })
    };
    let tasks: Vec<_> = (0..2 * pool.thread_num() + 2).map(block).collect();
    Dxf::new(document).unwrap();
    is_compiled.store(true, SeqCst);
    assert!(!tasks.into_iter().any(bevy::tasks::block_on), "compiling ran or awaited one of the app's tasks");
}

#[test]
fn diagnostics_count_what_is_there_and_what_a_frame_does() {
    use bevy::diagnostic::DiagnosticsStore;
    use bevy_dxf::scene::DxfDiagnosticsPlugin as Counts;
    let mut stage = Stage::with(DxfPlugin::default(), |app| _ = app.add_plugins(Counts));
    let read = |stage: &Stage| {
        let store = stage.world().resource::<DiagnosticsStore>();
        [Counts::DRAWINGS, Counts::INSERTS, Counts::MESHES, Counts::SPAWNED, Counts::CUTS]
            .map(|path| store.get_measurement(&path).unwrap().value)
    };
    let blocks = "0 BLOCK|2 Bar|0 LINE|11 10|0 ENDBLK";
    let root = stage.show(crate::common::file(&[("BLOCKS", blocks), ("ENTITIES", "0 INSERT|2 Bar")]), ());
    assert_eq!(read(&stage), [1.0, 1.0, 1.0, 2.0, 0.0]);
    stage.insert(root, SpatialFilter::rectangle(dvec2(-1.0, -1.0), dvec2(5.0, 1.0)));
    assert_eq!(read(&stage), [1.0, 1.0, 1.0, 0.0, 1.0]);
}

/// With just the plugins that `DxfPlugin`'s documentation asks for.
#[test]
fn a_headless_server_can_cast_rays() {
    let is_hit = |plugins: fn(&mut App)| -> bool {
        let mut stage = Stage::in_memory(DxfPlugin::default(), plugins);
        stage.show(entities(&solid(1, 0.0, 0.0, 10.0)), ());
        stage.run(2);
        let ray = Ray3d::new(Vec3::new(1.0, 50.0, 2.0), Dir3::NEG_Y);
        let cast = move |picker: DxfPicker| -> bool { picker.cast(ray, 0.5).is_some() };
        stage.app.world_mut().run_system_once(cast).unwrap()
    };
    assert!(is_hit(usual_plugins), "control: with VisibilityPlugin");
    assert!(is_hit(|_| {}), "no hit with MinimalPlugins, AssetPlugin and TransformPlugin");
}

macro_rules! implements {
    ($type:ty: $bound:path) => {{
        #[allow(dead_code)]
        trait Lacks {
            const HAS: bool = false;
        }
        impl<T> Lacks for T {}
        #[allow(dead_code)]
        struct Check<T>(PhantomData<T>);
        #[allow(dead_code)]
        impl<T: $bound> Check<T> {
            const HAS: bool = true;
        }
        <Check<$type>>::HAS
    }};
}

#[test]
fn bsn_inspectors_and_world_saving_accept_the_types() {
    let controls = [
        implements!(WorldAssetRoot: bevy::ecs::template::FromTemplate),
        implements!(StandardMaterial: bevy::reflect::Reflect),
    ];
    assert_eq!(controls, [true, true], "control: Bevy's own types");
    let traits = [
        ("DxfRoot: FromTemplate, for bsn!", implements!(DxfRoot: bevy::ecs::template::FromTemplate)),
        ("DxfRoot: AsAssetId, for AssetChanged", implements!(DxfRoot: bevy::asset::AsAssetId)),
        ("FlatMaterial: Reflect", implements!(FlatMaterial: bevy::reflect::Reflect)),
        ("SurfaceMaterial: Reflect", implements!(SurfaceMaterial: bevy::reflect::Reflect)),
    ];
    let mut faults: Vec<String> =
        traits.iter().filter(|(_, has)| !*has).map(|(name, _)| format!("missing {name}")).collect();

    let mut stage = Stage::new();
    let root = stage.show(chairs("0 INSERT|2 Chair"), ());
    let (all, world) = (stage.below::<Transform>(root), stage.app.world());
    let registry = world.resource::<AppTypeRegistry>().read();
    // They should either be written or be passed over.
    let saved = DynamicWorldBuilder::from_world(world, &registry)
        .deny_all_components()
        .allow_component::<DxfInsert>()
        .allow_component::<DxfMesh>()
        .extract_entities(all.into_iter())
        .build();
    if let Err(error) = saved.serialize(&registry) {
        faults.push(format!("saving the world fails: {error}"));
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// Serves one file. Every read but the first waits for `is_open`.
#[derive(Clone)]
struct Gated {
    bytes: Vec<u8>,
    reads: Arc<AtomicUsize>,
    is_open: Arc<AtomicBool>,
}

impl AssetReader for Gated {
    async fn read<'a>(&'a self, _: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        if self.reads.fetch_add(1, SeqCst) > 0 {
            let start = Instant::now();
            while !self.is_open.load(SeqCst) && start.elapsed() < Duration::from_secs(60) {
                std::thread::sleep(Duration::from_millis(1));
                yield_now().await;
            }
        }
        Ok::<VecReader, AssetReaderError>(VecReader::new(self.bytes.clone()))
    }

    async fn read_meta<'a>(&'a self, path: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        Err::<VecReader, AssetReaderError>(AssetReaderError::NotFound(path.into()))
    }

    async fn read_directory<'a>(&'a self, path: &'a Path) -> Result<Box<PathStream>, AssetReaderError> {
        Err(AssetReaderError::NotFound(path.into()))
    }

    async fn is_directory<'a>(&'a self, _: &'a Path) -> Result<bool, AssetReaderError> {
        Ok(false)
    }
}
