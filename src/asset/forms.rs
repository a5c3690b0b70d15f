//! Dynamic blocks for the scene: the properties of many INSERTs, and definitions with values of their own.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use crate::{
    document::{Block, Id, Record, dynamic::Graph},
    dynamic::Property,
};

/// Reads each definition once.
#[derive(Default)]
pub(crate) struct Graphs(foldhash::HashMap<(usize, Id), Graph>);

impl Graphs {
    /// The document must outlive this, or be the last that it is given.
    pub fn properties(&mut self, insert: Record) -> Vec<Property> {
        let Some((insert, definition)) =
            insert.as_insert().and_then(|own| Some((own, own.dynamic_definition()?)))
        else {
            return Vec::new();
        };
        insert.properties_in(self.0.entry(key_of(definition)).or_insert_with(|| Graph::of(definition)))
    }
}

fn key_of(definition: Block) -> (usize, Id) {
    (std::ptr::from_ref(definition.record().document()).addr(), definition.record().id())
}

/// The states of a drawing that have one more block, for as long as a root shows that.
pub(super) struct Forms<D>(Mutex<Vec<Form<D>>>);

struct Form<D> {
    definition: Id,
    values: Vec<Property>,
    drawing: Weak<D>,
    block: Id,
}

impl<D> Default for Forms<D> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<D> Forms<D> {
    pub fn get_or_make<E>(
        &self,
        definition: Id,
        values: &[Property],
        make: impl FnOnce() -> Result<(Arc<D>, Id), E>,
    ) -> Result<(Arc<D>, Id), E> {
        let mut forms = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        forms.retain(|form| form.drawing.strong_count() > 0);
        let known = forms.iter().find(|form| form.definition == definition && form.values == values);
        if let Some(known) = known.and_then(|form| Some((form.drawing.upgrade()?, form.block))) {
            return Ok(known);
        }
        let (drawing, block) = make()?;
        forms.push(Form { definition, values: values.into(), drawing: Arc::downgrade(&drawing), block });
        Ok((drawing, block))
    }
}
