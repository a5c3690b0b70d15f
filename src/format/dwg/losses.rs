//! Warnings for what a DWG holds and its tags do not.

use std::collections::BTreeMap;

use acadrust::{CadDocument, EntityType, Handle, ReadDiagnostic, ReadStats, objects::ObjectType};

use crate::{Warning, WarningKind, error::excerpt, warning::Warnings};

/// What went wrong, without the decoder's prefixes.
pub(super) fn cause(flaw: &ReadDiagnostic) -> &str {
    flaw.message.rsplit_once("partial document: ").map_or(&flaw.message, |(_, cause)| cause)
}

/// The sections and records that could not be decoded.
pub(super) fn report_damage(stats: &ReadStats, warnings: &mut Warnings) {
    /// Its data is unknown but whole. If it cannot be written either, that is reported.
    const KEPT_RAW: &str = "auxiliary-object-preserved";
    let mut by_type = BTreeMap::new();
    for flaw in stats.diagnostics.iter().filter(|flaw| flaw.code != KEPT_RAW) {
        match (&flaw.record_type, flaw.record_handle) {
            (None, None) => {
                let message = format!("the DWG's {} is damaged: {}", flaw.stage, excerpt(cause(flaw)));
                warnings.push(Warning::new(WarningKind::Damaged, None, message));
            }
            (kind, _) => by_type.entry(kind.as_deref().unwrap_or("unknown")).or_insert((flaw, 0)).1 += 1,
        }
    }
    let listed: usize = by_type.values().map(|(_, count)| count).sum();
    for (kind, (first, count)) in by_type {
        let (handle, cause) = (first.record_handle.unwrap_or(0), excerpt(cause(first)));
        let message = format!(
            "{count} of the DWG's records of type {kind} cannot be decoded and are left out; first #{handle:X}: {cause}"
        );
        warnings.push(Warning::new(WarningKind::Damaged, None, message).times(count));
    }
    // The decoder lists only so many.
    let count = stats.skipped_source_records.saturating_sub(listed);
    if count > 0 {
        let message = format!("{count} more of the DWG's records cannot be decoded and are left out");
        warnings.push(Warning::new(WarningKind::Damaged, None, message).times(count));
    }
}

/// The entities and objects that were decoded, but have no tags.
pub(super) fn report_unwritten(document: &CadDocument, unwritten: &[Handle], warnings: &mut Warnings) {
    let mut by_type = BTreeMap::new();
    for handle in unwritten {
        let kind = match (document.objects.get(handle), document.get_entity(*handle)) {
            (Some(object), _) => ("objects", object_type(object)),
            (None, entity) => ("entities", entity.map_or("unknown", entity_type)),
        };
        let handle = handle.value();
        let (first, count) = by_type.entry(kind).or_insert((handle, 0));
        (*first, *count) = (handle.min(*first), *count + 1);
    }
    for ((role, kind), (first, count)) in by_type {
        let message = format!(
            "{count} of the DWG's {role} of type {} cannot be converted and are left out; first #{first:X}",
            excerpt(kind)
        );
        warnings.push(Warning::new(WarningKind::NotConverted, None, message).times(count));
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
