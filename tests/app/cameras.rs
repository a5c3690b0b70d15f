//! Pixels under the cameras, materials and effects of ordinary apps. These need a GPU driver.
//!
//! A message that starts with "control:" means that the test's own set-up is wrong.

use bevy::{
    anti_alias::taa::TemporalAntiAliasing,
    camera::{
        Hdr,
        visibility::{RenderLayers, VisibilityRange},
    },
    core_pipeline::{
        oit::OrderIndependentTransparencySettings,
        prepass::{DeferredPrepass, DepthPrepass, MotionVectorPrepass, NormalPrepass},
        tonemapping::Tonemapping,
    },
    math::dvec2,
    pbr::{DefaultOpaqueRendererMethod, ScreenSpaceAmbientOcclusion},
    prelude::*,
    render::{camera::TemporalJitter, occlusion_culling::OcclusionCulling, view::NoIndirectDrawing},
};
use bevy_dxf::{prelude::*, scene::SurfaceMaterial};

use crate::{
    common::{entities, file},
    drawings::{HALF_CLEAR, face, solid},
    studio::{BLACK, BLUE, GREEN, Picture, RED, SIDE, Studio, WHITE, near},
};

type SetUp = fn(&mut Studio);

#[test]
#[ignore = "needs a GPU driver"]
fn a_standard_material_draws_lines_and_fills() {
    let content =
        solid(1, -40.0, 0.0, 20.0) + &face(1, 40.0, 0.0, 20.0, 0.0) + "0 LINE|10 -90|20 50.5|11 90|21 50.5|";
    let mut studio = Studio::with(entities(&content), |studio| {
        let world = studio.app.world_mut();
        let green = StandardMaterial {
            base_color: Color::srgb(0.0, 1.0, 0.0),
            unlit: true,
            cull_mode: None,
            ..default()
        };
        let green = world.resource_mut::<Assets<StandardMaterial>>().add(green);
        world.entity_mut(studio.root).insert(DxfMaterials::default().with_layer("0", green));
    });
    let picture = studio.shoot();
    assert!(near(picture.at(140, 100), GREEN), "control: the face is {:?}", picture.at(140, 100));
    let (fill, line) = (picture.at(60, 100), picture.at(100, 49));
    assert!(
        near(fill, GREEN) && near(line, GREEN),
        "fill {fill:?}, line {line:?}, pipeline errors {:?}",
        studio.pipeline_errors()
    );
}

/// The lift of two pixels would pass the near plane.
#[test]
#[ignore = "needs a GPU driver"]
fn draw_order_survives_zooming_out_an_orthographic_camera() {
    // Green over red on the left and red over green on the right, so no order of the two meshes is right.
    let content = [
        solid(1, -5000.0, 0.0, 4000.0),
        solid(3, -5000.0, 0.0, 2000.0),
        solid(3, 5000.0, 0.0, 4000.0),
        solid(1, 5000.0, 0.0, 2000.0),
    ];
    let mut studio = Studio::with(entities(&content.concat()), |_| {});
    let mut tops = |height: f32| {
        studio.look(Vec3::Y * height, Vec3::ZERO, Some(20_000.0));
        let picture = studio.shoot();
        [picture.at(50, 100), picture.at(150, 100)]
    };
    assert_eq!(tops(900.0), [GREEN, RED], "control: from 900 units above");
    assert_eq!(tops(100.0), [GREEN, RED], "from 100 units above");
}

/// Blended meshes write no depth, and Bevy sorts them by their centres.
#[test]
#[ignore = "needs a GPU driver"]
fn the_later_translucent_fill_is_on_top_from_any_side() {
    let content = solid(1, -20.0, 0.0, 50.0) + HALF_CLEAR + &solid(5, 20.0, 0.0, 50.0) + HALF_CLEAR;
    let mut studio = Studio::with(entities(&content), |_| {});
    let seen = [200.0, -200.0].map(|x: f32| {
        studio.look(Vec3::new(x, 300.0, 0.0), Vec3::ZERO, Some(200.0));
        studio.shoot().at(100, 100)
    });
    assert!(seen.iter().all(|[red, _, blue]| blue > red), "blue is later, but the overlap is {seen:?}");
}

/// SSAO requires this prepass, and lighting then takes its normals from it.
#[test]
#[ignore = "needs a GPU driver"]
fn mirrored_faces_are_lit_with_a_normal_prepass() {
    let block = format!("0 BLOCK|2 Tile|{}0 ENDBLK", face(7, 0.0, 0.0, 20.0, 0.0));
    let inserts = "0 INSERT|2 Tile|10 -60|0 INSERT|2 Tile|41 -1";
    let mut studio = Studio::with(file(&[("BLOCKS", block.as_str()), ("ENTITIES", inserts)]), |studio| {
        studio.on_camera((DepthPrepass, NormalPrepass));
    });
    let picture = studio.shoot();
    let (plain, mirrored) = (picture.at(40, 100)[0], picture.at(100, 100)[0]);
    assert!(plain > 150, "control: the plain face is lit ({plain})");
    assert!(plain.abs_diff(mirrored) <= 4, "plain {plain}, mirrored {mirrored}");
}

