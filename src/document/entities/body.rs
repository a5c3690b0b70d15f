//! 3DSOLID, REGION, BODY and the SURFACE types.

use super::view::view;

view! {
    /// An entity whose shape is ACIS data. [`acis::tessellate`](crate::acis::tessellate) meshes that.
    Body {}
}

impl Body<'_> {
    /// Its SAT text or SAB bytes, decoded into a new buffer.
    pub fn acis_data(self) -> Option<Vec<u8>> {
        self.record.acis_data()
    }
}
