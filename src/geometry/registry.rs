//! Which code draws which entity type.

use std::sync::Arc;

use super::{Canvas, DrawError, Drawn, canvas::EntityTypes, entities};
use crate::document::Record;

/// The reader and the geometry of an entity type.
///
/// ```
/// use bevy_dxf::{document::Record, geometry::*, glam::DVec3};
///
/// /// Draws each POINT as a pole.
/// struct Pole;
///
/// impl EntityType for Pole {
///     type Data = DVec3;
///
///     fn read(&self, record: Record) -> Result<DVec3, DrawError> {
///         record.tags().point(10).ok_or(DrawError::invalid("it has no position"))
///     }
///
///     fn draw(&self, foot: DVec3, canvas: &mut Canvas) -> Result<(), DrawError> {
///         canvas.polyline(&[foot, foot + DVec3::Z * 8.0]);
///         Ok(())
///     }
/// }
///
/// let registry = Registry::default().with("POINT", Pole);
/// ```
pub trait EntityType: Send + Sync + 'static {
    /// What is read from the tags.
    type Data;

    /// Reads an entity.
    fn read(&self, record: Record) -> Result<Self::Data, DrawError>;

    /// Draws what was read.
    fn draw(&self, data: Self::Data, canvas: &mut Canvas) -> Result<(), DrawError>;
}

type Handler = dyn Fn(Record, &mut Canvas) -> Drawn + Send + Sync;

/// The entity types that a user adds to the built-in ones, or puts in their place.
#[derive(Clone, Default)]
pub struct Registry {
    custom: foldhash::HashMap<String, Arc<Handler>>,
}

impl Registry {
    /// Has `entity_type` read and draw every entity of this type. INSERT and VIEWPORT build the
    /// hierarchy and cannot be replaced.
    pub fn with(mut self, kind: &str, entity_type: impl EntityType) -> Self {
        let handler =
            move |record: Record, canvas: &mut Canvas| entity_type.draw(entity_type.read(record)?, canvas);
        self.custom.insert(kind.to_ascii_uppercase(), Arc::new(handler));
        self
    }

    pub(crate) fn replaces(&self, kind: &str) -> bool {
        self.custom.contains_key(kind)
    }
}

impl EntityTypes for Registry {
    fn draw<'a>(&self, record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn {
        if !self.custom.is_empty()
            && let Some(handler) = self.custom.get(record.kind())
        {
            return handler(record, canvas);
        }
        entities::draw(record, canvas)
    }
}
