//! Blocks and layouts.

use glam::DVec3;

use super::names::{check_name, name_key};
use crate::{
    DxfError,
    document::{
        Document, DxfHandle, EditError, Id, Record, Role, Version,
        edit::subclass::set_tag,
        store::{database::Slot, record::typed_view},
    },
    format::{Tag, TagBuf, Tags, tags},
};

pub(in crate::document) const MODEL_SPACE: &str = "*Model_Space";
pub(in crate::document) const PAPER_SPACE: &str = "*Paper_Space";

mod flag {
    pub const ANONYMOUS: i64 = 1;
    /// It has attribute definitions that are not constant.
    pub const HAS_ATTRIBUTES: i64 = 2;
    pub const XREF: i64 = 4;
    pub const OVERLAY: i64 = 8;
}

typed_view! {
    /// A block definition or the content of a layout: the BLOCK_RECORD that owns the entities.
    Block {}
}

impl<'a> Block<'a> {
    /// The handle to link entities to.
    pub fn handle(self) -> DxfHandle {
        self.0.handle()
    }

    /// Its entities, in the order of the file.
    pub fn entities(self) -> impl Iterator<Item = Record<'a>> + Clone {
        self.0.owned().filter(|record| record.role() == Role::Entity)
    }

    /// Its entities from the lowest to the topmost: as in the file, unless a SORTENTSTABLE says otherwise.
    pub fn entities_in_draw_order(self) -> impl Iterator<Item = Record<'a>> {
        self.draw_order().into_iter().map(move |id| self.0.document().record(id))
    }

    pub(crate) fn draw_order(self) -> Vec<Id> {
        let mut entities: Vec<_> = self.entities().map(Record::id).collect();
        let table = self.0.extension_dictionary().and_then(|dictionary| dictionary.get("ACAD_SORTENTS"));
        // It pairs entities with other handles to sort them by.
        let pairs = table.into_iter().flat_map(|table| table.tags().groups(331)).filter_map(|pair| {
            let sort_handle = DxfHandle::from_text(pair.text(5)?).unwrap_or(DxfHandle(u64::MAX));
            Some((DxfHandle::from_text(pair.text(331)?)?, sort_handle))
        });
        let sort_handles: foldhash::HashMap<_, _> = pairs.collect();
        if !sort_handles.is_empty() {
            entities.sort_by_cached_key(|&id| {
                let handle = self.0.document().record(id).handle();
                sort_handles.get(&handle).copied().unwrap_or(handle)
            });
        }
        entities
    }

    /// The point of the block that an INSERT puts at its insertion point.
    pub fn base_point(self) -> DVec3 {
        self.definition().point(10).filter(|point| point.is_finite()).unwrap_or_default()
    }

    /// Whether it is model space or a paper space.
    pub fn is_layout(self) -> bool {
        // That spares most names the making of their key.
        if self.name().len() < MODEL_SPACE.len() {
            return false;
        }
        let key = name_key(self.name());
        key == "*model_space" || key.starts_with("*paper_space")
    }

    pub(crate) fn is_model_space(self) -> bool {
        self.0.id() == self.0.document().model_space
    }

    pub(crate) fn is_paper_space(self) -> bool {
        !self.is_model_space() && self.is_layout()
    }

    /// The path of the drawing that it stands for, as the file spells it, if it is an XREF.
    pub fn xref_path(self) -> Option<&'a str> {
        let is_xref = self.definition().bit(70, flag::XREF | flag::OVERLAY);
        is_xref.then(|| self.definition().name(1).unwrap_or(self.name()))
    }

    /// Whether it is an XREF that drawings which reference this one leave out.
    pub fn is_overlay(self) -> bool {
        self.definition().bit(70, flag::OVERLAY)
    }

    /// Its BLOCK or ENDBLK record.
    pub(in crate::document) fn marker(self, kind: &str) -> Option<Id> {
        let db = &self.0.document().db;
        let mut children = db[self.0.id()].children.iter().copied();
        children.find(|&id| db[id].role == Role::Marker && db[id].stored.kind() == kind)
    }

    fn definition(self) -> Tags<'a> {
        self.marker("BLOCK").map(|id| self.0.document().record(id).tags()).unwrap_or_default()
    }
}

impl<'a> Record<'a> {
    /// This record as a block, if it is a BLOCK_RECORD.
    pub fn as_block(self) -> Option<Block<'a>> {
        (self.role() == Role::TableEntry && self.kind() == "BLOCK_RECORD").then_some(Block(self))
    }
}

