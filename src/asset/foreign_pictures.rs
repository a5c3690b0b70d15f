//! Loads the bitmaps of OLE objects, and the pages of PDF underlays.

use super::references::Search;
use crate::{
    document::entities::DxfEntity,
    prefab::{Picture, SourceId},
};

impl Search<'_> {
    #[cfg(feature = "ole")]
    pub fn read_ole_objects(&mut self, source: SourceId, frames: Vec<crate::document::Record>) {
        use super::drawing::Stamp;
        use crate::WarningKind;
        for record in frames {
            let Some(DxfEntity::OleFrame(ole)) = record.as_entity() else { continue };
            let outcome = ole.picture().map_err(String::from).and_then(|picture| {
                let Some((file, _)) = picture.bitmap else { return Ok(None) };
                // A reload notices another picture as it does another file.
                self.found
                    .stamps
                    .others
                    .push(Stamp { path: Default::default(), content: xxhash_rust::xxh3::xxh3_128(&file) });
                let pixels = super::pictures::decode(&file, &self.found.images, &self.settings.limits)?;
                Ok(Some(self.add_picture(pixels, ole.description(), |_| Picture::File(file.into()))))
            });
            match outcome {
                Ok(image) => {
                    self.found.sources.0[source].images.extend(image.map(|image| (record.id(), image)))
                }
                Err(cause) => {
                    let note = record
                        .warning(WarningKind::NotDrawn, format_args!("its picture is not shown: {cause}"));
                    self.found.warnings.push(self.found.sources[source].attribute(note.into_note()));
                }
            }
        }
    }

    #[cfg(feature = "pdf_underlays")]
    pub async fn follow_underlays(&mut self, source: SourceId, underlays: Vec<crate::document::Record<'_>>) {
        use super::references::{Known, Wanted};
        let mut tried = foldhash::HashSet::default();
        for record in underlays {
            let Some(DxfEntity::Underlay(underlay)) = record.as_entity() else { continue };
            let Some(definition) = underlay.definition().filter(|definition| tried.insert(definition.id()))
            else {
                continue;
            };
            let written = underlay.path().unwrap_or("");
            let page = match self.find(source, written, Wanted::Pdf).await {
                Ok(Known::Pdf(file)) => {
                    super::pictures::check_room(&self.found.images, &self.settings.limits).and_then(|()| {
                        super::underlays::render(
                            file.to_vec(),
                            underlay.page(),
                            self.settings.limits.image_side,
                        )
                    })
                }
                other => {
                    self.warn(source, definition, written, other);
                    continue;
                }
            };
            match page {
                Ok((pixels, size)) => {
                    let for_plots = |pixels: &image::RgbaImage| Picture::Pixels {
                        size: pixels.dimensions().into(),
                        rgba: pixels.as_raw()[..].into(),
                    };
                    let image = self.add_picture(pixels, written, for_plots);
                    let source = &mut self.found.sources.0[source];
                    source.images.insert(definition.id(), image);
                    source.page_sizes.insert(definition.id(), size);
                }
                Err(cause) => self.warn(source, definition, written, Err(cause)),
            }
        }
    }
}
