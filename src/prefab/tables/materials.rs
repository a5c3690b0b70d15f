//! The MATERIALs that a drawing's surfaces use, by number.

use foldhash::HashMap;
use glam::{Affine2, Vec2};
use serde::{Deserialize, Serialize};

use crate::{
    document::{DxfColor, Id, Record},
    geometry::{ImageId, MaterialId},
    prefab::{SourceId, Sources},
};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct MaterialDefinition {
    /// `None` leaves a surface its own colour.
    pub color: Option<DxfColor>,
    pub brightness: f32,
    pub opacity: f32,
    pub map: Option<DiffuseMap>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct DiffuseMap {
    pub image: ImageId,
    /// How much of the colour comes from the image.
    pub blend: f32,
    /// From a surface's texture coordinates to the image's, whose rows run downwards.
    pub transform: Affine2,
}

impl MaterialDefinition {
    const PLAIN: Self = Self { color: None, brightness: 1.0, opacity: 1.0, map: None };
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Materials {
    list: Vec<MaterialDefinition>,
    #[serde(with = "crate::packed::sorted")]
    numbers: HashMap<(SourceId, Id), MaterialId>,
}

impl Default for Materials {
    fn default() -> Self {
        Self { list: vec![MaterialDefinition::PLAIN], numbers: HashMap::default() }
    }
}

impl Materials {
    pub fn get(&self, material: MaterialId) -> MaterialDefinition {
        self.list[material]
    }

    /// Whether all that they refer to is there.
    pub(super) fn fit(&self, sources: &Sources) -> bool {
        let mut maps = self.list.iter().filter_map(|material| material.map);
        maps.all(|map| sources[SourceId::MAIN].pictures.contains_key(&map.image))
            && self.numbers.values().all(|id| id.index() < self.list.len())
    }

    pub(super) fn count(&self) -> usize {
        self.list.len()
    }

    pub(super) fn id(&mut self, sources: &Sources, source: SourceId, record: Option<Record>) -> MaterialId {
        let Some((record, material)) = record.and_then(|record| Some((record, record.as_material()?))) else {
            return MaterialId::NONE;
        };
        *self.numbers.entry((source, record.id())).or_insert_with(|| {
            let map = sources[source].images.get(&record.id()).map(|&image| DiffuseMap {
                image,
                blend: material.diffuse_map_blend() as f32,
                transform: Affine2::from_scale(Vec2::new(1.0, -1.0))
                    * material.diffuse_map_transform().as_affine2(),
            });
            self.list.push(MaterialDefinition {
                color: material.diffuse_color(),
                brightness: material.diffuse_factor() as f32,
                opacity: material.opacity() as f32,
                map,
            });
            MaterialId::at(self.list.len() - 1)
        })
    }
}
