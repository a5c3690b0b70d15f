//! Brings one prefab up to date with an edit, by drawing only the cells that the edit touches.

use std::{collections::BTreeMap, sync::Arc};

use foldhash::{HashMap, HashSet};

use super::{
    inherited::Inherited,
    levels::{raise, with_room},
    members::{CellWork, Membership, NeedsScan},
    pass::{Compiled, OpenId, OpenInstance, OpenPrefab, Pass},
    relevel::{Seat, settle},
    scan::{Contents, RegionPlan, reach_of},
};
use crate::{
    DxfError,
    document::{Id, Read, entities::DxfEntity, is_acis_type},
    geometry::FontChoice,
    prefab::{
        Inputs, Instance, Prefab, PrefabKey, SourceId,
        bounds::hull::Hull,
        ledger::{Area, CellId, Ledger},
    },
    warning::Warnings,
};

/// What has changed for one prefab.
#[derive(Default)]
pub(in crate::prefab) struct Work {
    /// Its entities that have come, gone or changed, and those that have looked up something that has.
    pub entities: Vec<Id>,
    pub has_other_order: bool,
    /// What it places, and now has another size.
    pub resized: HashSet<PrefabKey>,
}

/// All that the prefab's INSERTs place must have been compiled. `Ok(None)` if it has to be compiled afresh.
pub(in crate::prefab) fn revise(
    inputs: &Inputs,
    compiled: &mut Compiled,
    old: &Prefab,
    work: Work,
    warnings: &mut Warnings,
) -> Result<Option<Prefab>, DxfError> {
    let Some(ledger) = old.ledger.as_deref() else { return Ok(None) };
    let mut revision = Revision {
        pass: Pass::new(inputs, compiled, warnings),
        fonts: inputs.font_choice(),
        prefab: Prefab {
            origin: old.origin,
            depth: old.depth,
            levels: old.levels,
            covers: old.covers,
            ..Prefab::empty(old.key)
        },
        ledger: ledger.clone(),
        work: BTreeMap::new(),
        opened: Vec::new(),
    };
    revision.prefab.lights = revision.lights_after(&old.lights, &work.entities);
    if revision.plan(work).is_err() {
        return Ok(None);
    }
    revision.draw()?;
    Ok(Some(revision.finish()))
}

struct Revision<'a> {
    pass: Pass<'a>,
    fonts: FontChoice,
    prefab: Prefab,
    ledger: Ledger,
    work: BTreeMap<CellId, CellWork>,
    /// For each of the pass's open prefabs, which has some members of one cell.
    opened: Vec<Opened>,
}

struct Opened {
    cell: CellId,
    /// The place in the cell of each of those members.
    seats: Vec<usize>,
    has_region: bool,
}

