//! SECTIONOBJECT: a cut through a model that is saved with it.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::view::{coded_enum, count_tag, view};
use crate::document::{Document, Draft, Record, SpatialFilter, Tag, edit::values::point_tags};

/// A jogged plane has no end, so its boundary reaches this many times its own length.
const REACH: f64 = 1e4;

coded_enum! {
    /// How far a section reaches.
    SectionKind {
        /// Without end, along its line and behind it.
        Plane = 1,
        /// To its back line.
        Boundary = 2,
        /// To its back line, its top and its bottom.
        Volume = 4,
    }
}

view! {
    /// A SECTIONOBJECT: a line, swept along a direction.
    Section {
        /// Its name.
        name, set_name: &'a str = text(1) or "";
        /// How far it reaches.
        kind, set_kind: SectionKind = coded(90) or SectionKind::Plane;
        /// Whether it was switched on when the drawing was saved.
        is_live, set_live: bool = bit(91, 1);
        /// Whether it keeps what is to the left of its line, seen from above.
        looks_left, set_looks_left: bool = bit(91, 4);
        /// The direction in which its line is swept.
        vertical: DVec3 = direction(10) or DVec3::Z;
        /// How far a volume reaches above its line.
        top, set_top: f64 = real(40) or 0.0;
        /// How far it reaches below.
        bottom, set_bottom: f64 = real(41) or 0.0;
    }
}

impl<'a> Record<'a> {
    /// This record as a section, if it is one.
    pub fn as_section(self) -> Option<Section<'a>> {
        (self.kind() == "SECTIONOBJECT").then(|| {
            Section::new(self, self.tags().marked(100, "AcDbSection").unwrap_or(self.tags()).before(1001))
        })
    }
}

impl Document {
    /// Those of model space.
    pub fn section_objects(&self) -> impl Iterator<Item = Section<'_>> {
        self.model_space().entities().filter_map(Record::as_section)
    }
}

impl<'a> Section<'a> {
    /// The corners of its line.
    pub fn vertices(self) -> impl Iterator<Item = DVec3> + 'a {
        self.tags.points(11)
    }

    /// The other corners of a boundary or a volume.
    pub fn back_line(self) -> impl Iterator<Item = DVec3> + 'a {
        self.tags.points(12)
    }

    /// How deep it is, if it keeps only a slice.
    pub fn thickness(self) -> Option<f64> {
        let is_slice = self.record.xdata_of("IsSlice")?.all(1070).next_back()?.int() == 1;
        self.record.xdata_of("ThicknessDepth")?.positive(1040).filter(|_| is_slice)
    }

    /// What it keeps, with caps, for the root of its drawing. `None` if its line has no length.
    ///
    /// ```
    /// # use bevy_dxf::{document::{Document, Draft}, glam::DVec3};
    /// let mut document = Document::default();
    /// document.add(document.model_space().handle(), Draft::section("A", &[DVec3::ZERO, DVec3::X], &[]))?;
    /// let clip = document.section_objects().find_map(|section| section.filter()).unwrap();
    /// let further = clip.translated(DVec3::Y * 2.0);
    /// # Ok::<(), bevy_dxf::document::EditError>(())
    /// ```
    pub fn filter(self) -> Option<SpatialFilter> {
        let mut vertices: Vec<_> = self.vertices().collect();
        if !self.looks_left() {
            vertices.reverse();
        }
        let (first, up) = (*vertices.first()?, self.vertical());
        let along = (*vertices.last()? - first).reject_from_normalized(up).try_normalize()?;
        let ahead = up.cross(along);
        let frame = |axes: DMat3| DAffine3::from_mat3_translation(axes, first).inverse();
        let from_above = frame(DMat3::from_cols(along, ahead, up));
        let flat = |point: DVec3| from_above.transform_point3(point).truncate();
        let mut line: Vec<_> = vertices.iter().copied().map(flat).collect();
        line.dedup();
        let mut back: Vec<_> = self.back_line().map(flat).collect();
        let filter = match self.kind() {
            SectionKind::Plane if line.len() == 2 => {
                let facing = SpatialFilter {
                    to_clip: frame(DMat3::from_cols(along, up, -ahead)),
                    ..SpatialFilter::default()
                };
                facing.with_planes(self.thickness().map(|depth| -depth), Some(0.0))
            }
            kind => {
                if kind == SectionKind::Plane || back.is_empty() {
                    back = endless_back(&line);
                } else if back[0].distance(line[0]) < back[back.len() - 1].distance(line[0]) {
                    back.reverse();
                }
                let (bottom, top) =
                    (kind == SectionKind::Volume).then(|| (-self.bottom(), self.top())).unzip();
                SpatialFilter { to_clip: from_above, ..SpatialFilter::polygon(line.into_iter().chain(back)) }
                    .with_planes(bottom, top)
            }
        };
        filter.validate().ok().map(|()| filter.with_caps())
    }
}

/// From the end of a line round to its start, far away on its left.
fn endless_back(line: &[DVec2]) -> Vec<DVec2> {
    let reach = REACH * line.windows(2).map(|ends| ends[0].distance(ends[1])).sum::<f64>();
    let beyond = |end: DVec2, before: DVec2| end + (end - before).normalize_or_zero() * reach;
    let [last, first] = [
        beyond(line[line.len() - 1], line[line.len().saturating_sub(2)]),
        beyond(line[0], line[1 % line.len()]),
    ];
    vec![last, last.with_y(2.0 * reach), first.with_y(2.0 * reach), first]
}

impl Draft {
    /// An upright SECTIONOBJECT that keeps what is to the left of its line. With a back line it is a boundary.
    pub fn section(name: &str, vertices: &[DVec3], back_line: &[DVec3]) -> Self {
        const LOOKS_LEFT: i64 = 4;
        let kind = if back_line.is_empty() { SectionKind::Plane } else { SectionKind::Boundary };
        let mut tags = vec![Tag::new(90, kind as i64), Tag::new(91, LOOKS_LEFT), Tag::new(1, name)];
        tags.extend(point_tags(10, DVec3::Z));
        tags.extend([Tag::new(40, 1.0), Tag::new(41, 1.0), Tag::new(70, 70)]);
        for (count, code, points) in [(92, 11, vertices), (93, 12, back_line)] {
            tags.push(count_tag(count, points.len()));
            tags.extend(points.iter().flat_map(|&point| point_tags(code, point)));
        }
        Self::entity("SECTIONOBJECT", "AcDbSection", &tags)
            .require(vertices.len() > 1, "a section needs at least two vertices")
    }
}
