//! Runs `acadrust`'s DXF writer.

use acadrust::{
    CadDocument,
    io::dxf::{DxfStreamWriter, SectionWriter},
};

use super::{
    prepare::{Prepared, prepare},
    sink::TagSink,
};

pub(super) fn write(document: &mut CadDocument, sink: &mut TagSink) -> acadrust::Result<()> {
    let Prepared { version, first_free_handle } = prepare(document);
    // Vertices get new handles as they are written. Saving brings $HANDSEED up to date.
    let mut writer = SectionWriter::new(sink, first_free_handle, first_free_handle);
    writer.set_version(version);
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
