//! What a viewport, a sheet or model space's own tab changes of all that is seen in it.

use serde::{Deserialize, Serialize};

use super::{Tables, tables::Override};
use crate::{
    document::{
        Block, Record,
        entities::{DxfEntity, PaperViewport, ScaleContext, Shading},
    },
    geometry::{By, LayerId, Style},
};

/// An annotation scale by its name, so that it is the same in an XREF.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct ScaleKey(u64);

impl ScaleKey {
    pub fn of(name: &str) -> Self {
        Self(xxhash_rust::xxh3::xxh3_64(name.to_lowercase().trim_end_matches("_xref").as_bytes()))
    }
}

/// The scale at which annotative entities are shown.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct ShownScale {
    pub key: ScaleKey,
    /// Those that lack it are shown at their default.
    pub shows_all: bool,
}

/// When one look of an annotative entity is shown.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct ShownAt {
    scale: ScaleKey,
    /// For the default look: all scales of its entity. It stands in at any other.
    stands_in_beyond: Option<Box<[ScaleKey]>>,
}

impl ShownAt {
    /// `all` are those of its entity.
    pub fn of(context: &ScaleContext, all: &[ScaleContext]) -> Self {
        let key = |context: &ScaleContext| ScaleKey::of(context.scale.name());
        Self {
            scale: key(context),
            stands_in_beyond: context.is_default.then(|| all.iter().map(key).collect()),
        }
    }

    pub fn holds(&self, shown: ShownScale) -> bool {
        let stands_in = || self.stands_in_beyond.as_ref().is_some_and(|own| !own.contains(&shown.key));
        self.scale == shown.key || (shown.shows_all && stands_in())
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outlook {
    /// Sorted.
    frozen: Vec<LayerId>,
    /// Sorted by layer.
    overrides: Vec<(LayerId, Override)>,
    pub scale: ShownScale,
    /// Dashes have one length on the sheet, whatever the scale of the viewport.
    pub has_paper_dashes: bool,
    /// How solids are shown on screen, where the file has a say in that.
    pub shading: Option<Shading>,
}

impl Outlook {
    /// Whether the tables have all that it refers to.
    pub(super) fn fits(&self, tables: &Tables) -> bool {
        self.overrides.iter().all(|&(_, value)| tables.has_override(value))
    }

    /// That of a layout or a block by itself.
    pub fn of_block(block: Block, tables: &Tables) -> Self {
        let is_paper = block.is_paper_space();
        let scale = ShownScale {
            key: ScaleKey::of(if is_paper { "1:1" } else { block.record().document().annotation_scale() }),
            shows_all: !block.is_model_space() || block.shows_all_scales(),
        };
        let as_sheet = |record| match Record::as_entity(record)? {
            DxfEntity::Viewport(viewport) => viewport.is_sheet().then_some(viewport),
            _ => None,
        };
        let plain =
            Self { frozen: Vec::new(), overrides: Vec::new(), scale, has_paper_dashes: false, shading: None };
        let sheet = is_paper.then(|| block.record().parts("VIEWPORT").find_map(as_sheet)).flatten();
        sheet.map_or(plain.clone(), |sheet| plain.with_layers_of(sheet, tables))
    }

    pub fn of_viewport(viewport: PaperViewport, layout: Block, tables: &Tables) -> Self {
        let name = viewport.annotation_scale().map_or("1:1", |scale| scale.name());
        let plain = Self {
            frozen: Vec::new(),
            overrides: Vec::new(),
            scale: ShownScale { key: ScaleKey::of(name), shows_all: layout.shows_all_scales() },
            has_paper_dashes: layout.has_paper_dashes(),
            shading: Some(viewport.shading()),
        };
        plain.with_layers_of(viewport, tables)
    }

    fn with_layers_of(mut self, viewport: PaperViewport, tables: &Tables) -> Self {
        self.frozen.extend(viewport.frozen_layers().filter_map(|name| tables.find_layer(name)));
        self.frozen.sort_unstable();
        let handle = viewport.record().handle();
        for (id, layer) in (0..).map(LayerId::at).zip(&tables.layers) {
            self.overrides.extend(
                layer.overrides.iter().filter(|(own, _)| *own == handle).map(|&(_, value)| (id, value)),
            );
        }
        self
    }

    #[inline]
    pub fn freezes(&self, style: &Style) -> bool {
        let is_frozen = |layer| self.frozen.binary_search(layer).is_ok();
        !self.frozen.is_empty() && (is_frozen(&style.layer) || is_frozen(&style.host_layer))
    }

    /// With the values that its layers have here.
    #[inline]
    pub fn restyled(&self, mut style: Style) -> Style {
        fn replace<T>(property: &mut By<T>, layer: LayerId, value: T) {
            if matches!(property, By::Layer(own) if *own == layer) {
                *property = By::Own(value);
            }
        }
        for &(layer, value) in &self.overrides {
            match value {
                Override::Color(color) => replace(&mut style.color, layer, color),
                Override::Linetype(linetype) => replace(&mut style.linetype, layer, linetype),
                Override::Weight(weight) => replace(&mut style.weight, layer, weight),
                Override::Alpha(alpha) => replace(&mut style.alpha, layer, alpha),
                Override::PlotStyle(name) => replace(&mut style.plot_style, layer, name),
            }
        }
        style
    }
}
