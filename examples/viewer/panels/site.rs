//! The sections that a drawing has saved, and the place on the map under the pointer.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::{document::GeoData, prelude::*, scene::DxfCaps};
use bevy_egui::egui;

use crate::{
    drawing::Drawing,
    history::{History, Holder},
};

const CAP_COLOR: Color = Color::srgb(0.85, 0.33, 0.25);

#[derive(Resource, Default)]
struct Listed {
    sections: Vec<(String, SpatialFilter)>,
    map: Option<GeoData>,
    #[cfg(feature = "projections")]
    projection: Option<Result<bevy_dxf::projection::Projection, String>>,
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Listed>().add_observer(list::<DxfReady>).add_observer(list::<DxfChanged>);
}

fn list<E: EntityEvent>(event: On<E>, roots: Query<(&DxfInstance, &DxfLabel)>, mut listed: ResMut<Listed>) {
    *listed = Listed::default();
    let Ok((instance, DxfLabel::Model)) = roots.get(event.event_target()) else { return };
    let document = instance.document();
    listed.sections = document
        .section_objects()
        .filter_map(|section| Some((section.name().into(), section.filter()?)))
        .collect();
    listed.map = document.geo_data();
    #[cfg(feature = "projections")]
    {
        listed.projection = listed
            .map
            .as_ref()
            .map(|map| bevy_dxf::projection::Projection::new(map).map_err(|error| error.to_string()));
    }
}

type Root = (&'static DxfFrame, &'static GlobalTransform, Has<DxfCaps>);

#[derive(SystemParam)]
pub struct Site<'w, 's> {
    listed: Res<'w, Listed>,
    drawing: Res<'w, Drawing>,
    history: ResMut<'w, History>,
    roots: Query<'w, 's, Root>,
    cameras: Query<'w, 's, (&'static Camera, &'static GlobalTransform), With<Camera3d>>,
    picker: DxfPicker<'w, 's>,
    commands: Commands<'w, 's>,
}

impl Site<'_, '_> {
    /// A section becomes the clip of the whole drawing, which the clipping tools then move.
    pub fn sections(&mut self, ui: &mut egui::Ui) {
        for (name, filter) in &self.listed.sections {
            if ui.button(format!("Cut at {name}")).clicked() {
                self.history.begin_step();
                self.history.set(Holder::Drawing, Some(filter.clone()));
                self.commands.queue(|world: &mut World| {
                    let mut section = world.resource_mut::<crate::section::Section>();
                    (section.target, section.enabled, section.caps) = (None, true, true);
                });
            }
        }
        let Ok((.., mut is_marked)) = self.roots.get(self.drawing.root) else { return };
        if ui.checkbox(&mut is_marked, "Colour and outline the caps").changed() {
            let mut root = self.commands.entity(self.drawing.root);
            _ = if is_marked {
                root.insert(DxfCaps::default().with_color(CAP_COLOR).with_outline(Color::BLACK))
            } else {
                root.remove::<DxfCaps>()
            };
        }
    }

    /// Where the pointer is on the map: on what it touches, or else at a height of 0.
    pub fn position(&self, pointer: egui::Pos2) -> Option<String> {
        let map = self.listed.map.as_ref()?;
        let ((frame, root, _), (camera, eye)) =
            (self.roots.get(self.drawing.root).ok()?, self.cameras.single().ok()?);
        let pointer = Vec2::new(pointer.x, pointer.y);
        let ray = camera.viewport_to_world(eye, pointer).ok()?;
        let near = frame.to_drawing(root, ray.origin);
        let direction = frame.local_to_drawing().transform_vector3(ray.direction.as_dvec3());
        let point = self
            .picker
            .at_viewport(camera, eye, pointer, 2.0)
            .map_or(near - direction * near.z / direction.z, |hit| hit.point);
        let on_map = Some(map.to_projected().transform_point3(point)).filter(|point| point.is_finite())?;
        #[cfg(feature = "projections")]
        if let Some(projection) = &self.listed.projection {
            let place = projection
                .clone()
                .and_then(|own| own.to_geographic(point).map_err(|error| error.to_string()));
            return Some(place.map_or_else(
                |cause| cause,
                |place| format!("Latitude {:.6}°, longitude {:.6}°", place.latitude, place.longitude),
            ));
        }
        Some(format!("East {:.2}, north {:.2}", on_map.x, on_map.y))
    }
}