#[test]
#[ignore = "needs a GPU driver"]
fn translucency_survives_order_independent_transparency() {
    let content = solid(1, 0.0, 0.0, 90.0)
        + &solid(5, -40.0, 0.0, 20.0)
        + HALF_CLEAR
        + &face(5, 40.0, 0.0, 20.0, 10.0)
        + HALF_CLEAR;
    let seen = |has_oit: bool| {
        let mut studio = Studio::with(entities(&content), |studio| {
            if has_oit {
                studio.on_camera(OrderIndependentTransparencySettings::default());
            }
        });
        let picture = studio.shoot();
        [picture.at(60, 100), picture.at(140, 100)]
    };
    let is_blended = |pixels: [[u8; 3]; 2]| pixels.iter().all(|pixel| pixel[0] > 150 && pixel[2] > 100);
    let without = seen(false);
    assert!(is_blended(without), "control: without OIT, the fill and the face are {without:?}");
    let with = seen(true);
    assert!(is_blended(with), "the fill and the face are {with:?} with OIT, and {without:?} without");
}

#[test]
#[ignore = "needs a GPU driver"]
fn other_camera_setups_show_the_same_picture() {
    let setups: [(&str, SetUp); 9] = [
        ("plain (the control)", |_| {}),
        ("MSAA 4x, the default", |studio| studio.on_camera(Msaa::Sample4)),
        ("HDR", |studio| studio.on_camera(Hdr)),
        ("SSAO", |studio| studio.on_camera(ScreenSpaceAmbientOcclusion::default())),
        ("TAA's prepasses and jitter", |studio| {
            studio.on_camera((DepthPrepass, MotionVectorPrepass, TemporalJitter { offset: Vec2::splat(0.3) }))
        }),
        ("deferred", |studio| {
            studio.app.insert_resource(DefaultOpaqueRendererMethod::deferred());
            studio.on_camera((DepthPrepass, MotionVectorPrepass, DeferredPrepass))
        }),
        ("occlusion culling", |studio| studio.on_camera((DepthPrepass, OcclusionCulling))),
        ("no indirect drawing", |studio| studio.on_camera(NoIndirectDrawing)),
        ("shadows", |studio| {
            // Within the default cascades.
            studio.look(Vec3::Y * 50.0, Vec3::ZERO, Some(SIDE as f32));
            let world = studio.app.world_mut();
            let mut lights = world.query::<&mut DirectionalLight>();
            for mut light in lights.iter_mut(world) {
                light.shadow_maps_enabled = true;
            }
        }),
    ];
    let content = solid(1, 0.0, 0.0, 60.0)
        + &solid(3, 0.0, 0.0, 30.0)
        + &face(7, -80.0, 80.0, 15.0, 0.0)
        + "0 LINE|370 200|10 -90|20 -80|11 90|21 -80|";
    let mut faults = Vec::new();
    for (name, setup) in setups {
        let mut studio = Studio::with(entities(&content), setup);
        // Top fill, lower fill, wide line, face. The clip then takes the second and the third away.
        let sample = |picture: Picture| {
            [(100_u32, 100_u32), (150, 100), (170, 182), (20, 20)].map(|(x, y)| picture.at(x, y))
        };
        let whole = sample(studio.shoot());
        let filter = SpatialFilter::rectangle(dvec2(-90.0, -100.0), dvec2(45.0, 100.0));
        studio.app.world_mut().entity_mut(studio.root).insert(filter);
        let cut = sample(studio.shoot());
        let is_right = |seen: [[u8; 3]; 4], fill: [u8; 3], line: [u8; 3]| {
            near(seen[0], GREEN) && near(seen[1], fill) && near(seen[2], line) && seen[3][0] > 150
        };
        let errors = studio.pipeline_errors();
        if !is_right(whole, RED, WHITE) || !is_right(cut, BLACK, BLACK) || !errors.is_empty() {
            faults.push(format!("{name}: whole {whole:?}, cut {cut:?}, pipeline errors {errors:?}"));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

const LINE: &str = "0 LINE|10 -90|20 50.5|11 90|21 50.5|";

fn on_meshes(studio: &mut Studio, bundle: impl Bundle + Clone) {
    let world = studio.app.world_mut();
    for mesh in world.query_filtered::<Entity, With<DxfMesh>>().iter(world).collect::<Vec<_>>() {
        world.entity_mut(mesh).insert(bundle.clone());
    }
}

#[test]
#[ignore = "needs a GPU driver"]
fn translucent_fills_of_one_colour_are_blended_below_and_above_another() {
    let stack =
        [(1, 60.0), (5, 40.0), (1, 20.0)].map(|(color, half)| solid(color, 0.0, 0.0, half) + HALF_CLEAR);
    let mut studio = Studio::new(entities(&stack.concat()));
    for x in [200.0, -200.0] {
        studio.look(Vec3::new(x, 300.0, 0.0), Vec3::ZERO, Some(200.0));
        let picture = studio.shoot();
        let (top, middle) = (picture.at(100, 100), picture.at(130, 100));
        assert!(
            top[0] > top[2] && top[2] > 100 && middle[2] > middle[0] && middle[0] > 100,
            "{top:?} {middle:?}"
        );
    }
}

#[test]
#[ignore = "needs a GPU driver"]
fn fog_covers_lines_and_fills() {
    let mut studio = Studio::with(entities(&(solid(1, 0.0, 0.0, 20.0) + LINE)), |studio| {
        let falloff = FogFalloff::Linear { start: 0.0, end: 100.0 };
        studio.on_camera(DistanceFog { color: Color::srgb(0.0, 0.0, 1.0), falloff, ..default() });
    });
    let picture = studio.shoot();
    assert_eq!([picture.at(100, 100), picture.at(100, 49)], [BLUE; 2]);
}

#[test]
#[ignore = "needs a GPU driver"]
fn an_unlit_surface_has_its_own_colour() {
    let mut studio = Studio::new(entities(&face(1, 0.0, 0.0, 20.0, 0.0)));
    let mut materials = studio.app.world_mut().resource_mut::<Assets<SurfaceMaterial>>();
    materials.iter_mut().for_each(|(_, material)| material.base.unlit = true);
    assert_eq!(studio.shoot().at(100, 100), RED);
}

#[test]
#[ignore = "needs a GPU driver"]
fn a_visibility_range_fades_faces_and_fills() {
    let content = solid(1, -50.0, 0.0, 20.0) + &face(1, 50.0, 0.0, 20.0, 0.0);
    // Bevy decides whether a mesh can fade when it first draws it.
    let mut studio = Studio::with(entities(&content), |studio| {
        studio.app.add_observer(|added: On<Add, DxfMesh>, mut commands: Commands| {
            let range = VisibilityRange { start_margin: 0.0..0.0, end_margin: 400.0..600.0, use_aabb: false };
            commands.entity(added.entity).insert(range);
        });
    });
    let picture = studio.shoot();
    for left in [40, 140] {
        let gaps = picture.count((0..400).map(|index| (left + index % 20, 90 + index / 20)), BLACK);
        assert!((100..300).contains(&gaps), "{gaps} of 400 pixels are faded out");
    }
}

#[test]
#[ignore = "needs a GPU driver"]
fn wide_lines_and_highlights_are_on_their_meshes_render_layers() {
    let mut studio = Studio::new(entities("0 LINE|5 A|370 200|10 -90|11 90"));
    let highlight = DxfHighlight::new(DxfHandle(0xA));
    on_meshes(&mut studio, RenderLayers::layer(2));
    studio.app.world_mut().entity_mut(studio.root).insert(highlight);
    assert_eq!(studio.shoot().total(BLACK), (SIDE * SIDE) as usize);
    studio.on_camera(RenderLayers::layer(2));
    let picture = studio.shoot();
    assert!(picture.at(100, 100)[2] < 30 && picture.at(100, 100)[0] > 200 && picture.at(100, 97) == WHITE);
}

#[test]
#[ignore = "needs a GPU driver"]
fn taa_keeps_the_draw_order_and_leaves_no_trail_when_the_camera_moves() {
    let content =
        solid(1, 0.0, 0.0, 40.0) + &solid(3, 0.0, 0.0, 20.0) + "0 LINE|370 100|10 70|20 -90|11 70|21 90";
    let mut studio =
        Studio::with(entities(&content), |studio| studio.on_camera(TemporalAntiAliasing::default()));
    for x in [0, 30] {
        let target = Vec3::X * x as f32;
        studio.look(target + Vec3::Y * 500.0, target, Some(SIDE as f32));
        let picture = studio.shoot();
        let seen = [100, 130, 155, 170, 199].map(|column| picture.at(column - x, 100));
        assert!(seen.into_iter().zip([GREEN, RED, BLACK, WHITE, BLACK]).all(|(a, b)| near(a, b)), "{seen:?}");
    }
}

#[test]
#[ignore = "needs a GPU driver"]
fn lines_are_tonemapped_only_on_an_hdr_camera() {
    let mut studio = Studio::with(entities(LINE), |studio| studio.on_camera(Tonemapping::Reinhard));
    assert_eq!(studio.shoot().at(100, 49), WHITE);
    studio.on_camera(Hdr);
    assert!(near(studio.shoot().at(100, 49), [188; 3]));
}
