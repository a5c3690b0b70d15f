//! Points the camera at the drawing: its saved and named views, the standard ones, and what was found.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, FRAC_PI_4, PI};

use bevy::{
    camera::ScalingMode,
    ecs::system::SystemParam,
    math::{DAffine3, DVec2, USizeVec2},
    prelude::*,
};
use bevy_dxf::{document::entities::ViewportView, prefab::Bounds, prelude::*, scene::DxfFinder};

use crate::{
    Arguments,
    blank_view::UncheckedView,
    camera::{FIELD_OF_VIEW, Orbit},
    drawing::Drawing,
};

/// A saved view is divided into this many columns and rows. It is used if the drawing is in `LEAST_FILL` of the cells.
const CELLS: usize = 16;
const LEAST_FILL: f64 = 0.15;
/// How many times its own size is shown around something that was found.
const SURROUNDINGS: f32 = 3.0;

#[derive(Event, Clone, Copy)]
pub enum Frame {
    /// The saved view if it shows something, and otherwise a plan from the top and a model from a corner.
    Opening,
    /// All but strays, from the same direction.
    Fit,
    /// Strays too.
    Extents,
    Standard(StandardView),
    Named(ViewportView),
    /// An INSERT, or a source entity in a mesh.
    Entity(Entity, DxfHandle),
}

#[derive(Clone, Copy, Debug)]
pub enum StandardView {
    Top,
    Bottom,
    Front,
    Back,
    Left,
    Right,
    Isometric,
}

impl StandardView {
    pub const ALL: [Self; 7] =
        [Self::Top, Self::Bottom, Self::Front, Self::Back, Self::Left, Self::Right, Self::Isometric];

    fn rotation(self) -> Quat {
        let (yaw, pitch) = match self {
            Self::Top => (0.0, FRAC_PI_2),
            Self::Bottom => (0.0, -FRAC_PI_2),
            Self::Front => (0.0, 0.0),
            Self::Back => (PI, 0.0),
            Self::Left => (-FRAC_PI_2, 0.0),
            Self::Right => (FRAC_PI_2, 0.0),
            Self::Isometric => (FRAC_PI_4, FRAC_1_SQRT_2.atan()),
        };
        Quat::from_euler(EulerRot::YXZ, yaw, -pitch, 0.0)
    }
}

pub fn plugin(app: &mut App) {
    app.add_observer(|request: On<Frame>, mut framer: Framer| _ = framer.frame(*request));
}

#[derive(SystemParam)]
struct Framer<'w, 's> {
    camera: Single<'w, 's, (&'static mut Orbit, &'static Camera)>,
    drawing: Res<'w, Drawing>,
    arguments: Res<'w, Arguments>,
    query: DxfQuery<'w, 's>,
    finder: DxfFinder<'w, 's>,
    roots: Query<'w, 's, (&'static DxfFrame, &'static DxfInstance, &'static DxfLabel)>,
    commands: Commands<'w, 's>,
}

impl Framer<'_, '_> {
    fn frame(&mut self, request: Frame) -> Option<()> {
        let root = self.drawing.root;
        let (frame, all) = (*self.roots.get(root).ok()?.0, self.query.bounds(root)?);
        let all = Bounds::around(self.paper().into_iter().chain([all]))?;
        let to_world = frame.local_to_drawing().inverse();
        let (around, orbit) = (all.transformed(to_world), &mut self.camera.0);
        orbit.center = around.center().as_vec3();
        orbit.radius =
            Some(around.size().length() as f32 / 2.0).filter(|&radius| radius > 1e-12).unwrap_or(1.0);
        match request {
            Frame::Opening => self.open(&frame, all)?,
            Frame::Fit => self.fit(&self.bulk(), to_world),
            Frame::Extents => self.fit(&self.finder.boxes(root), to_world),
            Frame::Standard(view) => {
                orbit.rotation = view.rotation();
                self.fit(&self.bulk(), to_world);
            }
            Frame::Named(view) => self.show(view, &frame, all),
            Frame::Entity(entity, handle) => {
                self.fit(&[self.finder.bounds_of(root, entity, handle)?], to_world);
                self.camera.0.height *= SURROUNDINGS;
            }
        }
        Some(())
    }

    fn paper(&self) -> Option<Bounds> {
        let (_, instance, DxfLabel::Layout(name)) = self.roots.get(self.drawing.root).ok()? else {
            return None;
        };
        let [min, max] =
            instance.document().layout(name)?.block().page_setup().paper().map(|corner| corner.extend(0.0));
        Some(Bounds { min, max })
    }

    /// The paper if most is on it, and otherwise the boxes of all that is not a stray.
    fn bulk(&self) -> Vec<Bounds> {
        let mut boxes = self.finder.boxes(self.drawing.root);
        if let Some(paper) = self.paper() {
            let is_on_paper = |own: &&Bounds| {
                own.center().clamp(paper.min, paper.max).truncate() == own.center().truncate()
            };
            if 2 * boxes.iter().filter(is_on_paper).count() >= boxes.len() {
                return vec![paper];
            }
        }
        if let Some(bulk) = Bounds::without_strays(&boxes) {
            boxes.retain(|own| own.min.cmpge(bulk.min).all() && own.max.cmple(bulk.max).all());
        }
        boxes
    }

