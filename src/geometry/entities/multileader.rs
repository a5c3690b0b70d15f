//! MULTILEADER.

use glam::{DAffine3, DQuat, DVec3};

use super::{
    dim_style::{Arrowhead, set_pen},
    leader::{LeaderPath, broken_line},
    text::{attribute_value, is_shown},
};
use crate::{
    document::{
        entities::{Landing, LeaderBlock, LeaderStyle, LeaderText, LineKind, MultiLeader, TextAttachment},
        ocs,
    },
    geometry::{
        Canvas, DrawError, Drawn,
        text::{Layout, Lettering, Paragraphs, text_frame},
    },
};

pub(super) fn multileader<'a>(leader: MultiLeader<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let leader =
        canvas.scale_context_of(leader.record()).and_then(|context| context.multileader()).unwrap_or(leader);
    if !leader.has_context() {
        return Err(DrawError::invalid("it has no context data"));
    }
    let note = leader.text().map(|text| Note::new(text, canvas));
    let lines = Lines {
        style: leader.style(),
        normal: leader.normal(),
        is_vertical: leader.is_attached_vertically(),
        has_landing: leader.has_landing(),
        underlines: !leader.has_text_frame(),
        note: note.as_ref(),
    };
    for landing in leader.landings() {
        if canvas.room() == 0 {
            return Err(canvas.too_many_vertices());
        }
        lines.draw(landing, canvas)?;
    }
    if let Some(note) = note {
        note.draw(canvas, leader.has_text_frame());
    } else if let Some(block) = leader.block() {
        draw_block(canvas, leader, block)?;
    }
    Ok(())
}

/// What all the lines of a multileader share.
struct Lines<'a, 'n> {
    style: LeaderStyle<'a>,
    normal: DVec3,
    is_vertical: bool,
    has_landing: bool,
    underlines: bool,
    note: Option<&'n Note<'a>>,
}

impl<'a> Lines<'a, '_> {
    fn draw(&self, landing: Landing<'a>, canvas: &mut Canvas<'a>) -> Drawn {
        let direction = landing.direction();
        let is_vertical = landing.is_vertical().unwrap_or(self.is_vertical);
        let dogleg = direction.filter(|_| !is_vertical).unwrap_or_default() * landing.length();
        let at_content = landing.position().map(|position| position + dogleg);
        // Without a dogleg, the lines themselves go on to where it would end.
        let end = if self.has_landing { landing.position() } else { at_content };
        let up = self.note.map_or(self.normal.cross(direction.unwrap_or(DVec3::X)), |note| note.frame.y_axis);
        for line in landing.lines() {
            let style = line.style(self.style);
            if style.kind == LineKind::Invisible {
                continue;
            }
            let approach = end.zip(line.vertices().last()).map_or(DVec3::ZERO, |(end, last)| end - last);
            let path = LeaderPath {
                points: line.vertices().chain(end).collect(),
                is_spline: style.kind == LineKind::Spline,
                end_direction: if is_vertical {
                    (up * approach.dot(up).signum()).try_normalize()
                } else {
                    direction
                },
                tail: None,
                breaks: line.breaks().collect(),
                arrowhead: Some(Arrowhead::new(style.arrow_block, style.arrow_size)),
            };
            with_style(canvas, style, |canvas| path.draw(canvas, self.normal))?;
        }
        let is_shown = self.style.kind != LineKind::Invisible;
        let Some((start, end)) = end.zip(at_content).filter(|_| is_shown) else { return Ok(()) };
        with_style(canvas, self.style, |canvas| {
            if end != start {
                broken_line(canvas, &[start, end], &landing.breaks().collect::<Vec<_>>());
            }
            if let Some(note) = self.note.filter(|_| self.underlines) {
                note.underline(canvas, end, is_vertical);
            }
        });
        Ok(())
    }
}

fn with_style<'a, T>(
    canvas: &mut Canvas<'a>,
    style: LeaderStyle<'a>,
    draw: impl FnOnce(&mut Canvas<'a>) -> T,
) -> T {
    canvas.scoped(|canvas| {
        set_pen(canvas, style.color, style.lineweight, Some(style.linetype));
        draw(canvas)
    })
}

