//! Lists lengths, areas, attribute values and dynamic blocks by layer, through all blocks. It opens no window.
//!
//! `cargo run --example take_off -- [FILE]`

use std::{collections::BTreeMap, error::Error};

use bevy_dxf::{
    document::{Block, Document, Layer, entities::DxfEntity},
    geometry::measure,
    glam::DAffine3,
    printable,
};

/// A few small blocks can place each other billions of times.
const MOST_ENTITIES: usize = 5_000_000;

#[derive(Default)]
struct Quantities {
    length: f64,
    area: f64,
    /// How often each attribute has each value.
    attributes: BTreeMap<(String, String), f64>,
    /// How often each is placed with each set of properties.
    dynamic_blocks: BTreeMap<String, f64>,
}

/// A block where one chain of INSERTs puts it.
struct Placed<'a> {
    block: Block<'a>,
    transform: DAffine3,
    /// What its content on layer 0 counts towards.
    layer: &'a str,
    /// The cells of the MINSERTs above it.
    copies: f64,
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).unwrap_or("assets/building.dxf".into());
    let document = Document::open(path)?;
    for warning in document.warnings() {
        eprintln!("{warning}");
    }
    for (layer, quantities) in take_off(&document)? {
        println!("{}: length {:.3}, area {:.3}", printable(&layer), quantities.length, quantities.area);
        for ((tag, value), count) in quantities.attributes {
            println!("  {count} × {} = {}", printable(&tag), printable(&value));
        }
        for (block, count) in quantities.dynamic_blocks {
            println!("  {count} × {}", printable(&block));
        }
    }
    Ok(())
}

/// Clips are not applied, so a clipped INSERT counts whole.
fn take_off(document: &Document) -> Result<BTreeMap<String, Quantities>, &'static str> {
    let mut layers = BTreeMap::<String, Quantities>::new();
    let mut open = vec![Placed {
        block: document.model_space(),
        transform: DAffine3::IDENTITY,
        layer: "0",
        copies: 1.0,
    }];
    let mut visited = 0;
    while let Some(placed) = open.pop() {
        for record in placed.block.entities() {
            visited += 1;
            if visited > MOST_ENTITIES {
                return Err("the blocks contain themselves, or expand to far too much");
            }
            let layer = if record.layer() == "0" { placed.layer } else { record.layer() };
            let declared = document.entry::<Layer>(layer).map_or(layer, Layer::name);
            let quantities = layers.entry(declared.into()).or_default();
            let size = measure(record, placed.transform);
            quantities.length += size.length.unwrap_or(0.0) * placed.copies;
            quantities.area += size.area.unwrap_or(0.0) * placed.copies;

            let Some(DxfEntity::Insert(insert)) = record.as_entity() else { continue };
            let (cells, _) = insert.grid();
            let copies = placed.copies * cells.as_dvec2().element_product();
            for attribute in insert.attribs() {
                let key = (attribute.tag().into(), attribute.value().into());
                *quantities.attributes.entry(key).or_default() += copies;
            }
            if insert.dynamic_definition().is_some() {
                let shown = insert.properties().into_iter().filter(|property| property.is_shown);
                let values: String =
                    shown.map(|property| format!(", {} = {}", property.name, property.value)).collect();
                *quantities
                    .dynamic_blocks
                    .entry(insert.effective_name().to_owned() + &values)
                    .or_default() += copies;
            }
            let transform = placed.transform * insert.matrix();
            open.extend(insert.block().map(|block| Placed { block, transform, layer, copies }));
        }
    }
    Ok(layers)
}
