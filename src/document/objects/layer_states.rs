//! Layer states: the properties of all layers, saved under a name.

use crate::{
    document::{
        Document, DxfColor, DxfHandle, EditError, Layer, Record, Tag, Tags, Version,
        tables::names::check_name,
    },
    format::{TagBuf, tags},
};

const STATES: &str = "ACAD_LAYERSTATES";
const TRANSPARENCY: &str = "AcCmTransparency";

/// What a state restores.
mod mask {
    pub const ON: i64 = 1;
    pub const FROZEN: i64 = 2;
    pub const LOCKED: i64 = 4;
    pub const PLOTTED: i64 = 8;
    pub const FROZEN_IN_NEW_VIEWPORTS: i64 = 16;
    pub const COLOR: i64 = 32;
    pub const LINETYPE: i64 = 64;
    pub const LINEWEIGHT: i64 = 128;
    pub const TRANSPARENCY: i64 = 1024;
    pub const ALL_OF_THOSE: i64 = 255 | TRANSPARENCY;
}

/// A state's flags for a layer are the first five bits of the mask, where the first means off. These are the ones
/// that a LAYER has among its own flags, with the bit there.
const LAYER_FLAGS: [(i64, i64); 3] =
    [(mask::FROZEN, 1), (mask::FROZEN_IN_NEW_VIEWPORTS, 2), (mask::LOCKED, 4)];

/// The properties that the layers had when they were saved under a name.
///
/// ```
/// # use bevy_dxf::document::{Document, DxfColor, Layer};
/// let mut document = Document::default();
/// let walls = document.add_layer("Walls", DxfColor::Index(1))?;
/// document.save_layer_state("Red walls", "")?;
/// document.set_color(walls, DxfColor::Index(5))?;
/// document.restore_layer_state("Red walls")?;
/// assert_eq!(document.entry("Walls").map(Layer::color), Some(DxfColor::Index(1)));
/// # Ok::<(), bevy_dxf::document::EditError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct SavedLayerState<'a> {
    name: &'a str,
    record: Record<'a>,
    data: Tags<'a>,
}

impl<'a> SavedLayerState<'a> {
    /// Its name.
    pub fn name(self) -> &'a str {
        self.name
    }

    /// A description for people.
    pub fn description(self) -> &'a str {
        self.data.text(301).unwrap_or("")
    }

    /// Its XRECORD, which [`Document::destroy`] removes.
    pub fn record(self) -> Record<'a> {
        self.record
    }

    /// Those that the document still has. Older files give their names.
    fn layers(self) -> impl Iterator<Item = (Layer<'a>, Tags<'a>)> {
        let document = self.record.document();
        let by_handle = self
            .data
            .groups(330)
            .map(|tags| (document.pointee(tags, 330).filter(|own| own.kind() == "LAYER").map(Layer), tags));
        let by_name =
            self.data.groups(8).map(|tags| (tags.name(8).and_then(|name| document.entry(name)), tags));
        by_handle.chain(by_name).filter_map(|(layer, tags)| Some((layer?, tags)))
    }
}

