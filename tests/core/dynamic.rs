//! Dynamic blocks and layer states.

use bevy_dxf::{
    DxfSettings,
    document::{
        Block, Document, Draft, DxfColor, DxfHandle, EditError, Format, Insert, Layer, Placement, Tag,
        entities::*,
    },
    dynamic::{Allowed, PropertyKind, PropertyValue},
    glam::{DVec2, DVec3, Vec3, dvec2, dvec3},
};
use proptest::prelude::*;

use crate::{
    common::{assert_near, without_handle_seed},
    drawn::{Drawn, compile},
    dynamic_writer::{self as write, Node, action, linear, parameter},
};

const ALONG_X: [[f64; 2]; 2] = [[0.0; 2], [4.0, 0.0]];

/// One INSERT of a block with a line from the origin to (4, 0), and the nodes that `nodes` gives for that line.
fn with_line(nodes: impl FnOnce(DxfHandle) -> Vec<Node>) -> (Document, DxfHandle) {
    with_entities(vec![Draft::line(DVec3::ZERO, DVec3::X * 4.0)], |_, entities| nodes(entities[0]))
}

fn with_entities(
    drafts: Vec<Draft>,
    nodes: impl FnOnce(&mut Document, &[DxfHandle]) -> Vec<Node>,
) -> (Document, DxfHandle) {
    let mut document = Document::default();
    let block = document.add_block("Part", DVec3::ZERO).unwrap();
    let entities: Vec<_> = drafts.into_iter().map(|draft| document.add(block, draft).unwrap()).collect();
    let nodes = nodes(&mut document, &entities);
    write::make_dynamic(&mut document, block, &nodes).unwrap();
    let insert = place(&mut document, "Part");
    (document, insert)
}

fn place(document: &mut Document, block: &str) -> DxfHandle {
    let draft = Draft::insert_with_attributes(document.block(block).unwrap(), Placement::default(), &[]);
    document.add(document.model_space().handle(), draft).unwrap()
}

fn doors<const N: usize>() -> (Document, [DxfHandle; N]) {
    let mut document = Document::default();
    write::define_door(&mut document).unwrap();
    let doors = [(); N].map(|()| place(&mut document, "Door"));
    (document, doors)
}

fn insert(document: &Document, handle: DxfHandle) -> Insert<'_> {
    document.get(handle).unwrap().as_insert().unwrap()
}

fn value(document: &Document, handle: DxfHandle, name: &str) -> PropertyValue {
    insert(document, handle).properties().into_iter().find(|property| property.name == name).unwrap().value
}

/// All of model space, through its INSERTs.
fn drawn(document: &Document) -> Drawn {
    let model = compile(document.to_bytes(Format::Text).unwrap(), &DxfSettings::default()).unwrap();
    let mut drawn = Drawn::default();
    model.walk(document.model_space(), |batch| {
        let corner = |&index: &u32| {
            batch.transform.transform_point3(Vec3::from(batch.geometry.positions[index as usize]).as_dvec3())
        };
        let corners: Vec<_> = batch.geometry.indices.iter().map(corner).collect();
        match batch.geometry.topology {
            bevy_dxf::clip::Topology::Lines => drawn.segments.extend(corners.as_chunks().0),
            _ => drawn.triangles.extend(corners.as_chunks().0),
        }
    });
    drawn
}

/// Sets a value, and saves. What loads has that value and these bounds, as saved and as evaluated again.
#[track_caller]
fn assert_lasts(
    (mut document, handle): (Document, DxfHandle),
    name: &str,
    new: impl Into<PropertyValue>,
    [min, max]: [[f64; 2]; 2],
) -> Document {
    let new = new.into();
    document.set_property(handle, name, new.clone()).unwrap();
    let mut loaded = Document::from_bytes(document.to_bytes(Format::Binary).unwrap()).unwrap();
    assert_eq!((loaded.warnings(), value(&loaded, handle, name)), (&[][..], new));
    assert!(
        insert(&loaded, handle).block_name().starts_with("*U")
            && !insert(&loaded, handle).effective_name().starts_with('*')
    );
    for _ in 0..2 {
        assert_near(drawn(&loaded).min().with_z(0.0), DVec2::from(min).extend(0.0), 5e-3);
        assert_near(drawn(&loaded).max().with_z(0.0), DVec2::from(max).extend(0.0), 5e-3);
        loaded.evaluate(handle).unwrap();
    }
    // For a check with another program.
    if let Some(folder) = std::env::var_os("BEVY_DXF_SAVED") {
        loaded.save(std::path::Path::new(&folder).join(format!("{name}.dxf")), Format::Text).unwrap();
    }
    loaded
}

