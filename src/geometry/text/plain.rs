//! What an entity says.

use super::{format_codes::without_codes, special::decode};
use crate::{
    document::{
        Record, TextStyle,
        entities::{DxfEntity, MText, Text},
    },
    geometry::fonts::{FontEncoding, FontRequest},
};

/// What a TEXT, MTEXT, ATTRIB, ATTDEF, MULTILEADER or ARCALIGNEDTEXT says, without format codes. The letters
/// of a symbol font or a Vietnamese one become the characters that they show.
pub fn plain_text(record: Record) -> Option<String> {
    let formatted = |text: &str, style| without_codes(text, encoding_of(style));
    let single_line = |text: Text| encoding_of(text.style()).decode(decode(text.value()).map(|(c, _)| c));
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

fn encoding_of(style: Option<TextStyle>) -> FontEncoding {
    style.map(FontRequest::of_style).unwrap_or_default().encoding()
}

/// The text of an MTEXT with its format codes, and with that of its further columns.
pub(in crate::geometry) fn whole_text(mtext: MText) -> String {
    let columns = [mtext].into_iter().chain(mtext.linked_columns());
    let mut text: String = columns.map(MText::text_with_later_codes).collect();
    text.truncate(text.trim_end_matches(' ').len());
    text
}
