//! Transforming, exploding and renaming, judged by what is drawn.

use std::f64::consts::FRAC_PI_6;

use bevy_dxf::{
    DxfSettings,
    clip::Topology,
    document::{Block, Document, Draft, DxfColor, DxfHandle, EditError, Format, Layer, Placement},
    glam::{DAffine3, DVec3, Vec3, dvec3},
};

use crate::{
    common::{ENTITIES, SAMPLE, entities, file},
    drawn::compile,
};

/// What model space shows once it has been saved, through its INSERTs.
#[derive(Debug)]
struct Look {
    min: DVec3,
    max: DVec3,
    length: f64,
    area: f64,
    /// Each layer with each of its colours.
    inks: std::collections::BTreeSet<(String, [u8; 3])>,
}

impl Look {
    fn of(document: &Document, matrix: DAffine3) -> Self {
        let saved = document.to_bytes(Format::Text).unwrap();
        let model = compile(&saved, &DxfSettings::default()).unwrap();
        let mut look =
            Self { min: DVec3::MAX, max: DVec3::MIN, length: 0.0, area: 0.0, inks: Default::default() };
        model.walk(Document::from_bytes(saved).unwrap().model_space(), |batch| {
            let place = |&index: &u32| {
                (matrix * batch.transform)
                    .transform_point3(Vec3::from(batch.geometry.positions[index as usize]).as_dvec3())
            };
            let corners: Vec<_> = batch.geometry.indices.iter().map(place).collect();
            look.min = corners.iter().copied().fold(look.min, DVec3::min);
            look.max = corners.iter().copied().fold(look.max, DVec3::max);
            look.inks.insert((batch.layer.into(), batch.color.to_rgb()));
            match batch.geometry.topology {
                Topology::Points => {}
                Topology::Lines => {
                    look.length += corners.as_chunks().0.iter().map(|[a, b]| a.distance(*b)).sum::<f64>()
                }
                Topology::Triangles => {
                    look.area += corners
                        .as_chunks()
                        .0
                        .iter()
                        .map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0)
                        .sum::<f64>();
                }
            }
        });
        look
    }

    fn is_like(&self, other: &Self) -> bool {
        let slack = 0.01 * other.min.distance(other.max) + 1e-6;
        let is_near = |own: f64, other: f64| (own - other).abs() <= 0.01 * other + 1e-9;
        self.min.distance(other.min) < slack
            && self.max.distance(other.max) < slack
            && is_near(self.length, other.length)
            && is_near(self.area, other.area)
            && self.inks == other.inks
    }
}

/// A document for each entity of model space, which has only that.
fn each_alone(file: &str) -> Vec<(Document, DxfHandle)> {
    let whole = Document::from_bytes(file).unwrap();
    let handles: Vec<_> = whole.model_space().entities().map(|entity| entity.handle()).collect();
    let alone = |&kept: &DxfHandle| {
        let mut document = whole.clone();
        handles.iter().filter(|&&other| other != kept).for_each(|&other| _ = document.destroy(other));
        (document, kept)
    };
    handles.iter().map(alone).collect()
}

/// Entities that leave out what they can, and two dimensions that share a picture.
const SPARSE: [(&str, &str); 2] = [
    ("BLOCKS", "0 BLOCK|2 *D1|70 1|0 LINE|10 0|20 2|11 5|21 2|0 SOLID|10 0|11 1|12 1|22 1|0 ENDBLK"),
    (
        "ENTITIES",
        "0 LINE|11 1|0 ARC|40 1|51 90|0 TEXT|40 1|1 A|0 MTEXT|40 1|1 A        0 DIMENSION|2 *D1|70 32|10 5|20 2|14 5|0 DIMENSION|2 *D1|70 32|10 5|20 2|12 1|22 1|14 5",
    ),
];

#[test]
fn moving_a_dimension_leaves_another_with_the_same_picture() {
    let mut document = Document::from_bytes(file(&SPARSE)).unwrap();
    let moved = document.model_space().entities().last().unwrap().handle();
    let mut without = document.clone();
    without.destroy(moved).unwrap();
    document
        .transform(moved, DAffine3::from_translation(DVec3::X * 50.0))
        .and_then(|()| document.destroy(moved))
        .unwrap();
    assert!(Look::of(&document, DAffine3::IDENTITY).is_like(&Look::of(&without, DAffine3::IDENTITY)));
}

