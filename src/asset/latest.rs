//! The newest state of a drawing, which its asset, its labels and the loader share.

use std::sync::{Arc, Mutex, PoisonError, RwLock};

use super::drawing::Drawing;
use crate::{
    DxfError,
    document::{Document, EditError},
};

pub(crate) struct Latest {
    drawing: RwLock<Arc<Drawing>>,
    /// Edits and reloads take turns, without holding up those that only read.
    turn: Mutex<()>,
}

impl Latest {
    pub(super) fn new(drawing: Arc<Drawing>) -> Arc<Self> {
        Arc::new(Self { drawing: RwLock::new(drawing), turn: Mutex::new(()) })
    }

    pub fn get(&self) -> Arc<Drawing> {
        self.drawing.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// `next` gives the state that follows one, or `None` if there is no change.
    pub(super) fn advance(
        &self,
        next: impl FnOnce(&Drawing) -> Result<Option<Drawing>, DxfError>,
    ) -> Result<Arc<Drawing>, DxfError> {
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        let old = self.get();
        let Some(new) = next(&old)?.map(Arc::new) else { return Ok(old) };
        *self.drawing.write().unwrap_or_else(PoisonError::into_inner) = new.clone();
        Ok(new)
    }

    /// Makes the next state from a changed clone of the document. Gives that state too.
    pub fn change<T>(
        &self,
        change: impl FnOnce(&mut Document) -> Result<T, EditError>,
    ) -> Result<(T, Arc<Drawing>), DxfError> {
        let mut result = None;
        let drawing = self.advance(|old| {
            let mut document = old.document().clone();
            if !document.has_all_tags() {
                return Err(DxfError::TagsDropped);
            }
            result = Some(change(&mut document)?);
            let steps = |document: &Document| (document.undo_steps(), document.redo_steps());
            if steps(&document) == steps(old.document()) && document.is_untouched_since(old.document()) {
                return Ok(None);
            }
            old.with_document(Arc::new(document)).map(Some)
        })?;
        Ok((result.expect("the change has been made"), drawing))
    }

    /// Compiles it again first, if it cannot be changed piece by piece yet.
    pub fn editable(&self) -> Result<Arc<Drawing>, DxfError> {
        let drawing = self.get();
        if drawing.is_editable() {
            return Ok(drawing);
        }
        self.advance(|old| old.with_document(old.model.inputs.sources.main().clone()).map(Some))
    }
}
