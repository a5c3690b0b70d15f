//! Walks one layout, and has all that it meets painted.

use std::{
    collections::BTreeMap,
    sync::{Arc, atomic::AtomicU64},
};

use glam::{DVec2, Vec3};

use super::{
    PlotOptions,
    hidden_lines::Occluders,
    page::{Mark, Order, Page, Stratum},
    painter::{Content, Painter, Piece, TooLarge},
    pictures::Rasters,
    shading,
    view::{Placing, Sight},
};
use crate::{
    DxfError, Warning, WarningKind,
    clip::Overlap,
    document::{
        Id, Layout,
        entities::{DxfEntity, Shading},
    },
    parallel,
    prefab::{
        Bounds, Frame, Instance, Model, PlacedInstance, Prefab, Site, SourceId, Tables, Visit,
        appearance::{self, LayerView, Pens},
    },
    warning::Warnings,
};

/// About how many entities one thread paints at a time.
const RUN: usize = 1024;

/// What the layout itself has, or one of its viewports.
struct View {
    shading: Shading,
    /// That of its viewport.
    level: Option<u32>,
    pieces: Vec<Piece>,
}

struct Walker<'a> {
    model: &'a Model,
    tables: &'a Tables,
    top: Arc<Prefab>,
    site: Site,
    layers: Vec<LayerView>,
}

pub(super) fn plot(
    model: &Model,
    layout: Layout,
    options: &PlotOptions,
    notes: &mut Warnings,
) -> Result<Page, DxfError> {
    let _span = tracing::info_span!("dxf_plot").entered();
    let setup = options.page_setup.clone().unwrap_or_else(|| layout.block().page_setup());
    if !setup.is_sound() {
        return Err(DxfError::Plot(
            "the page setup has no room within its margins, or a size or a scale is out of range",
        ));
    }
    let top = model.prefab_of(layout.block().record().id())?;
    let site = model.site_of(&top, options.annotation_scale.as_deref());
    model.check_size(&top, &site)?;
    let tables = model.tables();
    let walker = Walker { model, tables: &tables, top, site, layers: layer_views(&tables, options) };
    let sight = Sight::of(layout.block(), &setup);
    let sources = &model.inputs.sources;
    let pens = Pens::new(&setup, options.table_for(&setup, sources, notes), sources);
    let mut note = |kind, message: &str| {
        notes.push(Warning::new(kind, None, format!("{}: {message}", layout.name())).into_note())
    };
    if sight.is_perspective() {
        note(WarningKind::NotDrawn, "its perspective is plotted as a parallel view");
    }
    let Placing { frame, area } = sight.placing(&setup, || walker.extents(sight.frame()));
    let area = area.map(|corner| corner.as_vec2());

    let limit = model.inputs.settings.limits.total_vertices;
    let painter = Painter {
        tables: &tables,
        layers: &walker.layers,
        pens: &pens,
        rasters: &Rasters::new(&sources[SourceId::MAIN]),
        budget: &AtomicU64::new(limit),
        order: Order { is_over_viewports: false, view_level: 0, stratum: Stratum::Lines, level: 0 },
        has_view_level: false,
        shading: Shading::Wireframe,
        occluders: None,
    };
    let mut marks = Vec::new();
    for view in walker.views(frame, sight.shading) {
        let order =
            Order { is_over_viewports: view.level.is_none() && setup.plots_viewports_first, ..painter.order };
        let is_whole = paint(&view, Painter { order, ..painter }, area, &mut marks).map_err(|TooLarge| {
            DxfError::Limit {
                what: "the plot's vertex count is too high".into(),
                setting: "total_vertices",
                limit,
            }
        })?;
        if !is_whole {
            note(
                WarningKind::Limit,
                "a view has too many faces over each other, so some hidden lines are shown",
            );
        }
    }
    marks.sort_by_key(|mark| mark.order);
    Ok(Page { name: layout.name().into(), size: setup.paper_size.as_vec2(), area, marks })
}

fn layer_views(tables: &Tables, options: &PlotOptions) -> Vec<LayerView> {
    let mut layers = tables.layer_views();
    for &(ref name, is_shown) in &options.layers {
        if let Some(layer) = tables.find_layer(name).map(|id| &mut layers[id]) {
            layer.on = is_shown;
            layer.frozen &= !is_shown;
        }
    }
    layers
}

