//! Checks the list of a DWG's objects. The decoder reads as much of it as there is, and would leave the rest
//! of the drawing out without a word.

use std::io::{Read, Seek};

use acadrust::{
    DwgReader,
    io::dwg::crc::{CRC16_SEED, crc16},
};

/// The list is in runs, each with its length before it and a CRC after it. An empty one ends it.
const EMPTY_RUN: usize = 2;

/// Gives the cause if the list is not whole.
pub(super) fn check(reader: &mut DwgReader<impl Read + Seek>) -> Result<(), String> {
    let header = reader.read_file_header().map_err(|error| format!("its header cannot be read ({error})"))?;
    let map = reader.get_section_buffer(super::section::OBJECT_MAP, &header);
    let map = map.map_err(|error| format!("its list of objects cannot be read ({error})"))?;
    let mut rest = &map[..];
    loop {
        let length = rest.first_chunk().map(|&bytes| usize::from(u16::from_be_bytes(bytes)));
        if length == Some(EMPTY_RUN) {
            return Ok(());
        }
        let parts =
            length.and_then(|length| Some((rest.get(..length)?, rest[length..].split_first_chunk()?)));
        let Some((run, (&crc, after))) = parts else { return Err("its list of objects is not whole".into()) };
        if crc16(CRC16_SEED, run) != u16::from_be_bytes(crc) {
            return Err("its list of objects fails its checksum".into());
        }
        rest = after;
    }
}
