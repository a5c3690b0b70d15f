//! DWG to tags, so that every later stage is shared with DXF.
//!
//! `acadrust` decodes the file, and its DXF writers then give their tags straight to a [`sink`]. No text is
//! written or parsed on the way.

mod amend;
mod checksums;
mod export;
mod header;
mod histories;
mod leaders;
mod losses;
mod mend;
mod object_map;
mod open_record;
mod prepare;
mod sharing;
mod sink;
mod tables;

/// The names of a DWG's sections.
mod section {
    pub const HEADER: &str = "AcDb:Header";
    pub const CLASSES: &str = "AcDb:Classes";
    pub const OBJECT_MAP: &str = "AcDb:Handles";
    pub const OBJECTS: &str = "AcDb:AcDbObjects";
}

use std::{
    io::Cursor,
    panic::{AssertUnwindSafe, catch_unwind},
};

use acadrust::{CadDocument, DwgReadOptions, DwgReader, DxfVersion, ReadOutcome};

use self::sharing::ByteBudget;
use super::RawChunk;
use crate::{DxfError, Limits, message::excerpt, parallel, printable, warning::Warnings};

/// The length of the version that starts a file, such as `AC1032`.
const VERSION_LENGTH: usize = 6;
const LONGEST_CAUSE: usize = 200;
/// R11 and R12.
const LAST_WITHOUT_SECTIONS: &[u8] = b"AC1009";

/// The tags of a DWG file, with their text in UTF-8.
pub(super) fn read(
    bytes: Vec<u8>,
    limits: &Limits,
    progress: &crate::progress::Progress,
    warnings: &mut Warnings,
) -> Result<Vec<RawChunk>, DxfError> {
    let version = String::from_utf8_lossy(&bytes[..bytes.len().min(VERSION_LENGTH)]).into_owned();
    if bytes.len() <= VERSION_LENGTH {
        return Err(DxfError::DamagedDwg("it ends inside its header".into()));
    } else if DxfVersion::parse(&version).is_none() {
        return Err(DxfError::DwgVersion(excerpt(version.trim_end_matches('\0'))));
    }
    let convert = || {
        let mut document = decode_and_check(&bytes, limits, warnings)?;
        drop(bytes);
        progress.check()?;
        let budget = ByteBudget::new(limits.largest_file());
        let exported = export::export(&mut document, &budget).map_err(|error| {
            if budget.is_exceeded() { over_limit(limits) } else { damaged(&error.to_string()) }
        })?;
        losses::report_unwritten(&document, &exported.unwritten, warnings);
        parallel::drop_aside(document);
        Ok(exported.chunks)
    };
    catch_unwind(AssertUnwindSafe(convert))
        .unwrap_or_else(|_| Err(damaged("the decoder failed on its content")))
}

fn options(limits: &Limits) -> DwgReadOptions {
    // A MESH's faces take room in the file, so its size bounds them. Drawing applies `entity_vertices`.
    DwgReadOptions::failsafe()
        .with_max_decompressed_bytes(usize::try_from(limits.largest_file()).unwrap_or(usize::MAX))
        .with_unlimited_mesh()
}

fn has_sections(file: &[u8]) -> bool {
    file[..VERSION_LENGTH] > *LAST_WITHOUT_SECTIONS
}

fn decode_and_check(file: &[u8], limits: &Limits, warnings: &mut Warnings) -> Result<CadDocument, DxfError> {
    let check = || if has_sections(file) { checksums::check(file, options(limits)) } else { Ok(Vec::new()) };
    let (decoded, checked) = parallel::join(|| decode(file, limits), check);
    let ReadOutcome { mut document, stats, .. } = decoded?;
    warnings.extend(checked.map_err(|cause| damaged(&cause))?);
    let replaced = tables::replace_undecoded(&mut document, &stats.diagnostics, file, options(limits));
    losses::report_damage(&stats, &replaced, warnings);
    Ok(document)
}

fn decode(file: &[u8], limits: &Limits) -> Result<ReadOutcome, DxfError> {
    let mut reader = DwgReader::from_stream_with_options(Cursor::new(file), options(limits));
    if has_sections(file) {
        object_map::check(&mut reader).map_err(|cause| refusal(&cause, limits))?;
    }
    let outcome = reader.read_with_stats().map_err(|error| refusal(&error.to_string(), limits))?;

    // In failsafe mode, even a file of which nothing could be read gives a document.
    let stats = &outcome.stats;
    if stats.diagnostics.iter().any(|flaw| is_over_budget(&flaw.message)) {
        Err(over_limit(limits))
    } else if !stats.record_stream_read || stats.decoded_source_records == 0 && !stats.diagnostics.is_empty()
    {
        Err(damaged(stats.diagnostics.first().map_or("it lists no objects", losses::cause)))
    } else {
        Ok(outcome)
    }
}

/// The decoder says so only in words.
fn is_over_budget(cause: &str) -> bool {
    cause.contains("max_decompressed_bytes")
}

fn refusal(cause: &str, limits: &Limits) -> DxfError {
    if is_over_budget(cause) { over_limit(limits) } else { damaged(cause) }
}

fn damaged(cause: &str) -> DxfError {
    DxfError::DamagedDwg(printable(&cause[..cause.floor_char_boundary(LONGEST_CAUSE)]))
}

fn over_limit(limits: &Limits) -> DxfError {
    let what = "the DWG's expanded data has too many bytes".into();
    DxfError::Limit { what, setting: "file_bytes", limit: limits.largest_file() }
}