    fn open(&mut self, frame: &DxfFrame, all: Bounds) -> Option<()> {
        let ((_, instance, label), bulk) = (self.roots.get(self.drawing.root).ok()?, self.bulk());
        let saved = instance.document().saved_view().filter(|_| *label == DxfLabel::Model);
        if let Some(view) = saved.filter(|&view| !self.arguments.fit && is_filled(view, &bulk, self.aspect()))
        {
            self.show(view, frame, all);
            self.commands.insert_resource(UncheckedView);
            return Some(());
        }
        let size = Bounds::around(bulk.iter().copied()).unwrap_or(all).size();
        let is_tilted = saved.is_some_and(|view| view.direction.truncate().length() > 1e-6);
        let has_surfaces = || self.query.meshes(self.drawing.root).any(|(_, mesh)| mesh.is_surface());
        let is_model =
            *label == DxfLabel::Model && size.z > 0.02 * size.max_element() && (is_tilted || has_surfaces());
        let orbit = &mut self.camera.0;
        orbit.rotation = if is_model { StandardView::Isometric } else { StandardView::Top }.rotation();
        orbit.perspective = false;
        self.fit(&bulk, frame.local_to_drawing().inverse());
        Some(())
    }

    fn show(&mut self, view: ViewportView, frame: &DxfFrame, content: Bounds) {
        let (transform, projection) = frame.camera(&GlobalTransform::IDENTITY, view, content);
        let orbit = &mut self.camera.0;
        (orbit.rotation, orbit.target) =
            (transform.rotation, frame.to_world(&GlobalTransform::IDENTITY, view.middle()));
        (orbit.perspective, orbit.field_of_view, orbit.height) = match projection {
            Projection::Perspective(PerspectiveProjection { fov, .. }) => {
                (true, fov, 2.0 * (fov / 2.0).tan() * transform.translation.distance(orbit.target))
            }
            Projection::Orthographic(OrthographicProjection {
                scaling_mode: ScalingMode::FixedVertical { viewport_height },
                ..
            }) => (false, FIELD_OF_VIEW, viewport_height),
            _ => return,
        };
        // The target of a parallel view can be at any depth, but it is what the camera orbits.
        if !orbit.perspective {
            let step = (orbit.center - orbit.target).project_onto_normalized(*transform.back());
            orbit.target += step;
        }
    }

    fn aspect(&self) -> f32 {
        self.camera.1.logical_viewport_size().map_or(1.6, |size| size.x / size.y)
    }

    fn fit(&mut self, boxes: &[Bounds], to_world: DAffine3) {
        let (aspect, orbit) = (self.aspect(), &mut self.camera.0);
        let to_view = DAffine3::from_quat(orbit.rotation.inverse().as_dquat()) * to_world;
        let Some(in_view) = Bounds::around(boxes.iter().map(|own| own.transformed(to_view))) else { return };
        let half = in_view.size().as_vec3() / 2.0;
        let depth = if orbit.perspective { half.z * (FIELD_OF_VIEW / 2.0).tan() / 2.0 } else { 0.0 };
        let height = 2.1 * (half.y.max(half.x / aspect).max(half.z / 20.0) + depth);
        orbit.height = if height > 1e-7 * orbit.radius { height } else { orbit.radius / 10.0 };
        (orbit.target, orbit.field_of_view) = (orbit.rotation * in_view.center().as_vec3(), FIELD_OF_VIEW);
    }
}

/// Whether what a view shows of some boxes is more than a speck or a sliver at its edge.
fn is_filled(view: ViewportView, boxes: &[Bounds], aspect: f32) -> bool {
    let to_view = DAffine3::from_rotation_translation(view.rotation(), view.middle()).inverse();
    let half = DVec2::new(aspect.into(), 1.0) * view.height / 2.0;
    let cell_at = |point: DVec2| ((point / half + 1.0) / 2.0 * CELLS as f64).as_usizevec2();
    let mut cells = [[false; CELLS]; CELLS];
    for own in boxes.iter().map(|own| own.transformed(to_view)) {
        let (min, max) = (own.min.truncate(), own.max.truncate());
        let surrounds_view = min.cmplt(-half).all() && max.cmpgt(half).all();
        if min.cmplt(half).all() && max.cmpgt(-half).all() && !surrounds_view {
            let [first, last] = [min, max].map(|corner| cell_at(corner).map(|number| number.min(CELLS - 1)));
            cells[first.y..=last.y].iter_mut().for_each(|row| row[first.x..=last.x].fill(true));
        }
    }
    let filled = (0..CELLS * CELLS).map(|number| USizeVec2::new(number % CELLS, number / CELLS));
    let filled = filled.filter(|cell| cells[cell.y][cell.x]);
    let (first, last) = (
        filled.clone().fold(USizeVec2::MAX, USizeVec2::min),
        filled.clone().fold(USizeVec2::ZERO, USizeVec2::max),
    );
    // Programs that save no view of their own write one around the origin, where many drawings have a corner.
    let spans_middle = first.max_element() < CELLS / 2 - 1 && last.min_element() > CELLS / 2;
    spans_middle && filled.count() as f64 >= LEAST_FILL * (CELLS * CELLS) as f64
}
