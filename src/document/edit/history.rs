//! Transactions, and the steps by which they are undone and redone.

use std::sync::Arc;

use super::change::Change;
use crate::document::{
    Document, Id,
    store::database::{Children, Slot, Stored},
};

/// The steps that can be undone, and those that can be redone. The next of each is the last.
#[derive(Clone, Default)]
pub(in crate::document) struct History {
    undo: Steps,
    redo: Steps,
    /// The state that the last of them left. The steps fit no other.
    left: Option<Mark>,
}

type Steps = Vec<Arc<Step>>;

#[derive(Clone)]
struct Mark {
    writes: u64,
    header: Option<Stored>,
}

/// Leads from one state of a document to another.
struct Step {
    slots: Vec<SlotStep>,
    /// All of that other state but its records.
    rest: Document,
}

struct SlotStep {
    id: Id,
    /// Without its children, which for model space are as many as the drawing has entities.
    slot: Option<Slot>,
    replaced_children: std::ops::Range<usize>,
    children: Vec<Id>,
}

impl Document {
    /// Makes several edits as one step for [`Self::undo`], and gives what `edit` returns with what it has changed. If
    /// `edit` fails, nothing is changed. If it puts another document in this one's place, that cannot be undone.
    ///
    /// ```
    /// # use bevy_dxf::{document::*, glam::DVec3};
    /// let mut document = Document::default();
    /// let model = document.model_space().handle();
    /// let (line, change) = document.transact(|document| document.add(model, Draft::line(DVec3::ZERO, DVec3::X)))?;
    /// assert_eq!(change.added(), [line]);
    /// assert_eq!(document.undo().unwrap().removed(), [line]);
    /// # Ok::<(), EditError>(())
    /// ```
    pub fn transact<T, E>(&mut self, edit: impl FnOnce(&mut Self) -> Result<T, E>) -> Result<(T, Change), E> {
        let mut history = self.take_history();
        let before = self.snapshot();
        let result = edit(self);
        if !self.descends_from(&before) {
            return self.end_replacement(before, history, result);
        }
        self.freeze();
        let back = Step::between(self, &before);
        let change = self.change_since(&before);
        if result.is_err() {
            self.take_step(&back);
        } else if !change.is_empty() || !back.slots.is_empty() {
            history.undo.push(Arc::new(back));
            history.redo.clear();
        }
        self.keep_history(history);
        Ok((result?, change))
    }

    fn descends_from(&self, earlier: &Self) -> bool {
        self.is_state_of(earlier)
            && self.db.len() >= earlier.db.len()
            && self.db.writes() >= earlier.db.writes()
    }

    fn end_replacement<T, E>(
        &mut self,
        before: Self,
        history: History,
        result: Result<T, E>,
    ) -> Result<(T, Change), E> {
        if result.is_err() {
            *self = before;
            self.keep_history(history);
            return result.map(|value| (value, Change::default()));
        }
        self.align_with(&before);
        Ok((result?, self.change_since(&before)))
    }

    /// Takes back the last transaction. `None` if there is none, or if the document has since been edited outside one.
    pub fn undo(&mut self) -> Option<Change> {
        self.travel(|history| (&mut history.undo, &mut history.redo))
    }

    /// Makes the transaction again that was last undone.
    pub fn redo(&mut self) -> Option<Change> {
        self.travel(|history| (&mut history.redo, &mut history.undo))
    }

    /// How many steps [`Self::undo`] can take.
    pub fn undo_steps(&self) -> usize {
        if self.fits_history() { self.history.undo.len() } else { 0 }
    }

    /// How many steps [`Self::redo`] can take.
    pub fn redo_steps(&self) -> usize {
        if self.fits_history() { self.history.redo.len() } else { 0 }
    }

    /// Makes one step of the last two, as for a value that the user is dragging.
    pub fn join_last_steps(&mut self) {
        let mut history = self.take_history();
        if let [.., earlier, last] = &history.undo[..] {
            let mut before = self.snapshot();
            before.take_step(last);
            before.take_step(earlier);
            history.undo.truncate(history.undo.len() - 2);
            history.undo.push(Arc::new(Step::between(self, &before)));
        }
        self.keep_history(history);
    }

