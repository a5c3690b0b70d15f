//! True colours and materials in versions that have no tags for them.
//!
//! AutoCAD keeps them in an entity's XDATA or in a layer's XRECORD, so that they survive a trip through an old format.

use std::ops::Range;

use crate::{
    document::{Document, DxfColor, Id, Record, Tags},
    format::TagBuf,
};

/// The XDATA tag that names what follows it.
pub(in crate::document) const MARKER: i16 = 1000;
const ENTITY_COLOR: &str = "RTTcAl";
const ENTITY_MATERIAL: &str = "RTMaterial";
const LAYER_RECORD: &str = "ACAD_XREC_ROUNDTRIP";
const LAYER_INDEX: &str = "COLORACI";
const LAYER_COLOR: &str = "COLORTRUE";

impl<'a> Record<'a> {
    /// The true colour that an index stands in for. It no longer holds once a program has changed the index.
    #[inline]
    pub(in crate::document) fn round_trip_color(self, index: u8) -> Option<DxfColor> {
        let (kept_index, packed) = if self.kind() == "LAYER" {
            let tags = self.round_trip_record()?.tags();
            (tags.marked(102, LAYER_INDEX)?.int(70)?, tags.marked(102, LAYER_COLOR)?.int(90)?)
        } else {
            let tags = self.tags().marked(MARKER, ENTITY_COLOR)?;
            (tags.int(1070)?, tags.int(1071)?)
        };
        let color = DxfColor::from_packed(packed);
        (kept_index as u8 == index && matches!(color, DxfColor::Rgb(_))).then_some(color)
    }

    pub(in crate::document) fn round_trip_material(self) -> Option<Record<'a>> {
        self.document().pointee(self.tags().marked(MARKER, ENTITY_MATERIAL)?, 1005)
    }

    fn round_trip_record(self) -> Option<Record<'a>> {
        self.extension_dictionary()?.get(LAYER_RECORD)
    }
}

impl Document {
    /// A new colour takes the place of the one that was kept, even if it has the same index.
    pub(in crate::document) fn forget_round_trip_color(&mut self, id: Id) {
        if let Some(run) = entity_color_run(self.record(id).tags()) {
            self.db[id].stored.edit(|tags| tags.splice(run, Tags::default()));
        } else if let Some(record) = self.record(id).round_trip_record().map(Record::id) {
            self.db[record].stored.edit(drop_layer_color);
        }
    }
}

/// The marker, the index, the true colour and perhaps the colour's name.
fn entity_color_run(tags: Tags) -> Option<Range<usize>> {
    let start = tags.find(MARKER, ENTITY_COLOR)?;
    let usual = [MARKER, 1070, 1071, MARKER];
    let length = tags.codes()[start..].iter().zip(usual).take_while(|(own, usual)| *own == usual).count();
    Some(start..start + length)
}

fn drop_layer_color(tags: &mut TagBuf) {
    let mut is_color = false;
    tags.retain(|tag| {
        if tag.code == 102 {
            is_color = tag.text().starts_with("COLOR");
        }
        !is_color || tag.code >= MARKER
    });
}
