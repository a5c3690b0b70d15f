//! TEXT, ATTRIB and ATTDEF.

use glam::{DAffine3, DQuat, DVec2, DVec3};

use super::mtext;
use crate::{
    document::{
        Block, Record, TextStyle,
        entities::{Attrib, HorizontalAlignment, Text, TextSpot, VerticalAlignment},
    },
    geometry::{
        Canvas, Drawn,
        modes::ShownAttributes,
        text::{Lettering, Run, VERTICAL_FRAME},
    },
};

/// How far descenders reach below the baseline, as a share of the cap height.
const DESCENT: f64 = 0.29;

pub(super) fn text(text: Text, canvas: &mut Canvas) -> Drawn {
    draw_line(canvas, text, text.value());
    Ok(())
}

pub(super) fn attribute(attrib: Attrib, canvas: &mut Canvas) -> Drawn {
    if is_shown(attrib, canvas) {
        attribute_value(canvas, attrib, &attrib.value());
    }
    Ok(())
}

pub(super) fn is_shown(attrib: Attrib, canvas: &Canvas) -> bool {
    match canvas.context.modes.attributes {
        ShownAttributes::None => false,
        ShownAttributes::Visible => !attrib.is_invisible(),
        ShownAttributes::All => true,
    }
}

/// In a block, only a constant definition is drawn. Outside one, the others show their tags.
pub(super) fn definition(definition: Attrib, canvas: &mut Canvas) -> Drawn {
    if definition.is_constant() {
        return attribute(definition, canvas);
    }
    if definition.record().owner().and_then(Record::as_block).is_some_and(Block::is_layout) {
        draw_line(canvas, definition.text(), definition.tag());
    }
    Ok(())
}

/// Draws a value in the place and style of an ATTRIB or ATTDEF.
pub(super) fn attribute_value(canvas: &mut Canvas, attrib: Attrib, value: &str) {
    canvas.scoped(|canvas| match attrib.mtext() {
        Some(mtext) => mtext::draw(canvas, mtext, value, mtext.has_frame()),
        None => draw_line(canvas, attrib.text(), value),
    });
}

fn draw_line(canvas: &mut Canvas, text: Text, value: &str) {
    let style = text.style();
    let mut lettering = Lettering {
        width_factor: text.width_factor(),
        oblique: (text.oblique() + 180.0).rem_euclid(360.0) - 180.0,
        ..Lettering::new(canvas, style, text.height())
    };
    let spot = text.spot(canvas.scale_context_of(text.record()));
    lettering.height *= spot.factor;
    if style.is_some_and(TextStyle::is_vertical) && lettering.font.is_stroked {
        canvas.enter(text.record().ocs());
        return draw_column(canvas, spot, value, lettering);
    }
    let mut run = Run::of_line(canvas, value, lettering);
    let width = run.width;
    let (mut anchor, mut angle, mut shares) = (spot.position, spot.rotation.to_radians(), DVec2::ZERO);
    match (text.horizontal_alignment(), text.vertical_alignment()) {
        (HorizontalAlignment::Left, VerticalAlignment::Baseline) => {}
        (alignment @ (HorizontalAlignment::Aligned | HorizontalAlignment::Fit), _) => {
            let baseline = (spot.alignment_point - anchor).truncate();
            if baseline != DVec2::ZERO && width != 0.0 {
                let stretch = baseline.length() / width.abs();
                angle = baseline.to_angle();
                if alignment == HorizontalAlignment::Aligned {
                    lettering.height *= stretch;
                } else {
                    lettering.width_factor *= stretch;
                }
                run = Run::of_line(canvas, value, lettering);
            }
        }
        (horizontal, vertical) => (anchor, shares) = (spot.alignment_point, shares_of(horizontal, vertical)),
    }
    let mirror = |is_mirrored| if is_mirrored { -1.0 } else { 1.0 };
    let scale = DVec3::new(mirror(text.is_backward()), mirror(text.is_upside_down()), 1.0);
    let placement = DAffine3::from_scale_rotation_translation(scale, DQuat::from_rotation_z(angle), anchor);
    canvas.enter(text.record().ocs() * placement);
    run.draw(canvas, -shares * DVec2::new(width, lettering.height));
}

/// Vertical text hangs from its position, which holds its alignment already. It is upright at a rotation of 270°.
fn draw_column(canvas: &mut Canvas, spot: TextSpot, value: &str, lettering: Lettering) {
    let rotation = DQuat::from_rotation_z((spot.rotation + 90.0).to_radians());
    canvas.enter(DAffine3::from_rotation_translation(rotation, spot.position) * VERTICAL_FRAME);
    let column = Run::of_line(canvas, value, Lettering { is_vertical: true, ..lettering });
    column.draw(canvas, DVec2::NEG_Y * lettering.height / 2.0);
}

/// How far the alignment point is from the start of the baseline, as shares of the width and the height.
fn shares_of(horizontal: HorizontalAlignment, vertical: VerticalAlignment) -> DVec2 {
    let along = match horizontal {
        HorizontalAlignment::Middle => return DVec2::splat(0.5),
        HorizontalAlignment::Center => 0.5,
        HorizontalAlignment::Right => 1.0,
        _ => 0.0,
    };
    let up = match vertical {
        VerticalAlignment::Baseline => 0.0,
        VerticalAlignment::Bottom => -DESCENT,
        VerticalAlignment::Middle => 0.5,
        VerticalAlignment::Top => 1.0,
    };
    DVec2::new(along, up)
}
