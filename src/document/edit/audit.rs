//! Finds and repairs what would make other programs reject a document.

use super::{
    bind::sequence_end,
    references::{Pointer, named_table, pointers},
};
use crate::{
    Warning, WarningKind,
    document::{
        Block, Document, Id, Insert, Record, Role, Version, find_cycles,
        store::{database::Slot, record::owner_handle},
    },
    format::{TagBuf, tags},
    message::excerpt,
    warning::Warnings,
};

impl Document {
    /// Repairs the document and reports each repair. A second audit finds nothing.
    ///
    /// | Flaw | Repair |
    /// | --- | --- |
    /// | An INSERT of a missing block, or one that closes a cycle | It is destroyed |
    /// | An object without a living owner | It is destroyed |
    /// | A wrong owner handle | The real owner is written |
    /// | A pointer to a missing dictionary or dictionary entry | It is removed |
    /// | A missing member of a group, or source of a hatch | It is removed, and so is a group with no other |
    /// | A header variable that refers to nothing | It gets its default |
    /// | A layer that is used but not declared | It is declared |
    /// | A linetype, text style or dimension style that is not defined | The default is used |
    /// | Vertices or attributes without a SEQEND | One is added |
    /// | A duplicate handle | Loading gave it a new one; the first audit reports that again |
    pub fn audit(&mut self) -> Vec<Warning> {
        let mut report = Warnings::default();
        let (duplicates, others): (Vec<_>, Vec<_>) = std::mem::take(&mut self.warnings)
            .into_iter()
            .partition(|warning| warning.kind == WarningKind::DuplicateHandle);
        self.warnings.extend(others);
        report.extend(duplicates);
        self.audit_inserts(&mut report);
        self.audit_orphans(&mut report);
        for id in self.db.ids().collect::<Vec<_>>() {
            self.audit_pointers(id, &mut report);
            if self.db[id].role == Role::Entity {
                self.audit_entity(id, &mut report);
            }
            self.audit_styles(id, &mut report);
        }
        self.audit_members(&mut report);
        self.audit_header(&mut report);
        report.into_iter().collect()
    }

    /// Leaves no object of a DWG with an owner that was not converted, since other programs refuse that.
    pub(in crate::document) fn mend_owners(&mut self) {
        let mut report = Warnings::default();
        // Most drawings have none, and finding them all visits every record.
        if self.objects().any(|object| object.owner().is_none() && Some(object.id()) != self.root_dictionary)
        {
            self.audit_orphans(&mut report);
        }
        let count = report.warnings().iter().map(|orphan| orphan.count).sum();
        if let Some(first) = report.warnings().first().and_then(|orphan| orphan.handle) {
            let message =
                format!("{count} of the DWG's objects have no owner and are left out; first #{first}");
            self.warnings
                .push(Warning::new(WarningKind::Orphan, None, message).about(first).times(count).into_note());
        }
        for id in self.objects().map(Record::id).collect::<Vec<_>>() {
            self.audit_pointers(id, &mut report);
        }
    }

    fn audit_inserts(&mut self, report: &mut Warnings) {
        let mut blocks: Vec<_> = self.table::<Block>().collect();
        blocks.sort_by_key(|block| !block.is_layout());
        let indices: foldhash::HashMap<_, _> =
            blocks.iter().enumerate().map(|(i, b)| (b.record().id(), i)).collect();
        let inserts: Vec<Vec<Insert>> =
            blocks.iter().map(|block| block.entities().filter_map(Record::as_insert).collect()).collect();
        let target = |insert: &Insert| insert.block().map(|block| indices[&block.record().id()]);
        let edges: Vec<Vec<_>> = inserts.iter().map(|inserts| inserts.iter().map(target).collect()).collect();
        let missing = inserts.iter().flatten().filter(|insert| insert.block().is_none());
        let closing = find_cycles(&edges).1.into_iter().map(|(block, index)| &inserts[block][index]);
        let flawed = (missing.map(|insert| (insert, WarningKind::MissingBlock, "is not defined")))
            .chain(closing.map(|insert| (insert, WarningKind::Cycle, "contains itself")));
        let mut doomed = Vec::new();
        for (insert, kind, flaw) in flawed {
            let name = excerpt(insert.block_name());
            report.push(insert.record().warning(kind, format_args!("block \"{name}\" {flaw}; destroyed")));
            doomed.push(insert.record().id());
        }
        doomed.into_iter().for_each(|id| self.remove(id));
    }

    fn audit_orphans(&mut self, report: &mut Warnings) {
        let is_root = |id: Id| {
            let slot = &self.db[id];
            slot.owner.is_none()
                && (slot.role != Role::Object || slot.unlinked || Some(id) == self.root_dictionary)
        };
        let owned: foldhash::HashSet<_> =
            self.db.ids().filter(|&id| is_root(id)).flat_map(|id| self.db.family(id)).collect();
        let orphans: Vec<_> = self.objects().filter(|object| !owned.contains(&object.id())).collect();
        report.extend(
            orphans.iter().map(|orphan| orphan.warning(WarningKind::Orphan, "has no owner; destroyed")),
        );
        for id in orphans.into_iter().map(Record::id).collect::<Vec<_>>() {
            if self.db.contains(id) {
                self.remove(id);
            }
        }
    }