/// The text of a multileader, laid out.
struct Note<'a> {
    text: LeaderText<'a>,
    height: f64,
    frame: DAffine3,
    paragraphs: Paragraphs,
    /// The X of its left and right side.
    sides: [f64; 2],
    /// For lines from the left, from the right, from below and from above.
    attachments: [TextAttachment; 4],
}

impl<'a> Note<'a> {
    fn new(text: LeaderText<'a>, canvas: &Canvas) -> Self {
        let lettering =
            Lettering { color: text.color(), ..Lettering::new(canvas, text.style(), text.height()) };
        let layout =
            Layout { width: text.width(), spacing: text.line_spacing(), ..Layout::new(text.attachment()) };
        let paragraphs = Paragraphs::new(canvas, text.text(), lettering, &layout);
        let xs = paragraphs.baselines.as_flattened().iter().map(|end| end.x);
        let sides = [xs.clone().fold(f64::MAX, f64::min), xs.fold(f64::MIN, f64::max)];
        let frame = text_frame(text.position(), text.direction(), text.normal());
        let attachments = [
            text.left_attachment(),
            text.right_attachment(),
            text.bottom_attachment(),
            text.top_attachment(),
        ];
        Self { text, height: lettering.height, frame, paragraphs, sides, attachments }
    }

    /// Draws the lines along the text that the attachment asks for, on the side of a landing's end.
    fn underline(&self, canvas: &mut Canvas, end: DVec3, is_vertical: bool) {
        let Some([first_line, _]) = self.paragraphs.baselines.first() else { return };
        let (end, [left, right]) = (self.frame.inverse().transform_point3(end).truncate(), self.sides);
        let is_on_left = end.x < left.midpoint(right);
        let [from_left, from_right, from_below, from_above] = self.attachments;
        let attachment = match (is_vertical, is_on_left) {
            (true, _) if end.y < first_line.y => from_below,
            (true, _) => from_above,
            (false, true) => from_left,
            (false, false) => from_right,
        };
        canvas.transformed(self.frame, |canvas| match attachment {
            TextAttachment::LinedCenter => canvas.line(end.with_x(left), end.with_x(right)),
            TextAttachment::UnderlineBottom | TextAttachment::UnderlineTop | TextAttachment::UnderlineAll => {
                canvas.line(end, end.with_x(if is_on_left { right } else { left }));
                let others = self
                    .paragraphs
                    .baselines
                    .iter()
                    .skip(1)
                    .filter(|_| attachment == TextAttachment::UnderlineAll);
                for [start, _] in others {
                    let level = end.with_y(start.y + end.y - first_line.y);
                    canvas.line(level.with_x(left), level.with_x(right));
                }
            }
            _ => {}
        });
    }

    fn draw(&self, canvas: &mut Canvas, has_frame: bool) {
        canvas.enter(self.frame);
        if let Some(backdrop) = self.text.backdrop() {
            self.paragraphs.draw_backdrop(canvas, backdrop, (self.text.border_factor() - 1.0) * self.height);
        }
        if has_frame {
            self.paragraphs.draw_frame(canvas, self.text.gap());
        }
        self.paragraphs.draw(canvas);
    }
}

fn draw_block<'a>(canvas: &mut Canvas<'a>, leader: MultiLeader<'a>, block: LeaderBlock<'a>) -> Drawn {
    let Some(definition) = block.definition() else { return Ok(()) };
    let rotation = DQuat::from_mat3(&ocs(block.normal())) * DQuat::from_rotation_z(block.rotation());
    let placement = DAffine3::from_scale_rotation_translation(block.scale(), rotation, block.position());
    canvas.set_color(block.color());
    canvas.block(definition, placement)?;
    canvas.enter(placement * DAffine3::from_translation(-definition.base_point()));
    for (attribute, value) in leader.attributes() {
        if is_shown(attribute, canvas) {
            attribute_value(canvas, attribute, value);
        }
    }
    Ok(())
}