#[test]
fn a_linear_parameter_stretches_and_scales() {
    let stretched = with_line(|line| {
        vec![linear(1, "Length", ALONG_X, ""), write::stretch(2, 1, &[(line, &[1])], &[], 1.0)]
    });
    assert_lasts(stretched, "Length", 7.0, [[0.0; 2], [7.0, 0.0]]);
    let scaled = with_entities(vec![Draft::circle(DVec3::X, 1.0)], |_, all| {
        vec![linear(1, "Size", ALONG_X, ""), write::scale(2, 1, all)]
    });
    assert_lasts(scaled, "Size", 6.0, [[0.0, -1.5], [3.0, 1.5]]);
}

#[test]
fn a_move_has_its_multiplier_and_its_angle() {
    let own = format!("AcDbBlockMoveAction|92 1|301 EndXDelta|140 0.5|141 {}", std::f64::consts::FRAC_PI_2);
    let part = with_line(|line| {
        vec![linear(1, "Lift", ALONG_X, ""), action("BLOCKMOVEACTION", 2, &[line], &[], &own)]
    });
    assert_lasts(part, "Lift", 10.0, [[0.0, 3.0], [4.0, 3.0]]);
}

#[test]
fn a_polar_parameter_turns_and_stretches() {
    let part = with_line(|line| {
        let own = format!("AcDbBlockPolarStretchAction|92 1|301 EndXDelta|332 {line}|76 1|78 0|141 1|140 0");
        vec![
            parameter("BLOCKPOLARPARAMETER", 1, &ALONG_X, "AcDbBlockPolarParameter|305 Reach|307 Bearing"),
            action("BLOCKPOLARSTRETCHACTION", 2, &[line], &[], &own),
        ]
    });
    let handle = part.1;
    let turned = assert_lasts(part, "Bearing", 90.0, [[0.0; 2], [0.0, 4.0]]);
    assert_lasts((turned, handle), "Reach", 9.0, [[0.0; 2], [0.0, 9.0]]);
}

fn array() -> (Document, DxfHandle) {
    with_line(|line| {
        vec![
            parameter(
                "BLOCKXYPARAMETER",
                1,
                &[[0.0; 2], [5.0, -2.0]],
                "AcDbBlockXYParameter|305 Depth|306 Breadth",
            ),
            action("BLOCKARRAYACTION", 2, &[line], &[], "AcDbBlockArrayAction|92 1|140 2|141 5"),
        ]
    })
}

#[test]
fn an_xy_parameter_fills_an_array_up_to_a_limit() {
    let handle = array().1;
    let row = assert_lasts(array(), "Breadth", 17.0, [[0.0; 2], [14.0, 0.0]]);
    let mut grid = assert_lasts((row, handle), "Depth", 6.0, [[0.0, -4.0], [14.0, 0.0]]);
    assert_eq!(drawn(&grid).segments.len(), 9);
    assert!(grid.set_property(handle, "Depth", 1e12).unwrap_err().to_string().contains("20000 entities"));
}

#[test]
fn a_point_parameter_moves_and_a_base_point_takes_the_insert_along() {
    let nodes = |line| {
        vec![
            parameter("BLOCKPOINTPARAMETER", 1, &[[1.0, 1.0]], "AcDbBlockPointParameter|303 Place"),
            action("BLOCKMOVEACTION", 2, &[line], &[3], "AcDbBlockMoveAction|92 1|301 XDelta"),
            parameter("BLOCKBASEPOINTPARAMETER", 3, &[[0.0; 2]], "AcDbBlockBasepointParameter"),
        ]
    };
    assert_lasts(with_line(|line| nodes(line)[..2].into()), "Place Y", -2.0, [[0.0, -3.0], [4.0, -3.0]]);
    let (mut document, handle) = with_line(nodes);
    document.set_property(handle, "Place X", 6.0).unwrap();
    let loaded = Document::from_bytes(document.to_bytes(Format::Text).unwrap()).unwrap();
    assert_near(insert(&loaded, handle).placement().position, [5.0, 0.0, 0.0], 1e-9);
    assert_near(drawn(&loaded).min(), [5.0, 0.0, 0.0], 1e-5);
}

