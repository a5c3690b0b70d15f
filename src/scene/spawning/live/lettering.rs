//! Draws the attribute values that the app has set in the ECS.
//!
//! They are written to a copy of the document, of whose drawing only their text is kept.

use std::sync::Arc;

use bevy::{ecs::entity::EntityIndexSet, prelude::*};
use foldhash::{HashMap, HashSet};

use super::{
    follower::{Follower, unshared},
    tree::{Content, Lettering, LiveTree},
};
use crate::{
    DxfError,
    asset::Drawing,
    document::{Attribute, Document, Id},
    prefab::{Instance, Region},
    scene::components::DxfAttributes,
};

/// On a space: the INSERTs whose text does not show their attributes.
#[derive(Component, Default)]
pub(super) struct Misspelled(pub EntityIndexSet);

pub(super) fn find_misspelled(
    changed: Query<(Entity, &DxfAttributes), Changed<DxfAttributes>>,
    spaces: Query<(Entity, &LiveTree)>,
    mut commands: Commands,
) {
    for (entity, attributes) in &changed {
        let differs = |tree: &LiveTree| {
            tree.holders.get(&entity).is_some_and(|own| own.content.attributes() != attributes.0)
        };
        if let Some((space, _)) = spaces.iter().find(|(_, tree)| differs(tree)) {
            commands
                .entity(space)
                .entry::<Misspelled>()
                .or_default()
                .and_modify(move |mut all| _ = all.0.insert(entity));
        }
    }
}

struct Wish {
    entity: Entity,
    instance: Arc<Instance>,
    attributes: Vec<Attribute>,
}

impl Follower<'_> {
    pub fn reletter(&mut self, inserts: EntityIndexSet) {
        let wish = |entity: Entity| {
            let instance = self.tree.holders.get(&entity)?.content.instance.clone()?;
            Some(Wish {
                entity,
                instance,
                attributes: self.spawner.world.get::<DxfAttributes>(entity)?.0.clone(),
            })
        };
        let (as_in_file, mut waiting): (Vec<_>, Vec<_>) = inserts
            .into_iter()
            .filter_map(wish)
            .partition(|wish| wish.attributes == wish.instance.attributes);
        as_in_file.into_iter().for_each(|wish| self.letter(wish.entity, None));
        // Two placements of one record may have different values, so they take turns.
        while let Some(parent) = waiting.first().map(|wish| wish.instance.parent) {
            let mut records = HashSet::default();
            let is_next =
                |wish: &mut Wish| wish.instance.parent == parent && records.insert(wish.instance.record);
            let round: Vec<_> = waiting.extract_if(.., is_next).collect();
            let texts = texts_for(&self.spawner.drawing, &round).unwrap_or_else(|error| {
                warn!("some attributes are drawn as the file has them: {error}");
                HashMap::default()
            });
            for Wish { entity, instance, attributes } in round {
                let text = texts.get(&instance.record).unwrap_or(&instance.text).clone();
                self.letter(entity, Some(Arc::new(Lettering { attributes, text })));
            }
        }
    }

    fn letter(&mut self, entity: Entity, lettering: Option<Arc<Lettering>>) {
        self.give(entity, Content { lettering, ..self.tree.holders[&entity].content.clone() });
    }
}

/// The instances are of one prefab.
fn texts_for(drawing: &Drawing, wishes: &[Wish]) -> Result<HashMap<Id, Option<Arc<Region>>>, DxfError> {
    let parent = wishes[0].instance.parent;
    let mut document = Document::clone(&drawing.model.inputs.sources[parent.source].document);
    for Wish { instance, attributes, .. } in wishes {
        let is_set = |own: &&Attribute| {
            instance.attributes.iter().any(|old| old.handle == own.handle && old.value != own.value)
        };
        attributes
            .iter()
            .filter(is_set)
            .try_for_each(|own| document.set_attribute(own.handle, &own.value))?;
    }
    let variant = drawing.with_source(parent.source, Arc::new(document))?;
    // The root could not style text on a layer that only the copy has.
    let is_usable = variant.model.tables().count() == drawing.model.tables().count();
    let Some((old, new)) =
        drawing.model.prefab(parent).zip(variant.model.prefab(parent)).filter(|_| is_usable)
    else {
        warn_once!("an attribute is drawn as the file has it, since nothing else uses its layer or linetype");
        return Ok(HashMap::default());
    };
    let instances = unshared(&new.instances, &old.instances, true).into_iter().flat_map(|group| group.iter());
    Ok(instances.map(|instance| (instance.record, instance.text.clone())).collect())
}
