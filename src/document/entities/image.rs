//! IMAGE and WIPEOUT.

use glam::{DVec2, DVec3};

use super::view::view;
use crate::document::Record;

const SHOWS_PICTURE: i64 = 1;
const USES_BOUNDARY: i64 = 4;

view! {
    /// An IMAGE, or a WIPEOUT, which is an image in the colour of the background.
    Image {
        /// Its lower left corner.
        position, set_position: DVec3 = point(10) or DVec3::ZERO;
        /// The bottom side of one pixel.
        pixel_right, set_pixel_right: DVec3 = point(11) or DVec3::ZERO;
        /// The left side of one pixel.
        pixel_up, set_pixel_up: DVec3 = point(12) or DVec3::ZERO;
        /// Its width and height in pixels.
        size: DVec2 = point2(13) or DVec2::ONE;
        /// Whether it shows what is outside its boundary instead.
        is_inverted: bool = switch(290) or false;
    }
}

impl<'a> Image<'a> {
    /// Whether it is a WIPEOUT.
    pub fn is_wipeout(self) -> bool {
        self.record.kind() == "WIPEOUT"
    }

    /// The IMAGEDEF that names its file.
    pub fn definition(self) -> Option<Record<'a>> {
        self.record.follow(340).filter(|definition| definition.kind() == "IMAGEDEF")
    }

    /// The path of its file, as it is written.
    pub fn path(self) -> Option<&'a str> {
        self.definition()?.image_path()
    }

    /// Whether the picture is shown, and not only the frame.
    pub fn shows_picture(self) -> bool {
        self.has_display_flag(SHOWS_PICTURE)
    }

    /// Whether it is cut to its boundary.
    pub fn is_clipped(self) -> bool {
        self.is_wipeout() || (self.tags.flags(280) != 0 && self.has_display_flag(USES_BOUNDARY))
    }

    /// Its boundary, in pixels from the lower left corner. Two points are a rectangle's opposite corners.
    pub fn boundary(self) -> impl Iterator<Item = DVec2> + 'a {
        // A file counts from the centre of the top left pixel.
        let height = self.size().y;
        self.tags.points(14).map(move |point| DVec2::new(point.x + 0.5, height - point.y - 0.5))
    }

    /// Whether the document shows the frames of entities of its type.
    pub fn shows_frame(self) -> bool {
        self.variables().is_none_or(|variables| variables.tags().int(70) != Some(0))
    }

    /// Whether those frames are plotted too.
    pub fn plots_frame(self) -> bool {
        const SHOWN_ONLY: i64 = 2;
        let name = if self.is_wipeout() { "WIPEOUTFRAME" } else { "IMAGEFRAME" };
        let of_variable =
            self.record.document().dictionary_variable(name).and_then(|value| value.parse().ok());
        let of_object = self.variables().and_then(|variables| variables.tags().int(70));
        self.shows_frame() && of_variable.or(of_object).is_none_or(|mode| mode < SHOWN_ONLY)
    }

    /// The object that holds the settings for all entities of its type.
    pub(in crate::document) fn variables(self) -> Option<Record<'a>> {
        let key = if self.is_wipeout() { "ACAD_WIPEOUT_VARS" } else { "ACAD_IMAGE_VARS" };
        self.record.document().root_dictionary()?.get(key)
    }

    fn has_display_flag(self, flag: i64) -> bool {
        self.tags.int(70).is_none_or(|flags| flags & flag != 0)
    }
}

impl<'a> Record<'a> {
    /// The path that an IMAGEDEF names.
    pub(crate) fn image_path(self) -> Option<&'a str> {
        self.tags().name(1)
    }
}