/// Model space or one paper space.
#[derive(Clone, Copy, Debug)]
pub struct Layout<'a> {
    name: &'a str,
    block: Block<'a>,
}

impl<'a> Layout<'a> {
    /// The name on its tab.
    pub fn name(self) -> &'a str {
        self.name
    }

    /// The block that holds its entities.
    pub fn block(self) -> Block<'a> {
        self.block
    }

    /// Whether it is model space.
    pub fn is_model(self) -> bool {
        self.block.is_model_space()
    }
}

impl Document {
    /// Model space.
    pub fn model_space(&self) -> Block<'_> {
        Block(self.record(self.model_space))
    }

    /// The block of this name.
    pub fn block(&self, name: &str) -> Option<Block<'_>> {
        self.entry(name)
    }

    /// The layout of this name, whatever its case. Model space is `Model`.
    pub fn layout(&self, name: &str) -> Option<Layout<'_>> {
        self.layouts().into_iter().find(|layout| layout.name.to_lowercase() == name.to_lowercase())
    }

    /// Like [`Self::layout`], with an error that lists those that it has.
    pub fn require_layout(&self, name: &str) -> Result<Layout<'_>, DxfError> {
        self.layout(name).ok_or_else(|| DxfError::UnknownLayout {
            name: name.into(),
            layouts: self.layouts().iter().map(|layout| layout.name.into()).collect(),
        })
    }

    /// The layout that was shown when the drawing was saved.
    pub fn saved_layout(&self) -> Layout<'_> {
        let block =
            if self.header().int("$TILEMODE") == Some(0) { self.paper_space } else { self.model_space };
        let model = Layout { name: "Model", block: self.model_space() };
        self.layouts().into_iter().find(|layout| layout.block.0.id() == block).unwrap_or(model)
    }

    /// Model space, then the paper spaces in the order of their tabs.
    pub fn layouts(&self) -> Vec<Layout<'_>> {
        let mut tabs = foldhash::HashMap::default();
        let listed = self.root_dictionary().and_then(|root| root.get("ACAD_LAYOUT")?.as_dictionary());
        for (key, layout) in listed.into_iter().flat_map(|layouts| layouts.iter()) {
            let tags = layout.tags().marked(100, "AcDbLayout").unwrap_or(layout.tags());
            if let Some(block) =
                tags.all(330).next_back().and_then(|tag| self.get(DxfHandle::from_text(tag.text())?))
            {
                tabs.insert(block.id(), (tags.flags(71), tags.name(1).unwrap_or(key)));
            }
        }
        let mut layouts: Vec<_> = (self.table::<Block>().filter(|block| block.is_layout()))
            .filter_map(|block| {
                let (order, name) = match tabs.get(&block.0.id()) {
                    _ if block.0.id() == self.model_space => (i64::MIN, "Model"),
                    Some(&tab) => tab,
                    None => (
                        i64::MAX,
                        block.entities().next().map(|_| block.name().trim_start_matches(['*', '$']))?,
                    ),
                };
                Some((order, Layout { name, block }))
            })
            .collect();
        layouts.sort_by_key(|(order, _)| *order);
        layouts.into_iter().map(|(_, layout)| layout).collect()
    }

    /// Adds an empty block, and returns the handle to link its entities to.
    pub fn add_block(&mut self, name: &str, base_point: DVec3) -> Result<DxfHandle, EditError> {
        self.check_new_name("BLOCK_RECORD", name)?;
        let id = self.create_entry("BLOCK_RECORD", name, &tags![]);
        self.define_block(id, base_point);
        Ok(self.db[id].handle)
    }

    /// Adds an empty paper-space layout, and returns the handle to link its entities to.
    pub fn add_layout(&mut self, name: &str) -> Result<DxfHandle, EditError> {
        self.require(Version::R2000, "a layout")?;
        check_name(name, self.version())?;
        if self.layouts().iter().any(|layout| name_key(layout.name) == name_key(name)) {
            return Err(EditError::NameTaken(name.into()));
        }
        let mut names = (0_u64..).map(|number| format!("{PAPER_SPACE}{number}"));
        let block_name = names.find(|name| self.block(name).is_none()).unwrap_or_default();
        let id = self.create_entry("BLOCK_RECORD", &block_name, &tags![]);
        self.define_block(id, DVec3::ZERO);
        self.describe_layout(id, name);
        Ok(self.db[id].handle)
    }

    /// Gives a block record its BLOCK and ENDBLK.
    pub(in crate::document) fn define_block(&mut self, record: Id, base_point: DVec3) {
        let name = Block(self.record(record)).name();
        let is_anonymous = name.starts_with('*') && !Block(self.record(record)).is_layout();
        let flags = if is_anonymous { flag::ANONYMOUS } else { 0 };
        let mut begin = tags![0 => "BLOCK", 100 => "AcDbEntity", 8 => "0", 100 => "AcDbBlockBegin", 2 => name, 70 => flags];
        begin.push_point(10, base_point);
        begin.extend(tags![3 => name, 1 => ""].view());
        for marker in [begin, block_end()] {
            self.create(Slot::new(marker, Role::Marker), Some(record));
        }
        self.ensure_section("BLOCKS");
    }

    /// If the record is a block, gives it any BLOCK, ENDBLK and flag that it lacks.
    pub(in crate::document) fn complete_block(&mut self, record: Id) {
        let Some(block) = self.record(record).as_block() else { return };
        let first_definition =
            block.attribute_definitions().next().map(|definition| definition.record().id());
        if block.marker("BLOCK").is_none() {
            self.define_block(record, DVec3::ZERO);
        } else if block.marker("ENDBLK").is_none() {
            self.create(Slot::new(block_end(), Role::Marker), Some(record));
        }
        self.ensure_section("BLOCKS");
        if let Some(definition) = first_definition {
            self.flag_attribute_definitions(definition, Some(record));
        }
    }

    /// Keeps a block's flag true after an ATTDEF joined it, left it or changed.
    pub(in crate::document) fn flag_attribute_definitions(&mut self, changed: Id, owner: Option<Id>) {
        let owner = owner.filter(|_| self.record(changed).kind() == "ATTDEF");
        let block = owner.and_then(|owner| self.record(owner).as_block()).filter(|block| !block.is_layout());
        let Some((block, begin)) = block.and_then(|block| Some((block, block.marker("BLOCK")?))) else {
            return;
        };
        let mut flags = block.definition().flags(70) & !flag::HAS_ATTRIBUTES;
        if block.attribute_definitions().any(|definition| !definition.is_constant()) {
            flags |= flag::HAS_ATTRIBUTES;
        }
        self.db[begin].stored.edit(|tags| set_tag(tags, Tag::new(70, flags)));
    }

    /// Whether placing `block` would draw `target`, directly or through other blocks.
    pub(in crate::document) fn block_reaches(&self, block: Block, target: Id) -> bool {
        let (mut seen, mut open) = (foldhash::HashSet::default(), vec![block.0.id()]);
        while let Some(id) = open.pop() {
            if id == target {
                return true;
            }
            if seen.insert(id) {
                let inserts = Block(self.record(id)).entities().filter_map(Record::as_insert);
                open.extend(inserts.filter_map(|insert| Some(insert.block()?.0.id())));
            }
        }
        false
    }
}

