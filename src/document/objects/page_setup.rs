//! How a layout lies on paper: the plot settings of its LAYOUT object.

use glam::DVec2;

use crate::document::{Block, Document, Record, Tags, entities::Shading};

const MILLIMETERS_PER_INCH: f64 = 25.4;
/// The longest side of a page that PDF readers accept, in millimetres.
const LONGEST_SIDE: f64 = 5080.0;

mod flag {
    pub const CENTERED: i64 = 4;
    pub const HIDES_LINES: i64 = 8;
    pub const STANDARD_SCALE: i64 = 16;
    pub const PLOT_STYLES: i64 = 32;
    pub const SCALES_LINEWEIGHTS: i64 = 64;
    pub const LINEWEIGHTS: i64 = 128;
    pub const VIEWPORTS_FIRST: i64 = 512;
}

/// What a plot shows of its layout.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum PlotArea {
    /// What was on the screen when the drawing was saved.
    Display,
    /// All that is drawn.
    Extents,
    /// The named view.
    View(String),
    /// A rectangle by its lowest and its highest corner, in the plane of the picture.
    Window([DVec2; 2]),
    /// What lies within the margins, with the layout's origin at their corner.
    Layout,
}

/// The paper of a layout, and how the layout is plotted on it. Lengths are in millimetres, on the paper as it is read.
///
/// ```
/// # use bevy_dxf::{document::{Document, PlotArea}, glam::DVec2};
/// let document = Document::open("assets/building.dxf")?;
/// let mut setup = document.model_space().page_setup();
/// setup.paper_size = DVec2::new(841.0, 594.0);
/// setup.area = PlotArea::Extents;
/// setup.is_fitted = true;
/// # Ok::<(), bevy_dxf::DxfError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PageSetup {
    /// The paper's width and height.
    pub paper_size: DVec2,
    /// The left and bottom margins, and the right and top ones.
    pub margins: [DVec2; 2],
    /// From the corner of the margins to that of the area, unless that is centred.
    pub offset: DVec2,
    /// What is plotted.
    pub area: PlotArea,
    /// The length on paper of one drawing unit.
    pub scale: f64,
    /// Scales the area to fill the margins instead.
    pub is_fitted: bool,
    /// Puts the area in the middle of the margins.
    pub is_centered: bool,
    /// The file name of its plot style table, if it is plotted with one.
    pub plot_styles: Option<String>,
    /// Without this, lines are as thin as can be.
    pub plots_lineweights: bool,
    /// The factor on lineweights.
    pub lineweight_scale: f64,
    /// Without this, everything is opaque.
    pub plots_transparency: bool,
    /// All of paper space lies over what the viewports show.
    pub plots_viewports_first: bool,
    /// How the layout's own solids are plotted. `None` is as they are displayed.
    pub shading: Option<Shading>,
    /// How far the paper is drawn from its place in paper space.
    image_origin: DVec2,
}

impl PageSetup {
    /// The lowest and the highest corner of the paper, in paper space.
    pub fn paper(&self) -> [DVec2; 2] {
        let corner = -(self.margins[0] + self.offset + self.image_origin);
        [corner, corner + self.paper_size].map(|corner| corner / self.scale)
    }

    /// The same for what lies within the margins.
    pub fn printable_area(&self) -> [DVec2; 2] {
        let [low, high] = self.paper();
        [low + self.margins[0] / self.scale, high - self.margins[1] / self.scale]
    }

    /// All that is drawn, on A4 or on Letter.
    fn usual(is_metric: bool) -> Self {
        Self {
            paper_size: if is_metric { DVec2::new(297.0, 210.0) } else { DVec2::new(279.4, 215.9) },
            margins: [DVec2::splat(6.35); 2],
            offset: DVec2::ZERO,
            area: PlotArea::Extents,
            scale: if is_metric { 1.0 } else { MILLIMETERS_PER_INCH },
            is_fitted: true,
            is_centered: true,
            plot_styles: None,
            plots_lineweights: true,
            lineweight_scale: 1.0,
            plots_transparency: true,
            plots_viewports_first: true,
            shading: None,
            image_origin: DVec2::ZERO,
        }
    }

    /// `None` if the tags describe no paper.
    fn read(tags: Tags, area: PlotArea) -> Option<Self> {
        let pair = |x, y| DVec2::new(tags.real(x).unwrap_or(0.0), tags.real(y).unwrap_or(0.0));
        let [left, bottom, right, top] = [40, 41, 42, 43];
        let quarter_turns = tags.flags(73) & 3;
        let margins = match quarter_turns {
            0 => [pair(left, bottom), pair(right, top)],
            1 => [pair(top, left), pair(bottom, right)],
            2 => [pair(right, top), pair(left, bottom)],
            _ => [pair(bottom, right), pair(top, left)],
        };
        let turned = |x, y| if quarter_turns % 2 == 0 { pair(x, y) } else { pair(y, x) };
        let unit = if tags.int(72) == Some(0) { MILLIMETERS_PER_INCH } else { 1.0 };
        let ratio =
            tags.positive(142).zip(tags.positive(143)).map_or(1.0, |(paper, drawing)| paper / drawing);
        let setup = Self {
            paper_size: turned(44, 45),
            margins,
            offset: turned(46, 47),
            scale: ratio * unit,
            is_fitted: area != PlotArea::Layout && tags.bit(70, flag::STANDARD_SCALE) && tags.flags(75) == 0,
            is_centered: area != PlotArea::Layout && tags.bit(70, flag::CENTERED),
            area,
            lineweight_scale: if tags.bit(70, flag::SCALES_LINEWEIGHTS) { ratio } else { 1.0 },
            image_origin: pair(148, 149),
            ..Self::usual(true)
        };
        setup.is_sound().then_some(setup)
    }

