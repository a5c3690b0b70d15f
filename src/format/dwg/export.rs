//! Runs `acadrust`'s DXF writer, around the places where it would lose a drawing's content.

use acadrust::{
    CadDocument, DxfVersion, EntityType, Handle,
    entities::{AcisData, EntityCommon},
    io::dxf::{DxfStreamWriter, SectionWriter},
};
use foldhash::{HashMap, HashSet};

use super::sink::TagSink;

pub(super) fn write(document: &mut CadDocument, sink: &mut TagSink) -> acadrust::Result<()> {
    unlist_opaque_entities(document);
    restore_layers(document);
    name_shapes(document);
    document.resync_table_keys();
    document.assign_table_entry_handles();

    // Vertices get new handles as they are written. Saving brings $HANDSEED up to date.
    let first_free = first_free_handle(document);
    let mut writer = SectionWriter::new(sink, first_free, first_free);
    writer.set_version(version_that_keeps_bodies(document));
    writer.build_valid_handles(document);
    writer.write_header(document)?;
    writer.write_classes(document)?;
    writer.write_tables(document)?;
    writer.write_blocks(document)?;
    writer.write_entities(document)?;
    writer.write_objects(document)?;
    writer.write_acdsdata()?;
    sink.write_string(0, "EOF")
}

/// An entity of an unknown type without proxy graphics shows nothing, and can make the writer give up.
fn unlist_opaque_entities(document: &mut CadDocument) {
    let is_opaque = |entity: &&EntityType| {
        matches!(entity, EntityType::Unknown(_))
            && entity.common().graphic_data.as_ref().is_none_or(Vec::is_empty)
    };
    let opaque: HashSet<Handle> =
        document.entities().filter(is_opaque).map(|entity| entity.common().handle).collect();
    if !opaque.is_empty() {
        for block in document.block_records.iter_mut() {
            block.entity_handles.retain(|handle| !opaque.contains(handle));
        }
    }
}

/// The decoder moves what is on a layer such as `Notes @ 50` to `Notes`, whether or not there is one.
fn restore_layers(document: &mut CadDocument) {
    let renamed = document.layers.iter().filter(|layer| layer.name.contains(" @ "));
    let names: HashMap<Handle, String> = renamed.map(|layer| (layer.handle, layer.name.clone())).collect();
    if names.is_empty() {
        return;
    }
    let restore = |common: &mut EntityCommon| {
        if let Some(name) = common.layer_handle.and_then(|layer| names.get(&layer)) {
            common.layer.clone_from(name);
        }
    };
    for entity in document.entities_mut() {
        restore(entity.common_mut());
        if let EntityType::Insert(insert) = entity {
            insert.attributes.iter_mut().for_each(|attribute| restore(&mut attribute.common));
        }
    }
}

/// A DWG has a SHAPE's number and its style, where a DXF has its name. Only the shape file knows that, so the
/// name becomes `file#number`.
fn name_shapes(document: &mut CadDocument) {
    let files: HashMap<Handle, &str> =
        document.text_styles.iter().map(|style| (style.handle, &*style.font_file)).collect();
    let name_of = |entity: &EntityType| match entity {
        EntityType::Shape(shape) if shape.shape_name.is_empty() => Some((
            shape.common.handle,
            format!("{}#{}", files.get(&shape.style_handle?)?, shape.shape_number),
        )),
        _ => None,
    };
    for (handle, name) in document.entities().filter_map(name_of).collect::<Vec<_>>() {
        if let Some(EntityType::Shape(shape)) = document.get_entity_mut(handle) {
            shape.shape_name = name;
        }
    }
}

/// A DWG can hold SAB from R2004 on, but a DXF only from R2013, and the writer's SAB to SAT fails on some bodies.
fn version_that_keeps_bodies(document: &CadDocument) -> DxfVersion {
    let has_sab = document.entities().filter_map(acis_data).any(|data| !data.sab_data.is_empty());
    if has_sab { document.version.max(DxfVersion::AC1027) } else { document.version }
}

fn acis_data(entity: &EntityType) -> Option<&AcisData> {
    match entity {
        EntityType::Solid3D(solid) => Some(&solid.acis_data),
        EntityType::Region(region) => Some(&region.acis_data),
        EntityType::Body(body) => Some(&body.acis_data),
        EntityType::Surface(surface) => Some(&surface.acis_data),
        _ => None,
    }
}

fn first_free_handle(document: &CadDocument) -> u64 {
    /// Leaves room to count on from a damaged handle.
    const HIGHEST: u64 = 1 << 62;
    let entities = document.entities().map(|entity| entity.common().handle);
    let block_ends = document.block_records.iter().map(|block| block.block_end_handle);
    let used =
        entities.chain(block_ends).chain(document.objects.keys().copied()).map(|handle| handle.value());
    let seeds = [document.next_handle(), document.header.handle_seed];
    used.chain(seeds).filter(|&handle| handle < HIGHEST).max().unwrap_or(0) + 1
}
