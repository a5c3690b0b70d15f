//! How the plugin hides an entity, and shows it again.

use bevy::{ecs::change_detection::Tick, prelude::*};

use crate::asset::Library;

/// The `Visibility` that the plugin has covered with `Hidden`, and when. One that was spawned hidden has none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Veil(Option<(Visibility, Tick)>);

impl Veil {
    /// `was_hidden` and `is_hidden` are the plugin's choices. In an editable drawing, the app's own outlasts them.
    pub fn set(
        &mut self,
        was_hidden: bool,
        is_hidden: bool,
        library: &Library,
        visibility: &mut Mut<Visibility>,
    ) {
        if !library.inputs.is_editable {
            **visibility = if is_hidden { Visibility::Hidden } else { Visibility::Inherited };
        } else if is_hidden && !was_hidden {
            let covered = std::mem::replace(&mut **visibility, Visibility::Hidden);
            self.0 = Some((covered, visibility.last_changed()));
        } else if was_hidden && !is_hidden {
            let (covered, since) = self.0.take().unwrap_or((Visibility::Inherited, visibility.added()));
            let written = visibility.last_changed();
            visibility.set_changed();
            if !written.is_newer_than(since, visibility.last_changed()) {
                **visibility = covered;
            }
        }
    }
}
