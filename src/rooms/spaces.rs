//! The spaces that walls enclose, and their names.

use glam::DVec2;

use super::{
    Contours,
    area::{Area, Region},
    boxes::{Boxes, Budget, around, grown},
    nesting::check_crossings,
    openings::{Threshold, thresholds},
    ring::{Ring, Side},
    survey::Label,
};
use crate::{
    DxfError,
    document::{DxfHandle, SpatialFilter},
    geometry::plain_text,
};

/// A space that walls enclose. In the ECS it is a component of the entity with its floor.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect), type_path = "bevy_dxf::rooms")]
#[non_exhaustive]
pub struct Room {
    /// It reaches the faces of the walls. A column is a hole, and a threshold is in no room.
    pub floor: Area,
    /// The Z of that.
    pub elevation: f64,
    /// The tallest text in it. One with letters comes before a number.
    pub name: Option<String>,
    /// The entity that has that text.
    pub name_handle: Option<DxfHandle>,
}

/// The rooms of a plan.
pub struct Rooms {
    rooms: Vec<Room>,
    floors: Floors,
}

/// Finds the area at a point.
struct Floors {
    rings: Vec<(usize, Ring)>,
    boxes: Boxes,
}

impl Floors {
    fn of<'a>(areas: impl Iterator<Item = &'a Area>) -> Self {
        let rings = areas
            .enumerate()
            .flat_map(|(number, area)| area.rings().map(move |ring| (number, Ring::new(ring.clone()))));
        let rings: Vec<_> = rings.collect();
        Self { boxes: Boxes::new(rings.iter().map(|(_, ring)| ring.bounds).collect()), rings }
    }

    fn at(&self, point: DVec2) -> Option<usize> {
        let near = self.boxes.touching([point; 2]).into_iter().map(|number| &self.rings[number]);
        let holders: Vec<_> = near
            .filter(|(_, ring)| ring.side_of(point, 0.0) == Side::Inside)
            .map(|(area, _)| *area)
            .collect();
        holders.chunk_by(|a, b| a == b).find(|rings| rings.len() % 2 == 1).map(|rings| rings[0])
    }
}

impl Rooms {
    /// The spaces between some walls, where openings up to `gap` wide are closed. They have no names.
    pub fn within(walls: &Contours, gap: f64) -> Result<Self, DxfError> {
        let _span = tracing::info_span!("dxf_rooms").entered();
        let budget = Budget::default();
        let gap = if gap.is_nan() { 0.0 } else { gap.clamp(0.0, 1e18) };
        let mut plugs = thresholds(&walls.areas, gap, walls.tolerance, &budget)?;
        check_crossings(plugs.iter().map(|plug| &plug.corners[..]), &budget)?;
        let mut areas = enclosed(walls, &plugs, gap);
        let mut floors = Floors::of(areas.iter());
        // One with the same room at both sides, as between a column and a wall, is part of its floor.
        let count = plugs.len();
        plugs.retain(|plug| {
            floors.at(plug.beside[0]).is_none_or(|room| floors.at(plug.beside[1]) != Some(room))
        });
        if plugs.len() < count {
            areas = enclosed(walls, &plugs, gap);
            floors = Floors::of(areas.iter());
        }
        let room = |floor| Room { floor, elevation: walls.elevation, ..Room::default() };
        Ok(Self { rooms: areas.into_iter().map(room).collect(), floors })
    }

    /// The place among them of the one at a point.
    pub fn at(&self, point: DVec2) -> Option<usize> {
        self.floors.at(point)
    }

    pub(crate) fn name(&mut self, labels: &[Label]) {
        let mut within = vec![Vec::new(); self.rooms.len()];
        let runs = crate::parallel::map_each(labels.chunks(4096).collect(), |run| {
            Vec::from_iter(run.iter().map(|label| self.at(label.position)))
        });
        for (label, room) in labels.iter().zip(runs.into_iter().flatten()) {
            room.into_iter().for_each(|room| within[room].push(label));
        }
        for (room, mut labels) in self.rooms.iter_mut().zip(within) {
            labels.sort_by(|a, b| {
                (b.height as f32).total_cmp(&(a.height as f32)).then(b.position.y.total_cmp(&a.position.y))
            });
            let words = labels.iter().filter_map(|label| {
                let words = plain_text(label.record)?.split_whitespace().collect::<Vec<_>>().join(" ");
                (!words.is_empty()).then(|| (words, label.record.handle()))
            });
            // The `m` of an area such as `12 m²` is no word.
            let has_a_word = |(text, _): &(String, _)| {
                text.chars().filter(|c| c.is_alphabetic()).map(char::len_utf8).sum::<usize>() > 1
            };
            (room.name, room.name_handle) =
                words.clone().find(has_a_word).or_else(|| words.clone().next()).unzip();
        }
    }
}

impl std::ops::Deref for Rooms {
    type Target = [Room];

    fn deref(&self) -> &[Room] {
        &self.rooms
    }
}

impl std::fmt::Debug for Rooms {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.rooms.fmt(f)
    }
}

/// Without the outside, and without what is too small to stand in.
fn enclosed(walls: &Contours, plugs: &[Threshold], gap: f64) -> Vec<Area> {
    if walls.areas.is_empty() {
        return Vec::new();
    }
    let mut solid = Region::of(&walls.areas);
    plugs.iter().for_each(|plug| solid.add(&plug.corners));
    let bounds @ [min, max] = around(walls.areas.iter().flat_map(|area| &area.outline));
    let margin = min.distance(max);
    let [low, high] = grown(bounds, margin);
    let mut all = Region::default();
    all.add(&SpatialFilter::rectangle(low, high).outline());
    // What is narrower is a cavity or a duct.
    let least = (gap / 2.0).min(3.0 * Area::thickness(&walls.areas)).max(4.0 * walls.tolerance);
    let is_room = |area: &Area| {
        let is_outside = area.outline.iter().any(|corner| corner.x < min.x - margin / 2.0);
        !is_outside && area.size() >= 2.0 * least * least && 4.0 * area.size() >= least * area.perimeter()
    };
    all.without(&solid).into_iter().filter(is_room).collect()
}
