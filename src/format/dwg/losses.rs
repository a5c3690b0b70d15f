//! Warnings and notes for what a DWG holds and its tags do not.

use std::collections::{BTreeMap, BTreeSet};

use acadrust::{CadDocument, EntityType, Handle, ReadDiagnostic, ReadStats, objects::ObjectType};

use super::checksums;
use crate::{Warning, WarningKind, handle::DxfHandle, message::excerpt, warning::Warnings};

/// What one of the decoder's diagnostics means for the drawing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    /// The record is left out.
    Lost,
    /// A table is left as the INSERT of its block.
    Replaced,
    /// The record is there, but may look wrong.
    Doubtful,
    /// The file is untidy in a way that shows nowhere.
    Harmless,
}

impl Fate {
    fn of(flaw: &ReadDiagnostic, replaced_tables: &[u64]) -> Self {
        match flaw.code.as_str() {
            _ if flaw.record_handle.is_some_and(|handle| replaced_tables.contains(&handle)) => Self::Replaced,
            "block-marker-mismatch"
            | "orphan-block-marker"
            | "shape-without-style"
            | "shared-block-marker"
            | "space-block-renamed"
            | "unknown-leader-enum"
            | "unnamed-text-style"
            | "unused-object-type" => Self::Harmless,
            CHECKSUM_MISMATCH
            | "layer-name-handle-mismatch"
            | "nonfinite-bulge"
            | "unresolved-layer-handle" => Self::Doubtful,
            _ => Self::Lost,
        }
    }

    fn wording(self) -> &'static str {
        match self {
            Self::Lost => "cannot be decoded and are left out",
            Self::Replaced => "cannot be decoded, and become INSERTs that look the same but have no cells",
            Self::Doubtful => "are inconsistent, and may be wrong",
            Self::Harmless => "are inconsistent in a way that does not show",
        }
    }
}

const CHECKSUM_MISMATCH: &str = "checksum-mismatch";
/// The object's data is unknown but whole. If it cannot be written either, that is reported.
const KEPT_RAW: &str = "auxiliary-object-preserved";

/// What went wrong, without the decoder's prefixes.
pub(super) fn cause(flaw: &ReadDiagnostic) -> &str {
    flaw.message.rsplit_once("partial document: ").map_or(&flaw.message, |(_, cause)| cause)
}

/// The sections and records that could not be decoded, or not without doubt.
pub(super) fn report_damage(stats: &ReadStats, replaced_tables: &[u64], warnings: &mut Warnings) {
    let mut by_type = BTreeMap::new();
    for flaw in stats.diagnostics.iter().filter(|flaw| flaw.code != KEPT_RAW) {
        let fate = Fate::of(flaw, replaced_tables);
        if flaw.record_type.is_none() && flaw.record_handle.is_none() {
            warnings.push(about_section(flaw, fate));
        } else {
            let kind = flaw.record_type.as_deref().unwrap_or("unknown");
            by_type.entry((fate, kind)).or_insert((flaw, 0)).1 += 1;
        }
    }
    let mut unlisted = stats.skipped_source_records;
    for ((fate, kind), (first, count)) in by_type {
        let handle = first.record_handle.map(DxfHandle);
        let message = format!(
            "{count} of the DWG's records of type {} {}; first #{}: {}",
            excerpt(kind),
            fate.wording(),
            handle.unwrap_or(DxfHandle(0)),
            excerpt(cause(first))
        );
        let warning = Warning::new(WarningKind::Damaged, None, message).about(handle).times(count);
        warnings.push(if fate == Fate::Harmless { warning.into_note() } else { warning });
        if matches!(fate, Fate::Lost | Fate::Replaced) {
            unlisted = unlisted.saturating_sub(count);
        }
    }
    // The decoder lists only so many.
    if unlisted > 0 {
        let message = format!("{unlisted} more of the DWG's records {}", Fate::Lost.wording());
        warnings.push(Warning::new(WarningKind::Damaged, None, message).times(unlisted));
    }
}

fn about_section(flaw: &ReadDiagnostic, fate: Fate) -> Warning {
    if let Some(section) = flaw.section.as_ref().filter(|_| flaw.code == CHECKSUM_MISMATCH) {
        return checksums::mismatch(&excerpt(section));
    }
    let message = format!("the DWG's {} is damaged: {}", flaw.stage, excerpt(cause(flaw)));
    let warning = Warning::new(WarningKind::Damaged, None, message);
    if fate == Fate::Harmless { warning.into_note() } else { warning }
}

/// The entities and objects that were decoded, but have no tags. Only an entity that would show is a warning.
pub(super) fn report_unwritten(document: &CadDocument, unwritten: &[Handle], warnings: &mut Warnings) {
    let blocks: foldhash::HashSet<_> = document.block_records.iter().map(|block| block.handle).collect();
    let (mut objects, mut unplaced) = (Tally::default(), Tally::default());
    let mut entities = BTreeMap::<_, Tally>::new();
    for &handle in unwritten {
        if let Some(object) = document.objects.get(&handle) {
            objects.add(handle, object_type(object));
        } else if let Some(entity) = document.get_entity(handle) {
            let kind = entity_type(entity);
            let is_placed = blocks.contains(&entity.common().owner_handle);
            (if is_placed { entities.entry(kind).or_default() } else { &mut unplaced }).add(handle, kind);
        }
    }
    warnings.extend(entities.values().filter_map(|tally| tally.warning("entities", "cannot be converted")));
    warnings.extend(unplaced.warning("entities", "are in no block").map(Warning::into_note));
    warnings.extend(objects.warning("objects", "cannot be converted").map(Warning::into_note));
}

/// Records that are left out for one cause.
#[derive(Default)]
struct Tally<'a> {
    handles: Vec<Handle>,
    types: BTreeSet<&'a str>,
}

impl<'a> Tally<'a> {
    const NAMED_TYPES: usize = 5;

    fn add(&mut self, handle: Handle, kind: &'a str) {
        self.handles.push(handle);
        self.types.insert(kind);
    }

    fn warning(&self, plural: &str, cause: &str) -> Option<Warning> {
        let first = DxfHandle(self.handles.iter().map(Handle::value).min()?);
        let named: Vec<_> = self.types.iter().take(Self::NAMED_TYPES).map(|kind| excerpt(kind)).collect();
        let mut types = named.join(", ");
        if self.types.len() > named.len() {
            types += &format!(" and {} more", self.types.len() - named.len());
        }
        let count = self.handles.len();
        let message =
            format!("{count} of the DWG's {plural} of type {types} {cause} and are left out; first #{first}");
        Some(Warning::new(WarningKind::NotConverted, None, message).about(first).times(count))
    }
}

fn entity_type(entity: &EntityType) -> &str {
    match entity {
        EntityType::Unknown(unknown) => &unknown.dxf_name,
        EntityType::Extended(extended) => extended.class_name(),
        known => known.as_entity().entity_type(),
    }
}

/// Named for the kinds of object that the writer may leave out.
fn object_type(object: &ObjectType) -> &str {
    match object {
        ObjectType::Unknown { type_name, .. } => type_name,
        ObjectType::Arch(object) => &object.dxf_name,
        ObjectType::Associative(object) => &object.dxf_name,
        ObjectType::DynamicBlock(object) => &object.dxf_name,
        ObjectType::RegisteredClass(object) => &object.dxf_name,
        _ => "unknown",
    }
}