impl Revision<'_> {
    fn lights_after(&self, old: &[Id], changed: &[Id]) -> Vec<Id> {
        let Inputs { sources, settings, .. } = self.pass.inputs;
        let key = self.prefab.key;
        let is_light = |id: &Id| {
            let record = sources[key.source].document.try_record(*id);
            record.is_some_and(|record| {
                record.kind() == "LIGHT" && record.owner().map(|own| own.id()) == Some(key.block)
            })
        };
        let mut lights: Vec<_> =
            old.iter().chain(changed).copied().filter(|_| settings.spawn_lights).filter(is_light).collect();
        lights.sort_unstable();
        lights.dedup();
        lights
    }

    fn plan(&mut self, Work { entities, has_other_order, resized }: Work) -> Result<(), NeedsScan> {
        let inputs = self.pass.inputs;
        let block = inputs.sources.block(self.prefab.key);
        let mut membership = Membership {
            block,
            ledger: &mut self.ledger,
            homes: &mut self.pass.earlier.homes[self.prefab.key.source],
            work: &mut self.work,
            most_members: 2 * inputs.region_entities().unwrap_or(0).clamp(1, 1 << 24) as usize,
        };
        membership.update(entities, has_other_order)?;
        // The first point of a kind that takes its size from the block's needs that size to be current too.
        let fresh = self.work.values().flat_map(|work| &work.fresh);
        let has_points = fresh.into_iter().any(|&id| block.record().document().record(id).kind() == "POINT");
        let reach = if self.ledger.reads_reach || has_points { reach_of(block) } else { self.ledger.reach };
        let has_other_reach = std::mem::replace(&mut self.ledger.reach, reach) != reach;
        for (index, cell) in
            self.ledger.cells.iter().enumerate().filter(|_| has_other_reach || !resized.is_empty())
        {
            if has_other_reach && cell.reads.contains(&Read::BLOCK_SIZE) {
                self.work.entry(CellId::at(index)).or_default().is_redrawn = true;
            }
            let is_resized =
                |instance: &&Arc<Instance>| instance.prefab.is_some_and(|key| resized.contains(&key));
            for instance in cell.instances.iter().filter(is_resized) {
                self.work.entry(CellId::at(index)).or_default().replaced.insert(instance.record);
            }
        }
        Ok(())
    }

    fn draw(&mut self) -> Result<(), DxfError> {
        let work = std::mem::take(&mut self.work);
        work.iter().for_each(|(&cell, work)| self.open(cell, work));
        self.pass.draw(&vec![Inherited::ALL; self.opened.len()], &self.fonts)?;
        let changed =
            (0..self.opened.len()).flat_map(|index| self.measure(OpenId::at(index), &work)).collect();
        let raised = settle(&mut self.ledger, changed);
        for cell in raised.cells {
            let is_redrawn =
                raised.redrawn.contains(&cell) && !work.get(&cell).is_some_and(|work| work.is_redrawn);
            self.open(cell, &CellWork { is_redrawn, ..CellWork::default() });
        }
        self.pass.draw(&vec![Inherited::ALL; self.opened.len()], &self.fonts)?;
        self.pass.add_linetype_symbols(&self.fonts);
        self.fonts.report().into_iter().for_each(|warning| self.pass.warn(SourceId::MAIN, warning));
        Ok(())
    }

    /// Adds an open prefab with those members of a cell that have to be drawn or read.
    fn open(&mut self, id: CellId, work: &CellWork) {
        let key = self.prefab.key;
        let document = &self.pass.inputs.sources[key.source].document;
        let cell = &self.ledger.cells[id];
        let mut contents = Contents {
            reach: self.ledger.reach,
            planes: self.ledger.planes.clone(),
            stand_ins: HashSet::clone(&self.ledger.stand_ins),
            ..Contents::default()
        };
        let mut seats = Vec::new();
        for (seat, member) in cell.members.iter().enumerate() {
            let is_fresh = work.fresh.contains(&member.id);
            if !is_fresh && !work.is_redrawn {
                continue;
            }
            let record = document.record(member.id);
            let entity = record.as_entity();
            if is_fresh && matches!(entity, Some(DxfEntity::Insert(_) | DxfEntity::Viewport(_))) {
                contents.placements.push(seats.len() as u32);
            } else if matches!(entity, Some(DxfEntity::Insert(_))) {
                continue;
            }
            contents.has_bodies |= is_acis_type(record.kind());
            contents.entities.push(member.id);
            seats.push(seat);
        }
        contents.regions =
            vec![RegionPlan::of((0..seats.len() as u32).collect(), self.ledger.summaries[id].center)];
        let mut instances = self.pass.read_instances(key, &contents);
        contents.placements = instances.iter().map(|open| open.position).collect();
        let is_replaced =
            |own: &&Arc<Instance>| work.replaced.contains(&own.record) && !work.fresh.contains(&own.record);
        let replaced =
            cell.instances.iter().filter(is_replaced).filter(|own| cell.position_of(own.record).is_some());
        instances.extend(replaced.map(|own| OpenInstance {
            instance: Instance::clone(own),
            position: u32::MAX,
            text: Vec::new(),
        }));
        if work.is_redrawn {
            self.pass.vertices = self.pass.vertices.saturating_sub(cell.vertices);
        }
        self.pass.open.push(OpenPrefab {
            prefab: self.prefab.clone(),
            contents,
            regions: Vec::new(),
            instances,
        });
        self.opened.push(Opened { cell: id, seats, has_region: work.is_redrawn });
    }

    /// Tells the members of an open prefab what they take up, and returns those that need a level.
    fn measure(&mut self, id: OpenId, work: &BTreeMap<CellId, CellWork>) -> Vec<Seat> {
        (0..self.pass.open[id].instances.len()).for_each(|index| _ = self.pass.place(id, index));
        let Opened { cell, seats, .. } = &self.opened[id];
        let OpenPrefab { regions, instances, .. } = &self.pass.open[id];
        let origin = self.prefab.origin;
        let instances: HashMap<_, _> = instances.iter().map(|open| (open.instance.record, open)).collect();
        let summary = &mut self.ledger.summaries[*cell];
        let mut changed = Vec::new();
        for (index, member) in Arc::make_mut(&mut self.ledger.cells[*cell]).members.iter_mut().enumerate() {
            let old = *member;
            let is_fresh = work[cell].fresh.contains(&member.id);
            if let Some(position) = seats.binary_search(&index).ok().filter(|_| is_fresh) {
                member.area = Area::EMPTY;
                member.instance_levels = 0;
                member.covers = false;
                member.add_own(regions[0].extents[position], regions[0].origin - origin);
            }
            if let Some(open) = instances.get(&member.id) {
                member.add_instance(self.pass.extent_of(open, origin));
            }
            self.prefab.covers |= member.covers;
            if is_fresh
                || (member.area, member.levels(), member.covers) != (old.area, old.levels(), old.covers)
            {
                summary.area = summary.area.union(member.area);
                changed.push(Seat { cell: *cell, index });
            }
        }
        changed
    }

    fn finish(mut self) -> Prefab {
        for (open, Opened { cell, seats, .. }) in self.pass.open.iter_mut().zip(&self.opened) {
            let members = &self.ledger.cells[*cell].members;
            let levels: Vec<_> =
                seats.iter().map(|&seat| members[seat].level + members[seat].instance_levels).collect();
            for batch in open.batches_mut() {
                raise(batch, &levels);
                batch.align_origin(self.prefab.origin);
            }
        }
        self.pass.arrange_batches(&(0..self.opened.len()).map(OpenId::at).collect::<Vec<_>>());
        self.pass.seal(std::mem::take(&mut self.fonts).into_glyphs());
        for (open, opened) in
            std::mem::take(&mut self.pass.open).into_iter().zip(std::mem::take(&mut self.opened))
        {
            self.close_cell(open, opened);
        }
        let Self { pass, mut prefab, ledger, .. } = self;
        let summaries = ledger.summaries.iter();
        let levels = summaries.clone().map(|summary| summary.levels).fold(prefab.levels, u32::max);
        prefab.levels = with_room(levels, pass.inputs.sources.block(prefab.key).is_layout());
        prefab.hull = Hull::around(summaries.clone().map(|summary| summary.hull));
        prefab.expanded =
            summaries.map(|own| own.expanded).fold(prefab.lights.len() as u64, u64::saturating_add);
        prefab.set_ledger(ledger);
        pass.close();
        prefab
    }

    fn close_cell(&mut self, OpenPrefab { mut regions, instances, .. }: OpenPrefab, opened: Opened) {
        let region = regions.swap_remove(0);
        self.pass.note_reads(&region.reads);
        self.ledger.reads_reach |= region.reads.contains(&Read::BLOCK_SIZE);
        let cell = Arc::make_mut(&mut self.ledger.cells[opened.cell]);
        cell.reads.extend(region.reads);
        cell.reads.sort_unstable();
        cell.reads.dedup();
        let mut center = self.ledger.summaries[opened.cell].center;
        if opened.has_region {
            center = center.or(region.sealed.is_some().then_some(region.origin));
            cell.region = region.sealed;
            cell.vertices = region.vertices;
        } else {
            // Its attributes are about as many as they were.
            self.pass.vertices = self.pass.vertices.saturating_sub(region.vertices);
        }
        let mut by_record: HashMap<_, _> =
            cell.instances.iter().map(|own| (own.record, own.clone())).collect();
        // A viewport that has been turned off is an instance no more.
        let fresh_viewports =
            opened.seats.iter().map(|&seat| cell.members[seat]).filter(|own| own.instance_levels == 0);
        fresh_viewports.for_each(|member| _ = by_record.remove(&member.id));
        for OpenInstance { instance, .. } in instances {
            if let Some(key) = instance.prefab {
                self.prefab.depth = self.prefab.depth.max(self.pass.prefab(key).depth + 1);
                if !self.ledger.placed.contains(&key) {
                    Arc::make_mut(&mut self.ledger.placed).insert(key);
                }
            }
            by_record.insert(instance.record, Arc::new(instance));
        }
        let in_order = cell.members.iter().filter_map(|member| {
            let mut instance = by_record.remove(&member.id)?;
            if instance.level != member.level {
                Arc::make_mut(&mut instance).level = member.level;
            }
            Some(instance)
        });
        let instances: Vec<_> = in_order.collect();
        if !instances.iter().map(Arc::as_ptr).eq(cell.instances.iter().map(Arc::as_ptr)) {
            cell.instances = instances.into();
        }
        self.ledger.summaries[opened.cell] = self.pass.summary_of(cell, center);
    }
}
