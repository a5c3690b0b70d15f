//! 3DFACE, SOLID, TRACE and MESH.

use glam::DVec3;

use super::{
    Editor,
    view::{count_tag, view},
};
use crate::document::{Draft, EditError, Tag, Tags, edit::values::point_tags};

view! {
    /// A 3DFACE: a lit triangle or quadrilateral.
    Face {}
}

view! {
    /// A SOLID or a TRACE: a filled triangle or quadrilateral. A 3DSOLID is a [`Body`](super::Body).
    Solid {}
}

/// An absent corner repeats the one before.
fn four_corners(tags: Tags) -> Option<[DVec3; 4]> {
    let mut corner = tags.point(10)?;
    Some([10, 11, 12, 13].map(|code| {
        corner = tags.point(code).unwrap_or(corner);
        corner
    }))
}

fn corner_tags(corners: [DVec3; 4]) -> Vec<Tag<'static>> {
    (10..).zip(corners).flat_map(|(code, corner)| point_tags(code, corner)).collect()
}

impl Face<'_> {
    /// Its corners, unless the file gives none. A triangle repeats the last.
    pub fn corners(self) -> Option<[DVec3; 4]> {
        four_corners(self.tags)
    }

    /// For each corner, whether the edge that starts at it is shown.
    pub fn visible_edges(self) -> [bool; 4] {
        let hidden = self.tags.flags(70);
        [1, 2, 4, 8].map(|bit| hidden & bit == 0)
    }
}

impl Editor<'_, Face<'_>> {
    /// Sets [`Face::corners`].
    pub fn set_corners(self, corners: [DVec3; 4]) -> Result<Self, EditError> {
        self.set(&corner_tags(corners))
    }
}

impl Solid<'_> {
    /// Its corners in the OCS, in order round its outline, unless the file gives none.
    pub fn corners(self) -> Option<[DVec3; 4]> {
        // A file has the last two the other way round, and before R11 one Z for all.
        let [a, b, d, c] = four_corners(self.tags)?;
        let is_level_at_zero = [a, b, c, d].iter().all(|corner| corner.z == 0.0);
        let elevation = self.tags.real(38).filter(|_| is_level_at_zero).unwrap_or(0.0);
        Some([a, b, c, d].map(|corner| corner + DVec3::Z * elevation))
    }
}

view! {
    /// A MESH: faces with any number of corners, which subdivision may smooth.
    Mesh {}
}

impl<'a> Mesh<'a> {
    /// The common tags before its own may use the same codes.
    pub(super) fn own_tags(tags: Tags<'a>) -> Tags<'a> {
        tags.skip(tags.slice(0..tags.len().min(64)).find(100, "AcDbSubDMesh").unwrap_or(0))
    }

    /// How often it is subdivided.
    pub fn subdivision_level(self) -> u64 {
        self.tags.before(10).flags(91).max(0) as u64
    }

    /// Its vertices before subdivision.
    pub fn vertices(self) -> impl Iterator<Item = DVec3> + 'a {
        let mut rest = self.tags.before(93).starting_at(10).iter();
        let mut next_x = rest.next().map(Tag::real);
        std::iter::from_fn(move || {
            let mut point = DVec3::new(next_x.take()?, 0.0, 0.0);
            for tag in rest.by_ref() {
                match tag.code {
                    10 => {
                        next_x = Some(tag.real());
                        break;
                    }
                    20 => point.y = tag.real(),
                    30 => point.z = tag.real(),
                    _ => {}
                }
            }
            Some(point)
        })
    }

    /// The corners of each face, as positions among the vertices. A flawed face has one past them all.
    #[inline]
    pub fn faces(self) -> impl Iterator<Item = impl Iterator<Item = u32> + 'a> + 'a {
        // Each face is its corner count and then its corners.
        let mut rest = self.list(93);
        std::iter::from_fn(move || {
            if rest.codes().first() != Some(&90) {
                rest = rest.starting_at(90);
            }
            let count = index(rest.iter().next()?) as usize;
            let last = match rest.codes() {
                // Most faces are triangles, with no comment among their tags.
                [90, 90, 90, 90, ..] if count == 3 => Some(3),
                codes => (0..codes.len()).filter(|&at| codes[at] == 90).nth(count),
            };
            let end = last.map_or(rest.len(), |at| at + 1);
            let corners = rest.slice(1..end).all(90).map(index);
            rest = rest.skip(end);
            Some(corners.chain(last.is_none().then_some(u32::MAX)))
        })
    }

    /// The ends of each edge that has a crease, and for how many levels it stays sharp. -1 is for all.
    pub fn creases(self) -> impl Iterator<Item = ([u32; 2], f64)> + 'a {
        let mut ends = self.list(94).all(90).map(index);
        let edges = std::iter::from_fn(move || Some([ends.next()?, ends.next()?]));
        edges.zip(self.tags.starting_at(93).starting_at(95).all(140).map(Tag::real))
    }

    /// About how many vertices and triangles it has, found without trusting its counts.
    pub(crate) fn size_hint(self) -> (usize, usize) {
        let vertex_tags = self.tags.before(93).len();
        (vertex_tags / 3, (self.tags.len() - vertex_tags) / 4)
    }

    /// The run of numbers, and any comments among them, after the count with this code.
    fn list(self, code: i16) -> Tags<'a> {
        let rest = self.tags.starting_at(93).starting_at(code).skip(1);
        rest.slice(0..rest.codes().iter().take_while(|code| matches!(code, 90 | 999)).count())
    }
}

#[inline]
fn index(tag: Tag) -> u32 {
    u32::try_from(tag.int()).unwrap_or(u32::MAX)
}

impl Draft {
    /// A 3DFACE. For a triangle, repeat the last corner.
    pub fn face(corners: [DVec3; 4]) -> Self {
        Self::entity("3DFACE", "AcDbFace", &corner_tags(corners))
    }

    /// A MESH whose faces index `vertices`.
    pub fn mesh<F: AsRef<[u32]>>(vertices: &[DVec3], faces: &[F]) -> Self {
        let mut tags = vec![Tag::new(71, 2), Tag::new(72, 0), Tag::new(91, 0), count_tag(92, vertices.len())];
        tags.extend(vertices.iter().flat_map(|&vertex| point_tags(10, vertex)));
        tags.push(count_tag(93, faces.iter().map(|face| 1 + face.as_ref().len()).sum()));
        for face in faces {
            tags.push(count_tag(90, face.as_ref().len()));
            tags.extend(face.as_ref().iter().map(|&index| Tag::new(90, i64::from(index))));
        }
        tags.extend([94, 95, 90].map(|code| count_tag(code, 0)));
        Self::entity("MESH", "AcDbSubDMesh", &tags)
    }
}
