//! The text of a batch: a box for each run of glyphs, whose true outlines are made on demand.

use glam::{Affine3A, DVec2, DVec3, Mat3, Quat, Vec2, Vec3};
use serde::{Deserialize, Serialize};

use super::vertices::Vertices;
use crate::geometry::{BoxedGlyph, GlyphTable, TextBox};

/// A batch takes no more boxes once it has this many of them and their glyphs together,
const MOST_ENTRIES: usize = 1 << 16;
/// or once their outlines have this many vertices.
const MOST_OUTLINE_VERTICES: u64 = 4_000_000;
/// Of a box, as shares of its sides.
const CORNERS: [Vec2; 4] = [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE];

/// A text box in the coordinates of its batch.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PlacedBox {
    pub content: TextBox,
    pub corner: Vec3,
    /// Its sides, which are at right angles.
    pub along: Vec3,
    pub up: Vec3,
    pub normal: Vec3,
    pub level: f32,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct TextBoxes {
    pub boxes: Vec<PlacedBox>,
    #[serde(skip)]
    pub glyphs: Vec<BoxedGlyph>,
    pub outline_vertices: u64,
    /// Set if it is one box at the batch's origin that needs no mesh of its own. This rotation and
    /// scale take the unit square there.
    pub from_unit_square: Option<(Quat, Vec3)>,
}

impl PlacedBox {
    pub(in crate::prefab) fn new(
        content: &TextBox,
        corners: &[DVec3],
        origin: DVec3,
        normal: DVec3,
        level: f32,
    ) -> Self {
        let [corner, along, up, normal] =
            [corners[0] - origin, corners[1] - corners[0], corners[2] - corners[0], normal]
                .map(DVec3::as_vec3);
        Self { content: content.clone(), corner, along, up, normal, level }
    }

    pub(in crate::prefab) fn corners(&self) -> [Vec3; 4] {
        CORNERS.map(|share| self.corner + self.along * share.x + self.up * share.y)
    }

    /// `None` if f32 cannot hold it, or its inverse.
    pub(in crate::prefab) fn rotation_and_scale(&self) -> Option<(Quat, Vec3)> {
        let (x, y) = (self.along.try_normalize()?, self.up.try_normalize()?);
        let scale = Vec3::new(self.along.length(), self.up.length(), self.up.length());
        let is_sound = x.dot(y).abs() < 1e-5 && scale.min_element() > 1e-9 && scale.max_element() < 1e9;
        is_sound.then(|| (Quat::from_mat3(&Mat3::from_cols(x, y, x.cross(y))).normalize(), scale))
    }

    /// From the glyphs' units.
    pub fn placement(&self) -> Affine3A {
        let TextBox { size, shear, bottom, .. } = self.content;
        let x_axis = self.along / size.x;
        let y_axis = (self.up - x_axis * shear) / size.y;
        Affine3A::from_mat3_translation(
            Mat3::from_cols(x_axis, y_axis, self.normal),
            self.corner - y_axis * bottom,
        )
    }
}

impl TextBoxes {
    pub(in crate::prefab) fn is_full(&self) -> bool {
        self.boxes.len() + self.glyphs.len() >= MOST_ENTRIES || self.outline_vertices >= MOST_OUTLINE_VERTICES
    }

    /// The box's range of glyphs is within `glyphs`.
    pub(in crate::prefab) fn push(&mut self, mut placed: PlacedBox, glyphs: &[BoxedGlyph]) {
        let (own, first) = (&mut placed.content.glyphs, self.glyphs.len() as u32);
        self.glyphs.extend_from_slice(&glyphs[own.start as usize..own.end as usize]);
        *own = first..self.glyphs.len() as u32;
        self.outline_vertices += u64::from(placed.content.outline_vertices);
        self.boxes.push(placed);
    }

    pub fn glyphs_of(&self, placed: &PlacedBox) -> &[BoxedGlyph] {
        &self.glyphs[placed.content.glyphs.start as usize..placed.content.glyphs.end as usize]
    }

    /// A box in the coordinates of the mesh that shows it.
    pub fn in_mesh(&self, number: usize) -> PlacedBox {
        let placed = self.boxes[number].clone();
        if self.from_unit_square.is_none() {
            return placed;
        }
        PlacedBox { corner: Vec3::ZERO, along: Vec3::X, up: Vec3::Y, normal: Vec3::Z, ..placed }
    }

    /// Two triangles for each box.
    pub fn vertices(&self) -> Vertices {
        let levels = self.boxes.iter().flat_map(|placed| [placed.level; 4]).collect();
        Vertices { levels, ..quads(self.boxes.iter().map(PlacedBox::corners)) }
    }

    /// What all batches with [`Self::from_unit_square`] share.
    pub fn unit_square() -> Vertices {
        quads([CORNERS.map(|corner| corner.extend(0.0))].into_iter())
    }

    /// Adds the triangles or the segments of the glyphs of one of its boxes.
    pub fn add_outlines(&self, placed: &PlacedBox, table: &GlyphTable, out: &mut Vertices) {
        let placement = placed.placement();
        for &BoxedGlyph { number, x } in self.glyphs_of(placed) {
            let glyph = table.glyph(number);
            let place = |point: &DVec2| {
                placement.transform_point3((point.as_vec2() + Vec2::X * x).extend(0.0)).to_array()
            };
            let first = out.positions.len() as u32;
            out.positions.extend(glyph.points.iter().map(place));
            out.indices.extend(glyph.indices.iter().map(|index| first + index));
            for stroke in &glyph.strokes {
                let first = out.positions.len() as u32;
                out.positions.extend(stroke.iter().map(place));
                out.indices.extend((first + 1..out.positions.len() as u32).flat_map(|end| [end - 1, end]));
            }
        }
        out.normals.resize(out.positions.len(), placed.normal.to_array());
        out.levels.resize(out.positions.len(), placed.level);
    }
}

fn quads(boxes: impl ExactSizeIterator<Item = [Vec3; 4]>) -> Vertices {
    let numbers = 0..boxes.len() as u32;
    let corners_of = |number: u32| CORNERS.map(|corner| corner.extend(number as f32).to_array());
    Vertices {
        positions: boxes.flatten().map(Vec3::into).collect(),
        text_corners: numbers.clone().flat_map(corners_of).collect(),
        indices: numbers.flat_map(|number| [0, 1, 2, 2, 1, 3].map(|corner| 4 * number + corner)).collect(),
        ..Vertices::default()
    }
}
