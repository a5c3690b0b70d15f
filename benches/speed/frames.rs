//! Work within a running app: spawning, idling, clipping and picking.

use std::{error::Error, hint::black_box, path::Path, time::Instant};

use bevy::{
    camera::visibility::VisibilityPlugin,
    ecs::{
        schedule::ScheduleCleanupPolicy,
        system::{RunSystemOnce, SystemState},
    },
    math::DVec2,
    mesh::{Indices, MeshPlugin},
    platform::collections::HashSet,
    prelude::*,
};
use bevy_dxf::{
    prelude::*,
    scene::{DxfFinder, FlatMaterial},
};

use crate::{
    Report, medians, milliseconds,
    workloads::{Random, boundaries},
};

/// When the plugin's systems last started, finished spawning, and finished clipping.
#[derive(Resource, Default)]
struct Marks([Option<Instant>; 3]);

/// The workloads are outside the assets folder.
pub fn asset_plugin() -> AssetPlugin {
    AssetPlugin { unapproved_path_mode: bevy::asset::UnapprovedPathMode::Deny, ..default() }
}

fn empty_app() -> App {
    app_with(DxfPlugin::default(), |_| {})
}

pub fn app_with(plugin: DxfPlugin, set_up: impl FnOnce(&mut App)) -> App {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, asset_plugin(), TransformPlugin, MeshPlugin, VisibilityPlugin, plugin));
    set_up(&mut app);
    app.finish();
    app.cleanup();
    app
}

/// Spawns the drawing in the next frame.
pub fn add(app: &mut App, document: &Document) {
    let dxf = Dxf::new(document.clone()).expect("the workloads are sound");
    let handle = app.world_mut().resource_mut::<Assets<Dxf>>().add(dxf);
    app.world_mut().spawn(DxfRoot(handle));
}

pub fn spawned(document: &Document) -> App {
    let mut app = empty_app();
    add(&mut app, document);
    (0..3).for_each(|_| app.update());
    app
}

pub fn measure(folder: &Path, report: &mut Report) -> Result<(), Box<dyn Error>> {
    // The first app starts the task pools.
    drop(empty_app());
    let campus = Document::open(folder.join("campus.dxf"))?;
    spawning(&campus, report);
    idling(&campus, report)?;
    clipping(&Document::open(folder.join("terrain.dxf"))?, report)?;
    capping(&Document::open(folder.join("assembly.dxf"))?, report)?;
    picking(&Document::open(folder.join("survey.dxf"))?, report)
}

fn spawning(campus: &Document, report: &mut Report) {
    let mut app = spawned(campus);
    let [meshes, inserts] = [
        app.world_mut().query::<&DxfMesh>().iter(app.world()).len(),
        app.world_mut().query::<&DxfInsert>().iter(app.world()).len(),
    ];
    let [spawn, with_clips, bare] = medians(9, || {
        let mut app = empty_app();
        let mark = |index: usize| move |mut marks: ResMut<Marks>| marks.0[index] = Some(Instant::now());
        let marks = (
            mark(0).before(DxfSystems::Spawn),
            mark(1).after(DxfSystems::Spawn).before(DxfSystems::Clip),
            mark(2).after(DxfSystems::Clip),
        );
        app.init_resource::<Marks>().add_systems(PostUpdate, marks).update();
        add(&mut app, campus);
        app.update();
        let [start, spawned, clipped] =
            app.world().resource::<Marks>().0.map(|mark| mark.expect("the frame has run"));
        drop(app);
        let mut app = empty_app();
        app.update();
        [
            (spawned - start).as_secs_f64() * 1e3,
            (clipped - start).as_secs_f64() * 1e3,
            spawn_bare(app.world_mut(), inserts + meshes),
        ]
    });
    report.ratio("campus: spawn / as many plain bundles", [spawn, bare], "ms");
    report.ratio("campus: spawn and cut 200 clips / those bundles", [with_clips, bare], "ms");
    let used: HashSet<_> =
        app.world_mut().query::<&Mesh3d>().iter(app.world()).map(|mesh| mesh.id()).collect();
    println!("campus: {meshes} mesh entities use {} meshes", used.len());
}

