//! What a DXF says of a LEADER, and a DWG leaves to be worked out: its hook, and the size of its text.

use acadrust::{
    CadDocument, EntityType, Handle,
    entities::{HooklineDirection, Leader},
    xdata::XDataValue,
};

const DIMSCALE: i16 = 40;
const DIMASZ: i16 = 41;

/// Does nothing to any other entity.
pub(super) fn complete(document: &mut CadDocument, handle: Handle) {
    let Some(EntityType::Leader(leader)) = document.get_entity(handle) else { return };
    let hook_length = arrow_size(document, leader);
    let text_size = match document.get_entity(leader.annotation_handle) {
        Some(EntityType::MText(text)) => Some([text.extents_width, text.extents_height]),
        _ => None,
    };
    let Some(EntityType::Leader(leader)) = document.get_entity_mut(handle) else { return };
    // From R2010 on, only the text has its size.
    if let Some([width, height]) = text_size.filter(|_| leader.text_width == 0.0) {
        leader.text_width = width;
        leader.text_height = height;
    }
    if leader.hookline_enabled {
        add_hook(leader, hook_length);
    }
}

fn add_hook(leader: &mut Leader, length: f64) {
    let &[.., before, last] = &leader.vertices[..] else { return };
    let sign = if leader.hookline_direction == HooklineDirection::from_value(0) { -1.0 } else { 1.0 };
    let corner = last + leader.horizontal_direction * (sign * length);
    // Programs that convert a DXF keep the corner among the vertices.
    let is_level = (last - before).cross(&leader.horizontal_direction).length() <= 1e-6 * length;
    if length > 0.0 && !is_level {
        leader.vertices.insert(leader.vertices.len() - 1, corner);
    }
}

fn arrow_size(document: &CadDocument, leader: &Leader) -> f64 {
    let style = document.dim_styles.get(&leader.dimension_style);
    let size = overridden(leader, DIMASZ).or(style.map(|style| style.dimasz));
    let scale = overridden(leader, DIMSCALE).or(style.map(|style| style.dimscale));
    size.unwrap_or(0.0) * scale.filter(|&scale| scale > 0.0).unwrap_or(1.0)
}

/// The XDATA lists the code of each overridden variable, and then its value.
fn overridden(leader: &Leader, variable: i16) -> Option<f64> {
    let values = &leader.common.extended_data.get_record("ACAD")?.values;
    values.windows(2).find_map(|pair| match *pair {
        [XDataValue::Integer16(code), XDataValue::Real(value)] if code == variable => Some(value),
        _ => None,
    })
}
