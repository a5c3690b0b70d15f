//! Values that a DWG holds in another form than a DXF.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use acadrust::{
    CadDocument, Color,
    DxfVersion::{self, *},
    EntityType, Handle, Layer, Vector2, Vector3,
    entities::{
        BoundaryEdge, BoundaryPath, CircularArcEdge, ClipBoundary, Hatch, HooklineDirection, Leader, Light,
        LineEdge, MText, Point, PolyfaceFace, PolyfaceMesh, PolyfaceVertex, PolygonMeshVertex, PolylineEdge,
        RasterImage, polygon_mesh::PolygonMesh,
    },
    objects::{Material, ObjectType, XRecord},
};
use bevy_dxf::{
    DxfSettings, WarningKind,
    document::{Document, DxfColor, Format, Record, Tag},
};

use crate::{
    common::{assert_about, assert_near},
    drawn::draw_file,
    dwg_files::{parsed, written},
};

fn empty(version: DxfVersion) -> CadDocument {
    parsed(Document::default().to_bytes(Format::Text).unwrap(), version)
}

/// What a user has after opening the DWG and saving it.
fn converted(source: &CadDocument) -> Document {
    let strict = DxfSettings::default().with_strict(true);
    let document = Document::from_bytes_with(written(source), &strict).unwrap();
    Document::from_bytes_with(document.to_bytes(Format::Text).unwrap(), &strict).unwrap()
}

fn converted_entity(entity: EntityType) -> Document {
    let mut source = empty(AC1032);
    source.add_entity(entity).unwrap();
    converted(&source)
}

fn first(document: &Document) -> Record<'_> {
    document.model_space().entities().next().unwrap()
}

fn record(document: &Document, handle: Handle) -> Record<'_> {
    document.get(bevy_dxf::document::DxfHandle(handle.value())).unwrap()
}

/// The upper half of the unit circle, drawn clockwise from its left end, and a line back.
fn half_disc() -> BoundaryPath {
    let mut path = BoundaryPath::new();
    path.add_edge(BoundaryEdge::CircularArc(CircularArcEdge {
        center: Vector2::new(0.0, 0.0),
        radius: 1.0,
        start_angle: PI,
        end_angle: 2.0 * PI,
        counter_clockwise: false,
    }));
    path.add_edge(BoundaryEdge::Line(LineEdge {
        start: Vector2::new(1.0, 0.0),
        end: Vector2::new(-1.0, 0.0),
    }));
    path
}

#[test]
fn a_clockwise_arc_of_a_hatch_stays_on_its_side() {
    let hatch = Hatch { paths: vec![half_disc()], ..Hatch::solid() };
    let drawn = draw_file(converted_entity(EntityType::Hatch(hatch.into())).to_bytes(Format::Text).unwrap());
    assert_about(drawn.area(), FRAC_PI_2, 0.02);
    assert!(drawn.triangles.iter().flatten().all(|corner| corner.y > -1e-6));
}

#[test]
fn a_polygon_has_the_codes_of_an_mpolygon() {
    let mut path = BoundaryPath::new();
    let corners = [(0.0, 0.0), (2.0, 0.0), (0.0, 3.0)].map(|(x, y)| Vector2::new(x, y));
    path.add_edge(BoundaryEdge::Polyline(PolylineEdge::new(corners.into(), true)));
    let polygon = Hatch {
        paths: vec![path],
        is_mpolygon: true,
        mpolygon_hatch_color: Color::Index(3),
        ..Hatch::solid()
    };
    let document = converted_entity(EntityType::Hatch(polygon.into()));
    let tags = first(&document).tags();
    assert_eq!([70, 71, 63, 75, 97].map(|code| tags.int(code)), [Some(1), Some(1), Some(3), None, None]);
    assert_eq!(first(&document).color(), DxfColor::ByLayer);
    assert_about(draw_file(document.to_bytes(Format::Text).unwrap()).area(), 3.0, 1e-6);
}

