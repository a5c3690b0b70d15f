//! Joins the edges of a loop, which writers do not always list in order or run the same way round.

use std::collections::VecDeque;

use glam::DVec3;

/// Longer loops keep their order, since finding another compares each edge with every other.
const MOST_REORDERED_EDGES: usize = 512;
/// An edge is turned round only if that makes its gap this much smaller.
const MUCH_NEARER: f64 = 0.01;
/// Gaps that add up to less than this share of the loop's length are only rounding.
const CLOSED: f64 = 1e-6;

/// The points of each edge. None is empty.
pub(super) struct Chain(Vec<Vec<DVec3>>);

impl Chain {
    pub fn of(mut edges: Vec<Vec<DVec3>>) -> Self {
        edges.retain(|edge| !edge.is_empty());
        let mut listed = Self(edges);
        listed.turn_edges();
        if listed.0.len() > MOST_REORDERED_EDGES || listed.gaps() <= CLOSED * listed.length() {
            return listed;
        }
        let reordered = listed.nearest_first();
        if reordered.gaps() < listed.gaps() { reordered } else { listed }
    }

    pub fn into_points(self) -> Vec<DVec3> {
        let mut points = self.0.concat();
        points.dedup();
        points
    }

    fn turn_edges(&mut self) {
        if let [first, second, ..] = &mut self.0[..]
            && gap(start(first), second) < MUCH_NEARER * gap(end(first), second)
        {
            first.reverse();
        }
        for index in 1..self.0.len() {
            let pen = end(&self.0[index - 1]);
            let edge = &mut self.0[index];
            if pen.distance(end(edge)) < MUCH_NEARER * pen.distance(start(edge)) {
                edge.reverse();
            }
        }
    }

    /// From the first edge, always on by the smallest gap at either end, so that the largest is left for last.
    fn nearest_first(&self) -> Self {
        let mut rest = self.0.clone();
        let mut chain = VecDeque::from([rest.remove(0)]);
        while !rest.is_empty() {
            let [head, tail] = [start(&chain[0]), end(&chain[chain.len() - 1])];
            let gaps = rest.iter().map(|edge| gap(head, edge).min(gap(tail, edge)));
            let nearest = gaps.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
            let mut edge = rest.remove(nearest);
            if gap(head, &edge) < gap(tail, &edge) {
                start_near(head, &mut edge);
                edge.reverse();
                chain.push_front(edge);
            } else {
                start_near(tail, &mut edge);
                chain.push_back(edge);
            }
        }
        Self(chain.into())
    }

    fn gaps(&self) -> f64 {
        let following = self.0.iter().cycle().skip(1);
        self.0.iter().zip(following).map(|(edge, next)| end(edge).distance(start(next))).sum()
    }

    fn length(&self) -> f64 {
        self.0.iter().flat_map(|edge| edge.array_windows()).map(|[from, to]| from.distance(*to)).sum()
    }
}

fn start(edge: &[DVec3]) -> DVec3 {
    edge[0]
}

fn end(edge: &[DVec3]) -> DVec3 {
    edge[edge.len() - 1]
}

fn start_near(point: DVec3, edge: &mut [DVec3]) {
    if point.distance(end(edge)) < point.distance(start(edge)) {
        edge.reverse();
    }
}

/// The distance from a point to the nearer end of an edge.
fn gap(from: DVec3, edge: &[DVec3]) -> f64 {
    from.distance(start(edge)).min(from.distance(end(edge)))
}
