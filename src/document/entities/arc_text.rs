//! ARCALIGNEDTEXT.

use glam::DVec3;

use super::view::{coded_enum, view};
use crate::document::TextStyle;

coded_enum! {
    /// Where text is along its arc.
    ArcAlignment {
        /// It is spread over the whole arc.
        Fit = 1,
        /// It starts where the arc does, as it is read.
        Left = 2,
        /// It ends where the arc does.
        Right = 3,
        /// It is in the middle.
        Center = 4,
    }
}

view! {
    /// An ARCALIGNEDTEXT: a line of text along an arc.
    ArcText {
        /// Its text, which may have `%%` codes.
        value: &'a str = text(1) or "";
        /// The centre of its arc, in the OCS.
        center: DVec3 = point(10) or DVec3::ZERO;
        /// The radius of its arc.
        radius: f64 = real(40) or 0.0;
        /// Where its arc starts, in degrees.
        start_angle: f64 = real(50) or 0.0;
        /// Where its arc ends, counter-clockwise from there.
        end_angle: f64 = real(51) or 0.0;
        /// The height of capitals. Without one, the style's applies.
        height: Option<f64> = positive(42);
        /// The factor on the width of letters.
        width_factor: f64 = positive(41) or 1.0;
        /// The space that is added between letters.
        letter_spacing: f64 = real(43) or 0.0;
        /// The space between the arc and the text.
        offset: f64 = real(44) or 0.0;
        /// The length of arc that stays free after the text.
        right_margin: f64 = real(45) or 0.0;
        /// The length that stays free before it.
        left_margin: f64 = real(46) or 0.0;
        /// Whether its letters are in reverse order.
        is_reversed: bool = switch(70) or false;
        /// Where it is along its arc.
        alignment: ArcAlignment = coded(72) or ArcAlignment::Fit;
    }
}

impl<'a> ArcText<'a> {
    /// Whether the tops of its letters point to the centre.
    pub fn faces_inward(self) -> bool {
        self.tags.int(71) == Some(2)
    }

    /// Whether it is on the side of the arc where the centre is.
    pub fn is_inside(self) -> bool {
        self.tags.int(73) == Some(2)
    }

    /// Its text style, if the document has that.
    pub fn style(self) -> Option<TextStyle<'a>> {
        self.record.document().entry(self.tags.name(7)?)
    }
}