#[test]
fn entities_and_layers_keep_their_materials() {
    let mut source = empty(AC1032);
    let (oak, owner) = (source.allocate_handle(), source.header.named_objects_dict_handle);
    source.objects.insert(
        oak,
        ObjectType::Material(Material { handle: oak, owner, name: "Oak".into(), ..Material::new() }),
    );
    let Some(ObjectType::Dictionary(root)) = source.objects.get_mut(&owner) else { panic!() };
    root.add_entry("Oak", oak);
    let floor = source.allocate_handle();
    source.layers.add(Layer { handle: floor, material: oak, ..Layer::new("Floor") }).unwrap();
    let mut point = Point::new();
    (point.common.material_flags, point.common.material_handle) = (3, Some(oak));
    let point = source.add_entity(EntityType::Point(point)).unwrap();
    let document = converted(&source);
    for user in [point, floor] {
        assert_eq!(record(&document, user).tags().text(347), Some(&*format!("{:X}", oak.value())));
    }
}

#[test]
fn the_parts_of_meshes_keep_their_colours_layers_and_flags() {
    let mut source = empty(AC1032);
    let handle = source.allocate_handle();
    source.layers.add(Layer { handle, ..Layer::new("Roof") }).unwrap();
    let corners = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)].map(|(x, y)| Vector3::new(x, y, 0.0));
    let mut face = PolyfaceFace::triangle(1, 2, 3);
    (face.color, face.common.color, face.common.layer) =
        (Some(Color::Index(5)), Color::Index(5), "Roof".into());
    let vertices = corners.map(PolyfaceVertex::new).into();
    source
        .add_entity(EntityType::PolyfaceMesh(PolyfaceMesh {
            vertices,
            faces: vec![face],
            ..PolyfaceMesh::new()
        }))
        .unwrap();
    let vertices = corners.map(PolygonMeshVertex::at).into();
    let grid = PolygonMesh { vertices, m_vertex_count: 2, n_vertex_count: 2, ..PolygonMesh::new() };
    source.add_entity(EntityType::PolygonMesh(grid)).unwrap();
    let document = converted(&source);
    let [polyface, grid] = document.model_space().entities().collect::<Vec<_>>()[..] else { panic!() };
    let face = polyface.owned().find(|vertex| vertex.tags().get(71).is_some()).unwrap();
    assert_eq!((face.color(), face.layer()), (DxfColor::Index(5), "Roof"));
    assert!(grid.owned().take(4).all(|vertex| vertex.tags().int(70) == Some(64)));
}

#[test]
fn angles_are_in_degrees() {
    let mut source = empty(AC1032);
    let point =
        source.add_entity(EntityType::Point(Point { x_axis_angle: FRAC_PI_2, ..Point::new() })).unwrap();
    let spot = Light { hotspot_angle: FRAC_PI_4, falloff_angle: FRAC_PI_2, ..Light::new() };
    let spot = source.add_entity(EntityType::Light(Box::new(spot))).unwrap();
    let (handle, owner) = (source.allocate_handle(), source.ensure_extension_dictionary(point));
    let mut data = XRecord { handle, owner, ..XRecord::new() };
    data.add_double(51, PI);
    source.objects.insert(handle, ObjectType::XRecord(data));
    let Some(ObjectType::Dictionary(owner)) = source.objects.get_mut(&owner) else { panic!() };
    owner.add_entry("Data", handle);
    let document = converted(&source);
    for (handle, code, degrees) in
        [(point, 50, 90.0), (spot, 50, 45.0), (spot, 51, 90.0), (handle, 51, 180.0)]
    {
        assert_about(record(&document, handle).tags().real(code).unwrap(), degrees, 1e-9);
    }
}

