//! The viewer's control of clipping: on or off, caps, and the clip that is being edited.

use std::ops::RangeInclusive;

use bevy::{ecs::system::SystemParam, math::DAffine3, prelude::*};
use bevy_dxf::{prefab::Bounds, prelude::*, scene::DxfFinder};

use crate::{
    Arguments,
    drawing::Drawing,
    history::{History, Holder, holder_of},
};

/// The sides of a clip's depth.
pub const BACK: usize = 0;
pub const FRONT: usize = 1;
/// Opposite faces stay this share of the content's size apart.
const LEAST_GAP: f64 = 1e-4;
/// The planes stay this share of its depth apart, so that a slice is left to see.
const PLANE_GAP: f64 = 0.01;

#[derive(Resource)]
pub struct Section {
    pub enabled: bool,
    pub caps: bool,
    /// The INSERT whose clip is edited, or else that of the whole drawing is.
    pub target: Option<Entity>,
    /// The box around all of a layout that is not a stray, from before it was clipped.
    bulk: Option<(DxfLabel, Bounds)>,
}

/// On a filter that the viewer has switched off, as opposed to one that is off in the file.
#[derive(Component)]
struct Suspended;

pub fn plugin(app: &mut App) {
    let Arguments { cut, file, .. } = app.world().resource();
    let caps = cut.is_some() || file.is_none();
    app.insert_resource(Section { enabled: true, caps, target: None, bulk: None })
        .add_systems(PostUpdate, apply.after(DxfSystems::Spawn).before(DxfSystems::Clip))
        .add_observer(choose_target)
        .add_observer(measure_again);
}

type Clip = (Entity, &'static mut SpatialFilter, Option<&'static DxfInsert>, Has<Suspended>);

fn apply(section: Res<Section>, mut filters: Query<Clip>, mut commands: Commands) {
    for (entity, mut filter, insert, is_suspended) in &mut filters {
        if insert.is_some_and(DxfInsert::is_viewport) {
            continue;
        }
        if filter.caps != section.caps {
            filter.caps = section.caps;
        }
        if section.enabled && is_suspended {
            filter.enabled = true;
            commands.entity(entity).remove::<Suspended>();
        } else if !section.enabled && filter.enabled {
            filter.enabled = false;
            commands.entity(entity).insert(Suspended);
        }
    }
}

/// An edit may put something outside the old box.
fn measure_again(changed: On<DxfChanged>, finder: DxfFinder, mut editor: ClipEditor) {
    if !editor.history.edits().cuts_the_drawing() {
        let label = editor.labels.get(changed.entity).ok().cloned();
        editor.section.bulk = label.zip(finder.bounds_without_strays(changed.entity));
    }
    let target = editor.section.target.filter(|&target| editor.can_edit(target));
    editor.section.target = target;
}

/// The first INSERT that has planes.
fn choose_target(
    ready: On<DxfReady>,
    (query, finder): (DxfQuery, DxfFinder),
    filters: Query<&SpatialFilter>,
    mut editor: ClipEditor,
    mut arguments: ResMut<Arguments>,
) {
    if !editor.history.edits().cuts_the_drawing() {
        let label = editor.labels.get(ready.entity).ok().cloned();
        editor.section.bulk = label.zip(finder.bounds_without_strays(ready.entity));
    }
    let has_planes = |entity| filters.get(entity).is_ok_and(|filter| filter.front.or(filter.back).is_some());
    let mut inserts = query.inserts(ready.entity).map(|(entity, _)| entity);
    editor.section.target = inserts.find(|&entity| has_planes(entity) && editor.can_edit(entity));
    if let (Some(share), Some(target)) = (arguments.cut.take(), editor.target()) {
        let (low, high) = target.depth().into_inner();
        editor.history.set(target.holder, Some(target.with_planes([low, low + share * (high - low)])));
    }
}

/// The clip that is being edited.
pub struct Target {
    pub holder: Holder,
    /// The name of its INSERT's block.
    pub block: Option<String>,
    /// `None` while there is none.
    pub clip: Option<SpatialFilter>,
    /// The box around all that it could cut but for strays, in clip space.
    pub content: Bounds,
    pub to_drawing: DAffine3,
}

