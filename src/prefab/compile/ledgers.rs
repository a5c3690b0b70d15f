//! Ends a pass: gives each prefab its regions and instances, and in an editable drawing its ledger.

use std::sync::Arc;

use glam::DVec3;

use super::pass::{OpenPrefab, Pass};
use crate::{
    document::Read,
    prefab::{
        Instance, Prefab,
        batch::batcher::Extent,
        bounds::hull::Hull,
        ledger::{Area, Cell, CellId, Home, Ledger, Member, Summary},
    },
};

impl Member {
    /// `origin` is what the extent is measured from, less the prefab's origin.
    pub(super) fn add_own(&mut self, extent: Extent, origin: DVec3) {
        self.own_levels = extent.levels;
        self.add_area(extent, origin);
    }

    /// The extent is measured from the prefab's origin.
    pub(super) fn add_instance(&mut self, extent: Extent) {
        self.instance_levels = extent.levels;
        self.add_area(extent, DVec3::ZERO);
    }

    fn add_area(&mut self, Extent { min, max, levels, covers, .. }: Extent, origin: DVec3) {
        if levels > 0 {
            let offset = origin.truncate().as_vec2();
            self.area = self.area.union(Area { min: min + offset, max: max + offset });
            self.covers |= covers;
        }
    }
}

impl Pass<'_> {
    /// The members of each region of each prefab, if the drawing is editable.
    pub(super) fn open_ledgers(&self) -> Vec<Vec<Vec<Member>>> {
        self.open.iter().filter(|_| self.inputs.is_editable).map(|open| self.members_of(open)).collect()
    }

    fn members_of(
        &self,
        OpenPrefab { prefab, contents, regions, instances }: &OpenPrefab,
    ) -> Vec<Vec<Member>> {
        let of_regions = contents.regions.iter().zip(regions).map(|(plan, region)| {
            let member = |(index, &position): (usize, &u32)| {
                let mut member = Member::new(contents.entities[position as usize], f64::from(position) + 1.0);
                member.level = region.levels[index];
                member.add_own(region.extents[index], region.origin - prefab.origin);
                if let Some(open) =
                    contents.placements.binary_search(&position).ok().and_then(|at| instances.get(at))
                {
                    member.level = open.instance.level;
                    member.add_instance(self.extent_of(open, prefab.origin));
                }
                member
            };
            plan.members.iter().enumerate().map(member).collect()
        });
        of_regions.collect()
    }

    pub(super) fn finish(mut self, ledgers: Vec<Vec<Vec<Member>>>) {
        let mut ledgers = ledgers.into_iter();
        let mut finished = Vec::with_capacity(self.open.len());
        for index in 0..self.open.len() {
            let open = &mut self.open[index];
            let mut prefab = open.prefab.clone();
            let instances =
                std::mem::take(&mut open.instances).into_iter().map(|open| Arc::new(open.instance));
            match ledgers.next() {
                Some(members) => prefab.set_ledger(self.ledger_of(index, members, instances.collect())),
                None => {
                    prefab.regions = open.regions.drain(..).filter_map(|region| region.sealed).collect();
                    prefab.instances = vec![instances.collect()];
                }
            }
            finished.push((prefab.key, Arc::new(prefab)));
        }
        self.earlier.prefabs.extend(finished);
        self.close();
    }

    fn ledger_of(
        &mut self,
        index: usize,
        members: Vec<Vec<Member>>,
        instances: Vec<Arc<Instance>>,
    ) -> Ledger {
        let OpenPrefab { prefab, contents, regions, .. } = &mut self.open[index];
        let homes = &mut self.earlier.homes[prefab.key.source];
        for (cell, members) in members.iter().enumerate() {
            members
                .iter()
                .for_each(|own| homes.set(own.id.index(), Home { cell: CellId::at(cell), order: own.order }));
        }
        let mut ledger = Ledger {
            placed: Arc::new(instances.iter().filter_map(|instance| instance.prefab).collect()),
            reach: contents.reach,
            planes: std::mem::take(&mut contents.planes),
            stand_ins: Arc::new(std::mem::take(&mut contents.stand_ins)),
            ..Ledger::default()
        };
        let mut groups = vec![Vec::new(); members.len()];
        instances.into_iter().for_each(|instance| groups[homes[instance.record.index()].cell].push(instance));
        for ((region, members), instances) in std::mem::take(regions).into_iter().zip(members).zip(groups) {
            let center = region.sealed.is_some().then_some(region.origin);
            let center = self.open[index].contents.regions[ledger.cells.len()].center.or(center);
            self.note_reads(&region.reads);
            ledger.reads_reach |= region.reads.contains(&Read::BLOCK_SIZE);
            let cell = Cell {
                members,
                region: region.sealed,
                instances: instances.into(),
                reads: region.reads,
                vertices: region.vertices,
            };
            ledger.summaries.push(self.summary_of(&cell, center));
            ledger.cells.push(Arc::new(cell));
        }
        ledger
    }

    pub(super) fn summary_of(&self, cell: &Cell, center: Option<DVec3>) -> Summary {
        let batches = cell.region.as_ref().map_or(&[][..], |region| &region.batches);
        let hulls = batches.iter().map(|batch| batch.hull());
        let expanded = cell.instances.iter().map(|instance| {
            let text_batches = instance.text.as_ref().map_or(0, |text| text.batches.len());
            instance.expanded(instance.prefab.map(|key| self.prefab(key)), text_batches)
        });
        Summary {
            center,
            area: cell.members.iter().fold(Area::EMPTY, |all, member| all.union(member.area)),
            hull: Hull::around(hulls.chain(cell.instances.iter().map(|instance| instance.hull))),
            expanded: expanded.fold(batches.len() as u64, u64::saturating_add),
            levels: cell.members.iter().map(Member::top).max().unwrap_or(0),
        }
    }
}

impl Prefab {
    pub(super) fn set_ledger(&mut self, ledger: Ledger) {
        self.regions = ledger.cells.iter().filter_map(|cell| cell.region.clone()).collect();
        let groups = ledger.cells.iter().map(|cell| &cell.instances);
        self.instances = groups.filter(|group| !group.is_empty()).cloned().collect();
        self.ledger = Some(Arc::new(ledger));
    }
}