#[test]
fn a_rotation_and_a_flip_carry_the_parameters_that_they_hold() {
    let part = with_line(|line| {
        vec![
            linear(1, "Length", ALONG_X, ""),
            write::stretch(2, 1, &[(line, &[1])], &[], 1.0),
            write::rotation(3, "Turn", ALONG_X, ""),
            write::rotate(4, 3, &[line], &[1]),
            write::flip(5, "Side", [[-1.0, 0.0], [-1.0, 1.0]], ["Right", "Left"]),
            write::mirror(6, 5, &[line], &[1, 3]),
        ]
    });
    let handle = part.1;
    let flipped = assert_lasts(part, "Side", true, [[-6.0, 0.0], [-2.0, 0.0]]);
    let turned = assert_lasts((flipped, handle), "Turn", 90.0, [[-2.0, 0.0], [-2.0, 4.0]]);
    assert_lasts((turned, handle), "Length", 1.0, [[-2.0, 0.0], [-2.0, 1.0]]);
}

#[test]
fn the_order_of_a_flip_and_a_stretch_that_moves_its_line_is_kept() {
    for (flips_first, left) in [(false, -0.05), (true, -0.35)] {
        let (mut document, [door]) = doors();
        let mut edits = [("Width", PropertyValue::from(1.2)), ("Hinge", "right".into())];
        edits.rotate_left(usize::from(flips_first));
        edits.into_iter().for_each(|(name, value)| document.set_property(door, name, value).unwrap());
        assert_near(drawn(&document).min().with_z(0.0), [left, -0.2, 0.0], 1e-5);
    }
}

#[test]
fn a_visibility_state_shows_its_entities_and_a_lookup_sets_its_row() {
    let part = || {
        let hidden = Draft::line(DVec3::ZERO, DVec3::Y).with(60, 1);
        with_entities(vec![Draft::line(DVec3::ZERO, DVec3::X * 4.0), hidden], |_, lines| {
            let cells = "302 4|302 Plain|302 Small|302 8|302 Tall|302 Large";
            let columns =
                "94 1|282 0|304 UpdatedDistance|94 3|282 0|304 VisibilityState|94 4|282 1|305 Custom";
            vec![
                linear(1, "Length", ALONG_X, ""),
                write::stretch(2, 1, &[(lines[0], &[1])], &[], 1.0),
                write::visibility(3, "Look", &[("Plain", &lines[..1]), ("Tall", lines)]),
                parameter("BLOCKLOOKUPPARAMETER", 4, &[[0.0; 2]], "AcDbBlockLookUpParameter|303 Model"),
                action("BLOCKLOOKUPACTION", 5, &[], &[], &format!("AcDbBlockLookupAction|{cells}|{columns}")),
            ]
        })
    };
    let (document, handle) = part();
    assert_eq!(value(&document, handle, "Model"), "Small".into());
    let tall = assert_lasts(part(), "Look", "Tall", [[0.0; 2], [4.0, 1.0]]);
    assert_eq!(value(&tall, handle, "Model"), "Custom".into());
    assert_lasts(part(), "Model", "Large", [[0.0; 2], [8.0, 1.0]]);
}

#[test]
fn a_chained_parameter_fires_its_own_actions() {
    for (chains, height) in [("281 1", 2.0), ("281 0", 0.0)] {
        let part = with_line(|line| {
            let Node(kind, tags) = linear(2, "Inner", ALONG_X, "");
            let lift = format!("AcDbBlockMoveAction|92 2|301 EndXDelta|141 {}", std::f64::consts::FRAC_PI_2);
            vec![
                linear(1, "Outer", ALONG_X, ""),
                Node(kind, tags.replace("281 0", chains)),
                write::stretch(3, 1, &[], &[(2, &[1])], 1.0),
                action("BLOCKMOVEACTION", 4, &[line], &[], &lift),
            ]
        });
        let handle = part.1;
        let mut document = part.0;
        document.set_property(handle, "Outer", 6.0).unwrap();
        assert_eq!(
            (value(&document, handle, "Inner"), drawn(&document).max().y as f32),
            (6.0.into(), height)
        );
    }
}

