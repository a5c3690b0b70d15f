//! Expands a prefab into its placed batches and instances.
//!
//! It goes depth first and without recursion, and borrows nothing, so it can pause between frames.

use std::sync::Arc;

use super::{BatchRef, Instance, Nesting, PlacedInstance, Prefab, Site};
use crate::geometry::Style;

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
    pub fn new(prefab: Arc<Prefab>, site: Site, holder: T) -> Self {
        Self { cursors: vec![Cursor::new(holder, site, Some(prefab), None)] }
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
            if let Some(style) = self.site.place_batch(&batch) {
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
            let placed = self.site.place_instance(instance);
            let cell = self.next_cell;
            self.next_cell += 1;
            if placed.is_none() || u64::from(self.next_cell) >= instance.cell_count() {
                self.next_instance += 1;
                self.next_cell = 0;
            }
            if let Some(placed) = placed {
                return Some(Step::Instance(PlacedInstance { cell, ..placed }));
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
