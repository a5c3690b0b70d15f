//! Runs two of `acadrust`'s DXF writers side by side, each on some of the sections.

use std::cell::Cell;

use acadrust::{CadDocument, Handle, io::dxf::SectionWriter};
use foldhash::HashSet;

use super::{
    histories::Histories,
    prepare::{Prepared, prepare},
    sharing::{ByteBudget, Destination, NewHandles, Section},
    sink::{TagSink, Written},
};
use crate::{format::RawChunk, parallel};

pub(super) struct Exported {
    /// In the order of a DXF file.
    pub chunks: Vec<RawChunk>,
    /// The entities and objects that the writers left out.
    pub unwritten: Vec<Handle>,
}

pub(super) fn export(document: &mut CadDocument, budget: &ByteBudget) -> acadrust::Result<Exported> {
    use Section::*;
    let prepared = prepare(document);
    let shares: [&[Section]; 2] = if prepared.has_bodies {
        // A writer gathers the data of the bodies that it has written, and there can be only one section of it.
        [&[Blocks, Entities, BodyData], &[Header, Classes, Tables, Objects]]
    } else {
        [&[Entities], &[Header, Classes, Tables, Blocks, Objects]]
    };
    let histories = Histories::split_off(document);
    let work = Work { document, prepared: &prepared, histories, budget };
    let results = parallel::map(shares.len(), |number| {
        let new_handles =
            NewHandles { first: prepared.first_free_handle + number as u64, step: shares.len() as u64 };
        work.write(shares[number], new_handles)
    });
    let written = results.into_iter().collect::<acadrust::Result<Vec<_>>>()?;
    let mut handles = HashSet::<u64>::default();
    handles.reserve(written.iter().map(|share| share.handles.len()).sum());
    handles.extend(written.iter().flat_map(|share| &share.handles));
    let decoded = prepared.entities.iter().chain(document.objects.keys());
    let unwritten = decoded.filter(|handle| !handles.contains(&handle.value())).copied().collect();
    let mut chunks: Vec<_> = written.into_iter().flat_map(|share| share.chunks).collect();
    chunks.sort_by_key(|(destination, _)| *destination);
    Ok(Exported { chunks: chunks.into_iter().map(|(_, chunk)| chunk).collect(), unwritten })
}

/// What both writers have.
struct Work<'a> {
    document: &'a CadDocument,
    prepared: &'a Prepared,
    histories: Histories,
    budget: &'a ByteBudget,
}

impl Work<'_> {
    /// Writes these sections, and then the histories that the other writer has not taken.
    fn write(&self, sections: &[Section], new_handles: NewHandles) -> acadrust::Result<Written> {
        let Self { document, prepared, .. } = *self;
        let current = Cell::new(Destination { section: sections[0], sequel: 0 });
        let mut sink = TagSink::new(&current, new_handles, self.budget, &prepared.amendments);
        // Saving brings $HANDSEED up to date.
        let mut writer =
            SectionWriter::new(&mut sink, NewHandles::PROVISIONAL.start, prepared.first_free_handle);
        writer.set_version(prepared.version);
        writer.build_valid_handles(document);
        for &section in sections {
            current.set(Destination { section, sequel: 0 });
            match section {
                Section::Header => writer.write_header(document),
                Section::Classes => writer.write_classes(document),
                Section::Tables => writer.write_tables(document),
                Section::Blocks => writer.write_blocks(document),
                Section::Entities => writer.write_entities(document),
                Section::Objects => writer.write_objects(document),
                Section::BodyData => writer.write_acdsdata(),
            }?;
        }
        let mut holder = None;
        while let Some(steps) = self.histories.take() {
            current.set(Destination { section: Section::Objects, sequel: 1 + steps.number });
            writer.write_objects(steps.put_in(holder.get_or_insert_with(CadDocument::new)))?;
        }
        sink.finish()
    }
}
