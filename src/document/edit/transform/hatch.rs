//! The values of a hatch that depend on the tags after them.

use glam::DVec2;

use super::motion::Motion;
use crate::{document::Tags, format::TagBuf};

/// Turns the angles of its arcs, and moves the bases and the offsets of its pattern's lines.
pub(super) fn move_arcs_and_pattern(tags: Tags, motion: &Motion) -> TagBuf {
    const ARC: i64 = 2;
    let mut out = TagBuf::default();
    let mut is_in_arc = false;
    let mut at = 0;
    while at < tags.len() {
        let tag = tags.at(at);
        let next = tags.skip(at + 1).iter().next().filter(|next| next.code == tag.code + 1);
        let pair = DVec2::new(tag.real(), next.map_or(0.0, |next| next.real()));
        is_in_arc = if matches!(tag.code, 72 | 92) { tag.code == 72 && tag.int() == ARC } else { is_in_arc };
        let moved = next.and_then(|_| match tag.code {
            43 => Some(motion.plane_point(pair.extend(motion.elevation)).truncate()),
            45 => Some(motion.plane_offset(pair)),
            50 if is_in_arc => {
                // The angles of a clockwise arc are measured clockwise.
                let is_clockwise = tags.skip(at).before(72).int(73) == Some(0);
                Some(pair + motion.turn().to_degrees() * if is_clockwise { -1.0 } else { 1.0 })
            }
            _ => None,
        });
        match moved {
            Some(moved) => {
                out.push(tag.code, moved.x);
                out.push(tag.code + 1, moved.y);
                at += 2;
            }
            None => {
                out.extend(tags.slice(at..at + 1));
                at += 1;
            }
        }
    }
    out
}
