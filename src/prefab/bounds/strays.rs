//! Tells the bulk of a drawing from the few entities that lie far from it.

use glam::DVec3;

use crate::prefab::Bounds;

/// At most about one in this many boxes on each side can be a stray.
const STRAY_RARITY: usize = 10;
/// A box belongs to the bulk if it lies within this many times the bulk's size of it.
const REACH: f64 = 1.5;
/// Each round can make the bulk four times as large, so this many span any drawing.
const MOST_ROUNDS: usize = 24;

impl Bounds {
    /// The box around all of these but the few that are far from the rest, or that reach far past it.
    pub fn without_strays(boxes: &[Self]) -> Option<Self> {
        let all = Self::around(boxes.iter().copied())?;
        let rank = (boxes.len() + STRAY_RARITY / 2) / STRAY_RARITY;
        let outermost = |corner: fn(&Self) -> DVec3| {
            let along = |axis| {
                let mut values: Vec<_> = boxes.iter().map(|own| corner(own)[axis]).collect();
                *values.select_nth_unstable_by(rank, f64::total_cmp).1
            };
            DVec3::from_array([0, 1, 2].map(along))
        };
        let mut bulk = Self { min: outermost(|own| own.min), max: -outermost(|own| -own.max) };
        for _ in 0..MOST_ROUNDS {
            let reach = REACH * bulk.size().max_element();
            let is_near =
                |own: &&Self| own.min.cmpge(bulk.min - reach).all() && own.max.cmple(bulk.max + reach).all();
            let grown = boxes.iter().filter(is_near).copied().fold(bulk, Self::union);
            if std::mem::replace(&mut bulk, grown) == grown {
                break;
            }
        }
        Some(if bulk.size() == DVec3::ZERO { all } else { bulk })
    }
}
