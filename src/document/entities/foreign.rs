//! Entities whose content is in another file or another program's format.

use glam::{DAffine3, DVec2, DVec3};

use super::view::view;
use crate::document::{Record, Tags, store::acis_data::from_hex};

view! {
    /// A SHAPE: a symbol from an SHX file that a text style names.
    Shape {
        /// Its name in that file.
        name: &'a str = name(2) or "";
        /// Where it starts, in the OCS.
        position: DVec3 = point(10) or DVec3::ZERO;
        /// The length of one of its units.
        size: f64 = real(40) or 1.0;
        /// How far it is turned, in degrees.
        rotation: f64 = real(50) or 0.0;
        /// The factor on its width.
        width_factor: f64 = nonzero(41) or 1.0;
        /// Its slant, in degrees.
        oblique: f64 = real(51) or 0.0;
    }
}

view! {
    /// A PDFUNDERLAY, DWFUNDERLAY or DGNUNDERLAY: a page of another file.
    Underlay {
        /// Whether it is cut to its boundary.
        is_clipped: bool = bit(280, 1);
        /// Whether what is inside that is cut away instead.
        is_inverted: bool = bit(280, 16);
    }
}

impl<'a> Underlay<'a> {
    /// The path of its file, as it is written.
    pub fn path(self) -> Option<&'a str> {
        self.definition()?.tags().name(1)
    }

    /// Whether its page is shown, and not only its frame.
    pub fn is_on(self) -> bool {
        self.tags.int(280).is_none_or(|flags| flags & 2 != 0)
    }

    /// The number of its page in a PDF, from 1.
    pub fn page(self) -> usize {
        self.definition().and_then(|definition| definition.tags().name(2)?.parse().ok()).unwrap_or(1)
    }

    pub(crate) fn definition(self) -> Option<Record<'a>> {
        self.record.follow(340)
    }

    /// From the page's coordinates to those of the entity's block.
    pub fn matrix(self) -> DAffine3 {
        let scale = [41, 42, 43].map(|code| self.tags.nonzero(code).unwrap_or(1.0));
        self.record.ocs()
            * DAffine3::from_translation(self.tags.point(10).unwrap_or_default())
            * DAffine3::from_rotation_z(self.tags.real(50).unwrap_or(0.0).to_radians())
            * DAffine3::from_scale(scale.into())
    }

    /// Its boundary on the page. Two points are a rectangle's opposite corners.
    pub fn boundary(self) -> impl Iterator<Item = DVec2> + 'a {
        self.tags.points(11).map(DVec3::truncate)
    }
}

view! {
    /// An OLE2FRAME: a document of another program.
    OleFrame {
        /// What kind of document it is, such as `Paintbrush Picture`.
        description: &'a str = name(3) or "OLE";
        /// One corner.
        top_left: DVec3 = point(10) or DVec3::ZERO;
        /// The opposite one.
        bottom_right: DVec3 = point(11) or DVec3::ZERO;
    }
}

#[cfg(feature = "ole")]
impl OleFrame<'_> {
    /// The error is the cause.
    pub(crate) fn picture(self) -> Result<super::OlePicture, &'static str> {
        crate::format::ole::read(&from_hex(self.tags.starting_at(90).starting_at(310)))
    }
}

impl Record<'_> {
    /// The picture that an entity's program saved for programs that do not know its type.
    pub fn proxy_graphics(self) -> Option<Vec<u8>> {
        const DATA: i16 = 310;
        // A proxy keeps them in its own subclass. In that of another type, such bytes are something else.
        let mut subclasses = self
            .tags()
            .marked(100, "AcDbEntity")
            .into_iter()
            .chain(self.tags().marked(100, "AcDbProxyEntity"));
        let is_start = |pair: &[i16]| matches!(pair, [92 | 160, DATA]);
        let find = |tags: Tags<'_>| {
            let bytes = tags.skip(tags.codes().windows(2).position(is_start)? + 1);
            Some(from_hex(bytes.slice(0..bytes.codes().iter().take_while(|&&code| code == DATA).count())))
        };
        if self.tags().position(100).is_none() { find(self.tags()) } else { subclasses.find_map(find) }
    }
}
