//! Writes dynamic blocks, for the sample, the tests and the benchmark.
//!
//! They have only what this crate reads: no edges between their nodes, and no grips.

use bevy_dxf::{
    document::{Document, Draft, DxfHandle, EditError, Tag, Value, entities::Corner},
    glam::{DVec2, DVec3, dvec2, dvec3},
};

/// Its type, and then its tags as `code value|code value`.
#[derive(Clone)]
pub struct Node(pub &'static str, pub String);

fn point(code: i16, [x, y]: [f64; 2]) -> String {
    format!("{code} {x}|{} {y}", code + 10)
}

fn listed<T: ToString>(code: i16, values: &[T]) -> String {
    values.iter().map(|value| format!("{code} {}|", value.to_string())).collect()
}

/// `own` starts with the name of its subclass. Its end has a grip.
pub fn parameter(kind: &'static str, id: u32, points: &[[f64; 2]], own: &str) -> Node {
    let place = match *points {
        [base, end] => format!(
            "AcDbBlock2PtParameter|{}|{}|170 4|91 0|91 99|171 0|177 0",
            point(1010, base),
            point(1011, end)
        ),
        _ => format!("AcDbBlock1PtParameter|{}", point(1010, points[0])),
    };
    Node(kind, format!("90 {id}|100 AcDbBlockParameter|280 1|281 0|100 {place}|100 {own}"))
}

/// `limits` are the tags of its value set.
pub fn linear(id: u32, name: &str, points: [[f64; 2]; 2], limits: &str) -> Node {
    parameter("BLOCKLINEARPARAMETER", id, &points, &format!("AcDbBlockLinearParameter|305 {name}|{limits}"))
}

/// Its angle is 0.
pub fn rotation(id: u32, name: &str, points: [[f64; 2]; 2], limits: &str) -> Node {
    let own = format!("AcDbBlockRotationParameter|305 {name}|{}|{limits}", point(1011, points[1]));
    parameter("BLOCKROTATIONPARAMETER", id, &points, &own)
}

pub fn flip(id: u32, name: &str, points: [[f64; 2]; 2], [off, on]: [&str; 2]) -> Node {
    parameter(
        "BLOCKFLIPPARAMETER",
        id,
        &points,
        &format!("AcDbBlockFlipParameter|305 {name}|307 {off}|308 {on}"),
    )
}

pub fn visibility(id: u32, name: &str, states: &[(&str, &[DxfHandle])]) -> Node {
    let governed: String = states.iter().map(|(_, shown)| listed(331, shown)).collect();
    let states: String =
        states.iter().map(|(name, shown)| format!("303 {name}|{}", listed(332, shown))).collect();
    parameter(
        "BLOCKVISIBILITYPARAMETER",
        id,
        &[[0.0; 2]],
        &format!("AcDbBlockVisibilityParameter|301 {name}|{governed}{states}"),
    )
}

/// `carried` are the ids of parameters.
pub fn action(kind: &'static str, id: u32, selection: &[DxfHandle], carried: &[u32], own: &str) -> Node {
    Node(
        kind,
        format!("90 {id}|100 AcDbBlockAction|{}{}100 {own}", listed(91, carried), listed(330, selection)),
    )
}

/// With the numbers of the points that it moves, of entities and of parameters.
pub fn stretch(
    id: u32,
    of: u32,
    entities: &[(DxfHandle, &[u32])],
    parameters: &[(u32, &[u32])],
    factor: f64,
) -> Node {
    let of_entities: String =
        entities.iter().map(|(entity, points)| format!("331 {entity}|{}", listed(94, points))).collect();
    let of_parameters: String =
        parameters.iter().map(|(id, points)| format!("95 {id}|{}", listed(94, points))).collect();
    let own = format!(
        "AcDbBlockStretchAction|92 {of}|301 EndXDelta|{of_entities}75 {}|{of_parameters}140 {factor}",
        parameters.len()
    );
    let (selection, carried): (Vec<_>, Vec<_>) =
        (entities.iter().map(|own| own.0).collect(), parameters.iter().map(|own| own.0).collect());
    action("BLOCKSTRETCHACTION", id, &selection, &carried, &own)
}

pub fn scale(id: u32, of: u32, selection: &[DxfHandle]) -> Node {
    action(
        "BLOCKSCALEACTION",
        id,
        selection,
        &[],
        &format!("AcDbBlockActionWithBasePt|280 1|100 AcDbBlockScaleAction|94 {of}"),
    )
}

pub fn rotate(id: u32, of: u32, selection: &[DxfHandle], carried: &[u32]) -> Node {
    action(
        "BLOCKROTATEACTION",
        id,
        selection,
        carried,
        &format!("AcDbBlockActionWithBasePt|280 1|100 AcDbBlockRotationAction|94 {of}"),
    )
}

pub fn mirror(id: u32, of: u32, selection: &[DxfHandle], carried: &[u32]) -> Node {
    action("BLOCKFLIPACTION", id, selection, carried, &format!("AcDbBlockFlipAction|92 {of}"))
}

fn tag(written: &str) -> Option<Tag<'_>> {
    let (code, text) = written.split_once(' ')?;
    let code = code.parse().ok()?;
    let value = match code {
        10..=59 | 140..=149 | 1010..=1059 => Value::Real(text.parse().ok()?),
        60..=99 | 170..=179 | 280..=289 => Value::Int(text.parse().ok()?),
        _ => Value::Text(text),
    };
    Some(Tag { code, value })
}

