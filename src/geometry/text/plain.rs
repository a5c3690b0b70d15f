//! What an entity says.

use super::{format_codes::without_codes, special::decode};
use crate::document::{
    Record,
    entities::{DxfEntity, MText},
};

/// What a TEXT, MTEXT, ATTRIB, ATTDEF or MULTILEADER says, without format codes.
pub fn plain_text(record: Record) -> Option<String> {
    let single_line = |text: &str| decode(text).into_iter().map(|(c, _)| c).collect();
    Some(match record.as_entity()? {
        DxfEntity::Text(text) => single_line(text.value()),
        DxfEntity::MText(mtext) => without_codes(&whole_text(mtext)),
        DxfEntity::MultiLeader(leader) => without_codes(leader.text()?.text()),
        DxfEntity::Attrib(attrib) | DxfEntity::AttDef(attrib) => match attrib.mtext() {
            Some(_) => without_codes(attrib.value().trim_end_matches(' ')),
            None => single_line(&attrib.value()),
        },
        _ => return None,
    })
}

/// The text of an MTEXT with its format codes, and with that of its further columns.
pub(in crate::geometry) fn whole_text(mtext: MText) -> String {
    let mut text: String = [mtext].into_iter().chain(mtext.linked_columns()).map(MText::text).collect();
    text.truncate(text.trim_end_matches(' ').len());
    text
}