/// Rooms of 31 named parents, each with one mesh, as in the campus.
fn spawn_bare(world: &mut World, count: usize) -> f64 {
    let mesh = world.resource_mut::<Assets<Mesh>>().add(Cuboid::default());
    let material = world.resource::<Assets<FlatMaterial>>().reserve_handle();
    milliseconds(|| {
        let mut parents = [world.spawn((Transform::default(), Visibility::default())).id(); 4];
        for index in 0..count / 2 {
            let depth = [[3, 2, 3][index % 31 % 3], 1][usize::from(index % 31 == 0)];
            let parent = (
                Name::new(String::from("Desk")),
                Transform::default(),
                Visibility::default(),
                ChildOf(parents[depth - 1]),
            );
            parents[depth] = world.spawn(parent).id();
            world.spawn((
                Mesh3d(mesh.clone()),
                MeshMaterial3d(material.clone()),
                Transform::default(),
                ChildOf(parents[depth]),
            ));
        }
    })
}

fn idling(campus: &Document, report: &mut Report) -> Result<(), Box<dyn Error>> {
    let mut apps = [spawned(campus), spawned(campus)];
    for set in [DxfSystems::Spawn, DxfSystems::Clip] {
        apps[1].remove_systems_in_set(PostUpdate, set, ScheduleCleanupPolicy::RemoveSystemsOnly)?;
    }
    let times = medians(301, || apps.each_mut().map(|app| medians(5, || [milliseconds(|| app.update())])[0]));
    report.ratio("campus: idle frame / the same without the plugin's systems", times, "ms");
    Ok(())
}

/// All the surfaces of a drawing, as one mesh.
fn merged_mesh(app: &mut App) -> Result<Mesh, Box<dyn Error>> {
    let mut shown = app.world_mut().query::<(&Mesh3d, &DxfMesh)>();
    let handles = shown.iter(app.world()).filter(|(_, source)| source.is_surface());
    let mut meshes = handles.filter_map(|(handle, _)| app.world().resource::<Assets<Mesh>>().get(handle));
    let mut whole = meshes.next().ok_or("the drawing has no surface")?.clone();
    meshes.try_for_each(|tile| whole.merge(tile))?;
    Ok(whole)
}

fn capping(assembly: &Document, report: &mut Report) -> Result<(), Box<dyn Error>> {
    let mut app = spawned(assembly);
    let whole = merged_mesh(&mut app)?;
    let root = app.world_mut().query_filtered::<Entity, With<DxfRoot>>().single(app.world())?;
    let bulk = app.world_mut().run_system_once(move |finder: DxfFinder| finder.bounds_without_strays(root));
    let (bulk, mut random) = (bulk.ok().flatten().ok_or("the assembly is empty")?, Random(4));
    let times = medians(31, || {
        let front = bulk.center().z + 0.25 * random.signed() * bulk.size().z;
        app.world_mut()
            .entity_mut(root)
            .insert(SpatialFilter::default().with_planes(None, Some(front)).with_caps());
        [milliseconds(|| app.update()), milliseconds(|| drop(black_box(whole.clone())))]
    });
    report.ratio("assembly: frame that moves a capped plane / clone of its Mesh", times, "ms");
    Ok(())
}