#[test]
fn a_hatch_follows_its_boundary_and_an_arc_keeps_its_height() {
    let square = [DVec2::ZERO, dvec2(4.0, 0.0), dvec2(4.0, 2.0), dvec2(0.0, 2.0)];
    let drafts = vec![Draft::polyline(&square, true), Draft::arc(dvec3(2.0, 2.0, 0.0), 2.0, 0.0, 180.0)];
    let (mut document, handle) = with_entities(drafts, |document, all| {
        let (plain, source) = (Draft::hatch(&[square.map(Corner::at)]), all[0].to_string());
        let mut tags: Vec<_> = plain.tags().iter().skip_while(|tag| tag.code != 10).collect();
        let count = tags.iter().position(|tag| tag.code == 97).unwrap();
        tags.splice(count..=count, [Tag::new(97, 1), Tag::new(330, &source)]);
        document
            .add(document.block("Part").unwrap().handle(), Draft::entity("HATCH", "AcDbHatch", &tags))
            .unwrap();
        vec![
            linear(1, "Length", ALONG_X, ""),
            write::stretch(2, 1, &[(all[0], &[1, 2]), (all[1], &[0])], &[], 1.0),
        ]
    });
    document.set_property(handle, "Length", 10.0).unwrap();
    assert_near(drawn(&document).max(), [10.0, 4.0, 0.0], 0.02);
    assert!((drawn(&document).area() - 20.0).abs() < 1e-4);
}

#[test]
fn an_attribute_follows_and_stays_readable() {
    let (mut document, [door]) = doors();
    document.set_property(door, "Width", 1.5).unwrap();
    let text = |document: &Document| {
        let text = insert(document, door).attribs().next().unwrap().text();
        (text.position(), text.horizontal_alignment(), text.rotation(), text.record().extrusion())
    };
    assert_near(text(&document).0, [0.65, -0.45, 0.0], 1e-9);
    document.set_property(door, "Hinge", true).unwrap();
    let (position, alignment, rotation, normal) = text(&document);
    assert_near(position, [0.85, -0.45, 0.0], 1e-9);
    assert_eq!((alignment, rotation.round(), normal), (HorizontalAlignment::Right, 0.0, DVec3::Z));
}

#[test]
fn equal_values_share_a_block_and_an_unused_one_goes() {
    let (mut document, [one, other]) = doors();
    let forms = |document: &Document| {
        document.table::<Block>().filter(|block| block.name().starts_with("*U")).count()
    };
    let before = document.to_bytes(Format::Text).unwrap();
    document.transact(|document| document.set_property(one, "Width", 1.2)).unwrap();
    document.undo();
    assert_eq!(without_handle_seed(&document.to_bytes(Format::Text).unwrap()), without_handle_seed(&before));
    for (door, width, count) in
        [(one, 1.2, 1), (other, 1.2, 1), (one, 0.7, 2), (one, 0.8, 2), (other, 0.8, 1)]
    {
        document.set_property(door, "width", width).unwrap();
        assert_eq!(forms(&document), count);
    }
    assert_eq!(insert(&document, one).block_name(), insert(&document, other).block_name());
}

#[test]
fn a_value_outside_its_set_is_refused_with_the_allowed_ones() {
    let (mut document, [door]) = doors();
    let width = &document.block("Door").unwrap().properties()[0];
    assert_eq!(
        (width.kind, &width.allowed),
        (PropertyKind::Distance, &Allowed::Range { min: Some(0.6), max: Some(1.5), step: Some(0.05) })
    );
    let wrong: [(_, PropertyValue, _); 5] = [
        ("Width", 2.0.into(), "from 0.6 up to 1.5 in steps of 0.05"),
        ("Width", 0.71.into(), "steps of 0.05"),
        ("Angle", f64::NAN.into(), "up to 90"),
        ("Swing", "Gone".into(), "\"Shown\", \"Hidden\""),
        ("Height", 1.0.into(), "\"Width\", \"Angle\""),
    ];
    for (name, value, told) in wrong {
        let error = document.set_property(door, name, value).unwrap_err().to_string();
        assert!(error.contains(told), "{error}");
    }
    assert_eq!(insert(&document, door).block_name(), "Door");
}

#[test]
fn only_constraints_and_unknown_nodes_stop_an_evaluation() {
    let nodes = [
        ("BLOCKUSERPARAMETER", false),
        ("ACDB_DYNAMICBLOCKPROXYNODE", false),
        ("BLOCKALIGNMENTPARAMETER", false),
        ("BLOCKPROPERTIESTABLE", true),
    ];
    for (kind, stops) in nodes {
        let (mut document, handle) =
            with_line(|_| vec![linear(1, "Length", ALONG_X, ""), Node(kind, "90 2".into())]);
        assert_eq!(insert(&document, handle).obstacle().is_some_and(|cause| cause.contains(kind)), stops);
        assert_eq!(document.set_property(handle, "Length", 2.0).is_err(), stops);
    }
    let (mut document, [door]) = doors();
    let objects = document.ensure_extension_dictionary(document.block("Door").unwrap().handle()).unwrap();
    let group = document.bind(Draft::object("ACDBASSOC2DCONSTRAINTGROUP", "AcDbAssocAction", &[])).unwrap();
    document.link_object(group, objects, "ACAD_ASSOCNETWORK").unwrap();
    assert_eq!(
        document.set_property(door, "Width", 1.0),
        Err(EditError::Unchangeable("it has geometric constraints".into()))
    );
}

