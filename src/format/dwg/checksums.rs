//! The checksums that the decoder does not test: those of R13 to R2000, and of the pages of R2007.
//!
//! It tests those of R12, and the pages of R2004 and of R2010 on.

use std::io::Cursor;

use acadrust::{
    DwgReadOptions, DwgReader,
    io::dwg::{
        crc::{CRC16_SEED, crc16, dwg_ac21_page_checksum},
        dwg_reader::{DwgFileHeaderInfo, DwgSectionInfo},
        dwg_stream_readers::handle_reader::read_handles,
    },
};

use super::section;
use crate::{Warning, WarningKind, handle::DxfHandle};

/// The sections that a drawing is made from.
const NEEDED: [&str; 4] = [section::HEADER, section::CLASSES, section::OBJECT_MAP, section::OBJECTS];
/// The offsets of R2007's pages count from the end of its header.
const R2007_HEADER_BYTES: i64 = 0x480;
const SENTINEL_BYTES: usize = 16;

type Reader<'a> = DwgReader<Cursor<&'a [u8]>>;

/// Warns of each part that fails its checksum, and gives the cause if a needed part is cut off.
pub(super) fn check(file: &[u8], options: DwgReadOptions) -> Result<Vec<Warning>, String> {
    let mut reader = DwgReader::from_stream_with_options(Cursor::new(file), options);
    // The decoder meets the same error, and reports it.
    let Ok(header) = reader.read_file_header() else { return Ok(Vec::new()) };
    if let Some(name) = NEEDED.into_iter().find(|name| end_of(name, &header) > file.len() as i64) {
        return Err(format!("it ends before its section {name} does"));
    }
    let mut warnings = Vec::new();
    if header.ac21_metadata.is_some() {
        let sections = header.section_descriptors.iter().filter(|section| NEEDED.contains(&&*section.name));
        let failed = sections.filter(|section| !pages_hold(section, &mut reader, &header));
        warnings.extend(failed.map(|section| mismatch(&section.name)));
    } else if !header.section_locators.is_empty() {
        let failed = [section::HEADER, section::CLASSES].into_iter().filter(|name| {
            reader
                .get_section_buffer(name, &header)
                .is_ok_and(|section| section_holds(&section) != Some(true))
        });
        warnings.extend(failed.map(mismatch));
        warnings.extend(check_records(file, &mut reader, &header));
    }
    Ok(warnings)
}

pub(super) fn mismatch(section: &str) -> Warning {
    let message =
        format!("the DWG's section {section} fails its checksum, so some of the drawing may be wrong");
    Warning::new(WarningKind::Damaged, None, message)
}

/// The offset in the file at which a section ends.
fn end_of(name: &str, header: &DwgFileHeaderInfo) -> i64 {
    if let Some(&(offset, size)) = header.section_locators.get(name) {
        return offset.saturating_add(size);
    }
    let base = if header.ac21_metadata.is_some() { R2007_HEADER_BYTES } else { 0 };
    let sections = header.section_descriptors.iter().filter(|section| section.name == name);
    let pages = sections.flat_map(|section| &section.pages);
    let places = pages.filter_map(|page| header.page_records.get(&(page.page_number as i32)));
    places.map(|&(offset, size)| base.saturating_add(offset).saturating_add(size)).max().unwrap_or(0)
}

fn pages_hold(section: &DwgSectionInfo, reader: &mut Reader, header: &DwgFileHeaderInfo) -> bool {
    let Ok(data) = reader.get_section_buffer(&section.name, header) else { return false };
    let mut rest = &data[..];
    section.pages.iter().all(|page| {
        let own;
        (own, rest) = rest.split_at(rest.len().min(page.decompressed_size as usize));
        u64::from(dwg_ac21_page_checksum(0, own)) == page.checksum
    })
}

/// After a sentinel come the length of the data, the data and the CRC of both.
fn section_holds(section: &[u8]) -> Option<bool> {
    let counted = section.get(SENTINEL_BYTES..)?;
    let length = u32::from_le_bytes(*counted.first_chunk()?);
    crc_follows(counted, (length as usize).checked_add(size_of::<u32>())?)
}

fn crc_follows(bytes: &[u8], length: usize) -> Option<bool> {
    let (covered, rest) = bytes.split_at_checked(length)?;
    Some(crc16(CRC16_SEED, covered) == u16::from_le_bytes(*rest.first_chunk()?))
}

fn check_records(file: &[u8], reader: &mut Reader, header: &DwgFileHeaderInfo) -> Option<Warning> {
    let map = read_handles(&reader.get_section_buffer(section::OBJECT_MAP, header).ok()?).ok()?;
    let mut records: Vec<_> = map.into_iter().map(|(handle, offset)| (offset as usize, handle)).collect();
    records.sort_unstable();
    // A record ends before the next starts, which also bounds the time that damaged lengths can take.
    let ends = records.iter().skip(1).map(|&(start, _)| start).chain([file.len()]);
    let failed: Vec<_> = (records.iter().zip(ends))
        .filter(|&(&(start, _), end)| file.get(start..end).and_then(record_holds) != Some(true))
        .map(|(&(_, handle), _)| DxfHandle(handle))
        .collect();
    let first = *failed.iter().min()?;
    let count = failed.len();
    let message =
        format!("{count} of the DWG's records fail their checksum, and may be wrong; first #{first}");
    Some(Warning::new(WarningKind::Damaged, None, message).about(first).times(count))
}

/// A record starts with its length in one or two words of 15 bits, the top bit of the first saying which.
fn record_holds(record: &[u8]) -> Option<bool> {
    const GOES_ON: usize = 1 << 15;
    let word = |at: usize| Some(usize::from(u16::from_le_bytes(*record.get(at..)?.first_chunk()?)));
    let low = word(0)?;
    let length = if low < GOES_ON { 2 + low } else { 4 + (low - GOES_ON) + word(2)? * GOES_ON };
    crc_follows(record, length)
}
