//! Finds levels in the draw order for the entities that an edit has changed, and raises as few others as it can.
//!
//! The order is kept wherever one of two entities can hide the other. Lines that merely cross may end up in any order.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use super::levels::HIGHEST_LEVEL;
use crate::prefab::ledger::{CellId, Ledger, Member};

/// How many members may be compared. After that, the rest keep their levels.
const MOST_COMPARISONS: usize = 20_000_000;

/// A member, by its cell and its place in that.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Seat {
    pub cell: CellId,
    pub index: usize,
}

/// Gives each changed member a level, and raises the later ones that it would otherwise hide.
pub(super) fn settle(ledger: &mut Ledger, changed: Vec<Seat>) -> Raised {
    let key = |member: &Member, seat: Seat| (member.order.to_bits(), seat);
    let member_at = |ledger: &Ledger, seat: Seat| ledger.cells[seat.cell].members[seat.index];
    // In draw order. One that was raised has the top that it had before.
    let mut waiting: BTreeMap<_, Option<u32>> =
        changed.into_iter().map(|seat| (key(&member_at(ledger, seat), seat), None)).collect();
    let mut raised = Raised::default();
    let mut comparisons = 0;
    while let Some(((_, seat), old_top)) = waiting.pop_first() {
        let mut own = member_at(ledger, seat);
        if own.levels() == 0 || comparisons > MOST_COMPARISONS {
            continue;
        }
        let mut neighbours = neighbours(ledger, &own, &mut comparisons);
        neighbours.retain(|(seat, other)| waiting.get(&key(other, *seat)) != Some(&None));
        if old_top.is_none() {
            own.level = choose_level(&own, neighbours.iter().map(|(_, other)| other));
            set_level(ledger, seat, own.level);
        }
        // Those that were not above it before it was raised look like it.
        let must_rise = |other: &Member| {
            other.order > own.order
                && (own.covers || other.covers)
                && (old_top.unwrap_or(0)..own.top().min(HIGHEST_LEVEL)).contains(&other.level)
        };
        for (seat, other) in neighbours.into_iter().filter(|(_, other)| must_rise(other)) {
            waiting.entry(key(&other, seat)).or_insert(Some(other.top()));
            set_level(ledger, seat, own.top());
            raised.cells.insert(seat.cell);
            raised.redrawn.extend((other.own_levels > 0).then_some(seat.cell));
        }
    }
    raised
}

#[derive(Default)]
pub(super) struct Raised {
    pub cells: BTreeSet<CellId>,
    /// Those of the cells whose regions have the old levels in their vertices.
    pub redrawn: BTreeSet<CellId>,
}

fn set_level(ledger: &mut Ledger, seat: Seat, level: u32) {
    Arc::make_mut(&mut ledger.cells[seat.cell]).members[seat.index].level = level.min(HIGHEST_LEVEL);
}

fn neighbours(ledger: &Ledger, own: &Member, comparisons: &mut usize) -> Vec<(Seat, Member)> {
    let mut found = Vec::new();
    *comparisons += ledger.summaries.len();
    for (cell, _) in ledger.summaries.iter().enumerate().filter(|(_, summary)| summary.area.meets(own.area)) {
        let members = &ledger.cells[cell].members;
        *comparisons += members.len();
        let near =
            members.iter().enumerate().filter(|(_, other)| other.area.meets(own.area) && other.id != own.id);
        found.extend(near.map(|(index, other)| (Seat { cell: CellId::at(cell), index }, *other)));
    }
    found
}

/// The level that it had, if that still does. Otherwise as high above earlier lines as the later fills leave room for.
fn choose_level<'a>(own: &Member, neighbours: impl Iterator<Item = &'a Member>) -> u32 {
    let mut above_all = 0;
    let mut floor = 0;
    let mut ceiling = u32::MAX;
    for other in neighbours {
        let matters = own.covers || other.covers;
        if other.order < own.order {
            above_all = above_all.max(other.top());
            floor = if matters { floor.max(other.top()) } else { floor };
        } else if matters {
            ceiling = ceiling.min(other.level);
        }
    }
    let highest = ceiling.saturating_sub(own.levels());
    if (above_all..=highest).contains(&own.level) { own.level } else { above_all.min(highest).max(floor) }
}