    pub(crate) fn is_sound(&self) -> bool {
        let room = self.paper_size - self.margins[0] - self.margins[1];
        let size = self.paper_size;
        size.min_element() >= 1.0
            && size.max_element() <= LONGEST_SIDE
            && room.min_element() > 0.0
            && (1e-12..1e12).contains(&self.scale)
            && self
                .paper()
                .into_iter()
                .chain(self.margins)
                .all(|point| point.abs().cmplt(DVec2::splat(1e15)).all())
    }
}

impl<'a> Block<'a> {
    /// How it is plotted, if it is a layout. One without a paper has its extents fitted to A4 or to Letter.
    pub fn page_setup(self) -> PageSetup {
        let usual = PageSetup::usual(self.record().document().header().is_metric() != Some(false));
        let Some(layout) = self.layout_object() else { return usual };
        let all = layout.tags().marked(100, "AcDbPlotSettings").unwrap_or_default();
        let area = match all.flags(74) {
            0 => PlotArea::Display,
            1 => PlotArea::Extents,
            2 => window(self.layout_tags().point2(10), self.layout_tags().point2(11)),
            3 => PlotArea::View(all.name(6).unwrap_or("").into()),
            4 => {
                let corner = |x, y| all.real(x).zip(all.real(y)).map(DVec2::from);
                window(corner(48, 49), corner(140, 141))
            }
            _ if self.is_model_space() => PlotArea::Extents,
            _ => PlotArea::Layout,
        };
        let has_no_area = self.is_model_space() && all.flags(74) > 4;
        let mut setup = PageSetup::read(all, area).unwrap_or(usual);
        // Only programs that do not plot write that for model space.
        setup.is_fitted |= has_no_area;
        setup.is_centered |= has_no_area;
        let plots_styles = all.bit(70, flag::PLOT_STYLES);
        let transparency = layout.xdata_of("PLOTTRANSPARENCY").and_then(|tags| tags.int(1071));
        PageSetup {
            plot_styles: plot_style_table(all).map(Into::into),
            plots_lineweights: plots_styles
                || all.bit(70, flag::LINEWEIGHTS)
                || has_no_area
                || all.flags(70) == 0,
            plots_transparency: transparency != Some(0),
            plots_viewports_first: all.bit(70, flag::VIEWPORTS_FIRST),
            shading: Shading::of_shade_plot(all.flags(76), layout.document().pointee(all, 333))
                .or(all.bit(70, flag::HIDES_LINES).then_some(Shading::HiddenLine)),
            ..setup
        }
    }

    /// Whether dashes have one length on its sheet, whatever the scale of their viewport (PSLTSCALE).
    pub(crate) fn has_paper_dashes(self) -> bool {
        let of_drawing = || self.record().document().header().int("$PSLTSCALE") != Some(0);
        self.layout_tags().int(70).map_or_else(of_drawing, |flags| flags & 1 != 0)
    }

    /// Whether it shows annotative entities that lack its scale (ANNOALLVISIBLE).
    pub(crate) fn shows_all_scales(self) -> bool {
        self.layout_object().and_then(|layout| layout.xdata_of("AcadAnnoAV")?.int(1070)) != Some(0)
    }

    fn layout_tags(self) -> Tags<'a> {
        self.layout_object().and_then(|layout| layout.tags().marked(100, "AcDbLayout")).unwrap_or_default()
    }

    fn layout_object(self) -> Option<Record<'a>> {
        let document = self.record().document();
        let is_own = |layout: &Record| {
            let block = layout.tags().marked(100, "AcDbLayout").and_then(|tags| document.pointee(tags, 330));
            block.is_some_and(|block| block.id() == self.record().id())
        };
        self.record().follow(340).filter(is_own).or_else(|| {
            let layouts = document.root_dictionary()?.get("ACAD_LAYOUT")?.as_dictionary()?;
            layouts.iter().map(|(_, layout)| layout).find(is_own)
        })
    }
}

impl Document {
    /// The file name that each layout which uses a plot style table has for it.
    #[cfg(feature = "bevy")]
    pub(crate) fn plot_style_tables(&self) -> impl Iterator<Item = &str> {
        let layouts = self.root_dictionary().and_then(|root| root.get("ACAD_LAYOUT")?.as_dictionary());
        let layouts = layouts.into_iter().flat_map(|layouts| layouts.iter());
        layouts.filter_map(|(_, layout)| plot_style_table(layout.tags().marked(100, "AcDbPlotSettings")?))
    }
}

fn plot_style_table(settings: Tags<'_>) -> Option<&str> {
    settings.name(7).filter(|name| {
        settings.bit(70, flag::PLOT_STYLES) && !name.is_empty() && !name.eq_ignore_ascii_case("none")
    })
}

fn window(one: Option<DVec2>, other: Option<DVec2>) -> PlotArea {
    match one.zip(other).filter(|(one, other)| (*one - *other).element_product().is_normal()) {
        Some((one, other)) => PlotArea::Window([one.min(other), one.max(other)]),
        None => PlotArea::Extents,
    }
}
