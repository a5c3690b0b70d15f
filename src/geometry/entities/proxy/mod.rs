//! Proxy graphics: the drawing commands that a program saves with an entity whose type only it knows.
//!
//! After their size and their number, each command has its own size, its type and its data.

mod bytes;
mod packed_polyline;
mod primitives;

use std::cell::OnceCell;

use bytes::Bytes;
use encoding_rs::UTF_16LE;
use glam::{DAffine3, DMat4};

use crate::{
    WarningKind,
    document::{DxfColor, Layer, Linetype, entities::Lineweight},
    geometry::{By, Canvas, DrawError, Drawn, LayerId, Style},
};

const HEADER_BYTES: usize = 8;

mod command {
    pub const CIRCLE: i32 = 2;
    pub const CIRCLE_BY_POINTS: i32 = 3;
    pub const ARC: i32 = 4;
    pub const ARC_BY_POINTS: i32 = 5;
    pub const POLYLINE: i32 = 6;
    pub const POLYGON: i32 = 7;
    pub const MESH: i32 = 8;
    pub const SHELL: i32 = 9;
    pub const TEXT: i32 = 10;
    pub const STYLED_TEXT: i32 = 11;
    pub const XLINE: i32 = 12;
    pub const RAY: i32 = 13;
    pub const COLOR: i32 = 14;
    pub const LAYER: i32 = 16;
    pub const LINETYPE: i32 = 18;
    pub const FILL: i32 = 20;
    pub const TRUE_COLOR: i32 = 22;
    pub const LINEWEIGHT: i32 = 23;
    pub const LINETYPE_SCALE: i32 = 24;
    pub const PUSH_CLIP: i32 = 27;
    pub const PUSH_MATRIX: i32 = 29;
    pub const PUSH_OTHER_MATRIX: i32 = 30;
    pub const POP_MATRIX: i32 = 31;
    pub const POLYLINE_WITH_NORMAL: i32 = 32;
    pub const PACKED_POLYLINE: i32 = 33;
    pub const UNICODE_TEXT: i32 = 36;
    pub const STYLED_UNICODE_TEXT: i32 = 38;
    pub const ELLIPTICAL_ARC: i32 = 44;
}

/// Any other number that is not in the table means BYLAYER.
const LINETYPE_BY_BLOCK: i32 = 32766;
const ALWAYS_FILL: i32 = 1;

struct Player<'c, 'a> {
    canvas: &'c mut Canvas<'a>,
    /// The style of the entity.
    own: Style,
    /// The frames that were current before each matrix was pushed.
    frames: Vec<Option<DAffine3>>,
    is_filled: bool,
    /// Commands name these by their position in their table.
    layers: OnceCell<Vec<&'a str>>,
    linetypes: OnceCell<Vec<&'a str>>,
}

/// Whether the data has any command.
pub(super) fn has_commands(graphics: &[u8]) -> bool {
    graphics.len() > HEADER_BYTES
}

pub(super) fn draw(graphics: &[u8], canvas: &mut Canvas) -> Drawn {
    let (own, (layers, linetypes)) = (canvas.pen.style, Default::default());
    let mut player = Player { canvas, own, frames: Vec::new(), is_filled: false, layers, linetypes };
    let mut rest = Bytes(graphics.get(HEADER_BYTES..).unwrap_or_default());
    while !rest.0.is_empty() && player.canvas.room() > 0 {
        let at = graphics.len() - rest.0.len();
        let mut next = || {
            let (size, kind) = (rest.count()?, rest.long()?);
            Some((kind, rest.take(size.checked_sub(HEADER_BYTES)?)?))
        };
        let Some((kind, data)) = next() else {
            let message = format!("its proxy graphics are damaged at byte {at}");
            if player.canvas.sketch.parts.is_empty() {
                return Err(DrawError { kind: WarningKind::Damaged, message });
            }
            player.canvas.note(WarningKind::Damaged, format!("{message}; the rest is left out"));
            break;
        };
        if player.obey(kind, &mut Bytes(data)).is_none() {
            let message = format!("the command at byte {at} of its proxy graphics is damaged and left out");
            player.canvas.note(WarningKind::Damaged, message);
        }
    }
    Ok(())
}

