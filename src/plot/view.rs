//! Places a layout on its paper.

use glam::{DAffine3, DVec2, DVec3};

use crate::{
    clip::ClipVolume,
    document::{
        Block, PageSetup, PlotArea, SpatialFilter, View,
        entities::{DxfEntity, Shading, ViewportView},
    },
    prefab::Frame,
};

/// Geometry is cut this many millimetres outside the plotted area, so that wide lines reach its edge.
const OVERRUN: f64 = 2.0;

/// The direction that a layout is seen from, which for a sheet is from above.
pub(super) struct Sight {
    view: Option<ViewportView>,
    /// In the plane of the picture. `None` stands for all that is drawn.
    window: Option<[DVec2; 2]>,
    pub shading: Shading,
}

/// Where that picture goes.
pub(super) struct Placing {
    /// From the layout to the page, with the depth in millimetres too.
    pub frame: Frame,
    pub area: [DVec2; 2],
}

impl Sight {
    pub fn of(layout: Block, setup: &PageSetup) -> Self {
        let document = layout.record().document();
        let active = document.active_viewport().filter(|_| layout.is_model_space());
        let around = |view: ViewportView, aspect: f64| {
            let half = DVec2::new(aspect, 1.0) * view.height / 2.0;
            [view.center - half, view.center + half]
        };
        let named = match &setup.area {
            PlotArea::View(name) => document.entry::<View>(name),
            _ => None,
        };
        let sheet = || {
            let DxfEntity::Viewport(sheet) =
                layout.entities().find(|own| own.is_sheet_viewport())?.as_entity()?
            else {
                return None;
            };
            Some(around(sheet.view(), sheet.width() / sheet.height()))
        };
        let window = match setup.area {
            PlotArea::Window(window) => Some(window),
            PlotArea::Layout => Some(setup.printable_area()),
            PlotArea::View(_) => named.map(|named| around(named.view(), named.aspect())),
            PlotArea::Display => active.map(|active| around(active.view(), active.aspect())).or_else(sheet),
            PlotArea::Extents => None,
        };
        let view = named.map(View::view).or(active.map(|active| active.view()));
        Self {
            view: view.filter(|view| {
                layout.is_model_space() && view.rotation().is_finite() && view.target.is_finite()
            }),
            window: window.filter(|[low, high]| {
                (*high - *low).to_array().iter().all(|side| side.is_normal() && *side > 0.0)
            }),
            shading: setup.shading.or(active.map(|active| active.shading())).unwrap_or(Shading::Wireframe),
        }
    }

    pub fn is_perspective(&self) -> bool {
        self.view.is_some_and(|view| view.is_perspective)
    }

    /// From the layout to the picture.
    pub fn frame(&self) -> Frame {
        let Some(view) = self.view else { return Frame::default() };
        let to_top =
            DAffine3::from_quat(view.rotation().inverse()) * DAffine3::from_translation(-view.target);
        let planes =
            SpatialFilter { to_clip: to_top, ..SpatialFilter::default() }.with_planes(view.back, view.front);
        let has_planes = view.back.or(view.front).is_some();
        Frame { to_top, clips: ClipVolume::new(&planes).into_iter().filter(|_| has_planes).collect() }
    }

    /// `extents` gives the box around all that is drawn, in the picture.
    pub fn placing(&self, setup: &PageSetup, extents: impl FnOnce() -> Option<[DVec2; 2]>) -> Placing {
        let printable = [setup.margins[0], setup.paper_size - setup.margins[1]];
        let room = printable[1] - printable[0];
        let [low, high] = self.window.or_else(extents).unwrap_or([DVec2::ZERO, DVec2::ONE]);
        let fitted =
            Some((room / (high - low)).min_element()).filter(|scale| setup.is_fitted && scale.is_normal());
        let scale = fitted.unwrap_or(setup.scale);
        let size = (high - low) * scale;
        let corner = match setup.area {
            PlotArea::Layout => printable[0],
            _ if setup.is_centered => printable[0] + (room - size) / 2.0,
            _ => printable[0] + setup.offset,
        };
        let area = match self.window {
            Some(_) => [printable[0].max(corner), printable[1].min(corner + size)],
            None => printable,
        };
        let Frame { to_top, mut clips } = self.frame();
        let to_page = DAffine3::from_translation((corner - low * scale).extend(0.0))
            * DAffine3::from_scale(DVec3::splat(scale))
            * to_top;
        let area = [area[0], area[1].max(area[0])];
        let cut = SpatialFilter {
            to_clip: to_page,
            ..SpatialFilter::rectangle(area[0] - OVERRUN, area[1] + OVERRUN)
        };
        clips.extend(ClipVolume::new(&cut));
        Placing { frame: Frame { to_top: to_page, clips }, area }
    }
}
