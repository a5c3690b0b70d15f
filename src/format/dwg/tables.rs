//! Stands in for a table whose cells do not decode. Its record starts as an INSERT's does, and its block has its
//! whole picture.

use std::io::Cursor;

use acadrust::{
    CadDocument, DwgReadOptions, DwgReader, EntityType, Handle, ReadDiagnostic,
    entities::Insert,
    io::dwg::{
        DwgVersion,
        dwg_stream_readers::object_reader::{DwgObjectReader, entities::read_insert},
    },
};

use super::section;

mod entity_mode {
    pub const PAPER_SPACE: u8 = 1;
    pub const MODEL_SPACE: u8 = 2;
}

/// Adds an INSERT for each such table, and gives the handles of those that it could.
pub(super) fn replace_undecoded(
    document: &mut CadDocument,
    flaws: &[ReadDiagnostic],
    file: &[u8],
    options: DwgReadOptions,
) -> Vec<u64> {
    let is_lost_table = |flaw: &&ReadDiagnostic| {
        flaw.record_type.as_deref() == Some("ACAD_TABLE")
            && flaw.record_handle.is_some_and(|handle| document.get_entity(handle.into()).is_none())
    };
    let offsets: Vec<_> = flaws.iter().filter(is_lost_table).filter_map(|flaw| flaw.source_offset).collect();
    if offsets.is_empty() {
        return Vec::new();
    }
    let Ok(records) = object_reader(document, file, options) else { return Vec::new() };
    let replace = |offset| {
        let insert = insert_at(offset as usize, &records, document)?;
        Some(document.add_entity(EntityType::Insert(insert)).ok()?.value())
    };
    offsets.into_iter().filter_map(replace).collect()
}

fn object_reader(
    document: &CadDocument,
    file: &[u8],
    options: DwgReadOptions,
) -> acadrust::Result<DwgObjectReader> {
    let mut reader = DwgReader::from_stream_with_options(Cursor::new(file), options);
    let header = reader.read_file_header()?;
    let objects = reader.get_section_buffer(section::OBJECTS, &header)?;
    DwgObjectReader::new(objects, document.version, Default::default())
}

fn insert_at(offset: usize, records: &DwgObjectReader, document: &CadDocument) -> Option<Insert> {
    let (type_code, mut bits) = records.read_record_at(offset).ok()?;
    let common = records.read_common_entity_data(&mut bits, type_code);
    let placed = read_insert(&mut bits, DwgVersion::from_dxf_version(document.version).ok()?);
    let block = document.block_records.iter().find(|block| block.handle.value() == placed.block_handle)?;
    let mut insert = Insert::new(&block.name, placed.insert_point)
        .with_scale(placed.x_scale, placed.y_scale, placed.z_scale)
        .with_rotation(placed.rotation)
        .with_normal(placed.normal);
    insert.common.handle = Handle::new(common.common.handle);
    insert.common.owner_handle = match common.entity_mode {
        entity_mode::PAPER_SPACE => document.header.paper_space_block_handle,
        entity_mode::MODEL_SPACE => document.header.model_space_block_handle,
        _ => Handle::new(common.owner_handle),
    };
    insert.common.color = common.color;
    insert.common.invisible = common.invisible;
    if let Some(layer) = document.layers.iter().find(|layer| layer.handle.value() == common.layer_handle) {
        insert.common.layer.clone_from(&layer.name);
    }
    Some(insert)
}
