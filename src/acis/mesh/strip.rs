//! The triangles of a face that fills its chart between two rows of nodes, as most on cylinders and cones do.
//!
//! Zipping the rows together is several times faster than a Delaunay triangulation.

use glam::DVec2;

use super::{
    nodes::{Node, Place},
    triangulation::Triangle,
};

/// How far from a side of the chart a node on that side may be.
const SLACK: f64 = 1e-6;

pub(super) struct Strip {
    pub triangles: Vec<Triangle>,
    /// 1 if the face is to the left of its segments, and else -1.
    pub orientation: f64,
}

impl Strip {
    /// `None` unless the segments are the bottom and the top of the chart, and perhaps its two ends.
    pub fn new(nodes: &[Node], segments: &[[usize; 2]], size: DVec2) -> Option<Self> {
        let mut rows = [Vec::new(), Vec::new()];
        for (number, node) in nodes.iter().enumerate().filter(|(_, node)| node.place != Place::Outside) {
            let row = [0.0, size.y].iter().position(|y| (node.at.y - y).abs() < SLACK)?;
            rows[row].push(number);
        }
        let x = |number: usize| nodes[number].at.x;
        // The row of each node, and its position there.
        let mut places = vec![(0, 0); nodes.len()];
        for (row, numbers) in rows.iter_mut().enumerate() {
            numbers.sort_unstable_by(|&a, &b| x(a).total_cmp(&x(b)));
            let spans_chart = x(*numbers.first()?) < SLACK && x(*numbers.last()?) > size.x - SLACK;
            if !spans_chart || numbers.windows(2).any(|pair| x(pair[1]) - x(pair[0]) < SLACK) {
                return None;
            }
            numbers.iter().enumerate().for_each(|(position, &number)| places[number] = (row, position));
        }

        // For each row, how many steps of the boundary go to the right, less those that go to the left.
        let (mut steps, mut has_edge_at_end) = ([0_isize; 2], [false; 2]);
        for ends in segments {
            let [(from_row, from), (to_row, to)] = ends.map(|node| places[node]);
            if from_row == to_row && from.abs_diff(to) == 1 {
                steps[from_row] += to as isize - from as isize;
            } else {
                let is_at = |end: f64| ends.iter().all(|&node| (x(node) - end).abs() < SLACK);
                has_edge_at_end[[0.0, size.x].into_iter().position(is_at)?] = true;
            }
        }
        let [bottom, top] = &rows;
        let sign = steps[0].signum();
        if sign == 0 || steps != [sign * (bottom.len() as isize - 1), -sign * (top.len() as isize - 1)] {
            return None;
        }

        let count = bottom.len() + top.len() - 2;
        let (mut low, mut high) = (0, 0);
        let triangles = (0..count).map(|index| {
            let follows_bottom =
                high + 1 == top.len() || (low + 1 < bottom.len() && x(bottom[low + 1]) <= x(top[high + 1]));
            let (left, right) = (index == 0, index + 1 == count);
            let (left_edge, right_edge) = (left && has_edge_at_end[0], right && has_edge_at_end[1]);
            if follows_bottom {
                low += 1;
                let corners = [bottom[low - 1], bottom[low], top[high]];
                Triangle {
                    corners,
                    is_on_edge: [true, right_edge, left_edge],
                    is_border: [true, right, left],
                }
            } else {
                high += 1;
                let corners = [top[high], top[high - 1], bottom[low]];
                Triangle {
                    corners,
                    is_on_edge: [true, left_edge, right_edge],
                    is_border: [true, left, right],
                }
            }
        });
        Some(Self { triangles: triangles.collect(), orientation: sign as f64 })
    }
}