    /// Frees the steps. An app that edits in every frame should call this now and then.
    pub fn clear_history(&mut self) {
        self.history = History::default();
    }

    fn travel(&mut self, stacks: fn(&mut History) -> (&mut Steps, &mut Steps)) -> Option<Change> {
        let mut history = self.take_history();
        let (from, to) = stacks(&mut history);
        let change = from.pop().map(|step| {
            let before = self.snapshot();
            self.take_step(&step);
            self.db.retire_handles();
            to.push(Arc::new(Step::between(self, &before)));
            self.change_since(&before)
        });
        self.keep_history(history);
        change
    }

    /// For an edit of several records that can fail after the first.
    pub(crate) fn all_or_nothing<T, E>(
        &mut self,
        edit: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let before = self.snapshot();
        edit(self).inspect_err(|_| *self = before)
    }

    /// A clone that shares all records.
    pub(crate) fn snapshot(&mut self) -> Self {
        self.freeze();
        self.clone()
    }

    fn mark(&self) -> Mark {
        Mark { writes: self.db.writes(), header: self.section("HEADER").map(|header| header.head.clone()) }
    }

    fn fits_history(&self) -> bool {
        let now = self.mark();
        self.history.left.as_ref().is_some_and(|left| {
            let headers = left.header.as_ref().zip(now.header.as_ref());
            left.writes == now.writes && headers.map_or(now.header.is_none(), |(left, now)| left.is_same(now))
        })
    }

    fn take_history(&mut self) -> History {
        let fits = self.fits_history();
        Some(std::mem::take(&mut self.history)).filter(|_| fits).unwrap_or_default()
    }

    fn keep_history(&mut self, history: History) {
        self.history = History { left: Some(self.mark()), ..history };
    }

    fn take_step(&mut self, step: &Step) {
        for SlotStep { id, slot, replaced_children, children } in &step.slots {
            let mut list = self.db.replace(*id, None).map(|old| old.children).unwrap_or_default();
            if !replaced_children.is_empty() || !children.is_empty() {
                list.list_mut().splice(replaced_children.clone(), children.iter().copied());
            }
            self.db.replace(*id, slot.clone().map(|slot| Slot { children: list, ..slot }));
            self.referrers.note_new_pointer(*id);
        }
        *self = Self {
            db: std::mem::take(&mut self.db),
            referrers: std::mem::take(&mut self.referrers),
            warnings: std::mem::take(&mut self.warnings),
            ..step.rest.clone()
        };
        self.freeze();
    }
}

impl Step {
    fn between(from: &Document, to: &Document) -> Self {
        let ids = from.db.unshared_with(&to.db).into_iter().flatten().map(Id::at);
        let is_untouched = |&id: &Id| match (from.db.get(id), to.db.get(id)) {
            (Some(from), Some(to)) => from.is_same(to),
            (from, to) => from.is_none() && to.is_none(),
        };
        let slots = ids
            .filter(|id| !is_untouched(id))
            .map(|id| SlotStep::between(id, from.db.get(id), to.db.get(id)));
        let rest = Document {
            preamble: to.preamble.clone(),
            sections: to.sections.clone(),
            tables: to.tables.clone(),
            sab_records: to.sab_records.clone(),
            resource_cache: to.resource_cache.clone(),
            imported: to.imported.clone(),
            links: to.links.clone(),
            db: Default::default(),
            referrers: Default::default(),
            warnings: Default::default(),
            history: History::default(),
            ..*to
        };
        Self { slots: slots.collect(), rest }
    }
}

impl SlotStep {
    fn between(id: Id, from: Option<&Slot>, to: Option<&Slot>) -> Self {
        let [old, new] = [from, to].map(|slot| slot.map_or(&[][..], |slot| &slot.children));
        let start = old.iter().zip(new).take_while(|(old, new)| old == new).count();
        let ends = old[start..].iter().rev().zip(new[start..].iter().rev());
        let end = ends.take_while(|(old, new)| old == new).count();
        Self {
            id,
            slot: to.map(|slot| Slot { children: Children::default(), ..slot.clone() }),
            replaced_children: start..old.len() - end,
            children: new[start..new.len() - end].into(),
        }
    }
}
