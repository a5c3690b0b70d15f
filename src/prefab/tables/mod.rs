//! The layers, linetypes and materials of all of a drawing's sources, by id.

pub(super) mod materials;

use std::sync::Arc;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use self::materials::Materials;
use super::{SourceId, Sources};
use crate::{
    document::{
        DxfColor, DxfHandle, Layer, LayerOverride, Linetype,
        entities::{Lineweight, Transparency},
    },
    geometry::{By, LayerId, LinetypeId, MaterialId, Pattern, PlotStyleId, Style, Symbol},
};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct LayerDefinition {
    pub name: String,
    pub color: DxfColor,
    pub linetype: LinetypeId,
    pub weight: u8,
    pub alpha: u8,
    pub material: MaterialId,
    pub plot_style: PlotStyleId,
    pub on: bool,
    pub frozen: bool,
    pub is_plotted: bool,
    /// Each with the handle of its viewport.
    pub overrides: Vec<(DxfHandle, Override)>,
}

/// A property that a layer has in one viewport.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Override {
    Color(DxfColor),
    Linetype(LinetypeId),
    Weight(u8),
    Alpha(u8),
    PlotStyle(PlotStyleId),
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct LinetypeDefinition {
    /// With `$LTSCALE` applied.
    #[serde(with = "crate::packed::shared")]
    pub pattern: Arc<Pattern>,
    #[serde(with = "crate::packed::shared")]
    pub symbols: Arc<[Symbol]>,
    /// Its document, and its name there.
    pub(super) source: SourceId,
    pub name: String,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Tables {
    pub layers: Vec<LayerDefinition>,
    /// The first stands for all that are continuous.
    pub linetypes: Vec<LinetypeDefinition>,
    /// How many of those have been given their symbols.
    pub(super) linetypes_with_symbols: usize,
    pub materials: Materials,
    /// Their names, in lower case.
    pub plot_styles: Vec<String>,
    #[serde(with = "crate::packed::sorted")]
    plot_style_ids: HashMap<String, PlotStyleId>,
    #[serde(with = "crate::packed::sorted")]
    layer_ids: HashMap<String, LayerId>,
    /// For each source: the layers that it has named, by their spelling there.
    #[serde(skip)]
    spelled_layers: Vec<HashMap<Box<str>, LayerId>>,
    #[serde(with = "crate::packed::sorted")]
    linetype_ids: HashMap<(SourceId, String), LinetypeId>,
}

impl Tables {
    pub fn new(sources: &Sources) -> Self {
        let mut tables = Self {
            linetypes: vec![LinetypeDefinition::default()],
            linetypes_with_symbols: 1,
            ..Self::default()
        };
        tables.plot_style("Normal");
        tables.spelled_layers.resize_with(sources.0.len(), HashMap::default);
        tables.layer(sources, SourceId::MAIN, "0");
        for (id, source) in sources.iter() {
            for layer in source.document.table::<Layer>() {
                tables.layer(sources, id, layer.name());
            }
        }
        tables
    }

    /// For those from a baked file. `None` if they refer to anything that is not there.
    pub(super) fn restored(mut self, sources: &Sources) -> Option<Self> {
        self.spelled_layers.resize_with(sources.0.len(), HashMap::default);
        let is_sound = |layer: &LayerDefinition| {
            let own = [Override::Linetype(layer.linetype), Override::PlotStyle(layer.plot_style)];
            own.into_iter()
                .chain(layer.overrides.iter().map(|&(_, value)| value))
                .all(|value| self.has_override(value))
                && layer.material.index() < self.materials.count()
        };
        let are_sound = !self.layers.is_empty()
            && self.layers.iter().all(is_sound)
            && self.layer_ids.values().all(|id| id.index() < self.layers.len())
            && self.linetypes.iter().all(|linetype| linetype.source.index() < sources.0.len())
            && self.linetype_ids.values().all(|&id| self.has_override(Override::Linetype(id)))
            && self.linetypes_with_symbols <= self.linetypes.len()
            && self.plot_style_ids.values().all(|&id| self.has_override(Override::PlotStyle(id)))
            && self.materials.fit(sources);
        are_sound.then_some(self)
    }

    pub(super) fn has_override(&self, value: Override) -> bool {
        match value {
            Override::Linetype(id) => id.index() < self.linetypes.len(),
            Override::PlotStyle(id) => id.index() < self.plot_styles.len(),
            Override::Color(_) | Override::Weight(_) | Override::Alpha(_) => true,
        }
    }

    pub(super) fn has_style(&self, style: Style) -> bool {
        style.layers().all(|layer| layer.index() < self.layers.len())
            && !matches!(style.linetype, By::Own(id) if id.index() >= self.linetypes.len())
            && !matches!(style.material, By::Own(id) if id.index() >= self.materials.count())
            && !matches!(style.plot_style, By::Own(id) if id.index() >= self.plot_styles.len())
    }

    /// How many definitions they have in all.
    pub fn count(&self) -> usize {
        self.layers.len() + self.linetypes.len() + self.materials.count() + self.plot_styles.len()
    }

    pub fn find_layer(&self, name: &str) -> Option<LayerId> {
        self.layer_ids.get(&name.to_lowercase()).copied()
    }

    /// Reads a layer again, or adds it.
    pub(super) fn refresh_layer(&mut self, sources: &Sources, source: SourceId, name: &str) {
        // The first source that has a layer defines it, and a host lists those of its XREFs.
        if source == SourceId::MAIN
            || sources.main().entry::<Layer>(&sources[source].full_layer_name(name)).is_none()
        {
            let id = self.layer(sources, source, name);
            self.layers[id] = self.read_layer(sources, source, name);
        }
    }

    /// A layer that no table declares is added with the usual values.
    fn layer(&mut self, sources: &Sources, source: SourceId, name: &str) -> LayerId {
        if let Some(&id) = self.spelled_layers[source].get(name) {
            return id;
        }
        let id = self.find_layer(&sources[source].full_layer_name(name)).unwrap_or_else(|| {
            let definition = self.read_layer(sources, source, name);
            let id = LayerId::at(self.layers.len());
            self.layer_ids.insert(definition.name.to_lowercase(), id);
            self.layers.push(definition);
            id
        });
        self.spelled_layers[source].insert(name.into(), id);
        id
    }

    fn read_layer(&mut self, sources: &Sources, source: SourceId, name: &str) -> LayerDefinition {
        let declared = sources[source].document.entry::<Layer>(name);
        LayerDefinition {
            name: sources[source].full_layer_name(name),
            color: declared.map_or(DxfColor::FOREGROUND, Layer::color),
            linetype: declared
                .map_or(LinetypeId::CONTINUOUS, |layer| self.linetype(sources, source, layer.linetype())),
            weight: Style::weight_from(Lineweight::from_number(declared.map_or(-1, Layer::lineweight))),
            alpha: declared.map_or(255, Layer::alpha),
            material: self.materials.id(
                sources,
                source,
                declared.and_then(|layer| layer.record().material()),
            ),
            on: declared.is_none_or(Layer::is_on),
            frozen: declared.is_some_and(Layer::is_frozen),
            plot_style: self
                .plot_style(declared.and_then(|layer| layer.record().plot_style()).unwrap_or("Normal")),
            is_plotted: declared.map_or(!name.eq_ignore_ascii_case("Defpoints"), Layer::is_plotted),
            // The viewports of an XREF are not drawn.
            overrides: (declared.filter(|_| source == SourceId::MAIN).into_iter())
                .flat_map(Layer::viewport_overrides)
                .filter_map(|(viewport, value)| Some((viewport, self.read_override(sources, value)?)))
                .collect(),
        }
    }

    fn read_override(&mut self, sources: &Sources, value: LayerOverride) -> Option<Override> {
        Some(match value {
            LayerOverride::Color(DxfColor::ByLayer | DxfColor::ByBlock) => return None,
            LayerOverride::Color(color) => Override::Color(color),
            LayerOverride::Linetype(name) => Override::Linetype(self.linetype(sources, SourceId::MAIN, name)),
            LayerOverride::Lineweight(weight) => Override::Weight(Style::weight_from(weight)),
            LayerOverride::Transparency(Transparency::Alpha(alpha)) => Override::Alpha(alpha),
            LayerOverride::Transparency(_) => return None,
            LayerOverride::PlotStyle(name) => Override::PlotStyle(self.plot_style(name)),
        })
    }

    fn plot_style(&mut self, name: &str) -> PlotStyleId {
        *self.plot_style_ids.entry(name.to_lowercase()).or_insert_with_key(|name| {
            self.plot_styles.push(name.clone());
            PlotStyleId::at(self.plot_styles.len() - 1)
        })
    }

    fn linetype(&mut self, sources: &Sources, source: SourceId, name: &str) -> LinetypeId {
        *self.linetype_ids.entry((source, name.to_lowercase())).or_insert_with(|| {
            let scale = sources.main().header().real("$LTSCALE").filter(|&scale| scale > 0.0).unwrap_or(1.0);
            let linetype = sources[source].document.entry::<Linetype>(name);
            let Some(pattern) = linetype.and_then(|linetype| Pattern::new(linetype, scale)) else {
                return LinetypeId::CONTINUOUS;
            };
            let pattern = Arc::new(pattern);
            self.linetypes.push(LinetypeDefinition {
                pattern,
                symbols: Arc::default(),
                source,
                name: name.into(),
            });
            LinetypeId::at(self.linetypes.len() - 1)
        })
    }

    /// A style whose ids index `names`, with the ids of these tables instead.
    pub fn adopt(
        &mut self,
        sources: &Sources,
        source: SourceId,
        style: Style,
        names: &[impl AsRef<str>],
    ) -> Style {
        // Each layer's id among the names, and here. Most styles have only one, many times.
        let mut layers = [(LayerId::ZERO, LayerId::ZERO); 8];
        for (index, local) in style.layers().enumerate() {
            let known = layers.iter().copied().find(|&(seen, _)| seen == local);
            layers[index] =
                known.unwrap_or_else(|| (local, self.layer(sources, source, names[local].as_ref())));
        }
        let layer =
            |local| layers.iter().find(|(seen, _)| *seen == local).map_or(LayerId::ZERO, |(_, id)| *id);
        let mut style = style.renumbered(layer);
        if let By::Own(local) = style.linetype
            && local != LinetypeId::CONTINUOUS
        {
            style.linetype = By::Own(self.linetype(sources, source, names[local].as_ref()));
        }
        if let By::Own(local) = style.material
            && local != MaterialId::NONE
        {
            let handle = DxfHandle::from_text(names[local].as_ref());
            let record = handle.and_then(|handle| sources[source].document.get(handle));
            style.material = By::Own(self.materials.id(sources, source, record));
        }
        if let By::Own(local) = style.plot_style
            && local != PlotStyleId::NORMAL
        {
            style.plot_style = By::Own(self.plot_style(names[local].as_ref()));
        }
        style
    }

    /// The value of a property of a style that has been placed, so that nothing is BYBLOCK any more.
    pub fn resolve<T>(&self, property: By<T>, of_layer: impl Fn(&LayerDefinition) -> T) -> T {
        match property {
            By::Own(value) => value,
            By::Layer(layer) => of_layer(&self.layers[layer]),
            By::Block => of_layer(&self.layers[LayerId::ZERO]),
        }
    }
}
