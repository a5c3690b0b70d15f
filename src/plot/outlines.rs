//! Turns triangles back into the rings around them.
//!
//! All triangles are turned counter-clockwise, and sides that meet head-on cancel. However the rest are joined, they
//! wind around just what the triangles cover.

use glam::Vec2;

use super::page::Paths;

type Bits = [u32; 2];

/// It keeps its lists from one fill to the next.
#[derive(Default)]
pub(super) struct Outliner {
    /// Each from its lower end to its higher, with 1 if it runs that way and -1 if not.
    sides: Vec<([Bits; 2], i32)>,
    /// Each from its start to its end.
    rim: Vec<[Bits; 2]>,
    /// That of the last fill: twice its area, over the length of its rings.
    pub mean_width: f32,
}

impl Outliner {
    pub fn rings_of(&mut self, triangles: impl Iterator<Item = [Vec2; 3]>) -> Paths {
        let mut doubled_area = 0.0;
        self.sides.clear();
        for mut corners in triangles {
            let turn = (corners[1] - corners[0]).perp_dot(corners[2] - corners[0]);
            if turn < 0.0 {
                corners.swap(1, 2);
            }
            doubled_area += turn.abs();
            let [a, b, c] = corners.map(|corner| (corner + 0.0).to_array().map(f32::to_bits));
            let sides = [[a, b], [b, c], [c, a]].into_iter().filter(|[start, end]| start != end);
            self.sides.extend(
                sides.map(|[start, end]| if start < end { ([start, end], 1) } else { ([end, start], -1) }),
            );
        }
        self.sides.sort_unstable();
        self.rim.clear();
        for alike in self.sides.chunk_by(|one, other| one.0 == other.0) {
            let ([low, high], count) = (alike[0].0, alike.iter().map(|(_, sign)| sign).sum::<i32>());
            self.rim.extend(std::iter::repeat_n(
                if count > 0 { [low, high] } else { [high, low] },
                count.unsigned_abs() as usize,
            ));
        }
        self.rim.sort_unstable();
        self.mean_width = doubled_area
            / self.rim.iter().map(|&[start, end]| point(start).distance(point(end))).sum::<f32>();
        self.join()
    }

    /// As many sides leave each corner as reach it, so every walk comes back to its start.
    fn join(&self) -> Paths {
        let mut rings = Paths::default();
        // For the first side that leaves a corner: how many of those have been taken.
        let mut taken = vec![0; self.rim.len()];
        let mut leave = |corner: Bits| {
            let first = self.rim.partition_point(|[start, _]| *start < corner);
            let &[_, end] = self.rim.get(first + *taken.get(first)?).filter(|[start, _]| *start == corner)?;
            taken[first] += 1;
            Some(end)
        };
        for &[start, _] in &self.rim {
            let Some(mut next) = leave(start) else { continue };
            rings.start(point(start));
            loop {
                rings.line_to(point(next));
                match Some(next).filter(|&corner| corner != start).and_then(&mut leave) {
                    Some(end) => next = end,
                    None => break,
                }
            }
        }
        rings
    }
}

fn point(bits: Bits) -> Vec2 {
    bits.map(f32::from_bits).into()
}