pub fn make_dynamic(document: &mut Document, block: DxfHandle, nodes: &[Node]) -> Result<(), EditError> {
    let objects = document.ensure_extension_dictionary(block)?;
    let mut add = |key: &str, subclass, Node(kind, tags): &Node| {
        let object = document.bind(Draft::object(
            kind,
            subclass,
            &tags.split('|').filter_map(tag).collect::<Vec<_>>(),
        ))?;
        document.link_object(object, objects, key).map(|()| object)
    };
    let mut handles = Vec::new();
    for (number, node) in nodes.iter().enumerate() {
        handles.push(add(&format!("Node{number}"), "AcDbEvalExpr", node)?);
    }
    add("ACAD_ENHANCEDBLOCK", "AcDbEvalGraph", &Node("ACAD_EVALUATION_GRAPH", listed(360, &handles)))
        .map(drop)
}

/// The block `Door`: a leaf that is shut, from its hinge at the origin along X, and a `NUMBER` at its middle.
pub fn define_door(document: &mut Document) -> Result<DxfHandle, EditError> {
    let block = document.add_block("Door", DVec3::ZERO)?;
    let slab = |from: f64, to: f64, depth: f64| {
        let corners = [dvec2(from, 0.0), dvec2(to, 0.0), dvec2(to, -depth), dvec2(from, -depth)];
        Draft::lwpolyline(&corners.map(Corner::at), true).with(39, 2.1)
    };
    let leaf = document.add(block, slab(0.0, 0.9, 0.04).with(62, 30))?;
    let jambs = [document.add(block, slab(-0.05, 0.0, 0.2))?, document.add(block, slab(0.9, 0.95, 0.2))?];
    let swing = document.add(block, Draft::arc(DVec3::ZERO, 0.9, 0.0, 90.0).with(62, 8))?;
    let number = document
        .add(block, Draft::attribute_definition("NUMBER", "Number", "", dvec3(0.35, -0.45, 0.0), 0.15))?;
    let (along, middle) = ([[0.0; 2], [0.9, 0.0]], DVec2::new(0.45, 0.0).to_array());
    let nodes = [
        linear(1, "Width", along, "96 7|141 0.6|142 1.5|143 0.05"),
        rotation(2, "Angle", along, &format!("96 3|141 0|142 {}", std::f64::consts::FRAC_PI_2)),
        flip(3, "Hinge", [middle, [0.45, 1.0]], ["Left", "Right"]),
        visibility(4, "Swing", &[("Shown", &[swing]), ("Hidden", &[])]),
        scale(5, 1, &[swing]),
        stretch(6, 1, &[(leaf, &[1, 2]), (jambs[1], &[0, 1, 2, 3])], &[], 1.0),
        stretch(7, 1, &[(number, &[0])], &[(3, &[0, 1])], 0.5),
        rotate(8, 2, &[leaf], &[]),
        mirror(9, 3, &[leaf, jambs[0], jambs[1], swing, number], &[1, 2]),
    ];
    make_dynamic(document, block, &nodes).map(|()| block)
}
