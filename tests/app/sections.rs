//! Sections, the look of caps, places on a map, and picking within curves.

use bevy::{
    ecs::system::RunSystemOnce,
    math::{DVec3, dvec2, dvec3},
    mesh::PrimitiveTopology,
    prelude::*,
};
use bevy_dxf::{
    document::{
        Draft, GeoData, Tag,
        entities::{Section, SectionKind},
    },
    prelude::*,
    scene::{DxfCaps, DxfMapAnchor},
};

use crate::{
    common::{assert_about, assert_near},
    stage::{Stage, bytes},
    studio::{self, Studio},
};

pub fn volume(stage: &mut Stage, root: Entity) -> f64 {
    let corners: Vec<_> =
        stage.seen(root).into_iter().filter(|seen| !seen.is_line).flat_map(|seen| seen.corners).collect();
    corners.as_chunks().0.iter().map(|[a, b, c]| a.dot(b.cross(*c)) / 6.0).sum()
}

/// From the origin to (10, 10, 10).
fn cube() -> Document {
    let corners: Vec<_> = (0..8)
        .map(|bits| dvec3(f64::from(bits & 1), f64::from(bits >> 1 & 1), f64::from(bits >> 2)) * 10.0)
        .collect();
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let mut document = Document::default();
    document.add(document.model_space().handle(), Draft::mesh(&corners, &faces)).unwrap();
    document
}

fn at_height(points: &[[f64; 2]]) -> Vec<DVec3> {
    points.iter().map(|&[x, y]| dvec3(x, y, 5.0)).collect()
}

#[test]
fn each_kind_of_section_leaves_its_volume() {
    let straight = at_height(&[[2.0, 4.0], [8.0, 4.0]]);
    let jogged = at_height(&[[2.0, 4.0], [5.0, 4.0], [5.0, 7.0], [8.0, 7.0]]);
    let back = at_height(&[[2.0, 9.0], [8.0, 9.0]]);
    let slice = |document: &mut Document, section| {
        document.set_xdata(section, "IsSlice", &[Tag::new(1070, 1)]).unwrap();
        document.set_xdata(section, "ThicknessDepth", &[Tag::new(1040, 1.5)]).unwrap();
    };
    type Change<'a> = &'a dyn Fn(&mut Document, DxfHandle);
    let cases: [(_, &[DVec3], Change, _); 6] = [
        (&straight, &[], &|_, _| {}, 600.0),
        (&straight, &[], &|document, section| document.set(section, 91, 0).unwrap(), 400.0),
        (&straight, &[], &slice, 150.0),
        (&jogged, &[], &|_, _| {}, 450.0),
        (&straight, &back, &|_, _| {}, 300.0),
        (
            &straight,
            &back,
            &|document, section| document.set(section, 90, SectionKind::Volume as i64).unwrap(),
            60.0,
        ),
    ];
    for (line, back, change, left) in cases {
        let mut document = cube();
        let section = document.add(document.model_space().handle(), Draft::section("A", line, back)).unwrap();
        change(&mut document, section);
        let (mut stage, root) = Stage::showing(bytes(&document));
        let filter = stage.dxf(root).document().section_objects().find_map(Section::filter).unwrap();
        stage.insert(root, filter.clone());
        assert_about(volume(&mut stage, root), left, 0.01);
        stage.insert(root, filter.translated(DVec3::Y * 100.0));
        assert_about(volume(&mut stage, root), if left == 400.0 { 1000.0 } else { 0.0 }, 0.01);
    }
}

fn notched() -> SpatialFilter {
    SpatialFilter::rectangle(dvec2(6.0, 6.0), dvec2(20.0, 20.0))
        .invert()
        .with_planes(None, Some(4.0))
        .with_caps()
}

#[test]
fn caps_get_a_material_and_an_outline_which_follow_the_clip() {
    let (mut stage, root) = Stage::showing(bytes(&cube()));
    let material = stage.world_mut().resource_mut::<Assets<StandardMaterial>>().add(Color::WHITE);
    stage.insert(root, (notched(), DxfCaps::default().with_material(material).with_outline(Color::BLACK)));
    let sizes = |stage: &Stage| {
        let covers = stage
            .below::<Mesh3d>(root)
            .into_iter()
            .filter(|&entity| stage.world().get::<DxfMesh>(entity).is_none());
        let size = |mesh: &Mesh| match mesh.primitive_topology() {
            PrimitiveTopology::LineList => {
                let ends = mesh.attribute(Mesh::ATTRIBUTE_POSITION).unwrap().as_float3().unwrap();
                ends.chunks(2).map(|ends| Vec3::from(ends[0]).distance(ends[1].into())).sum::<f32>()
            }
            _ => mesh.triangles().unwrap().map(|triangle| triangle.area()).sum(),
        };
        Vec::from_iter(covers.map(|entity| size(stage.mesh(entity).unwrap()).round()))
    };
    assert_eq!(
        (sizes(&stage), stage.below::<MeshMaterial3d<StandardMaterial>>(root).len()),
        (vec![116.0, 72.0], 1)
    );
    stage.change(root, |clip: &mut SpatialFilter| clip.boundary.clear());
    assert_eq!(sizes(&stage), [100.0, 40.0]);
    stage.remove::<SpatialFilter>(root);
    assert!(sizes(&stage).is_empty());
}