impl Document {
    /// In the order of the file.
    pub fn layer_states(&self) -> impl Iterator<Item = SavedLayerState<'_>> {
        let listing =
            self.layer_table().and_then(|table| table.extension_dictionary()?.get(STATES)?.as_dictionary());
        let states = listing.into_iter().flat_map(|listing| listing.iter());
        states.filter_map(|(name, record)| {
            Some(SavedLayerState { name, record, data: record.as_xrecord()?.data() })
        })
    }

    /// Saves the properties that all layers have now. It takes the place of a state with that name.
    pub fn save_layer_state(&mut self, name: &str, description: &str) -> Result<(), EditError> {
        self.require(Version::R2000, "a layer state")?;
        check_name(name, self.version())?;
        let current = self.header().value("$CLAYER").map_or("0", Tag::text);
        let head = [
            Tag::new(91, mask::ALL_OF_THOSE),
            Tag::new(301, description),
            Tag::new(290, false),
            Tag::new(302, current),
        ];
        let mut data = crate::document::edit::values::checked(&head, |_| true)?;
        let layer_zero = self.ensure_entry("LAYER", "0");
        self.make_explicit(layer_zero);
        self.table::<Layer>().for_each(|layer| data.extend(saved_tags(layer).view()));
        let table =
            self.layer_table().ok_or(EditError::MissingResource { table: "LAYER", name: "0".into() })?;
        let extension = self.extend_record(table.id());
        let listing = self.ensure_dictionary(extension, STATES);
        self.store_xrecord(listing, name, data.view());
        Ok(())
    }

    /// Gives the layers what a state has saved of them. Layers that it does not know stay as they are, and so do
    /// plot styles and what single viewports freeze.
    pub fn restore_layer_state(&mut self, name: &str) -> Result<(), EditError> {
        let before = self.snapshot();
        let state = before.layer_states().find(|state| state.name.to_lowercase() == name.to_lowercase());
        let state =
            state.ok_or_else(|| EditError::MissingResource { table: "layer state", name: name.into() })?;
        let mask = state.data.int(91).unwrap_or(mask::ALL_OF_THOSE);
        self.all_or_nothing(|document| {
            state.layers().try_for_each(|(layer, saved)| document.restore_layer(layer, saved, mask))
        })
    }

    fn restore_layer(&mut self, layer: Layer, saved: Tags, mask: i64) -> Result<(), EditError> {
        let handle = layer.record().handle();
        let restores = |bit: i64| mask & bit != 0;
        let color = saved
            .packed_color(92)
            .or(saved.int(62).map(|index| DxfColor::from_codes(Some(index.abs()), None)));
        if let Some(color) = color.filter(|&color| restores(mask::COLOR) && color != layer.color()) {
            self.set_color(handle, color)?;
        }
        let mut tags = Vec::new();
        let is_off = if restores(mask::ON) { saved.bit(90, mask::ON) } else { !layer.is_on() };
        let index = self.record(layer.record().id()).tags().int(62).unwrap_or(7).abs().max(1);
        tags.push(Tag::new(62, if is_off { -index } else { index }));
        let mut flags = layer.record().tags().flags(70);
        for (in_state, in_layer) in LAYER_FLAGS.into_iter().filter(|&(in_state, _)| restores(in_state)) {
            flags = if saved.bit(90, in_state) { flags | in_layer } else { flags & !in_layer };
        }
        tags.push(Tag::new(70, flags));
        let is_plotted = saved.bit(90, mask::PLOTTED);
        tags.extend(
            (restores(mask::PLOTTED) && is_plotted != layer.is_plotted()).then(|| Tag::new(290, is_plotted)),
        );
        let linetype =
            layer.record().document().pointee(saved, 331).filter(|linetype| linetype.kind() == "LTYPE");
        tags.extend(
            linetype
                .and_then(|linetype| linetype.tags().name(2))
                .filter(|_| restores(mask::LINETYPE))
                .map(|name| Tag::new(6, name)),
        );
        tags.extend(
            saved.get(370).filter(|weight| restores(mask::LINEWEIGHT) && weight.int() != layer.lineweight()),
        );
        tags.retain(|tag| self.record(layer.record().id()).tags().get(tag.code) != Some(*tag));
        if !tags.is_empty() {
            self.set_all(handle, &tags)?;
        }
        match saved
            .int(440)
            .filter(|&packed| restores(mask::TRANSPARENCY) && packed != packed_transparency(layer))
        {
            Some(0) => self.set_xdata(handle, TRANSPARENCY, &[]),
            Some(packed) => self.set_xdata(handle, TRANSPARENCY, &[Tag::new(1071, packed)]),
            None => Ok(()),
        }
    }

    fn layer_table(&self) -> Option<Record<'_>> {
        self.tables.iter().find(|table| table.kind == "LAYER").map(|table| self.record(table.head))
    }
}

fn packed_transparency(layer: Layer) -> i64 {
    layer.record().xdata_of(TRANSPARENCY).map_or(0, |tags| tags.flags(1071))
}

fn saved_tags(layer: Layer) -> TagBuf {
    /// The top byte of a packed true colour.
    const TRUE_COLOR: i64 = (0xc2_u32 << 24) as i32 as i64;
    let own = layer.record().tags();
    let switches = LAYER_FLAGS.map(|(in_state, in_layer)| (in_state, own.bit(70, in_layer)));
    let switches =
        switches.into_iter().chain([(mask::ON, !layer.is_on()), (mask::PLOTTED, layer.is_plotted())]);
    let flags: i64 = switches.filter(|&(_, is_set)| is_set).map(|(bit, _)| bit).sum();
    let linetype = layer.record().document().entry::<crate::document::Linetype>(layer.linetype());
    let (index, true_color) = layer.color().to_codes();
    let mut tags = tags![
        330 => &layer.record().handle().to_string(),
        90 => flags,
        62 => index,
        370 => layer.lineweight(),
        331 => &linetype.map_or(DxfHandle(0), |linetype| linetype.record().handle()).to_string(),
        1 => &format!("Color_{index}"),
        440 => packed_transparency(layer),
    ];
    true_color.into_iter().for_each(|rgb| tags.push(92, TRUE_COLOR | rgb));
    tags
}
