//! The properties that an entity has of its own or inherits.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use crate::{
    document::{
        DxfColor, Record,
        entities::{Lineweight, Transparency},
    },
    ids::id_type,
};

// While an entity is drawn, these count its thread's `Names`. In a prefab, they count the drawing's tables.
id_type!(LayerId);
id_type!(LinetypeId);
id_type!(MaterialId);
id_type!(PlotStyleId);

impl PlotStyleId {
    pub const NORMAL: Self = Self::at(0);
}

impl LayerId {
    /// The layer named `0`, for which the content of a block takes that of its INSERT.
    pub const ZERO: Self = Self::at(0);
}

impl LinetypeId {
    pub const CONTINUOUS: Self = Self::at(0);
}

impl MaterialId {
    pub const NONE: Self = Self::at(0);
}

/// Where a property comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum By<T> {
    Block,
    Layer(LayerId),
    Own(T),
}

impl<T> By<T> {
    fn within(self, parent: Self, parent_layer: LayerId) -> Self {
        match self {
            Self::Block => parent,
            Self::Layer(LayerId::ZERO) => Self::Layer(parent_layer),
            other => other,
        }
    }

    /// A number that hardly any other value has.
    #[inline]
    fn digest(self, of_own: impl Fn(T) -> u32) -> u32 {
        match self {
            Self::Block => u32::MAX,
            Self::Layer(layer) => layer.0 << 1,
            Self::Own(own) => of_own(own) << 1 | 1,
        }
    }

    fn renumbered(self, layer: impl Fn(LayerId) -> LayerId) -> Self {
        if let Self::Layer(number) = self { Self::Layer(layer(number)) } else { self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Style {
    pub layer: LayerId,
    /// The layer of the entity that this is part of. Freezing that hides this too.
    pub host_layer: LayerId,
    pub color: By<DxfColor>,
    pub linetype: By<LinetypeId>,
    /// In hundredths of a millimetre.
    pub weight: By<u8>,
    pub alpha: By<u8>,
    pub material: By<MaterialId>,
    pub plot_style: By<PlotStyleId>,
}

/// It is hashed for each mesh that is spawned, and two wide words cost far less than its dozen fields.
impl Hash for Style {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let color = self.color.digest(|color| match color {
            DxfColor::Rgb([r, g, b]) => u32::from_le_bytes([r, g, b, 1]),
            DxfColor::Index(index) => index.into(),
            DxfColor::ByLayer | DxfColor::ByBlock => 0,
        });
        let linetype = self.linetype.digest(|id| id.0);
        let material = self.material.digest(|id| id.0);
        let [weight, alpha] = [self.weight, self.alpha].map(|by| by.digest(u32::from));
        let plot_style = self.plot_style.digest(|id| id.0);
        for words in
            [[self.layer.0, self.host_layer.0, color, linetype], [material, weight, alpha, plot_style]]
        {
            state.write_u128(words.into_iter().fold(0, |wide, word| wide << 32 | u128::from(word)));
        }
    }
}

impl Style {
    pub const DEFAULT_WEIGHT: u8 = 25;

    /// What BYBLOCK and layer 0 mean outside any INSERT.
    pub const ROOT: Self = Self {
        layer: LayerId::ZERO,
        host_layer: LayerId::ZERO,
        color: By::Own(DxfColor::FOREGROUND),
        linetype: By::Own(LinetypeId::CONTINUOUS),
        weight: By::Own(Self::DEFAULT_WEIGHT),
        alpha: By::Own(255),
        material: By::Own(MaterialId::NONE),
        plot_style: By::Own(PlotStyleId::NORMAL),
    };

    /// An entity's style, and its linetype scale.
    pub fn of<'a>(record: Record<'a>, names: &mut Names<'a>) -> (Self, f64) {
        let layer = names.layer(record.layer());
        let mut style = Self {
            layer,
            host_layer: layer,
            color: By::Layer(layer),
            linetype: By::Layer(layer),
            weight: By::Layer(layer),
            alpha: By::Layer(layer),
            material: By::Layer(layer),
            plot_style: By::Layer(layer),
        };
        if record.is_all_by_layer() {
            return (style, 1.0);
        }
        style.color = style.color_from(record.color(), By::Block);
        style.linetype = style.linetype_from(record.linetype(), By::Block, names);
        style.weight = style.lineweight_from(record.lineweight(), By::Block);
        style.alpha = match record.transparency() {
            Transparency::ByLayer => By::Layer(layer),
            Transparency::ByBlock => By::Block,
            Transparency::Alpha(alpha) => By::Own(alpha),
        };
        if let Some(material) = record.material() {
            style.material = Self::material_from(material, layer, names);
        }
        if let Some(name) = record.plot_style() {
            style.plot_style = By::Own(PlotStyleId(names.number(name)));
        } else if record.has_plot_style_by_block() {
            style.plot_style = By::Block;
        }
        (style, record.linetype_scale())
    }

    /// A material's name among `names` is its handle.
    pub fn material_from<'a>(material: Record<'a>, layer: LayerId, names: &mut Names<'a>) -> By<MaterialId> {
        match material.as_material() {
            Some(material) if material.name().eq_ignore_ascii_case("byblock") => By::Block,
            Some(material) if !material.name().eq_ignore_ascii_case("bylayer") => By::Own(
                material.handle_text().map_or(MaterialId::NONE, |handle| MaterialId(names.number(handle))),
            ),
            _ => By::Layer(layer),
        }
    }

