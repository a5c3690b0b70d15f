//! Transforms an entity of any type.

use glam::{DAffine3, DMat3};

use crate::{
    acis,
    document::{Document, DxfHandle, EditError, Id, entities::DxfEntity},
    geometry::entities::picture_placement,
};

impl Document {
    /// Moves, turns, scales or mirrors an entity within its block. Attributes, vertices, a clip and a dimension's
    /// picture go with it.
    ///
    /// What would not keep its type is refused, such as a circle that is stretched or an INSERT that is sheared.
    ///
    /// ```
    /// # use bevy_dxf::{document::*, glam::{DAffine3, DVec3}};
    /// let mut document = Document::default();
    /// let circle = document.add(document.model_space().handle(), Draft::circle(DVec3::X, 1.0))?;
    /// document.transform(circle, DAffine3::from_scale(DVec3::splat(2.0)))?;
    /// assert_eq!(document.get(circle).and_then(|circle| circle.tags().real(40)), Some(2.0));
    /// # Ok::<(), EditError>(())
    /// ```
    pub fn transform(&mut self, entity: DxfHandle, matrix: DAffine3) -> Result<(), EditError> {
        if !matrix.is_finite() || !matrix.matrix3.determinant().is_normal() {
            return Err(EditError::InvalidGeometry("a transform must be finite, and must not flatten"));
        }
        self.transform_entity(self.id_of(entity)?, matrix)
    }

    pub(super) fn transform_entity(&mut self, id: Id, matrix: DAffine3) -> Result<(), EditError> {
        match self.record(id).as_entity() {
            Some(DxfEntity::Body(_)) => self.transform_body(id, matrix),
            Some(DxfEntity::Dimension(_)) => {
                self.all_or_nothing(|document| document.transform_dimension(id, matrix))
            }
            _ => self.transform_tags(id, matrix),
        }
    }

    fn transform_body(&mut self, id: Id, matrix: DAffine3) -> Result<(), EditError> {
        let axes = matrix.matrix3 / matrix.x_axis.length();
        if !(axes * axes.transpose()).abs_diff_eq(DMat3::IDENTITY, 1e-9) {
            return Err(EditError::InvalidGeometry("a body can only be scaled alike along all axes"));
        }
        let moved = self.record(id).acis_data().and_then(|data| acis::transformed(&data, matrix).ok());
        self.set_acis_data(
            id,
            &moved.ok_or(EditError::InvalidGeometry("the body's data cannot take a transform"))?,
        );
        Ok(())
    }

    /// Its picture is then in its new OCS at a Z of 0, or just where it is seen, as programs write it.
    fn transform_dimension(&mut self, id: Id, matrix: DAffine3) -> Result<(), EditError> {
        let placement = |document: &Self| match document.record(id).as_entity() {
            Some(DxfEntity::Dimension(own)) => {
                own.block().map(|block| (picture_placement(own, block), own.elevation()))
            }
            _ => None,
        };
        let before = placement(self);
        self.transform_tags(id, matrix)?;
        let Some((before, _)) = before else { return Ok(()) };
        self.drop_picture_offset(id);
        let elevation = placement(self).map_or(0.0, |(_, elevation)| elevation);
        let after = self.record(id).ocs() * DAffine3::from_translation(glam::DVec3::Z * elevation);
        let others = self.record(id).scale_contexts().into_iter().filter(|context| !context.is_default);
        let own = self.record(id).tags().name(2);
        let others = others.filter_map(|context| context.picture()).filter(|block| Some(block.name()) != own);
        let of_other_scales: Vec<_> =
            others.flat_map(|block| block.entities()).map(|entity| entity.handle()).collect();
        for entity in self.own_picture(id)?.into_iter().chain(of_other_scales) {
            self.transform_tags(self.id_of(entity)?, after.inverse() * matrix * before)?;
        }
        Ok(())
    }
}
