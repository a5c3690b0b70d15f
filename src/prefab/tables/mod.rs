//! The layers, linetypes and materials of all of a drawing's sources, by number.

pub(super) mod materials;

use foldhash::HashMap;

use self::materials::Materials;
use super::Source;
use crate::{
    document::{DxfColor, DxfHandle, Layer, Linetype, entities::Lineweight},
    geometry::{By, Pattern, Style, Symbol},
};

pub(crate) struct LayerDefinition {
    pub name: String,
    pub color: DxfColor,
    pub linetype: u32,
    pub weight: u8,
    pub alpha: u8,
    pub material: u32,
    pub on: bool,
    pub frozen: bool,
}

#[derive(Default)]
pub(crate) struct LinetypeDefinition {
    /// With `$LTSCALE` applied.
    pub pattern: Pattern,
    pub symbols: Vec<Symbol>,
    /// The number of its document, and its name there.
    pub(super) source: usize,
    pub name: String,
}

#[derive(Default)]
pub(crate) struct Tables {
    /// The first is layer `0`.
    pub layers: Vec<LayerDefinition>,
    /// The first is continuous, and stands for all that are.
    pub linetypes: Vec<LinetypeDefinition>,
    pub materials: Materials,
    layer_numbers: HashMap<String, u32>,
    /// For each source: the layers that it has named, by their spelling there.
    spelled_layers: Vec<HashMap<Box<str>, u32>>,
    linetype_numbers: HashMap<(usize, String), u32>,
}

impl Tables {
    pub fn new(sources: &[Source]) -> Self {
        let mut tables = Self { linetypes: vec![LinetypeDefinition::default()], ..Self::default() };
        tables.spelled_layers.resize_with(sources.len(), HashMap::default);
        tables.layer(sources, 0, "0");
        for (number, source) in sources.iter().enumerate() {
            source
                .document
                .table::<Layer>()
                .for_each(|layer| _ = tables.layer(sources, number, layer.name()));
        }
        tables
    }

    pub fn find_layer(&self, name: &str) -> Option<u32> {
        self.layer_numbers.get(&name.to_lowercase()).copied()
    }

    /// The number of a layer. One that no table declares is added with the usual values.
    pub fn layer(&mut self, sources: &[Source], source: usize, name: &str) -> u32 {
        if let Some(&number) = self.spelled_layers[source].get(name) {
            return number;
        }
        let number = self.find_or_add_layer(sources, source, name);
        self.spelled_layers[source].insert(name.into(), number);
        number
    }

    fn find_or_add_layer(&mut self, sources: &[Source], source: usize, name: &str) -> u32 {
        let full_name = sources[source].full_layer_name(name);
        if let Some(number) = self.find_layer(&full_name) {
            return number;
        }
        let declared = sources[source].document.entry::<Layer>(name);
        let definition = LayerDefinition {
            color: declared.map_or(DxfColor::FOREGROUND, Layer::color),
            linetype: declared.map_or(0, |layer| self.linetype(sources, source, layer.linetype())),
            weight: Style::weight_from(Lineweight::from_number(declared.map_or(-1, Layer::lineweight))),
            alpha: declared.map_or(255, Layer::alpha),
            material: self.materials.number(
                sources,
                source,
                declared.and_then(|layer| layer.record().material()),
            ),
            on: declared.is_none_or(Layer::is_on),
            frozen: declared.is_some_and(Layer::is_frozen),
            name: full_name,
        };
        self.layer_numbers.insert(definition.name.to_lowercase(), self.layers.len() as u32);
        self.layers.push(definition);
        self.layers.len() as u32 - 1
    }

    fn linetype(&mut self, sources: &[Source], source: usize, name: &str) -> u32 {
        *self.linetype_numbers.entry((source, name.to_lowercase())).or_insert_with(|| {
            let Some(linetype) = sources[source].document.entry::<Linetype>(name) else { return 0 };
            let scale =
                sources[0].document.header().real("$LTSCALE").filter(|&scale| scale > 0.0).unwrap_or(1.0);
            let Some(pattern) = Pattern::new(linetype, scale) else { return 0 };
            self.linetypes.push(LinetypeDefinition {
                pattern,
                symbols: Vec::new(),
                source,
                name: name.into(),
            });
            self.linetypes.len() as u32 - 1
        })
    }

    /// A style whose numbers index `names`, with the numbers of these tables instead.
    pub fn adopt(
        &mut self,
        sources: &[Source],
        source: usize,
        style: Style,
        names: &[impl AsRef<str>],
    ) -> Style {
        let mut layers = [(0, 0); 7];
        for (index, local) in style.layers().enumerate() {
            let known = layers.iter().copied().find(|&(seen, _)| seen == local);
            layers[index] =
                known.unwrap_or_else(|| (local, self.layer(sources, source, names[local as usize].as_ref())));
        }
        let layer = |local| layers.iter().find(|(seen, _)| *seen == local).map_or(0, |(_, number)| *number);
        let mut style = style.renumbered(layer);
        if let By::Own(local @ 1..) = style.linetype {
            style.linetype = By::Own(self.linetype(sources, source, names[local as usize].as_ref()));
        }
        if let By::Own(local @ 1..) = style.material {
            let handle = DxfHandle::from_text(names[local as usize].as_ref());
            let record = handle.and_then(|handle| sources[source].document.get(handle));
            style.material = By::Own(self.materials.number(sources, source, record));
        }
        style
    }

    /// The value of a property of a style that has been placed, so that nothing is BYBLOCK any more.
    pub fn resolve<T>(&self, property: By<T>, of_layer: impl Fn(&LayerDefinition) -> T) -> T {
        match property {
            By::Own(value) => value,
            By::Layer(layer) => of_layer(&self.layers[layer as usize]),
            By::Block => of_layer(&self.layers[0]),
        }
    }
}
