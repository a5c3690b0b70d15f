//! What model space draws by itself, without its INSERTs.

use std::sync::Arc;

use bevy_dxf::{
    DxfError, DxfSettings, Warning, WarningKind,
    clip::Topology,
    document::Document,
    geometry::{Fonts, Registry},
    glam::{DVec3, Vec3},
    prefab::Model,
};

use crate::common::entities;

#[derive(Debug, Default, PartialEq)]
pub struct Drawn {
    pub dots: Vec<DVec3>,
    pub segments: Vec<[DVec3; 2]>,
    pub triangles: Vec<[DVec3; 3]>,
    pub warnings: Vec<Warning>,
    pub notes: Vec<Warning>,
}

pub fn compile(file: impl AsRef<[u8]>, settings: &DxfSettings) -> Result<Model, DxfError> {
    Model::new(
        Arc::new(Document::from_bytes_with(file, settings)?),
        settings,
        &Registry::default(),
        &Fonts::default().without_system_fonts(),
    )
}

/// For the tags of an ENTITIES section.
pub fn draw(tags: &str) -> Drawn {
    draw_file(entities(tags))
}

pub fn draw_file(file: impl AsRef<[u8]>) -> Drawn {
    Drawn::of(&compile(file, &DxfSettings::default()).unwrap())
}

impl Drawn {
    pub fn of(model: &Model) -> Self {
        let mut drawn =
            Self { warnings: model.warnings().to_vec(), notes: model.notes().to_vec(), ..Self::default() };
        model.for_each_batch(|block, origin, geometry| {
            let corners = geometry
                .indices
                .iter()
                .map(|&index| origin + Vec3::from(geometry.positions[index as usize]).as_dvec3());
            let corners: Vec<_> = corners.collect();
            assert!(corners.iter().all(|corner| corner.is_finite()));
            match geometry.topology {
                _ if block.name() != block.record().document().model_space().name() => {}
                Topology::Points => drawn.dots.extend(corners),
                Topology::Lines => drawn.segments.extend(corners.as_chunks().0),
                Topology::Triangles => drawn.triangles.extend(corners.as_chunks().0),
            }
        });
        drawn
    }

    pub fn length(&self) -> f64 {
        self.segments.iter().map(|[a, b]| a.distance(*b)).sum()
    }

    pub fn area(&self) -> f64 {
        self.triangles.iter().map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
    }

    pub fn volume(&self) -> f64 {
        self.triangles.iter().map(|[a, b, c]| a.dot(b.cross(*c)) / 6.0).sum::<f64>().abs()
    }

    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        self.dots.iter().chain(self.segments.as_flattened()).chain(self.triangles.as_flattened()).copied()
    }

    pub fn min(&self) -> DVec3 {
        self.points().fold(DVec3::MAX, DVec3::min)
    }

    pub fn max(&self) -> DVec3 {
        self.points().fold(DVec3::MIN, DVec3::max)
    }

    pub fn kinds(&self) -> Vec<WarningKind> {
        self.warnings.iter().map(|warning| warning.kind).collect()
    }
}
