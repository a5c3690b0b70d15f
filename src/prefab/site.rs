//! Where a prefab is placed, and what of it is seen there.

use std::sync::Arc;

use glam::DVec3;

use super::{
    Batch, Instance, InstanceKind, Prefab,
    bounds::hull::Hull,
    outlook::{Outlook, ScaleKey, ShownScale},
};
use crate::{
    clip::{ClipVolume, Overlap},
    document::entities::Shading,
    geometry::Style,
};

/// What the look of a batch takes from the INSERTs above it, besides their style.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Nesting {
    /// Their combined scale.
    pub scale: f32,
    /// What the length of dashes is divided by, in the batch's units.
    pub dash_scale: f32,
    pub is_mirrored: bool,
    /// That of the viewport which it is seen through.
    pub shading: Option<Shading>,
    /// The level in the draw order that the batch's own levels count from.
    pub level: u32,
    /// How many levels the whole walk has.
    pub levels: u32,
}

impl Nesting {
    pub fn plain(level: u32, levels: u32) -> Self {
        Self { scale: 1.0, dash_scale: 1.0, is_mirrored: false, shading: None, level, levels }
    }
}

/// One cell of an instance, with its inherited style.
#[derive(Clone)]
pub(crate) struct PlacedInstance {
    pub instance: Arc<Instance>,
    pub cell: u32,
    pub style: Style,
}

/// Where a prefab is placed, as far as its content inherits that.
#[derive(Clone)]
pub(crate) struct Site {
    /// The point of the block that its transforms are measured from.
    pub origin: DVec3,
    pub style: Style,
    pub nesting: Nesting,
    /// The viewport that it is seen through.
    pub viewport: Option<Arc<Instance>>,
    pub is_in_clip: bool,
    view: Arc<View>,
    /// What that viewport sees, in the block's coordinates, unless it sees all of the block.
    window: Option<Arc<ClipVolume>>,
}

/// What holds for all within a viewport, or outside any.
#[derive(PartialEq)]
struct View {
    outlook: Arc<Outlook>,
    scale: ShownScale,
    /// What the user has chosen for model space and for all viewports.
    chosen_scale: Option<ScaleKey>,
}

impl Site {
    /// That of a prefab by itself.
    pub(super) fn top(
        prefab: &Prefab,
        outlook: Outlook,
        chosen_scale: Option<ScaleKey>,
        dash_scale: f32,
    ) -> Self {
        let view = View { scale: outlook.scale, outlook: Arc::new(outlook), chosen_scale };
        Self {
            origin: prefab.origin,
            style: Style::ROOT,
            nesting: Nesting { dash_scale, ..Nesting::plain(0, prefab.levels) },
            viewport: None,
            is_in_clip: false,
            view: Arc::new(view),
            window: None,
        }
    }

    /// Whether content is placed alike in both.
    pub fn is_like(&self, other: &Self) -> bool {
        let state = |site: &Self| {
            let window = site.window.as_ref().map(|window| window.to_clip());
            (site.origin, site.style, site.nesting, site.viewport.as_ref().map(Arc::as_ptr), window)
        };
        state(self) == state(other) && (Arc::ptr_eq(&self.view, &other.view) || self.view == other.view)
    }

    /// The nesting of an INSERT's attributes, which lie above its block.
    #[inline]
    pub fn nesting_above(&self, prefab: Option<&Prefab>) -> Nesting {
        let level = self.nesting.level.saturating_add(prefab.map_or(0, |prefab| prefab.levels));
        Nesting { level, ..self.nesting }
    }

    /// Its style with what it inherits here. `None` if it cannot be seen here, whatever the state of the layers.
    #[inline]
    pub fn place_batch(&self, batch: &Batch) -> Option<Style> {
        let is_at_scale = batch.shown_at.as_ref().is_none_or(|shown| shown.holds(self.view.scale));
        let style = batch.style.within(&self.style);
        let is_seen = is_at_scale && !self.view.outlook.freezes(&style) && !self.is_outside(|| batch.hull());
        is_seen.then(|| self.view.outlook.restyled(style))
    }

    /// Likewise for the first cell of an instance, as it stands at this scale.
    #[inline]
    pub fn place_instance(&self, instance: &Arc<Instance>) -> Option<PlacedInstance> {
        let style = instance.style.within(&self.style);
        // The layer of a viewport is that of its frame.
        if self.is_outside(|| instance.hull) || (self.view.outlook.freezes(&style) && !instance.is_viewport())
        {
            return None;
        }
        let instance = instance.at_scale(self.view.scale)?;
        Some(PlacedInstance { instance, cell: 0, style: self.view.outlook.restyled(style) })
    }

    #[inline]
    fn is_outside(&self, hull: impl FnOnce() -> Hull) -> bool {
        self.window.as_ref().is_some_and(|window| overlap(window, hull()) == Some(Overlap::Outside))
    }

    /// The site within an instance that is placed here.
    #[inline]
    pub fn within(&self, PlacedInstance { instance, cell, style }: &PlacedInstance) -> Self {
        let scale = instance.placement.scale;
        let flat_scale = scale.truncate().abs().element_product().sqrt() as f32;
        let is_crossed = |window: &&Arc<ClipVolume>| overlap(window, instance.hull) != Some(Overlap::Inside);
        let window = self.window.as_ref().filter(is_crossed);
        let inner = Self {
            origin: instance.origin,
            style: *style,
            nesting: Nesting {
                scale: self.nesting.scale * flat_scale,
                dash_scale: self.nesting.dash_scale * flat_scale,
                is_mirrored: self.nesting.is_mirrored != (scale.element_product() < 0.0),
                level: self.nesting.level.saturating_add(instance.level),
                ..self.nesting
            },
            viewport: self.viewport.clone(),
            is_in_clip: self.is_in_clip || instance.filter.is_some(),
            view: self.view.clone(),
            window: window.map(|window| Arc::new(window.transformed(instance.cell_matrix(*cell)))),
        };
        match &instance.kind {
            InstanceKind::Insert => inner,
            InstanceKind::Viewport(outlook) => self.through(instance, outlook, inner),
        }
    }

    fn through(&self, viewport: &Arc<Instance>, outlook: &Arc<Outlook>, inner: Self) -> Self {
        let chosen_scale = self.view.chosen_scale;
        let scale = ShownScale { key: chosen_scale.unwrap_or(outlook.scale.key), ..outlook.scale };
        let dash_scale =
            if outlook.has_paper_dashes { inner.nesting.dash_scale } else { self.nesting.dash_scale };
        Self {
            style: Style::ROOT,
            nesting: Nesting { dash_scale, shading: outlook.shading, ..inner.nesting },
            viewport: Some(viewport.clone()),
            view: Arc::new(View { outlook: outlook.clone(), scale, chosen_scale }),
            window: viewport.volume.as_deref().cloned().map(Arc::new),
            ..inner
        }
    }
}

/// `None` for what has no bounds.
#[inline]
fn overlap(window: &ClipVolume, hull: Hull) -> Option<Overlap> {
    let bounds = hull.bounds.non_empty().filter(|_| !hull.is_endless)?;
    Some(window.overlap_exactly(bounds.min, bounds.max))
}
