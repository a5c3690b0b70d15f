//! Gives decoded values the form that DXF has for them, where `acadrust`'s writer would copy the DWG's.

use std::{f64::consts::FRAC_PI_4, ops::RangeInclusive};

use acadrust::{
    CadDocument, Color, DxfVersion, EntityType, Handle,
    entities::{ClipBoundary, ClipType},
    objects::{ObjectType, XRecordValue},
};

use super::{header::code_page_name, leaders};

/// The group codes whose values are in degrees.
const ANGLES: RangeInclusive<i32> = 50..=58;
/// The flag of a VERTEX that belongs to a polygon mesh.
const MESH_VERTEX: i16 = 64;

/// Whether [`mend`] has to be given this entity.
pub(super) fn concerns(entity: &EntityType) -> bool {
    use EntityType::*;
    match entity {
        Point(point) => point.x_axis_angle != 0.0,
        other => matches!(other, Leader(_) | Light(_) | PolyfaceMesh(_) | PolygonMesh(_) | RasterImage(_)),
    }
}

pub(super) fn mend(document: &mut CadDocument, entities: &[Handle]) {
    for &handle in entities {
        leaders::complete(document, handle);
        if let Some(entity) = document.get_entity_mut(handle) {
            mend_entity(entity);
        }
    }
    mend_tables(document);
    for object in document.objects.values_mut() {
        let ObjectType::XRecord(record) = object else { continue };
        for entry in record.entries.iter_mut().filter(|entry| ANGLES.contains(&entry.code)) {
            if let XRecordValue::Double(angle) = &mut entry.value {
                *angle = angle.to_degrees();
            }
        }
    }
    if let Some(name) = code_page_name(&document.header.code_page) {
        document.header.code_page = name.into();
    }
}

fn mend_entity(entity: &mut EntityType) {
    match entity {
        EntityType::Point(point) => point.x_axis_angle = point.x_axis_angle.to_degrees(),
        EntityType::Light(light) => {
            light.hotspot_angle = light.hotspot_angle.to_degrees();
            light.falloff_angle = light.falloff_angle.to_degrees();
        }
        EntityType::PolyfaceMesh(mesh) => {
            for face in mesh.faces.iter_mut().filter(|face| face.common.color != Color::ByLayer) {
                face.color = Some(face.common.color);
            }
        }
        EntityType::PolygonMesh(mesh) => {
            mesh.vertices.iter_mut().for_each(|vertex| vertex.flags |= MESH_VERTEX)
        }
        EntityType::RasterImage(image) => close(&mut image.clip_boundary),
        _ => {}
    }
}

/// A DXF repeats the first corner of an image's clip at its end.
fn close(clip: &mut ClipBoundary) {
    if let (ClipType::Polygonal, &[first, .., last]) = (clip.clip_type, &clip.vertices[..])
        && first != last
    {
        clip.vertices.push(first);
    }
}

fn mend_tables(document: &mut CadDocument) {
    // The DWG's bit says that the front plane is at the eye, and the DXF's that it is not.
    for viewport in document.vports.iter_mut() {
        viewport.front_clip_at_eye = !viewport.front_clip_at_eye;
    }
    for view in document.views.iter_mut() {
        view.front_clip_at_eye = !view.front_clip_at_eye;
    }
    if document.version < DxfVersion::AC1021 {
        // Older files have no angle for a jog, and 0 is not a valid one.
        document.dim_styles.iter_mut().for_each(|style| style.dimjogang = FRAC_PI_4);
    }
}
