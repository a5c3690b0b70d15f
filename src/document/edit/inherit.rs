//! Passes the look of an entity on to the parts that it is exploded into.

use super::subclass::set_tag;
use crate::{
    document::{
        Document, Draft, DxfColor, DxfHandle, EditError, Record, Tag,
        entities::{
            Attrib, Lineweight, Transparency,
            common::{code, common_tags},
        },
    },
    format::{TagBuf, tags},
};

const STYLE_CODES: [i16; 10] = [
    code::LAYER,
    code::LINETYPE,
    code::MATERIAL,
    code::COLOR,
    code::LINEWEIGHT,
    code::LINETYPE_SCALE,
    code::INVISIBLE,
    code::TRUE_COLOR,
    code::TRANSPARENCY,
    code::THICKNESS,
];

impl Draft {
    /// With the layer, colour and other common properties of a record.
    pub(crate) fn styled_like(self, record: Record) -> Self {
        let own = STYLE_CODES.into_iter().filter_map(|code| common_tags(record.tags()).get(code));
        own.fold(self, |draft, tag| draft.with(tag.code, tag.value))
    }

    /// A TEXT that looks like an attribute. `None` if that shows nothing.
    pub(crate) fn text_like(attribute: Attrib) -> Option<Self> {
        const TEXT_CODES: [i16; 16] = [10, 20, 30, 40, 50, 41, 51, 7, 71, 72, 11, 21, 31, 210, 220, 230];
        if attribute.is_invisible() || attribute.value().is_empty() {
            return None;
        }
        let record = attribute.record();
        let mut text =
            tags![0 => "TEXT", 100 => "AcDbEntity", 8 => "0", 100 => "AcDbText", 1 => &*attribute.value()];
        let own = record.tags().before(101).before(1001);
        TEXT_CODES.into_iter().filter_map(|code| own.get(code)).for_each(|tag| set_tag(&mut text, tag));
        text.extend(tags![100 => "AcDbText", 73 => own.flags(74)].view());
        Some(Self::from_tags(text).styled_like(record))
    }
}

impl Document {
    /// Gives an entity what it would inherit within an INSERT.
    pub(crate) fn inherit_style(&mut self, entity: DxfHandle, insert: DxfHandle) -> Result<(), EditError> {
        let id = self.id_of(entity)?;
        let own = self.record(id);
        let insert = self.record(self.id_of(insert)?);
        let inherited = [
            (own.layer() == "0", &[code::LAYER][..]),
            (own.color() == DxfColor::ByBlock, &[code::COLOR, code::TRUE_COLOR]),
            (own.linetype().eq_ignore_ascii_case("byblock"), &[code::LINETYPE]),
            (own.lineweight() == Lineweight::ByBlock, &[code::LINEWEIGHT]),
            (own.transparency() == Transparency::ByBlock, &[code::TRANSPARENCY]),
            (!insert.is_visible(), &[code::INVISIBLE]),
        ];
        let mut tags = TagBuf::from(own.tags());
        for &code in inherited.into_iter().filter(|(inherits, _)| *inherits).flat_map(|(_, codes)| codes) {
            match (insert.tags().get(code), common_tags(tags.view()).position(code)) {
                (Some(tag), _) => set_tag(&mut tags, tag),
                (None, Some(at)) => tags.splice(at..at + 1, Default::default()),
                (None, None) => {}
            }
        }
        // BYLAYER meant the INSERT's layer, which need not be the entity's.
        if own.color() == DxfColor::ByBlock && insert.color() == DxfColor::ByLayer && own.layer() != "0" {
            let layer = self.entry::<crate::document::Layer>(insert.layer());
            set_tag(
                &mut tags,
                Tag::new(code::COLOR, layer.map_or(DxfColor::FOREGROUND, |layer| layer.color()).to_codes().0),
            );
        }
        self.db[id].stored = tags.into();
        Ok(())
    }
}