fn block_end() -> TagBuf {
    tags![0 => "ENDBLK", 100 => "AcDbEntity", 8 => "0", 100 => "AcDbBlockEnd"]
}

/// Walks a graph of blocks without recursion, from each node in turn.
///
/// Returns the nodes with children before their parents, and the edges (node, index) that close a cycle.
pub(crate) fn find_cycles(edges: &[Vec<Option<usize>>]) -> (Vec<usize>, Vec<(usize, usize)>) {
    #[derive(Clone, Copy, PartialEq)]
    enum State {
        New,
        Open,
        Done,
    }
    let mut states = vec![State::New; edges.len()];
    let (mut order, mut closing, mut path) = (Vec::new(), Vec::new(), Vec::new());
    for start in 0..edges.len() {
        if states[start] == State::New {
            path.push((start, 0));
        }
        while let Some((node, edge)) = path.pop() {
            states[node] = State::Open;
            let Some(&child) = edges[node].get(edge) else {
                states[node] = State::Done;
                order.push(node);
                continue;
            };
            path.push((node, edge + 1));
            match child.map(|child| (child, states[child])) {
                Some((child, State::New)) => path.push((child, 0)),
                Some((_, State::Open)) => closing.push((node, edge)),
                _ => {}
            }
        }
    }
    (order, closing)
}