#[test]
fn a_leader_gets_its_hook_and_the_width_of_its_text() {
    let mut source = empty(AC1032);
    let style = source.dim_styles.get_mut("Standard").unwrap();
    (style.dimasz, style.dimscale) = (0.5, 2.0);
    let text =
        source.add_entity(EntityType::MText(MText { extents_width: 7.0, ..MText::new() }.into())).unwrap();
    let leader = Leader {
        annotation_handle: text,
        hookline_enabled: true,
        hookline_direction: HooklineDirection::from_value(0),
        text_width: 0.0,
        ..Leader::two_point(Vector3::ZERO, Vector3::new(10.0, 5.0, 0.0))
    };
    let leader = source.add_entity(EntityType::Leader(leader)).unwrap();
    let document = converted(&source);
    let tags = record(&document, leader).tags();
    assert_eq!((tags.real(41), tags.int(76)), (Some(7.0), Some(3)));
    assert_near(tags.points(10).nth(1).unwrap(), (9.0, 5.0, 0.0), 1e-9);
}

#[test]
fn the_clip_of_an_image_is_closed_and_says_whether_it_is_inverted() {
    let corners = [(0.0, 0.0), (4.0, 0.0), (0.0, 4.0)].map(|(x, y)| Vector2::new(x, y));
    let mut image = RasterImage::new("a.png", Vector3::ZERO, 8.0, 8.0);
    image.clip_boundary = ClipBoundary::polygonal(corners.into());
    let document = converted_entity(EntityType::RasterImage(image));
    let tags = first(&document).tags();
    assert_eq!((tags.int(290), tags.int(91)), (Some(0), Some(4)));
    assert!(tags.all(14).map(Tag::real).eq([0.0, 4.0, 0.0, 0.0]));
}

#[test]
fn the_header_has_the_variables_of_its_version_and_a_code_page_that_dxf_knows() {
    for (version, has_latitude) in [(AC1015, false), (AC1032, true)] {
        let mut source = empty(version);
        source.header.code_page = "GB2312".into();
        source.header.paper_space_limits_max = Vector2::new(420.0, 297.0);
        (source.header.multiline_scale, source.header.latitude) = (20.0, 48.5);
        let document = converted(&source);
        let header = document.header();
        assert_eq!(header.text("$DWGCODEPAGE"), Some("ANSI_936"));
        assert_eq!(header.real("$CMLSCALE"), Some(20.0));
        assert_near(header.point("$PLIMMAX").unwrap(), (420.0, 297.0, 0.0), 0.0);
        assert_eq!(header.real("$LATITUDE"), has_latitude.then_some(48.5));
    }
}

#[test]
fn an_object_whose_owner_is_missing_is_left_out_with_a_note() {
    let mut source = empty(AC1032);
    let (handle, owner) = (source.allocate_handle(), source.allocate_handle());
    source.objects.insert(handle, ObjectType::XRecord(XRecord { handle, owner, ..XRecord::new() }));
    let point = source.add_entity(EntityType::Point(Point::new())).unwrap();
    // The writer keeps only what something points to.
    source.get_entity_mut(point).unwrap().common_mut().reactors.push(handle);
    let mut document = Document::from_bytes(written(&source)).unwrap();
    assert_eq!(document.warnings(), []);
    let [note] = document.notes() else { panic!("{:?}", document.notes()) };
    assert_eq!((note.kind, note.handle.map(|own| own.0)), (WarningKind::Orphan, Some(handle.value())));
    assert_eq!(document.audit(), []);
}

#[test]
fn a_spline_keeps_the_length_of_its_tangents() {
    let spline = acadrust::entities::Spline {
        knot_parameterization: 2,
        begin_tangent: Vector3::new(0.0, 40.0, 0.0),
        end_tangent: Vector3::new(0.0, -40.0, 0.0),
        ..acadrust::entities::Spline::from_fit_points(vec![Vector3::ZERO, Vector3::new(1.0, 0.0, 0.0)])
    };
    let document = converted_entity(EntityType::Spline(spline));
    assert_about(draw_file(document.to_bytes(Format::Text).unwrap()).max().y, 10.0, 0.05);
}
