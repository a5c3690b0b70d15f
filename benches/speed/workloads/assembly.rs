//! 300 ACIS solids side by side on one level: balls, rings and bushes.

use bevy_dxf::{
    document::{Draft, EditError},
    glam::{DVec3, dvec3},
    prelude::*,
};

use super::{
    Random,
    acis_writer::{BodyWriter, cone, plane, sphere, torus},
};

pub fn build(document: &mut Document, random: &mut Random, scale: u32) -> Result<(), EditError> {
    for part in 0..300 * scale {
        let center = dvec3(f64::from(part % 20) * 5.0, f64::from(part / 20) * 5.0, 3.0 * random.signed());
        let (radius, mut body) = (random.between(1.0, 1.8), BodyWriter::default());
        match part % 3 {
            0 => _ = body.face(sphere(center, radius), false, &[]),
            1 => _ = body.face(torus(center, radius, 0.5), false, &[]),
            _ => bush(&mut body, center, radius),
        }
        let solid = Draft::solid(&body.to_sab()).with_color(DxfColor::Index(1 + (part % 6) as u8));
        document.add(document.model_space().handle(), solid)?;
    }
    Ok(())
}

fn bush(body: &mut BodyWriter, center: DVec3, radius: f64) {
    let ends = [center - DVec3::Z, center + DVec3::Z];
    let [[low, high], [low_bore, high_bore]] =
        [radius, radius / 2.0].map(|radius| ends.map(|end| body.circle(end, radius)));
    body.face(plane(ends[0], DVec3::Z), true, &[&[-low], &[low_bore]]);
    body.face(plane(ends[1], DVec3::Z), false, &[&[high], &[-high_bore]]);
    body.face(cone(ends[0], radius, 0.0, 1.0), false, &[&[low], &[-high]]);
    body.face(cone(ends[0], radius / 2.0, 0.0, 1.0), true, &[&[-low_bore], &[high_bore]]);
}
