//! Expands a prefab into its placed batches and instances.
//!
//! It goes depth first and without recursion, and borrows nothing, so it can pause between frames.

use std::sync::Arc;

use glam::DVec3;

use super::{BatchRef, Instance, InstanceKind, Prefab};
use crate::geometry::Style;

/// What the look of a batch takes from the INSERTs above it, besides their style.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Nesting {
    /// Their combined scale, which dashes do not follow.
    pub scale: f32,
    pub is_mirrored: bool,
    /// The level in the draw order that the batch's own levels count from.
    pub level: u32,
    /// How many levels the whole walk has.
    pub levels: u32,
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
}

impl Site {
    /// That of a prefab by itself.
    pub fn top(prefab: &Prefab) -> Self {
        Self {
            origin: prefab.origin,
            style: Style::ROOT,
            nesting: Nesting { scale: 1.0, is_mirrored: false, level: 0, levels: prefab.levels },
            viewport: None,
            is_in_clip: false,
        }
    }

    /// Whether content is placed alike in both.
    pub fn is_like(&self, other: &Self) -> bool {
        let state =
            |site: &Self| (site.origin, site.style, site.nesting, site.viewport.as_ref().map(Arc::as_ptr));
        state(self) == state(other)
    }

    /// The nesting of an INSERT's attributes, which lie above its block.
    #[inline]
    pub fn nesting_above(&self, prefab: Option<&Prefab>) -> Nesting {
        Nesting {
            level: self.nesting.level.saturating_add(prefab.map_or(0, |prefab| prefab.levels)),
            ..self.nesting
        }
    }

    /// A style with what it inherits here. `None` if its layer is frozen in the viewport.
    #[inline]
    pub fn place(&self, own: Style) -> Option<Style> {
        let style = own.within(&self.style);
        let Some(InstanceKind::Viewport { frozen, .. }) =
            self.viewport.as_ref().map(|viewport| &viewport.kind)
        else {
            return Some(style);
        };
        (!frozen.contains(&style.layer) && !frozen.contains(&style.host_layer)).then_some(style)
    }

    /// The site within an instance that is placed here with this style.
    #[inline]
    pub fn within(&self, instance: &Arc<Instance>, style: Style) -> Self {
        let scale = instance.placement.scale;
        let dash_scale = match instance.kind {
            InstanceKind::Viewport { has_paper_dashes: false, .. } => 1.0,
            _ => scale.truncate().abs().element_product().sqrt() as f32,
        };
        let nesting = Nesting {
            scale: self.nesting.scale * dash_scale,
            is_mirrored: self.nesting.is_mirrored != (scale.element_product() < 0.0),
            level: self.nesting.level.saturating_add(instance.level),
            levels: self.nesting.levels,
        };
        Self {
            origin: instance.origin,
            style: if instance.is_viewport() { Style::ROOT } else { style },
            nesting,
            viewport: if instance.is_viewport() { Some(instance.clone()) } else { self.viewport.clone() },
            is_in_clip: self.is_in_clip || instance.filter.is_some(),
        }
    }
}

/// One cell of an instance, with its inherited style.
#[derive(Clone)]
pub(crate) struct PlacedInstance {
    pub instance: Arc<Instance>,
    pub cell: u32,
    pub style: Style,
}

pub(crate) enum Step {
    Batch {
        batch: BatchRef,
        style: Style,
        nesting: Nesting,
    },
    /// The walk passes over what it holds, unless it is told to [`Walk::enter`] it.
    Instance(PlacedInstance),
}

/// `T` is what its user keeps for each placement that the walk is within, such as an ECS entity or a transform.
pub(crate) struct Walk<T> {
    /// From the top down.
    cursors: Vec<Cursor<T>>,
}

struct Cursor<T> {
    holder: T,
    site: Site,
    prefab: Option<Arc<Prefab>>,
    /// The instance that places it, whose attributes come after the prefab's own batches.
    instance: Option<Arc<Instance>>,
    next_region: usize,
    next_batch: usize,
    next_group: usize,
    next_instance: usize,
    next_cell: u32,
}

impl<T> Default for Walk<T> {
    fn default() -> Self {
        Self { cursors: Vec::new() }
    }
}

impl<T> Walk<T> {
    pub fn new(prefab: Arc<Prefab>, holder: T) -> Self {
        Self { cursors: vec![Cursor::new(holder, Site::top(&prefab), Some(prefab), None)] }
    }

    /// Goes on with the content of an instance. Without a prefab, that is only its attributes.
    #[inline]
    pub fn enter(&mut self, instance: Arc<Instance>, prefab: Option<Arc<Prefab>>, site: Site, holder: T) {
        self.cursors.push(Cursor::new(holder, site, prefab, Some(instance)));
    }

    /// The next step, with the site and the holder of the placement that it is in.
    #[inline]
    pub fn next(&mut self) -> Option<(Step, &Site, &T)> {
        let step = loop {
            match self.cursors.last_mut()?.next() {
                Some(step) => break step,
                None => self.cursors.pop(),
            };
        };
        self.cursors.last().map(|cursor| (step, &cursor.site, &cursor.holder))
    }

    /// Passes over what is left of the placements whose holders fail a test.
    pub fn retain(&mut self, keeps: impl Fn(&T) -> bool) {
        self.cursors.retain(|cursor| keeps(&cursor.holder));
    }
}

impl<T> Cursor<T> {
    #[inline]
    fn new(holder: T, site: Site, prefab: Option<Arc<Prefab>>, instance: Option<Arc<Instance>>) -> Self {
        Self {
            holder,
            site,
            prefab,
            instance,
            next_region: 0,
            next_batch: 0,
            next_group: 0,
            next_instance: 0,
            next_cell: 0,
        }
    }

    #[inline]
    fn next(&mut self) -> Option<Step> {
        while let Some((batch, nesting)) = self.next_batch() {
            if let Some(style) = self.site.place(batch.style) {
                return Some(Step::Batch { batch, style, nesting });
            }
        }
        loop {
            let Some(instance) =
                self.prefab.as_ref()?.instances.get(self.next_group)?.get(self.next_instance)
            else {
                self.next_group += 1;
                self.next_instance = 0;
                continue;
            };
            let style = self.site.place(instance.style);
            let cell = self.next_cell;
            self.next_cell += 1;
            if style.is_none() || u64::from(self.next_cell) >= instance.cell_count() {
                self.next_instance += 1;
                self.next_cell = 0;
            }
            if let Some(style) = style {
                return Some(Step::Instance(PlacedInstance { instance: instance.clone(), cell, style }));
            }
        }
    }

    #[inline]
    fn next_batch(&mut self) -> Option<(BatchRef, Nesting)> {
        let regions = self.prefab.as_ref().map_or(&[][..], |prefab| &prefab.regions);
        let mut nesting = self.site.nesting;
        while self.next_region <= regions.len() {
            let region = match regions.get(self.next_region) {
                Some(region) => region,
                None => {
                    nesting = self.site.nesting_above(self.prefab.as_deref());
                    self.instance.as_ref()?.text.as_ref()?
                }
            };
            if let Some(batch) = BatchRef::new(region, self.next_batch) {
                self.next_batch += 1;
                return Some((batch, nesting));
            }
            self.next_region += 1;
            self.next_batch = 0;
        }
        None
    }
}
