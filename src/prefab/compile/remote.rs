//! What lies far from the rest of its block, such as a survey in map coordinates beside a title block.
//!
//! It gets regions of its own. Their positions are measured from their own origins, so f32 holds them.

use glam::{DVec3, Vec3};

use crate::prefab::{Batch, bounds::median};

/// Within this distance, f32 holds a thousandth of a unit.
pub(super) const ALWAYS_NEAR: f64 = 1e4;
/// A cluster reaches this many times as far as the nearest quarter of its points.
const REACH: f64 = 256.0;
/// Each costs meshes. What is left then shares one.
const MOST_CLUSTERS: usize = 32;

/// Points that are near enough to share an origin.
#[derive(Clone, Copy)]
pub(super) struct Cluster {
    pub center: DVec3,
    reach: f64,
}

impl Cluster {
    /// The one round the middlemost of some points.
    pub fn among(points: &[DVec3]) -> Option<Self> {
        // The median itself can lie in the emptiness between clusters.
        let middle = median(points.to_vec())?;
        let center = *points
            .iter()
            .min_by(|a, b| a.distance_squared(middle).total_cmp(&b.distance_squared(middle)))?;
        let mut distances: Vec<_> = points.iter().map(|point| point.distance(center)).collect();
        let quarter = *distances.select_nth_unstable_by(points.len() / 4, f64::total_cmp).1;
        Some(Self { center, reach: ALWAYS_NEAR.max(REACH * quarter) })
    }

    #[inline]
    pub fn holds(self, point: DVec3) -> bool {
        point.distance_squared(self.center) <= self.reach * self.reach
    }
}

/// An entity that is not in the cluster of its region.
#[derive(Clone, Copy)]
pub(super) struct Outlier {
    /// In its block's draw order.
    pub position: u32,
    pub anchor: DVec3,
}

/// The centre and the members of each cluster, in the order in which they are given.
pub(super) fn clusters(mut outliers: Vec<Outlier>) -> Vec<(DVec3, Vec<u32>)> {
    let mut clusters = Vec::new();
    while let Some(cluster) =
        Cluster::among(&outliers.iter().map(|outlier| outlier.anchor).collect::<Vec<_>>())
    {
        let is_last = clusters.len() + 1 == MOST_CLUSTERS;
        let members = outliers.extract_if(.., |outlier| is_last || cluster.holds(outlier.anchor));
        clusters.push((cluster.center, members.map(|member| member.position).collect()));
    }
    clusters
}

impl Batch {
    /// Moves its origin to where a translation in f32 from its block's origin leads, so that placing it rounds nothing.
    pub(super) fn align_origin(&mut self, block_origin: DVec3) {
        let aligned = block_origin + (self.origin - block_origin).as_vec3().as_dvec3();
        let shift = (self.origin - aligned).as_vec3();
        let of_solids = self.split_solids.iter_mut().flat_map(|solids| &mut solids.positions);
        let of_isolines = self.edges.isolines.iter_mut().flat_map(|(_, ends)| ends);
        for position in self.vertices.positions.iter_mut().chain(of_solids).chain(of_isolines) {
            *position = (Vec3::from(*position) + shift).to_array();
        }
        self.text.iter_mut().flat_map(|text| &mut text.boxes).for_each(|placed| placed.corner += shift);
        self.min += shift;
        self.max += shift;
        self.origin = aligned;
    }
}