impl<'a> Player<'_, 'a> {
    fn obey(&mut self, kind: i32, data: &mut Bytes) -> Option<()> {
        let (style, document) = (self.canvas.pen.style, self.canvas.context.document);
        match kind {
            command::COLOR => self.set_color(DxfColor::from_codes(Some(data.long()?.into()), None)),
            command::TRUE_COLOR => self.set_color(DxfColor::from_packed(data.long()?.into())),
            command::LAYER => {
                let layers = self.layers.get_or_init(|| document.table::<Layer>().map(Layer::name).collect());
                let name = data.count().and_then(|number| layers.get(number).copied());
                self.set_layer(name.unwrap_or("0"));
            }
            command::LINETYPE => {
                let name = self.linetype(data.long()?);
                self.canvas.pen.style.linetype =
                    style.linetype_from(name, self.own.linetype, &mut self.canvas.names);
            }
            command::LINEWEIGHT => {
                let lineweight = Lineweight::from_number(data.long()?.into());
                self.canvas.pen.style.weight = style.lineweight_from(lineweight, self.own.weight);
            }
            command::LINETYPE_SCALE => {
                let rate = Some(1.0 / data.real()?).filter(|rate| rate.is_finite() && *rate > 0.0);
                self.canvas.pen.dash_rate = rate.unwrap_or(1.0);
            }
            command::FILL => self.is_filled = data.long()? == ALWAYS_FILL,
            command::PUSH_MATRIX | command::PUSH_OTHER_MATRIX => {
                // A pop follows, whether or not this can be read.
                self.frames.push(self.canvas.pen.frame);
                let rows: Vec<_> = (0..16).map(|_| data.real()).collect::<Option<_>>()?;
                self.canvas.enter(DAffine3::from_mat4(DMat4::from_cols_slice(&rows).transpose()));
            }
            command::POP_MATRIX => self.canvas.pen.frame = self.frames.pop().unwrap_or(self.canvas.pen.frame),
            command::PUSH_CLIP => {
                self.canvas.note(WarningKind::NotDrawn, "a clip in its proxy graphics is not applied".into())
            }
            _ => return self.canvas.scoped(|canvas| draw_primitive(kind, data, canvas, self.is_filled)),
        }
        Some(())
    }

    fn set_color(&mut self, color: DxfColor) {
        self.canvas.pen.style.color = self.canvas.pen.style.color_from(color, self.own.color);
    }

    /// Layer 0 stands for the entity's own, as in a block.
    fn set_layer(&mut self, name: &'a str) {
        let layer = if name == "0" { self.own.layer } else { self.canvas.names.layer(name) };
        let style = &mut self.canvas.pen.style;
        fn follow<T>(property: &mut By<T>, layer: LayerId) {
            if let By::Layer(old) = property {
                *old = layer;
            }
        }
        style.layer = layer;
        follow(&mut style.color, layer);
        follow(&mut style.linetype, layer);
        follow(&mut style.weight, layer);
        follow(&mut style.alpha, layer);
    }

    fn linetype(&self, number: i32) -> &'a str {
        let is_own =
            |name: &&str| !name.eq_ignore_ascii_case("ByLayer") && !name.eq_ignore_ascii_case("ByBlock");
        let table =
            || self.canvas.context.document.table::<Linetype>().map(Linetype::name).filter(is_own).collect();
        let listed = usize::try_from(number)
            .ok()
            .and_then(|number| self.linetypes.get_or_init(table).get(number).copied());
        listed.unwrap_or(if number == LINETYPE_BY_BLOCK { "ByBlock" } else { "ByLayer" })
    }
}

/// Any other command, such as one for extents or for selection markers, changes nothing that is drawn here.
fn draw_primitive(kind: i32, data: &mut Bytes, canvas: &mut Canvas, is_filled: bool) -> Option<()> {
    let document = canvas.context.document;
    match kind {
        command::CIRCLE => primitives::circle(data, canvas),
        command::CIRCLE_BY_POINTS => primitives::through_three_points(data, canvas, true),
        command::ARC => primitives::arc(data, canvas),
        command::ARC_BY_POINTS => primitives::through_three_points(data, canvas, false),
        command::ELLIPTICAL_ARC => primitives::elliptical_arc(data, canvas),
        command::POLYLINE | command::POLYLINE_WITH_NORMAL => primitives::polyline(data, canvas),
        command::PACKED_POLYLINE => primitives::packed_polyline(data, canvas),
        command::POLYGON => primitives::polygon(data, canvas, is_filled),
        command::MESH => primitives::mesh(data, canvas),
        command::SHELL => primitives::shell(data, canvas),
        command::XLINE => primitives::endless_line(data, canvas, true),
        command::RAY => primitives::endless_line(data, canvas, false),
        command::TEXT => primitives::text(data, canvas, document.code_page()),
        command::UNICODE_TEXT => primitives::text(data, canvas, UTF_16LE),
        command::STYLED_TEXT => primitives::styled_text(data, canvas, document.code_page()),
        command::STYLED_UNICODE_TEXT => primitives::styled_text(data, canvas, UTF_16LE),
        _ => Some(()),
    }
}
