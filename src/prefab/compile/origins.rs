//! Gives each prefab its bounds and its origin.

use glam::DVec3;

use super::pass::{OpenId, OpenPrefab, Pass};
use crate::{
    WarningKind,
    geometry::in_range,
    prefab::{
        Batch, Bounds, SourceId,
        bounds::{hull::Hull, median},
    },
};

/// Content this many times its own radius away from the base point gets an origin of its own.
const FAR: f64 = 32.0;
/// A part is seen to shake if world space rounds it by more than this share of its size.
const VISIBLE_ROUNDING: f64 = 1e-3;

impl Pass<'_> {
    /// Those that it places must have theirs.
    pub(super) fn choose_origin(&mut self, id: OpenId) {
        let placed: Vec<_> = (0..self.open[id].instances.len()).map(|index| self.place(id, index)).collect();
        let sources = &self.inputs.sources;
        let key = self.open[id].prefab.key;
        let pinned = self.pinned_origin(key);
        let open = &mut self.open[id];
        let remote_regions = open.contents.regions.iter().filter(|plan| plan.is_remote);
        let remote_origins: Vec<_> = remote_regions.filter_map(|plan| plan.center).collect();
        let is_model_space = key == sources.model_space(SourceId::MAIN, key.variant);
        let given = self.inputs.settings.origin.map(DVec3::from_array);
        let own = open.batches().map(|batch| batch.hull());
        open.prefab.hull = Hull::around(own.chain(placed.iter().copied()));
        open.prefab.origin = given
            .filter(|&origin| is_model_space && in_range(origin))
            .or(pinned)
            .unwrap_or_else(|| natural_origin(open, sources.base(key), &placed, &remote_origins));
        if !remote_origins.is_empty() {
            self.steady_remote_parts(id, &placed);
        }
    }

    /// Gives an instance the origin of its block, and its hull, which it returns.
    pub(super) fn place(&mut self, parent: OpenId, index: usize) -> Hull {
        let placed = self.open[parent].instances[index].instance.prefab.map(|key| self.prefab(key));
        let (origin, content) = placed.map(|prefab| (prefab.origin, prefab.hull)).unzip();
        let open = &mut self.open[parent].instances[index];
        let instance = &mut open.instance;
        instance.origin = origin.unwrap_or(instance.base);
        let earlier_text = instance.text.iter().flat_map(|text| &text.batches);
        let text = open.text.iter().chain(earlier_text).map(|batch| batch.hull());
        let hull = instance.place_hull(Hull::around(text.chain(content)));
        let corners = hull.bounds.non_empty().into_iter().flat_map(|bounds| [bounds.min, bounds.max]);
        if !corners.chain([instance.place(instance.origin)]).all(in_range) {
            instance.neutralize();
            open.text.clear();
            let source = instance.parent.source;
            let record = self.inputs.sources.record(source, instance.record);
            let message = "it scales or moves its block out of range, and is left empty";
            self.warn(source, record.warning(WarningKind::InvalidGeometry, message));
            return Hull::EMPTY;
        }
        instance.hull = match &instance.filter {
            Some(filter) if instance.is_viewport() => {
                Hull::of(Bounds::of(filter.boundary.iter().map(|point| point.extend(0.0))))
            }
            _ if instance.invisible => Hull::EMPTY,
            _ => hull,
        };
        instance.hull
    }

    /// Makes the batches of a block with remote regions exact, and notes where that cannot make them steady.
    fn steady_remote_parts(&mut self, id: OpenId, placed: &[Hull]) {
        let open = &mut self.open[id];
        let origin = open.prefab.origin;
        let key = open.prefab.key;
        open.batches_mut().for_each(|batch| batch.align_origin(origin));
        let shakes = |part: &Bounds| {
            let rounding = part.center().distance(origin) * f64::from(f32::EPSILON);
            (f64::MIN_POSITIVE..rounding / VISIBLE_ROUNDING).contains(&part.size().length())
        };
        let shaking =
            open.batches().map(Batch::bounds).chain(placed.iter().map(|hull| hull.bounds)).find(shakes);
        let block = self.inputs.sources.block(key);
        if let Some(DVec3 { x, y, .. }) = shaking.map(Bounds::center)
            && block.is_layout()
        {
            let message = format!(
                "what lies near {x:.0}, {y:.0} is too far from the rest to be shown steadily; load it with the `origin` setting there"
            );
            self.warn(key.source, block.record().warning(WarningKind::Precision, message).into_note());
        }
    }
}

/// The base point, unless most of the content is far from it. Remote batches have no say.
fn natural_origin(open: &OpenPrefab, base: DVec3, placed: &[Hull], remote_origins: &[DVec3]) -> DVec3 {
    let base = if in_range(base) { base } else { DVec3::ZERO };
    let near = open.batches().filter(|batch| !remote_origins.contains(&batch.origin));
    let batches = near.map(|batch| (batch.bounds(), Some(batch.origin)));
    let instances = placed.iter().map(|hull| (hull.bounds, None));
    let parts: Vec<_> = batches.chain(instances).filter(|(bounds, _)| bounds.non_empty().is_some()).collect();
    let centers = parts.iter().map(|(bounds, origin)| origin.unwrap_or(bounds.center()));
    let Some(center) = median(centers.collect()) else { return base };
    // A stray entity near the base point must not count towards the content's size.
    let distance = center.distance(base);
    let spread = |(bounds, origin): &(Bounds, Option<DVec3>)| {
        let reach = (bounds.min - center).abs().max((bounds.max - center).abs());
        origin.filter(|_| distance > 1e5).map_or(reach, |origin| origin - center).abs()
    };
    let size = median(parts.iter().map(spread).collect()).unwrap_or_default().length();
    if distance > FAR * size { center } else { base }
}
