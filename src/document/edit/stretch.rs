//! Moves some of the points of an entity, by the numbers that AutoCAD gives them.

use glam::{DMat2, DVec2, DVec3};

use super::{subclass::set_tag, values::point_tags};
use crate::{
    document::{
        Document, Id, Record, SpatialFilter, Tag,
        entities::{DxfEntity, Image, PolylineKind},
        sweep,
    },
    format::{TagBuf, Tags},
};

/// Where a point is stored: its record, and the place of its X among the tags.
type Place = (Id, usize);

fn places_of(record: Record, codes: &[i16]) -> Vec<Place> {
    let own = record.tags().before(1001).codes();
    let with_code = |code| (0..own.len()).filter(move |&at| own[at] == code).map(move |at| (record.id(), at));
    codes.iter().copied().flat_map(with_code).collect()
}

/// Also says whether they are in the OCS. There are none for an entity that only moves as a whole.
fn stretch_places(record: Record) -> (Vec<Place>, bool) {
    match record.as_entity() {
        Some(DxfEntity::Line(_)) => (places_of(record, &[10, 11]), false),
        Some(DxfEntity::LwPolyline(_)) => (places_of(record, &[10]), true),
        Some(DxfEntity::Solid(_)) => (places_of(record, &[10, 11, 12, 13]), true),
        Some(DxfEntity::Face(_)) => (places_of(record, &[10, 11, 12, 13]), false),
        Some(DxfEntity::Leader(_)) => (places_of(record, &[10]), false),
        Some(DxfEntity::Spline(_)) => {
            (places_of(record, &[if has_fit_points(record) { 11 } else { 10 }]), false)
        }
        Some(DxfEntity::Dimension(_)) if record.tags().position(13).is_some() => {
            (places_of(record, &[13, 14, 10, 11]), false)
        }
        Some(DxfEntity::Polyline(polyline)) => {
            let vertices = polyline.vertices().flat_map(|vertex| places_of(vertex.record(), &[10]));
            (vertices.collect(), polyline.kind() == PolylineKind::Flat)
        }
        _ => (Vec::new(), false),
    }
}

fn has_fit_points(spline: Record) -> bool {
    spline.tags().position(11).is_some()
}

fn point_at(tags: Tags, at: usize) -> DVec2 {
    tags.skip(at).point2(tags.codes()[at]).unwrap_or_default()
}

impl Record<'_> {
    /// The points that a stretch can move one by one, in its block's plane.
    pub(crate) fn stretch_points(self) -> Vec<DVec2> {
        let in_block = |point: DVec2| self.ocs().transform_point3(point.extend(0.0)).truncate();
        if let Some((_, ends)) = arc_ends(self) {
            return ends.map(in_block).into();
        }
        let (places, is_in_ocs) = stretch_places(self);
        let points = places.into_iter().map(|(id, at)| point_at(self.document().record(id).tags(), at));
        points.map(|point| if is_in_ocs { in_block(point) } else { point }).collect()
    }
}

/// Its sagitta, and its ends in the OCS.
fn arc_ends(record: Record) -> Option<(f64, [DVec2; 2])> {
    let DxfEntity::Arc(arc) = record.as_entity()? else { return None };
    let (center, radius) = (arc.circle().center().truncate(), arc.circle().radius());
    let angles = [arc.start_angle(), arc.end_angle()].map(f64::to_radians);
    let sagitta = radius * (1.0 - (sweep(angles[0], angles[1]) / 2.0).cos());
    Some((sagitta, angles.map(|angle| center + DVec2::from_angle(angle) * radius)))
}

impl Document {
    /// Says whether it has done so. Otherwise it is for the entity to move as a whole.
    pub(crate) fn stretch(&mut self, id: Id, numbers: &[usize], offset: DVec2) -> bool {
        let record = self.record(id);
        let in_ocs = record.ocs().inverse().transform_vector3(offset.extend(0.0)).truncate();
        let numbers: foldhash::HashSet<_> = numbers.iter().copied().collect();
        let is_moved = |number: usize| numbers.contains(&number);
        if let Some(DxfEntity::Image(image) | DxfEntity::Wipeout(image)) = record.as_entity() {
            let tags = stretched_boundary(image, is_moved, offset);
            return tags.map(|tags| self.db[id].stored = tags.into()).is_some();
        }
        if (0..record.stretch_points().len()).all(is_moved) {
            return false;
        }
        if let Some((sagitta, ends)) = arc_ends(record) {
            let ends =
                [0, 1].map(|number| ends[number] + if is_moved(number) { in_ocs } else { DVec2::ZERO });
            self.db[id].stored.edit(|tags| set_arc(tags, ends, sagitta));
            return true;
        }
        let (places, is_in_ocs) = stretch_places(record);
        let moved: Vec<_> = places
            .into_iter()
            .enumerate()
            .filter(|&(number, _)| is_moved(number))
            .map(|(_, place)| place)
            .collect();
        for places in moved.chunk_by(|one, other| one.0 == other.0) {
            let starts: foldhash::HashSet<_> = places.iter().map(|&(_, at)| at).collect();
            let tags =
                shifted(self.record(places[0].0).tags(), &starts, if is_in_ocs { in_ocs } else { offset });
            self.db[places[0].0].stored = tags.into();
        }
        self.drop_what_followed_the_points(id);
        true
    }

