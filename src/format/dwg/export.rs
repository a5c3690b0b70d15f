//! Runs `acadrust`'s DXF writer, around the two places where it would lose a drawing's content.

use acadrust::{
    CadDocument, DxfVersion, EntityType, Handle,
    entities::AcisData,
    io::dxf::{DxfStreamWriter, SectionWriter},
};
use foldhash::HashSet;

use super::sink::TagSink;

pub(super) fn write(document: &mut CadDocument, sink: &mut TagSink) -> acadrust::Result<()> {
    unlist_opaque_entities(document);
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

/// A DWG holds SAB from R2007 on, but a DXF only from R2013, and the writer's SAB to SAT fails on some bodies.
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
