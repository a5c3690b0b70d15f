//! Cuts lines and wide polylines into the dashes that the screen shows.

use glam::{Vec2, Vec3};

use crate::geometry::{Pattern, Repeats};

/// A pattern that repeats within this many millimetres is plotted solid.
const FINEST: f32 = 0.05;

#[derive(Clone, Copy)]
pub(super) struct Dashes<'a> {
    pub pattern: &'a Pattern,
    /// In the units of the distances, which are those of [`Vertices`](crate::prefab::Vertices).
    pub period: f32,
}

impl Dashes<'_> {
    /// Each dash takes one from `room`. `None` if that runs out.
    pub fn on_segment(
        self,
        ends: [Vec3; 2],
        [[from, length], [to, _]]: [[f32; 2]; 2],
        room: &mut usize,
        add: &mut impl FnMut([Vec3; 2]),
    ) -> Option<()> {
        let point = |distance: f32| match distance {
            _ if distance <= from => ends[0],
            _ if distance >= to => ends[1],
            _ => ends[0].lerp(ends[1], (distance - from) / (to - from)),
        };
        if !self.is_visible(ends[0].truncate().distance(ends[1].truncate()), to - from) {
            add(ends);
            return Some(());
        }
        self.for_each([from, to], length, room, |dash| add(dash.map(point)))
    }

    /// Likewise for a triangle of a wide polyline.
    pub fn on_triangle(
        self,
        corners: [Vec2; 3],
        distances: [[f32; 2]; 3],
        room: &mut usize,
        out: &mut Vec<[Vec2; 3]>,
    ) -> Option<()> {
        let along = Vec3::from(distances.map(|[distance, _]| distance));
        let [from, to] = [along.min_element(), along.max_element()];
        if !self.is_visible(corners[along.min_position()].distance(corners[along.max_position()]), to - from)
        {
            out.push(corners);
            return Some(());
        }
        let whole = [0, 1, 2].map(|corner| corners[corner].extend(along[corner]));
        self.for_each([from, to], distances[0][1], room, |[start, end]| {
            let piece = part_of(&part_of(&whole, |distance| distance - start), |distance| end - distance);
            out.extend(piece.windows(2).skip(1).map(|pair| [piece[0], pair[0], pair[1]].map(Vec3::truncate)));
        })
    }

    /// Given the length of a part of a line on the page, and in its distances.
    fn is_visible(self, on_page: f32, along: f32) -> bool {
        along > 0.0 && self.period * on_page / along >= FINEST
    }

    /// Visits the dashes between two distances on a line of this length.
    fn for_each(
        self,
        [from, to]: [f32; 2],
        length: f32,
        room: &mut usize,
        mut visit: impl FnMut([f32; 2]),
    ) -> Option<()> {
        let Repeats { start, period, count } = Repeats::on_line(length, self.period);
        let at = |repeats: f32| start + repeats * period;
        let mut dash = |low: f32, high: f32| {
            let (start, end) = (low.max(from), high.min(to));
            if start < end || (low == high && start == end) {
                visit([start, end]);
            }
        };
        if count < 1.0 {
            dash(from, to);
            return Some(());
        }
        let [first, last] =
            [((from - start) / period).floor().max(0.0), ((to - start) / period).ceil().min(count)];
        *room = room.checked_sub(((last - first) as usize).checked_mul(self.pattern.dashes.len())?)?;
        dash(f32::NEG_INFINITY, start);
        for repeat in (0..(last - first) as usize).map(|step| first + step as f32) {
            self.pattern.dashes.iter().for_each(|[low, high]| dash(at(repeat + low), at(repeat + high)));
        }
        dash(at(count), f32::INFINITY);
        Some(())
    }
}

/// The part of a convex polygon where a linear function of its Z is not negative.
fn part_of(polygon: &[Vec3], height: impl Fn(f32) -> f32) -> Vec<Vec3> {
    let mut kept = Vec::new();
    for (&start, &end) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let [here, there] = [height(start.z), height(end.z)];
        kept.extend((here >= 0.0).then_some(start));
        if (here < 0.0) != (there < 0.0) {
            kept.push(start.lerp(end, here / (here - there)));
        }
    }
    kept
}
