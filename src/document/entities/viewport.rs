//! VIEWPORT.

use glam::{DVec2, DVec3};

use super::{Shading, view::view};
use crate::document::{AnnotationScale, DxfHandle, Record, Tag, Tags};

const PERSPECTIVE: i64 = 1;
const FRONT_PLANE: i64 = 2;
const BACK_PLANE: i64 = 4;
const FRONT_NOT_AT_EYE: i64 = 16;
/// The flags that R12 has.
const VIEW_MODE: i64 = 31;
const HIDES_IN_PLOT: i64 = 2048;
const HAS_BOUNDARY: i64 = 0x1_0000;
const OFF: i64 = 0x2_0000;
/// The width of the picture that a lens length refers to, in millimetres.
const FILM_WIDTH: f64 = 36.0;
/// Programs measure the film along its width or its diagonal, which never makes this much of a difference.
const LENS_SLACK: f64 = 2.0;

view! {
    /// A VIEWPORT: a window in a layout through which model space is seen.
    PaperViewport {
        /// Its centre on the sheet.
        center, set_center: DVec3 = point(10) or DVec3::ZERO;
        /// Its width on the sheet.
        width, set_width: f64 = real(40) or 0.0;
        /// Its height on the sheet.
        height, set_height: f64 = real(41) or 0.0;
    }
}

/// What a viewport looks at.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ViewportView {
    /// The point looked at.
    pub target: DVec3,
    /// From the target to the eye.
    pub direction: DVec3,
    /// How far the picture is turned, in degrees.
    pub twist: f64,
    /// The height of what is shown, in model space.
    pub height: f64,
    /// The centre of what is shown, measured from the target in the plane of the picture.
    pub center: DVec2,
    /// The distance from the target, along the direction, of the plane in front of which nothing is shown.
    pub front: Option<f64>,
    /// The same for the plane behind which nothing is shown.
    pub back: Option<f64>,
    /// Whether it is a perspective.
    pub is_perspective: bool,
}

impl<'a> PaperViewport<'a> {
    /// Whether it is the one that stands for the sheet itself: number 1, or else the first.
    pub fn is_sheet(self) -> bool {
        let Some(layout) = self.record.owner() else { return true };
        match self.tags.flags(69) {
            0 => layout.parts("VIEWPORT").next().map(Record::id) == Some(self.record.id()),
            number => number == 1,
        }
    }

    /// Whether it shows model space.
    pub fn is_on(self) -> bool {
        // The viewports of layouts that were not open have status 0 and no number.
        let has_status_off = self.tags.int(68) == Some(0) && self.tags.flags(69) > 0;
        !self.tags.bit(90, OFF) && !has_status_off
    }

    /// The entity whose outline it has, unless it is a rectangle.
    pub fn boundary(self) -> Option<Record<'a>> {
        self.record.follow(340).filter(|_| self.tags.bit(90, HAS_BOUNDARY))
    }

    /// How it shows solids and meshes.
    pub fn shading(self) -> Shading {
        Shading::of_view(self.record, self.tags)
    }

    /// How it plots them.
    pub fn plot_shading(self) -> Shading {
        let own = Shading::of_shade_plot(self.tags.flags(170), self.record.follow(333));
        own.or(self.tags.bit(90, HIDES_IN_PLOT).then_some(Shading::HiddenLine))
            .unwrap_or_else(|| self.shading())
    }

    /// The scale at which it shows annotative entities. Without one, that is 1:1.
    pub fn annotation_scale(self) -> Option<AnnotationScale<'a>> {
        self.record.extension_dictionary()?.get("ASDK_XREC_ANNOTATION_SCALE_INFO")?.follow(340)?.as_scale()
    }

    /// What it looks at.
    pub fn view(self) -> ViewportView {
        let Some(xdata) = self.r12_view() else {
            let real = |code| self.tags.real(code).unwrap_or(0.0);
            let view = ViewportView {
                target: self.tags.point(17).unwrap_or_default(),
                direction: self.tags.point(16).unwrap_or(DVec3::Z),
                twist: real(51),
                height: self.tags.positive(45).or(self.tags.real(41)).unwrap_or(1.0),
                center: self.tags.point2(12).unwrap_or_default(),
                front: Some(real(43)),
                back: Some(real(44)),
                is_perspective: false,
            };
            return view.with_flags(self.tags.flags(90), self.lens(real(42)));
        };
        let (mut reals, mut points) = (xdata.all(1040).map(Tag::real), xdata.points(1010));
        let [twist, height, x, y, lens, front, back] = std::array::from_fn(|_| reals.next().unwrap_or(0.0));
        let view = ViewportView {
            target: points.next().unwrap_or_default(),
            direction: points.next().unwrap_or(DVec3::Z),
            twist,
            height,
            center: DVec2::new(x, y),
            front: Some(front),
            back: Some(back),
            is_perspective: false,
        };
        view.with_flags(xdata.all(1070).nth(1).map_or(0, Tag::int) & VIEW_MODE, self.lens(lens))
    }

    fn lens(self, length: f64) -> Lens {
        Lens { length, aspect: self.width() / self.height() }
    }

    /// The names of the layers that are frozen in it.
    pub fn frozen_layers(self) -> impl Iterator<Item = &'a str> + 'a {
        let handles = self.tags.all(331).chain(self.tags.all(341));
        let layers =
            handles.filter_map(move |tag| self.record.document().get(DxfHandle::from_text(tag.text())?));
        let named = self.r12_view().unwrap_or_default().all(1003).map(Tag::text);
        layers.filter_map(|layer| layer.tags().name(2)).chain(named)
    }

    /// R12 keeps the view in XDATA, in a fixed order.
    fn r12_view(self) -> Option<Tags<'a>> {
        self.record.xdata_of("ACAD").filter(|_| self.tags.position(45).is_none())
    }
}

impl Record<'_> {
    pub(crate) fn is_sheet_viewport(self) -> bool {
        self.kind() == "VIEWPORT" && PaperViewport::new(self, self.tags()).is_sheet()
    }
}

/// What gives the angle of a perspective.
#[derive(Clone, Copy)]
pub(in crate::document) struct Lens {
    /// In millimetres.
    pub length: f64,
    /// The picture's width over its height.
    pub aspect: f64,
}

impl ViewportView {
    /// AutoCAD's direction reaches from the target to the eye. Other programs give it any length, and leave the
    /// distance to the lens.
    fn with_eye_from(self, lens: Lens) -> Self {
        let distance = self.height * lens.aspect * lens.length / FILM_WIDTH;
        let factor = distance / self.direction.length();
        let agrees = (1.0 / LENS_SLACK..=LENS_SLACK).contains(&factor);
        if agrees || !factor.is_normal() || factor < 0.0 {
            return self;
        }
        Self { direction: self.direction * factor, ..self }
    }

    pub(in crate::document) fn with_flags(mut self, flags: i64, lens: Lens) -> Self {
        if flags & PERSPECTIVE != 0 {
            self = self.with_eye_from(lens);
        }
        let front = if flags & FRONT_NOT_AT_EYE != 0 { self.front } else { Some(self.direction.length()) };
        Self {
            front: front.filter(|_| flags & FRONT_PLANE != 0),
            back: self.back.filter(|_| flags & BACK_PLANE != 0),
            is_perspective: flags & PERSPECTIVE != 0,
            ..self
        }
    }
}
