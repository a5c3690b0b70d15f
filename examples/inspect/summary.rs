//! The text that `inspect` prints.

use std::collections::BTreeMap;

use bevy::{ecs::system::RunSystemOnce, platform::collections::HashMap, prelude::*};
use bevy_dxf::{document::Block, prelude::*, printable};

/// The parts that need only the asset, so that they can be written while it is spawned.
pub struct Summary {
    before_layers: String,
    after_layers: String,
    /// Empty if there are none.
    notes: String,
}

impl Summary {
    pub fn of(dxf: &Dxf) -> Self {
        let document = dxf.document();
        let version = line(format!("version: {:?}, {:?}", document.version(), document.format()));
        let mut kinds = HashMap::<_, usize>::new();
        document.model_space().entities().for_each(|entity| *kinds.entry(entity.kind()).or_default() += 1);
        let kinds = BTreeMap::from_iter(kinds).into_iter().map(|(kind, count)| format!("{kind}: {count}"));

        let describe = |name: &str, block: Block| format!("{name}: {} entities", block.entities().count());
        let blocks = document.table::<Block>().filter(|block| !block.is_layout());
        let layouts = document.layouts().into_iter();
        let after_layers = [
            section("blocks", blocks.map(|block| describe(block.name(), block))),
            section("layouts", layouts.map(|layout| describe(layout.name(), layout.block()))),
            section("warnings", dxf.warnings().iter().map(ToString::to_string)),
        ];
        Self {
            before_layers: version + &section("entity types in model space", kinds),
            after_layers: after_layers.concat(),
            notes: match dxf.notes() {
                [] => String::new(),
                notes => section("notes", notes.iter().map(ToString::to_string)),
            },
        }
    }

    pub fn with_scene(self, world: &mut World, root: Entity) -> String {
        let layers = world.get::<DxfLayers>(root).into_iter().flat_map(DxfLayers::iter).map(|layer| {
            let (off, frozen) =
                (if layer.on { "" } else { " (off)" }, if layer.frozen { " (frozen)" } else { "" });
            format!("{}{off}{frozen}", layer.name)
        });
        let layers = section("layers", layers);
        let inserts = world.query::<&DxfInsert>().iter(world).len();
        let meshes = world.query::<&DxfMesh>().iter(world).len();
        let assets = world.resource::<Assets<Mesh>>().len();
        let spawned = format!("spawned: {inserts} inserts and {meshes} meshes, from {assets} mesh assets");
        let bounds = match world.run_system_once(move |query: DxfQuery| query.bounds(root)) {
            Ok(Some(bounds)) => format!("bounds: {:.4} to {:.4}", bounds.min, bounds.max),
            _ => "bounds: nothing is visible".into(),
        };
        [self.before_layers, layers, self.after_layers, line(spawned), line(bounds), self.notes].concat()
    }
}

fn section(title: &str, items: impl Iterator<Item = String>) -> String {
    let items: Vec<_> = items.map(|item| line(format!("  {item}"))).collect();
    line(format!("{title}: {}", items.len())) + &items.concat()
}

fn line(text: String) -> String {
    printable(&text) + "\n"
}