#[test]
fn every_type_of_entity_is_drawn_where_a_transform_takes_it() {
    let turn = DAffine3::from_translation(dvec3(7.0, -3.0, 2.0)) * DAffine3::from_rotation_z(FRAC_PI_6);
    let matrices = [
        ("turn", turn),
        ("scale", turn * DAffine3::from_scale(DVec3::splat(2.5))),
        ("tilt", DAffine3::from_rotation_x(1.0) * turn),
        ("mirror", DAffine3::from_scale(dvec3(-1.0, 1.0, 1.0)) * turn),
    ];
    let mut faults = Vec::new();
    for (document, handle) in [ENTITIES, SAMPLE, &file(&SPARSE)].into_iter().flat_map(each_alone) {
        let record = document.get(handle).unwrap();
        let kind = record.kind();
        let is_sized_by_its_style = match kind {
            "DIMENSION" => record.tags().text(2).is_none(),
            _ => matches!(kind, "LEADER" | "TOLERANCE" | "ACAD_TABLE"),
        };
        // Their size comes from the drawing's.
        if matches!(kind, "XLINE" | "RAY" | "POINT") {
            continue;
        }
        for (name, matrix) in matrices
            .into_iter()
            .filter(|(name, _)| matches!(*name, "turn" | "tilt") || !is_sized_by_its_style)
        {
            let mut moved = document.clone();
            let outcome = moved.transform(handle, matrix);
            let (seen, right) = (Look::of(&moved, DAffine3::IDENTITY), Look::of(&document, matrix));
            if outcome.is_err() || !seen.is_like(&right) {
                faults.push(format!("{kind} {handle} {name}: {outcome:?}, {seen:.2?} for {right:.2?}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_transform_that_an_entity_cannot_take_is_refused() {
    let mut document = Document::from_bytes(entities("0 CIRCLE|5 A|40 1")).unwrap();
    let before = document.to_bytes(Format::Text).unwrap();
    for scale in [dvec3(2.0, 1.0, 1.0), DVec3::ZERO, DVec3::NAN] {
        let outcome = document.transform(DxfHandle(0xA), DAffine3::from_scale(scale));
        assert!(matches!(outcome, Err(EditError::InvalidGeometry(_))), "{scale}");
    }
    assert_eq!(document.to_bytes(Format::Text).unwrap(), before);
}

#[test]
fn the_parts_of_an_insert_look_as_it_did() {
    let block = "0 BLOCK|2 Inner|0 LINE|11 1|0 ENDBLK
        0 BLOCK|2 Outer|10 1|0 CIRCLE|62 0|40 1|0 ARC|8 Other|40 2|51 90|0 LINE|11 0|21 3|0 ENDBLK";
    let placements = ["41 2|42 2|43 2|50 30", "41 -1", "41 3|50 10", "70 2|71 3|44 9|45 9|50 20"];
    for (placement, version) in placements.into_iter().flat_map(|own| [(own, "AC1009"), (own, "AC1015")]) {
        let header = format!("9 $ACADVER|1 {version}");
        let insert = format!("0 INSERT|5 A|2 Outer|8 Doors|62 1|10 5|{placement}");
        let mut document =
            Document::from_bytes(file(&[("HEADER", &header), ("BLOCKS", block), ("ENTITIES", &insert)]))
                .unwrap();
        let right = Look::of(&document, DAffine3::IDENTITY);
        let parts = document.explode(DxfHandle(0xA)).unwrap();
        let seen = Look::of(&document, DAffine3::IDENTITY);
        assert!(seen.is_like(&right), "{placement}: {seen:?} for {right:?}");
        assert!(
            parts.len() == document.model_space().entities().count()
                && document.get(DxfHandle(0xA)).is_none()
        );
    }
}

#[test]
fn an_exploded_insert_leaves_its_attributes_as_text() {
    let mut document = Document::default();
    let block = document.add_block("Room", DVec3::ZERO).unwrap();
    document.add(block, Draft::circle(DVec3::ZERO, 1.0)).unwrap();
    let insert = Draft::insert("Room", Placement::default()).with_attribute("NAME", "Hall", DVec3::X, 0.5);
    let insert = document.add(document.model_space().handle(), insert).unwrap();
    let right = Look::of(&document, DAffine3::IDENTITY);
    let parts = document.explode(insert).unwrap();
    let kinds: Vec<_> = parts.iter().map(|&part| document.get(part).unwrap().kind()).collect();
    assert_eq!(kinds, ["CIRCLE", "TEXT"]);
    assert!(Look::of(&document, DAffine3::IDENTITY).is_like(&right));
}

#[test]
fn a_polyline_becomes_lines_and_arcs() {
    let polyline = "0 LWPOLYLINE|5 A|62 3|70 1|38 2|10 0|20 0|42 -0.5|10 4|20 0|10 4|20 3|230 -1";
    let mut document = Document::from_bytes(entities(polyline)).unwrap();
    let right = Look::of(&document, DAffine3::IDENTITY);
    let parts = document.explode(DxfHandle(0xA)).unwrap();
    let kinds: Vec<_> = parts.iter().map(|&part| document.get(part).unwrap().kind()).collect();
    assert_eq!(kinds, ["ARC", "LINE", "LINE"]);
    assert!(Look::of(&document, DAffine3::IDENTITY).is_like(&right));
    assert!(matches!(document.explode(parts[0]), Err(EditError::WrongKind { .. })));
}

#[test]
fn renamed_layers_and_blocks_keep_their_entities() {
    let mut document = Document::from_bytes(SAMPLE).unwrap();
    let mut right = Look::of(&document, DAffine3::IDENTITY);
    let layers = document
        .table::<Layer>()
        .filter(|layer| layer.name() != "0")
        .map(|own| (own.record().handle(), own.name()));
    let blocks = document
        .table::<Block>()
        .filter(|block| !block.name().starts_with('*'))
        .map(|own| (own.handle(), own.name()));
    for (entry, name) in
        layers.chain(blocks).map(|(entry, name)| (entry, format!("New {name}"))).collect::<Vec<_>>()
    {
        document.rename(entry, &name).unwrap();
    }
    right.inks = right
        .inks
        .into_iter()
        .map(|(name, color)| (if name == "0" { name } else { format!("New {name}") }, color))
        .collect();
    assert!(Look::of(&document, DAffine3::IDENTITY).is_like(&right));
    assert_eq!(document.audit(), []);

    let layer = document.add_layer("Free", DxfColor::Index(1)).unwrap();
    assert!(matches!(document.rename(layer, "0"), Err(EditError::NameTaken(_))));
    assert!(document.rename(document.model_space().handle(), "Model").is_err());
}