fn clipping(terrain: &Document, report: &mut Report) -> Result<(), Box<dyn Error>> {
    let mut app = spawned(terrain);
    let (clipped, original) = app
        .world_mut()
        .query::<(Entity, &SpatialFilter)>()
        .single(app.world())
        .map(|(e, f)| (e, f.clone()))?;
    let frame_with = |app: &mut App, filter: SpatialFilter| {
        app.world_mut().entity_mut(clipped).insert(filter);
        milliseconds(|| app.update())
    };
    frame_with(&mut app, SpatialFilter::default());
    let whole = merged_mesh(&mut app)?;

    let mut random = Random(2);
    // A large clone may get fresh pages, which cost several times as much as the copy.
    let mut warm = [(); 2]
        .map(|()| vec![1_u8; whole.get_vertex_buffer_size() + 4 * whole.indices().map_or(0, Indices::len)]);
    let [frame, clone, copy] = medians(31, || {
        let [from, to] = &mut warm;
        let moved = original.clone().with_planes(original.back, Some(12.0 + random.signed()));
        [
            frame_with(&mut app, moved),
            milliseconds(|| drop(black_box(whole.clone()))),
            milliseconds(|| black_box(to).copy_from_slice(from)),
        ]
    });
    report.ratio("terrain: frame that moves a plane / clone of its Mesh", [frame, clone], "ms");
    report.ratio("terrain: frame that moves a plane / copy of its bytes", [frame, copy], "ms");

    app.world_mut().entity_mut(clipped).insert(bevy_dxf::scene::DxfPlanePreview::default());
    let dragged = medians(31, || {
        let moved = original.clone().with_planes(original.back, Some(12.0 + random.signed()));
        [frame_with(&mut app, moved), milliseconds(|| drop(black_box(whole.clone())))]
    });
    report.ratio("terrain: frame that previews a plane / clone of its Mesh", dragged, "ms");
    app.world_mut().entity_mut(clipped).remove::<bevy_dxf::scene::DxfPlanePreview>();
    app.update();

    let shown = |app: &mut App| {
        app.world_mut().query::<&Mesh3d>().iter(app.world()).map(|mesh| mesh.id()).collect::<HashSet<_>>()
    };
    let before = shown(&mut app);
    app.world_mut().entity_mut(clipped).insert(Transform::from_xyz(5.0, 1.0, 2.0));
    app.update();
    report.ratio(
        "terrain: meshes cut again after moving the INSERT / all",
        [shown(&mut app).difference(&before).count() as f64, before.len() as f64],
        "",
    );

    let [few, winding, spiky] = medians(9, || {
        boundaries(DVec2::splat(250.0) + random.plan(1.0)).map(|boundary| {
            frame_with(&mut app, SpatialFilter::polygon(boundary).with_planes(original.back, original.front))
        })
    });
    report.ratio("terrain: new boundary, a coast of 10,000 corners / 32", [winding, few], "ms");
    report.ratio("terrain: new boundary, 5,000 spikes / 32 corners", [spiky, few], "ms");
    Ok(())
}

fn picking(survey: &Document, report: &mut Report) -> Result<(), Box<dyn Error>> {
    let mut app = spawned(survey);
    let mut random = Random(3);
    let rays: Vec<_> = (0..100)
        .map(|_| random.plan(2400.0).as_vec2())
        .map(|at| Ray3d::new(Vec3::new(at.x, 100.0, at.y), Dir3::NEG_Y))
        .collect();
    let mut state = SystemState::<(DxfPicker, Query<(&Mesh3d, &GlobalTransform)>, Res<Assets<Mesh>>)>::new(
        app.world_mut(),
    );
    let (picker, placed, meshes) = state.get(app.world())?;
    let nearest_of_all = |ray: &Ray3d| {
        let mut nearest = f32::INFINITY;
        for (mesh, transform) in placed
            .iter()
            .filter_map(|(mesh, transform)| Some((meshes.get(mesh)?, transform.affine().inverse())))
        {
            let (Some(positions), Some(Indices::U32(indices))) = (
                mesh.attribute(Mesh::ATTRIBUTE_POSITION).and_then(|values| values.as_float3()),
                mesh.indices(),
            ) else {
                continue;
            };
            let (origin, direction) = (
                transform.transform_point3a(ray.origin.into()),
                transform.transform_vector3a((*ray.direction).into()),
            );
            for ends in indices.chunks_exact(2) {
                let [a, b] = [ends[0], ends[1]].map(|end| {
                    (Vec3A::from(positions[end as usize]) - origin).reject_from_normalized(direction)
                });
                nearest = nearest
                    .min(a.lerp(b, (a.dot(a - b) / a.distance_squared(b)).clamp(0.0, 1.0)).length_squared());
            }
        }
        nearest.sqrt()
    };
    assert!(
        rays.iter().all(|ray| picker.cast(*ray, 2.0).is_some() == (nearest_of_all(ray) <= 2.0)),
        "the index misses what a full test finds"
    );
    let times = medians(9, || {
        let indexed = milliseconds(|| rays.iter().for_each(|&ray| _ = black_box(picker.cast(ray, 2.0))));
        [indexed / rays.len() as f64, milliseconds(|| _ = black_box(nearest_of_all(&rays[0])))]
    });
    report.ratio("survey: pick / testing every segment", times, "ms");

    Ok(())
}