    fn audit_pointers(&mut self, id: Id, report: &mut Warnings) {
        let record = self.record(id);
        let mut flaw = |found: bool, what: &str| {
            if found {
                report.push(record.warning(WarningKind::DanglingHandle, what));
            }
            found
        };
        // Programs disagree on whether an attribute names its INSERT or the INSERT's block.
        let owners =
            [record.owner(), record.owner().filter(|o| o.role() == Role::Entity).and_then(Record::owner)];
        let is_wrong = |named| !owners.iter().flatten().any(|owner| owner.handle() == named);
        let wrong_owner = record.owner().is_some() && owner_handle(record.tags()).is_some_and(is_wrong);
        let wrong_owner = flaw(wrong_owner, "names the wrong owner; corrected");
        let has_pointer = record.tags().find(102, "{ACAD_XDICTIONARY").is_some();
        let lost_extension = has_pointer && record.extension_dictionary().is_none();
        let lost_extension =
            flaw(lost_extension, "its extension dictionary is missing; the pointer is removed");
        let pointers = record.as_dictionary().into_iter().flat_map(|dictionary| dictionary.pointers());
        let lost: foldhash::HashSet<_> = pointers
            .map(|(_, handle)| handle)
            .filter(|handle| handle.and_then(|h| self.get(h)).is_none())
            .collect();
        if flaw(!lost.is_empty(), "lists objects that are missing; the entries are removed") {
            self.unlist_objects(id, |_, handle| lost.contains(&handle));
        }
        if lost_extension {
            self.drop_extension_pointer(id);
        }
        if let Some(owner) = self.db[id].owner.filter(|_| wrong_owner) {
            if self.db[owner].implicit && self.version() > Version::R12 {
                self.make_explicit(owner);
            }
            self.write_owner(id);
        }
    }

    fn audit_members(&mut self, report: &mut Warnings) {
        let lists =
            self.entities().chain(self.objects()).filter(|list| matches!(list.kind(), "GROUP" | "HATCH"));
        let is_lost = |pointer: Pointer| !pointer.is_reactor && self.get(pointer.target).is_none();
        let flawed: Vec<_> = lists.filter(|list| pointers(list.tags()).any(is_lost)).collect();
        let message = "lists entities that are missing; they are removed";
        report.extend(flawed.iter().map(|list| list.warning(WarningKind::DanglingHandle, message)));
        for id in flawed.into_iter().map(Record::id).collect::<Vec<_>>() {
            if self.db.contains(id) {
                self.drop_pointers(id, |document, target| document.get(target).is_none());
                if self.is_empty_group(id) {
                    self.remove(id);
                }
            }
        }
    }

    fn audit_header(&mut self, report: &mut Warnings) {
        for variable in self.drop_header_pointers(|document, target| document.get(target).is_none()) {
            let message = format!("{} points to nothing; removed", excerpt(&variable));
            report.push(Warning::new(WarningKind::DanglingHandle, None, message));
        }
        let is_undefined = |document: &Self, kind: &str, name: &str| match kind {
            // A standard arrowhead needs no block.
            "BLOCK_RECORD" => false,
            "MLINESTYLE" => {
                let styles = document.root_dictionary().and_then(|root| root.get("ACAD_MLINESTYLE"));
                styles.and_then(Record::as_dictionary).is_none_or(|styles| styles.get(name).is_none())
            }
            table => !document.has_resource(table, name),
        };
        for (variable, name) in self.reset_current_names(is_undefined) {
            let message = format!("{variable} names \"{}\", which is not defined; reset", excerpt(&name));
            report.push(Warning::new(WarningKind::Undefined, None, message));
        }
    }

    fn audit_styles(&mut self, id: Id, report: &mut Warnings) {
        let record = self.record(id);
        let kind = record.kind();
        if record.role() != Role::Entity && !matches!(kind, "LAYER" | "MLINESTYLE") {
            return;
        }
        let mut repairs = Vec::new();
        for (at, tag) in record.tags().iter().enumerate() {
            let (table, what, default) = match named_table(kind, tag.code) {
                Some(table @ "LTYPE") if kind == "LAYER" => (table, "linetype", "Continuous"),
                Some(table @ "LTYPE") => (table, "linetype", "ByLayer"),
                Some(table @ "STYLE") => (table, "text style", "Standard"),
                Some(table @ "DIMSTYLE") => (table, "dimension style", "Standard"),
                _ => continue,
            };
            if !tag.text().trim().is_empty() && !self.has_resource(table, tag.text()) {
                let message = format!("{what} \"{}\" is not defined; {default} is used", excerpt(tag.text()));
                report.push(record.warning(WarningKind::Undefined, message));
                repairs.push((at, tags![tag.code => default]));
            }
        }
        if !repairs.is_empty() {
            let mut repaired = TagBuf::default();
            for (at, default) in repairs {
                repaired.extend(record.tags().slice(repaired.view().len()..at));
                repaired.extend(default.view());
            }
            repaired.extend(record.tags().skip(repaired.view().len()));
            self.db[id].stored = repaired.into();
        }
    }

    fn audit_entity(&mut self, id: Id, report: &mut Warnings) {
        let record = self.record(id);
        let layer = record.layer().to_owned();
        let has_parts = record.kind() == "POLYLINE" || record.parts("ATTRIB").next().is_some();
        let end = (has_parts && record.parts("SEQEND").next().is_none()).then(|| sequence_end(record.tags()));
        if self.entry_id("LAYER", &layer).is_none() {
            let message = format!("layer \"{}\" is not in the layer table; added", excerpt(&layer));
            report.push(record.warning(WarningKind::UndeclaredLayer, message));
            self.ensure_entry("LAYER", &layer);
        }
        if let Some(end) = end {
            report.push(self.record(id).warning(WarningKind::Structure, "has no SEQEND; added"));
            self.create(Slot::new(end, Role::Entity), Some(id));
        }
    }
}