#[test]
#[ignore = "needs a GPU driver"]
fn a_cap_shows_its_own_colour_and_its_outline() {
    let mut studio = Studio::with(String::from_utf8(bytes(&cube())).unwrap(), |studio| {
        let look = DxfCaps::default()
            .with_color(Color::srgb(1.0, 0.0, 0.0))
            .with_outline(Color::srgb(0.0, 1.0, 0.0));
        studio.app.world_mut().entity_mut(studio.root).insert((notched(), look));
        studio.look(Vec3::new(5.0, 50.0, -5.0), Vec3::new(5.0, 0.0, -5.0), Some(20.3));
    });
    let picture = studio.shoot();
    assert!(
        (7600..8400).contains(&picture.total(studio::RED))
            && (300..500).contains(&picture.total(studio::GREEN))
    );
}

#[test]
fn georeferenced_drawings_land_in_their_true_places() {
    let corner = dvec3(512_345.678, 5_412_345.678, 200.0);
    let mut anchors = vec![DxfMapAnchor::Projected(corner - DVec3::X * 30.0)];
    let mut in_millimeters = GeoData::new(DVec3::ZERO, corner, "EPSG:25832");
    (in_millimeters.meters_per_unit, in_millimeters.north) = ([0.001; 2], dvec2(1.0, 0.0));
    let mut on_grid = GeoData::new(DVec3::ZERO, DVec3::ZERO, "EPSG:25832");
    on_grid.kind = bevy_dxf::document::GridKind::Projected;
    #[cfg(feature = "projections")]
    anchors.push(DxfMapAnchor::Geographic(
        bevy_dxf::projection::Projection::new(&on_grid)
            .unwrap()
            .to_geographic(corner - DVec3::X * 30.0)
            .unwrap(),
    ));
    for anchor in anchors.drain(..) {
        let mut stage = Stage::new();
        let places = [
            ("a.dxf", &in_millimeters, dvec3(2000.0, 0.0, 0.0)),
            ("b.dxf", &on_grid, corner + DVec3::Y * 2.0),
        ]
        .map(|(name, data, point)| {
            let mut document = Document::default();
            document.add(document.model_space().handle(), Draft::point(point)).unwrap();
            document.set_geo_data(data).unwrap();
            stage.write(name, bytes(&document));
            let root = stage.spawn_ready((DxfRoot(stage.server().load(name)), anchor));
            stage
                .world()
                .get::<DxfFrame>(root)
                .unwrap()
                .to_world(stage.world().get(root).unwrap(), point)
                .as_dvec3()
        });
        assert_near(places[0], places[1], 1e-4);
        // True north and true lengths differ a little from the grid's.
        assert_near(
            places[0],
            [30.0, 0.0, -2.0],
            if matches!(anchor, DxfMapAnchor::Projected(_)) { 1e-5 } else { 0.1 },
        );
    }
}

#[test]
fn a_ray_hits_the_inside_of_the_smallest_closed_curve() {
    let mut document = Document::default();
    let square = [dvec2(0.0, 0.0), dvec2(10.0, 0.0), dvec2(10.0, 10.0), dvec2(0.0, 10.0)];
    let drafts = [
        Draft::polyline(&square, true),
        Draft::circle(dvec3(3.0, 3.0, 0.0), 1.0),
        Draft::polyline(&square.map(|corner| corner + 20.0), false),
    ];
    let [room, column, _] = drafts.map(|draft| document.add(document.model_space().handle(), draft).unwrap());
    let (mut stage, root) = Stage::showing(bytes(&document));
    let within = |stage: &mut Stage, at: f32| {
        let ray = Ray3d::new(Vec3::new(at, 9.0, -at), Dir3::NEG_Y);
        stage
            .world_mut()
            .run_system_once(move |picker: DxfPicker| picker.cast_inside(ray).map(|hit| hit.handle()))
            .unwrap()
    };
    assert_eq!(
        [3.0, 8.0, 15.0, 25.0].map(|at| within(&mut stage, at)),
        [Some(column), Some(room), None, None]
    );
    stage.insert(root, SpatialFilter::polygon([dvec2(-1.0, -1.0), dvec2(13.0, -1.0), dvec2(-1.0, 13.0)]));
    assert_eq!([5.0, 8.0].map(|at| within(&mut stage, at)), [Some(room), None]);
}