    fn drop_what_followed_the_points(&mut self, id: Id) {
        match self.record(id).as_entity() {
            Some(DxfEntity::Spline(_)) if has_fit_points(self.record(id)) => {
                self.db[id].stored.edit(|tags| {
                    tags.retain(|tag| !matches!(tag.code, 10 | 20 | 30 | 40 | 41));
                    [72, 73].into_iter().for_each(|count| set_tag(tags, Tag::new(count, 0)));
                })
            }
            Some(DxfEntity::Dimension(_)) => {
                const PICTURE: i16 = 2;
                const MEASUREMENT: i16 = 42;
                self.db[id].stored.edit(|tags| tags.retain(|tag| !matches!(tag.code, PICTURE | MEASUREMENT)));
                self.ensure_picture(id);
            }
            _ => {}
        }
    }
}

/// `starts` has the places of the Xs.
fn shifted(tags: Tags, starts: &foldhash::HashSet<usize>, offset: DVec2) -> TagBuf {
    let mut out = TagBuf::default();
    for (at, tag) in tags.iter().enumerate() {
        if starts.contains(&at) {
            out.push(tag.code, tag.real() + offset.x);
        } else if starts.contains(&at.wrapping_sub(1)) && tag.code == tags.codes()[at - 1] + 10 {
            out.push(tag.code, tag.real() + offset.y);
        } else {
            out.extend(tags.slice(at..at + 1));
        }
    }
    out
}

/// Ends that meet leave it as it is.
fn set_arc(tags: &mut TagBuf, [start, end]: [DVec2; 2], sagitta: f64) {
    let Some(along) = (end - start).try_normalize().filter(|_| sagitta > 0.0) else { return };
    let radius = (start.distance_squared(end) / 4.0 + sagitta * sagitta) / (2.0 * sagitta);
    let center = start.midpoint(end) + along.perp() * (radius - sagitta);
    let degrees = |point: DVec2| (point - center).to_angle().to_degrees().rem_euclid(360.0);
    let center = point_tags(10, DVec3::new(center.x, center.y, tags.view().real(30).unwrap_or(0.0)));
    let others = [Tag::new(40, radius), Tag::new(50, degrees(start)), Tag::new(51, degrees(end))];
    center.into_iter().chain(others).for_each(|tag| set_tag(tags, tag));
}

/// `None` if all of it moves.
fn stretched_boundary(image: Image, is_moved: impl Fn(usize) -> bool, offset: DVec2) -> Option<TagBuf> {
    const POLYGON: i64 = 2;
    let own = image.record().tags();
    let mut corners: Vec<_> = own.points(14).map(DVec3::truncate).collect();
    if let [one, other] = corners[..] {
        corners = SpatialFilter::rectangle(one, other).outline();
    } else if corners.first() == corners.last() {
        corners.pop();
    }
    // Its rows count downwards.
    let in_pixels =
        DMat2::from_cols(image.pixel_right().truncate(), -image.pixel_up().truncate()).inverse() * offset;
    if (0..corners.len()).all(&is_moved) || !in_pixels.is_finite() || !image.is_wipeout() {
        return None;
    }
    let mut boundary = TagBuf::default();
    for number in (0..corners.len()).chain([0]) {
        boundary.push_point2(14, corners[number] + if is_moved(number) { in_pixels } else { DVec2::ZERO });
    }
    let (mut tags, at) = (TagBuf::from(own), own.position(14)?);
    tags.retain(|tag| !matches!(tag.code, 14 | 24));
    tags.splice(at.min(tags.view().len())..at.min(tags.view().len()), boundary.view());
    set_tag(&mut tags, Tag::new(71, POLYGON));
    set_tag(&mut tags, Tag::new(91, corners.len() as i64 + 1));
    Some(tags)
}
