//! Takes the entities that an edit has changed out of their cells, and puts those that are still there back in.

use std::{collections::BTreeMap, sync::Arc};

use foldhash::{HashMap, HashSet};
use glam::DVec3;

use super::{
    remote::ALWAYS_NEAR,
    scan::{add_plane, position_of},
};
use crate::{
    document::{Block, Id, Paged, Record, entities::DxfEntity},
    prefab::ledger::{Cell, CellId, Home, Ledger, Member, Summary},
};

/// What has to be done for one cell.
#[derive(Default)]
pub(super) struct CellWork {
    /// Its region is drawn again.
    pub is_redrawn: bool,
    /// The members that are new or changed. Those that are INSERTs or viewports are read again.
    pub fresh: HashSet<Id>,
    /// The INSERTs and viewports whose blocks have another size.
    pub replaced: HashSet<Id>,
}

/// The change affects how the block is divided, so all of it has to be drawn again.
pub(super) struct NeedsScan;

pub(super) struct Membership<'a> {
    pub block: Block<'a>,
    pub ledger: &'a mut Ledger,
    pub homes: &'a mut Paged<Home>,
    pub work: &'a mut BTreeMap<CellId, CellWork>,
    /// A cell takes no new member once it has this many.
    pub most_members: usize,
}

impl Membership<'_> {
    /// `has_other_order` is set if entities may have come, or changed their places in the draw order.
    pub fn update(&mut self, mut changed: Vec<Id>, has_other_order: bool) -> Result<(), NeedsScan> {
        let orders = if has_other_order { self.new_orders() } else { HashMap::default() };
        changed.extend(orders.keys());
        changed.sort_unstable();
        changed.dedup();
        for id in changed {
            let record = self.block.record().document().try_record(id);
            let is_own =
                |record: &Record| record.owner().is_some_and(|owner| owner.id() == self.block.record().id());
            let entity = record.filter(is_own).and_then(Record::as_entity);
            if self.ledger.stand_ins.contains(&id) || entity.is_some_and(|entity| self.needs_scan(entity)) {
                return Err(NeedsScan);
            }
            let old = self.take(id);
            let order = orders.get(&id).copied().or(old.map(|(_, member)| member.order));
            if let Some((entity, order)) = entity.zip(order) {
                let member = Member { order, ..old.map_or(Member::new(id, order), |(_, member)| member) };
                self.put(entity, member, old.map(|(cell, _)| cell));
            }
        }
        Ok(())
    }

    fn needs_scan(&self, entity: DxfEntity) -> bool {
        match entity {
            DxfEntity::MText(text) => {
                text.linked_columns().next().is_some() || text.linked_frames().next().is_some()
            }
            DxfEntity::Hatch(_) | DxfEntity::Solid(_) => {
                let normal = entity.record().extrusion();
                let mut planes = self.ledger.planes.clone();
                position_of(entity)
                    .into_iter()
                    .for_each(|point| add_plane(&mut planes, (normal, normal.dot(point))));
                planes.len() > self.ledger.planes.len()
            }
            _ => false,
        }
    }

    /// For the entities that are new, or that no longer follow those that they did.
    fn new_orders(&self) -> HashMap<Id, f64> {
        let mut orders = HashMap::default();
        let mut waiting = Vec::new();
        let mut last = 0.0;
        let mut spread = |waiting: &mut Vec<Id>, from: f64, to: f64| {
            let step = (to - from) / (waiting.len() + 1) as f64;
            orders.extend(waiting.drain(..).zip(1..).map(|(id, index)| (id, from + step * f64::from(index))));
        };
        for id in self.block.draw_order() {
            match self.order_of(id).filter(|&order| order > last) {
                Some(order) => spread(&mut waiting, std::mem::replace(&mut last, order), order),
                None => waiting.push(id),
            }
        }
        let end = last + (waiting.len() + 1) as f64;
        spread(&mut waiting, last, end);
        orders
    }

    /// `None` for an entity that is no member.
    fn order_of(&self, id: Id) -> Option<f64> {
        let &Home { cell, order } = self.homes.get(id.index())?;
        let members = &self.ledger.cells.get(cell.index())?.members;
        let equals = members[members.partition_point(|member| member.order < order)..].iter();
        equals.take_while(|member| member.order == order).any(|member| member.id == id).then_some(order)
    }

    /// An entity that has moved here from another block may have its home there already, so that is only a hint.
    fn take(&mut self, id: Id) -> Option<(CellId, Member)> {
        let hint = self.homes.get(id.index()).map(|home| home.cell);
        let all = (0..self.ledger.cells.len()).map(CellId::at).filter(|_| hint.is_some());
        let find = |cell: CellId| Some((cell, self.ledger.cells.get(cell.index())?.position_of(id)?));
        let (cell, position) = hint.into_iter().chain(all).find_map(find)?;
        let own = Arc::make_mut(&mut self.ledger.cells[cell]);
        let was_insert =
            own.instances.iter().any(|instance| instance.record == id && !instance.is_viewport());
        self.work.entry(cell).or_default().is_redrawn |= !was_insert;
        Some((cell, own.members.remove(position)))
    }

    fn put(&mut self, entity: DxfEntity, member: Member, old: Option<CellId>) {
        let position = position_of(entity);
        let is_insert = matches!(entity, DxfEntity::Insert(_));
        let fits = |cell: &CellId| is_insert || self.distance(*cell, position).is_some();
        let cell = old.filter(fits).unwrap_or_else(|| self.nearest_cell(position));
        let members = &mut Arc::make_mut(&mut self.ledger.cells[cell]).members;
        members.insert(members.partition_point(|other| other.order < member.order), member);
        self.homes.set(member.id.index(), Home { cell, order: member.order });
        let work = self.work.entry(cell).or_default();
        work.is_redrawn |= !is_insert;
        work.fresh.insert(member.id);
    }

    /// `None` if the position is too far from the cell for f32 to hold it as well as it holds the cell's members.
    fn distance(&self, cell: CellId, position: Option<DVec3>) -> Option<f64> {
        let Summary { center, hull, .. } = self.ledger.summaries[cell];
        let distance = center.zip(position).map_or(0.0, |(center, position)| center.distance(position));
        (distance <= ALWAYS_NEAR.max(4.0 * hull.radius)).then_some(distance)
    }

    /// Among those that have room, or else a new one.
    fn nearest_cell(&mut self, position: Option<DVec3>) -> CellId {
        let cells = (0..self.ledger.cells.len()).map(CellId::at);
        let with_room = cells.filter(|&cell| self.ledger.cells[cell].members.len() < self.most_members);
        let near = with_room.filter_map(|cell| Some((cell, self.distance(cell, position)?)));
        let cell = near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(cell, _)| cell).unwrap_or_else(|| {
            self.ledger.cells.push(Arc::new(Cell::default()));
            self.ledger.summaries.push(Summary::empty(None));
            CellId::at(self.ledger.cells.len() - 1)
        });
        let center = &mut self.ledger.summaries[cell].center;
        *center = center.or(position);
        cell
    }
}
