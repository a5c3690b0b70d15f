//! The text that `inspect` prints.

use std::collections::BTreeMap;

use bevy::{ecs::system::RunSystemOnce, platform::collections::HashMap, prelude::*};
use bevy_dxf::{document::Block, prelude::*, printable};

pub fn summary(world: &mut World, root: Entity, dxf: &Dxf) -> String {
    let document = dxf.document();
    let mut lines = vec![format!("version: {:?}, {:?}", document.version(), document.format())];
    let mut section = |title: &str, items: Vec<String>| {
        lines.push(format!("{title}: {}", items.len()));
        lines.extend(items.into_iter().map(|item| format!("  {item}")));
    };

    let mut kinds = HashMap::<_, usize>::new();
    document.model_space().entities().for_each(|entity| *kinds.entry(entity.kind()).or_default() += 1);
    let kinds: BTreeMap<_, _> = kinds.into_iter().collect();
    section(
        "entity types in model space",
        kinds.iter().map(|(kind, count)| format!("{kind}: {count}")).collect(),
    );
    let layers = world.get::<DxfLayers>(root).into_iter().flat_map(DxfLayers::iter).map(|layer| {
        let (off, frozen) =
            (if layer.on { "" } else { " (off)" }, if layer.frozen { " (frozen)" } else { "" });
        format!("{}{off}{frozen}", layer.name)
    });
    section("layers", layers.collect());
    let describe = |name: &str, block: Block| format!("{name}: {} entities", block.entities().count());
    let blocks = document.table::<Block>().filter(|block| !block.is_layout());
    section("blocks", blocks.map(|block| describe(block.name(), block)).collect());
    section(
        "layouts",
        document.layouts().into_iter().map(|layout| describe(layout.name(), layout.block())).collect(),
    );
    section("warnings", dxf.warnings().iter().map(ToString::to_string).collect());

    let inserts = world.query::<&DxfInsert>().iter(world).len();
    let meshes = world.query::<&DxfMesh>().iter(world).len();
    lines.push(format!(
        "spawned: {inserts} inserts and {meshes} meshes, from {} mesh assets",
        world.resource::<Assets<Mesh>>().len()
    ));
    lines.push(match world.run_system_once(move |query: DxfQuery| query.bounds(root)) {
        Ok(Some(bounds)) => format!("bounds: {:.4} to {:.4}", bounds.min, bounds.max),
        _ => "bounds: nothing is visible".into(),
    });
    lines.iter().map(|line| printable(line) + "\n").collect()
}
