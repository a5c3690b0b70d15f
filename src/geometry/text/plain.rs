//! What an entity says.

use super::{format_codes::without_codes, special::decode};
use crate::{
    document::{
        Record, TextStyle,
        entities::{DxfEntity, MText, Text},
    },
    geometry::fonts::{FontRequest, meaning_of},
};

/// What a TEXT, MTEXT, ATTRIB, ATTDEF, MULTILEADER or ARCALIGNEDTEXT says, without format codes. The letters of a symbol font
/// become the symbols that they show.
pub fn plain_text(record: Record) -> Option<String> {
    let has_symbols =
        |style: Option<TextStyle>| style.is_some_and(|style| FontRequest::of_style(style).names_symbols());
    let formatted = |text: &str, style| without_codes(text, has_symbols(style));
    let single_line = |text: Text| {
        let (letters, has_symbols) = (decode(text.value()), has_symbols(text.style()));
        letters.map(|(c, _)| if has_symbols { meaning_of(c) } else { c }).collect()
    };
    Some(match record.as_entity()? {
        DxfEntity::Text(text) => single_line(text),
        DxfEntity::MText(mtext) => formatted(&whole_text(mtext), mtext.style()),
        DxfEntity::MultiLeader(leader) => leader.text().map(|text| formatted(text.text(), text.style()))?,
        DxfEntity::Attrib(attrib) | DxfEntity::AttDef(attrib) => match attrib.mtext() {
            Some(mtext) => formatted(attrib.value().trim_end_matches(' '), mtext.style()),
            None => single_line(attrib.text()),
        },
        DxfEntity::ArcText(text) => decode(text.value()).map(|(c, _)| c).collect(),
        _ => return None,
    })
}

/// The text of an MTEXT with its format codes, and with that of its further columns.
pub(in crate::geometry) fn whole_text(mtext: MText) -> String {
    let mut text: String = [mtext].into_iter().chain(mtext.linked_columns()).map(MText::text).collect();
    text.truncate(text.trim_end_matches(' ').len());
    text
}