#[test]
fn parameters_that_all_drive_each_other_end_at_a_limit() {
    let (mut document, handle) = with_line(|_| {
        let all: Vec<_> = (1..=20).map(|id| (id, &[1][..])).collect();
        let chained = |Node(kind, tags)| Node(kind, tags.replace("281 0", "281 1"));
        (1..=20)
            .flat_map(|id| {
                [chained(linear(id, "Length", ALONG_X, "")), write::stretch(100 + id, id, &[], &all, 1.0)]
            })
            .collect()
    });
    assert!(document.set_property(handle, "Length", 5.0).unwrap_err().to_string().contains("2000000 steps"));
}

#[test]
fn a_layer_state_is_saved_and_restored() {
    let mut document = Document::default();
    document.add_linetype("Dashed", &[1.0, -1.0]).unwrap();
    let walls = document.add_layer("Walls", DxfColor::Rgb([1, 2, 3])).unwrap();
    document.switch_layer(walls, false, true).unwrap();
    document.set(walls, 6, "Dashed").unwrap();
    document.set_xdata(walls, "AcCmTransparency", &[Tag::new(1071, 0x0200_0080)]).unwrap();
    document.save_layer_state("Hidden", "No walls").unwrap();
    document.switch_layer(walls, true, false).unwrap();
    document.set_color(walls, DxfColor::Index(1)).unwrap();
    document.set(walls, 6, "Continuous").unwrap();
    document.set_xdata(walls, "AcCmTransparency", &[]).unwrap();
    document.save_layer_state("Shown", "").unwrap();

    let mut loaded = Document::from_bytes(document.to_bytes(Format::Text).unwrap()).unwrap();
    assert!(
        loaded
            .layer_states()
            .map(|state| (state.name(), state.description()))
            .eq([("Hidden", "No walls"), ("Shown", "")])
    );
    for (state, look) in [
        ("hidden", (false, true, DxfColor::Rgb([1, 2, 3]), "Dashed", 128)),
        ("Shown", (true, false, DxfColor::Index(1), "Continuous", 255)),
    ] {
        loaded.restore_layer_state(state).unwrap();
        let layer: Layer = loaded.entry("Walls").unwrap();
        assert_eq!((layer.is_on(), layer.is_frozen(), layer.color(), layer.linetype(), layer.alpha()), look);
    }
    assert!(loaded.restore_layer_state("Other").is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(26), ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_graph_gives_a_block_or_an_error(damage in prop::collection::vec((any::<prop::sample::Index>(), 0..12_usize), 1..12), is_door: bool) {
        let (plan, [door]) = doors();
        let (mut document, handle) = if is_door { (plan, door) } else { array() };
        document.set_property(handle, if is_door { "Angle" } else { "Depth" }, 30.0).unwrap();
        let text = String::from_utf8(document.to_bytes(Format::Text).unwrap()).unwrap();
        let mut lines: Vec<_> = text.lines().collect();
        let objects = lines.iter().position(|line| *line == "OBJECTS").unwrap() + 1;
        for (place, kind) in damage {
            let tags = (lines.len() - objects) / 2 - 2;
            let at = objects + 2 * place.index(tags);
            match ["0", "1", "2", "3", "-1", "1e300", "1e-300", "nan", "99999999"].get(kind) {
                Some(value) => lines[at + 1] = value,
                None if kind == 9 => lines[at + 1] = lines[objects + 2 * place.index(tags / 2) + 1],
                None => drop(lines.drain(at..at + 2)),
            }
        }
        let mut damaged = Document::from_bytes(lines.join("\n")).unwrap();
        _ = damaged.evaluate(handle);
        for property in insert(&damaged, handle).properties() {
            let before = damaged.to_bytes(Format::Text).unwrap();
            let value = if let PropertyValue::Flag(flag) = property.value { (!flag).into() } else { PropertyValue::from(1.0) };
            if damaged.set_property(handle, &property.name, value).is_err() {
                prop_assert!(damaged.to_bytes(Format::Text).unwrap() == before);
            }
        }
        prop_assert!(compile(damaged.to_bytes(Format::Text).unwrap(), &DxfSettings::default()).is_ok());
    }
}
