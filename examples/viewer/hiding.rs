//! Hides the selection, or all else.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::{prelude::*, scene::DxfPartFilter};

use crate::selection::Selection;

#[derive(Event, Clone, Copy)]
pub enum Hiding {
    Hide,
    Isolate,
    ShowAll,
}

/// On an INSERT that the viewer has hidden, as opposed to one that is frozen.
#[derive(Component)]
pub struct Hidden;

pub type AnyHidden = Or<(With<Hidden>, With<DxfPartFilter>)>;

pub fn plugin(app: &mut App) {
    app.add_observer(apply);
}

#[derive(SystemParam)]
struct Hider<'w, 's> {
    parents: Query<'w, 's, &'static ChildOf>,
    children: Query<'w, 's, &'static Children>,
    inserts: Query<'w, 's, &'static Visibility, With<DxfInsert>>,
    meshes: Query<'w, 's, (&'static DxfMesh, Option<&'static DxfPartFilter>)>,
    commands: Commands<'w, 's>,
}

fn apply(
    request: On<Hiding>,
    mut selection: ResMut<Selection>,
    hidden: Query<(Entity, Has<Hidden>), AnyHidden>,
    mut hider: Hider,
) {
    match (*request, &*selection) {
        (Hiding::ShowAll, _) => hidden.iter().for_each(|(entity, is_insert)| hider.show(entity, is_insert)),
        (_, Selection::Nothing) => {}
        (Hiding::Hide, &Selection::Insert(insert)) => hider.hide_whole(insert),
        (Hiding::Hide, &Selection::Source { mesh, handle, .. }) => hider.hide_source(mesh, handle),
        (Hiding::Isolate, &Selection::Insert(insert)) => hider.hide_around(insert),
        (Hiding::Isolate, &Selection::Source { mesh, handle, .. }) => hider.isolate_source(mesh, handle),
    }
    *selection = Selection::Nothing;
}

impl Hider<'_, '_> {
    fn show(&mut self, entity: Entity, is_insert: bool) {
        let mut entity = self.commands.entity(entity);
        entity.remove::<(Hidden, DxfPartFilter)>().insert_if(Visibility::Inherited, || is_insert);
    }

    fn hide_whole(&mut self, entity: Entity) {
        if self.meshes.contains(entity) {
            self.commands.entity(entity).insert(DxfPartFilter::Only(Vec::new()));
        } else if self.inserts.get(entity).is_ok_and(|visibility| visibility != Visibility::Hidden) {
            self.commands.entity(entity).insert((Hidden, Visibility::Hidden));
        }
    }

    /// All that is neither above an entity nor below it.
    fn hide_around(&mut self, entity: Entity) {
        let path: Vec<_> = [entity].into_iter().chain(self.parents.iter_ancestors(entity)).collect();
        let others: Vec<_> = path.iter().flat_map(|&kept| self.siblings(kept)).collect();
        others.into_iter().for_each(|other| self.hide_whole(other));
    }

    /// A source entity can be in several meshes of one parent: its lines, its text and its fills.
    fn holders(&self, mesh: Entity, handle: DxfHandle) -> Vec<Entity> {
        let holds = |&entity: &Entity| {
            self.meshes
                .get(entity)
                .is_ok_and(|(mesh, _)| mesh.parts().iter().any(|part| part.record.handle() == handle))
        };
        self.siblings(mesh).chain([mesh]).filter(holds).collect()
    }

    fn siblings(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        let family = self.parents.get(entity).and_then(|parent| self.children.get(parent.parent()));
        family.into_iter().flatten().copied().filter(move |&other| other != entity)
    }

    fn hide_source(&mut self, mesh: Entity, handle: DxfHandle) {
        for holder in self.holders(mesh, handle) {
            let filter = match self.meshes.get(holder) {
                Ok((_, Some(DxfPartFilter::Except(hidden)))) => {
                    DxfPartFilter::Except([&hidden[..], &[handle]].concat())
                }
                Ok((_, Some(_))) => DxfPartFilter::Only(Vec::new()),
                _ => DxfPartFilter::Except(vec![handle]),
            };
            self.commands.entity(holder).insert(filter);
        }
    }

    fn isolate_source(&mut self, mesh: Entity, handle: DxfHandle) {
        self.hide_around(mesh);
        for holder in self.holders(mesh, handle) {
            self.commands.entity(holder).insert(DxfPartFilter::Only(vec![handle]));
        }
    }
}