/// Says whether all that is hidden has been removed.
fn paint(
    view: &View,
    painter: Painter,
    area: [glam::Vec2; 2],
    marks: &mut Vec<Mark>,
) -> Result<bool, TooLarge> {
    let mut faces = Vec::new();
    for piece in view.pieces.iter().filter(|_| view.shading != Shading::Wireframe) {
        painter.add_faces(piece, &mut faces)?;
    }
    let occluders = (!faces.is_empty()).then(|| Occluders::new(&faces));
    let painter = Painter {
        order: Order { view_level: view.level.unwrap_or(0), ..painter.order },
        has_view_level: view.level.is_some() || occluders.is_some(),
        shading: view.shading,
        occluders: occluders.as_ref(),
        ..painter
    };
    if view.shading != Shading::HiddenLine {
        marks.extend(shading::shade(&faces, area, Order { stratum: Stratum::Faces, ..painter.order }));
    }
    let mut weight = 0;
    let runs = view.pieces.split_inclusive(|piece| {
        weight = if weight >= RUN { 0 } else { weight } + piece.weight();
        weight >= RUN
    });
    for painted in parallel::map_each(runs.collect(), |pieces| painter.paint_all(pieces)) {
        marks.extend(painted?);
    }
    Ok(occluders.as_ref().is_none_or(|occluders| !occluders.has_given_up()))
}

impl Walker<'_> {
    fn visit(&self, frame: Frame, visit: impl FnMut(Visit, &Site)) {
        self.model.visit(self.top.clone(), self.site.clone(), frame, &self.layers, visit);
    }

    /// As in a CAD program, this counts viewports by their frames, and layers that are not plotted too.
    fn extents(&self, frame: Frame) -> Option<[DVec2; 2]> {
        let mut all = Bounds::EMPTY;
        self.visit(frame, |met, site| match met {
            Visit::Batch { batch, frame, .. } if site.viewport.is_none() && !batch.unbounded => {
                all = all.union(Piece::bounds_of(&batch, &frame));
            }
            Visit::Instance(placed, frame) if placed.instance.is_viewport() => {
                all = all.union(placed.instance.hull.bounds.transformed(frame.to_top));
            }
            _ => {}
        });
        all.non_empty().map(|all| [all.min.truncate(), all.max.truncate()])
    }

    fn views(&self, frame: Frame, shading: Shading) -> Vec<View> {
        let mut views = BTreeMap::<Option<Id>, View>::new();
        let plots_frames = self.model.inputs.sources.main().plots_clip_frames();
        self.visit(frame, |met, site| {
            let piece = match met {
                Visit::Batch { batch, style, nesting, frame }
                    if appearance::is_plotted(&style, batch.paint, self.tables) =>
                {
                    crossing(frame, batch.min, batch.max).map(|frame| Piece {
                        content: Content::Batch(batch),
                        style,
                        nesting,
                        frame,
                    })
                }
                Visit::Instance(placed, frame) if plots_frames => self.clip_frame(placed, frame, site),
                _ => None,
            };
            let view = views.entry(site.viewport.as_ref().map(|own| own.record)).or_insert_with(|| View {
                shading: site.viewport.as_deref().and_then(|own| self.plot_shading(own)).unwrap_or(shading),
                level: site.viewport.as_ref().map(|own| own.level),
                pieces: Vec::new(),
            });
            view.pieces.extend(piece);
        });
        views.into_values().collect()
    }

    fn plot_shading(&self, viewport: &Instance) -> Option<Shading> {
        match self.model.inputs.sources.record(SourceId::MAIN, viewport.record).as_entity()? {
            DxfEntity::Viewport(viewport) => Some(viewport.plot_shading()),
            _ => None,
        }
    }

    fn clip_frame(
        &self,
        PlacedInstance { instance, cell, style }: &PlacedInstance,
        frame: &Frame,
        site: &Site,
    ) -> Option<Piece> {
        let filter = instance.filter.as_deref().filter(|own| own.enabled && !instance.is_viewport())?;
        if appearance::hides_batch(style, &self.layers) || !self.tables.layers[style.layer].is_plotted {
            return None;
        }
        let to_block = filter.to_clip.inverse();
        let corner = |point: DVec2| {
            (to_block.transform_point3(point.extend(0.0)) - instance.origin).as_vec3().to_array()
        };
        Some(Piece {
            content: Content::ClipFrame(filter.outline().into_iter().map(corner).collect()),
            style: style.hairline(),
            nesting: crate::prefab::Nesting { level: site.nesting.levels, ..site.nesting },
            frame: frame
                .inner(instance.cell_matrix(*cell) * glam::DAffine3::from_translation(instance.origin)),
        })
    }
}

/// With only the clips that cross a box. `None` if one hides it.
fn crossing(mut frame: Frame, min: Vec3, max: Vec3) -> Option<Frame> {
    let mut is_hidden = false;
    frame.clips.retain(|clip| {
        let overlap = clip.overlap(min, max);
        is_hidden |= overlap == Overlap::Outside;
        overlap != Overlap::Inside
    });
    (!is_hidden).then_some(frame)
}