impl Target {
    /// How far its content reaches along the clip's Z axis.
    pub fn depth(&self) -> RangeInclusive<f64> {
        self.content.min.z..=self.content.max.z
    }

    pub fn is_flat(&self) -> bool {
        self.content.size().z <= 1e-6 * self.content.size().max_element()
    }

    /// The back and the front plane. One that is off is at its end of the depth.
    pub fn planes(&self) -> [f64; 2] {
        let (back, front) = self.clip.as_ref().map_or((None, None), |clip| (clip.back, clip.front));
        [back.unwrap_or(self.content.min.z), front.unwrap_or(self.content.max.z)]
    }

    /// How near opposite faces may come.
    pub fn least_gap(&self) -> f64 {
        LEAST_GAP * self.content.size().max_element()
    }

    /// With the plane of one side moved as far as the other lets it.
    pub fn with_plane(&self, side: usize, z: f64) -> SpatialFilter {
        let [back, front] = self.planes();
        let gap = PLANE_GAP * self.content.size().z;
        self.with_planes(if side == BACK { [z.min(front - gap), front] } else { [back, z.max(back + gap)] })
    }

    fn with_planes(&self, [back, front]: [f64; 2]) -> SpatialFilter {
        let (low, high) = self.depth().into_inner();
        let (back, front) =
            (Some(back.min(high)).filter(|&z| z > low), Some(front.max(low)).filter(|&z| z < high));
        self.switched_on().with_planes(back, front)
    }

    /// Its clip or a new one, to be changed.
    pub fn switched_on(&self) -> SpatialFilter {
        let mut clip = self.clip.clone().unwrap_or_default();
        clip.enabled = true;
        clip
    }
}

#[derive(SystemParam)]
pub struct ClipEditor<'w, 's> {
    pub section: ResMut<'w, Section>,
    pub history: ResMut<'w, History>,
    drawing: Res<'w, Drawing>,
    assets: Res<'w, Assets<Dxf>>,
    labels: Query<'w, 's, &'static DxfLabel>,
    inserts: Query<'w, 's, (&'static DxfInsert, &'static Transform)>,
    parents: Query<'w, 's, &'static ChildOf>,
}

impl ClipEditor<'_, '_> {
    pub fn can_edit(&self, entity: Entity) -> bool {
        self.inserts.get(entity).is_ok_and(|(insert, _)| holder_of(insert).is_some())
    }

    pub fn target(&self) -> Option<Target> {
        let dxf = self.drawing.dxf(&self.assets)?;
        let insert = self.section.target.and_then(|entity| Some(self.inserts.get(entity).ok()?.0));
        let (holder, label) = match insert {
            Some(insert) => (holder_of(insert)?, DxfLabel::block(insert.block())),
            None => (Holder::Drawing, self.labels.get(self.drawing.root).ok()?.clone()),
        };
        let clip = self.history.get(holder, dxf.document());
        let to_clip = clip.as_ref().map(|clip| clip.to_clip).unwrap_or_default();
        let chain = self
            .section
            .target
            .into_iter()
            .flat_map(|entity| [entity].into_iter().chain(self.parents.iter_ancestors(entity)));
        let to_drawing = self
            .inserts
            .iter_many(chain)
            .fold(to_clip.inverse(), |inner, (insert, transform)| insert.block_to_parent(transform) * inner);
        let bulk = self.section.bulk.as_ref().filter(|(own, _)| *own == label).map(|&(_, bulk)| bulk);
        let content = bulk.or(dxf.bounds(&label))?.transformed(to_clip);
        let block = insert.map(|insert| insert.effective_name().into());
        Some(Target { holder, block, clip, content, to_drawing })
    }

    /// One step that can be undone.
    pub fn change(&mut self, change: impl FnOnce(&Target) -> Option<SpatialFilter>) {
        if let Some(target) = self.target() {
            self.history.begin_step();
            self.history.set(target.holder, change(&target));
        }
    }

    pub fn invert(&mut self) {
        if self.target().and_then(|target| target.clip).is_some_and(|clip| !clip.boundary.is_empty()) {
            self.change(|target| Some(target.switched_on().invert()));
        }
    }
}