    /// In hundredths of a millimetre.
    pub fn weight_from(lineweight: Lineweight) -> u8 {
        if let Lineweight::Width(width) = lineweight { width } else { Self::DEFAULT_WEIGHT }
    }

    pub fn lineweight_from(&self, lineweight: Lineweight, by_block: By<u8>) -> By<u8> {
        match lineweight {
            Lineweight::ByBlock => by_block,
            Lineweight::ByLayer => By::Layer(self.layer),
            own => By::Own(Self::weight_from(own)),
        }
    }

    pub fn linetype_from<'a>(
        &self,
        name: &'a str,
        by_block: By<LinetypeId>,
        names: &mut Names<'a>,
    ) -> By<LinetypeId> {
        if name.eq_ignore_ascii_case("bylayer") {
            By::Layer(self.layer)
        } else if name.eq_ignore_ascii_case("byblock") {
            by_block
        } else if name.eq_ignore_ascii_case("continuous") {
            By::Own(LinetypeId::CONTINUOUS)
        } else {
            By::Own(LinetypeId(names.number(name)))
        }
    }

    pub fn color_from(&self, color: DxfColor, by_block: By<DxfColor>) -> By<DxfColor> {
        match color {
            DxfColor::ByBlock => by_block,
            DxfColor::ByLayer => By::Layer(self.layer),
            color => By::Own(color),
        }
    }

    /// This style inside a block that is placed with the style `parent`.
    pub fn within(self, parent: &Self) -> Self {
        let layer = |own| if own == LayerId::ZERO { parent.layer } else { own };
        Self {
            layer: layer(self.layer),
            host_layer: layer(self.host_layer),
            color: self.color.within(parent.color, parent.layer),
            linetype: self.linetype.within(parent.linetype, parent.layer),
            weight: self.weight.within(parent.weight, parent.layer),
            alpha: self.alpha.within(parent.alpha, parent.layer),
            material: self.material.within(parent.material, parent.layer),
            plot_style: self.plot_style.within(parent.plot_style, parent.layer),
        }
    }

    /// For lines that have neither dashes nor a width, whatever their entity's.
    #[cfg(any(feature = "bevy", feature = "ole", feature = "plot"))]
    pub fn hairline(self) -> Self {
        Self { linetype: By::Own(LinetypeId::CONTINUOUS), weight: By::Own(0), ..self }
    }

    /// The layers that it refers to.
    pub fn layers(&self) -> impl Iterator<Item = LayerId> {
        fn layer<T>(by: By<T>) -> Option<LayerId> {
            if let By::Layer(layer) = by { Some(layer) } else { None }
        }
        let inherited = [
            layer(self.color),
            layer(self.linetype),
            layer(self.weight),
            layer(self.alpha),
            layer(self.material),
            layer(self.plot_style),
        ];
        [self.layer, self.host_layer].into_iter().chain(inherited.into_iter().flatten())
    }

    /// With other numbers for its layers.
    pub fn renumbered(self, layer: impl Fn(LayerId) -> LayerId + Copy) -> Self {
        Self {
            layer: layer(self.layer),
            host_layer: layer(self.host_layer),
            color: self.color.renumbered(layer),
            linetype: self.linetype.renumbered(layer),
            weight: self.weight.renumbered(layer),
            alpha: self.alpha.renumbered(layer),
            material: self.material.renumbered(layer),
            plot_style: self.plot_style.renumbered(layer),
        }
    }
}

/// Numbers the layer, linetype and material names that one thread meets, so that threads share nothing.
pub(crate) struct Names<'a> {
    pub list: Vec<&'a str>,
    numbers: foldhash::HashMap<&'a str, u32>,
}

impl Default for Names<'_> {
    fn default() -> Self {
        Self { list: vec!["0"], numbers: Default::default() }
    }
}

impl<'a> Names<'a> {
    pub fn layer(&mut self, name: &'a str) -> LayerId {
        LayerId(self.number(name))
    }

    fn number(&mut self, name: &'a str) -> u32 {
        if name == "0" {
            return 0;
        }
        if let Some(&number) = self.numbers.get(name) {
            return number;
        }
        let number = self.list.len() as u32;
        self.list.push(name);
        self.numbers.insert(name, number);
        number
    }
}
