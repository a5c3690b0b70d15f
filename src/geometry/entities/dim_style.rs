//! What dimensions, leaders and tolerances share: their lettering, pens and arrowheads.

use glam::{DAffine3, DQuat, DVec2, DVec3};

use crate::{
    document::{
        Block, DxfColor, TextStyle,
        entities::{DimVariables, Lineweight},
    },
    geometry::{Canvas, Drawn, text::Lettering},
};

pub(super) fn lettering(variables: DimVariables, canvas: &Canvas) -> Lettering {
    let style = variables.text_style();
    let fixed_height = style.map(TextStyle::height).filter(|&height| height > 0.0);
    let height = fixed_height.unwrap_or_else(|| variables.text_height());
    Lettering { color: variables.text_color(), ..Lettering::new(canvas, style, Some(height)) }
}

/// Whatever is `ByBlock` or absent stays as the entity has it.
pub(super) fn set_pen<'a>(
    canvas: &mut Canvas<'a>,
    color: DxfColor,
    weight: Lineweight,
    linetype: Option<&'a str>,
) {
    canvas.set_color(color);
    canvas.pen.style.weight = canvas.pen.style.lineweight_from(weight, canvas.pen.style.weight);
    if let Some(linetype) = linetype {
        canvas.set_linetype(linetype);
    }
}

#[derive(Clone, Copy)]
pub(super) enum Shape<'a> {
    Triangle,
    Tick,
    Block(Block<'a>),
}

#[derive(Clone, Copy)]
pub(super) struct Arrowhead<'a> {
    pub shape: Shape<'a>,
    pub size: f64,
}

impl<'a> Arrowhead<'a> {
    pub fn new(block: Option<Block<'a>>, size: f64) -> Self {
        Self { shape: block.map_or(Shape::Triangle, Shape::Block), size }
    }

    /// Those at the two ends of a dimension line.
    pub fn of_dimension(variables: DimVariables<'a>) -> [Self; 2] {
        if variables.tick_size() > 0.0 {
            return [Self { shape: Shape::Tick, size: variables.tick_size() }; 2];
        }
        variables.arrow_blocks().map(|block| Self::new(block, variables.arrow_size()))
    }

    /// Whether the dimension line may go on through it.
    pub fn is_stroke(self) -> bool {
        const STROKES: [&str; 6] = ["OBLIQUE", "ARCHTICK", "INTEGRAL", "NONE", "DOTSMALL", "SMALL"];
        match self.shape {
            Shape::Triangle => false,
            Shape::Tick => true,
            Shape::Block(block) => {
                STROKES.iter().any(|name| name.eq_ignore_ascii_case(block.name().trim_start_matches('_')))
            }
        }
    }

    /// Draws it in the XY plane, pointing along `direction`.
    pub fn draw(self, canvas: &mut Canvas<'a>, tip: DVec2, direction: DVec2) -> Drawn {
        const TRIANGLE: [DVec2; 3] = [DVec2::ZERO, DVec2::new(-1.0, 1.0 / 6.0), DVec2::new(-1.0, -1.0 / 6.0)];
        if self.size == 0.0 {
            return Ok(());
        }
        let rotation = DQuat::from_rotation_z(direction.to_angle());
        let placement =
            DAffine3::from_scale_rotation_translation(DVec3::splat(self.size), rotation, tip.extend(0.0));
        canvas.transformed(placement, |canvas| {
            canvas.set_continuous();
            match self.shape {
                Shape::Triangle if canvas.context.modes.hides_fills => canvas.ring(&TRIANGLE),
                Shape::Triangle => canvas.convex(&TRIANGLE),
                Shape::Tick => canvas.line(DVec2::NEG_ONE, DVec2::ONE),
                Shape::Block(block) => return canvas.block(block, DAffine3::IDENTITY),
            }
            Ok(())
        })
    }
}
