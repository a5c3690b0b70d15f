//! What a layer is like on paper, and in single viewports.

use crate::document::{
    DxfColor, DxfHandle, Layer, Record, Tags,
    entities::{Lineweight, Transparency},
};

/// A property that a layer has in one viewport.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum LayerOverride<'a> {
    /// Its colour.
    Color(DxfColor),
    /// The name of its linetype.
    Linetype(&'a str),
    /// Its lineweight.
    Lineweight(Lineweight),
    /// Its transparency.
    Transparency(Transparency),
    /// The name of its plot style.
    PlotStyle(&'a str),
}

impl<'a> Layer<'a> {
    /// Whether it appears on paper. `Defpoints` never does.
    pub fn is_plotted(self) -> bool {
        self.0.tags().int(290) != Some(0) && !self.name().eq_ignore_ascii_case("Defpoints")
    }

    /// Each with the handle of its VIEWPORT.
    pub fn viewport_overrides(self) -> impl Iterator<Item = (DxfHandle, LayerOverride<'a>)> {
        let records = self.0.extension_dictionary().into_iter().flat_map(|objects| objects.iter());
        let entries =
            records.flat_map(|(key, record)| record.tags().groups(335).map(move |tags| (key, tags)));
        entries.filter_map(move |(key, tags)| {
            Some((DxfHandle::from_text(tags.text(335)?)?, self.read_override(key, tags)?))
        })
    }

    fn read_override(self, key: &str, tags: Tags) -> Option<LayerOverride<'a>> {
        let pointee = |code| self.0.document().pointee(tags, code);
        Some(match key.strip_prefix("ADSK_XREC_LAYER_")? {
            "COLOR_OVR" => LayerOverride::Color(DxfColor::from_packed(tags.int(420)?)),
            "LINETYPE_OVR" => LayerOverride::Linetype(pointee(343)?.tags().name(2)?),
            "LINEWT_OVR" => LayerOverride::Lineweight(Lineweight::from_number(tags.int(91)?)),
            "ALPHA_OVR" => LayerOverride::Transparency(Transparency::from_packed(tags.int(440)?)),
            "PLOTSTYLE_OVR" => LayerOverride::PlotStyle(name_of_plot_style(pointee(344)?)?),
            _ => return None,
        })
    }
}

impl<'a> Record<'a> {
    /// The named plot style that a layer or an entity has of its own.
    pub fn plot_style(self) -> Option<&'a str> {
        name_of_plot_style(self.follow(390)?)
    }
}

/// The object is empty, and its key is the name.
fn name_of_plot_style(placeholder: Record<'_>) -> Option<&str> {
    let names = placeholder.document().root_dictionary()?.get("ACAD_PLOTSTYLENAME")?.as_dictionary()?;
    names.iter().find(|(_, listed)| listed.id() == placeholder.id()).map(|(name, _)| name)
}
