//! The arguments that raise walls and find rooms.

#[derive(clap::Args, Clone)]
pub struct PlanArguments {
    /// Raise a layer's closed areas along Z, in drawing units. It may be repeated, and needs the `rooms` feature.
    #[arg(long, value_name = "LAYER=HEIGHT", value_parser = layer_and_length)]
    extrude: Vec<(String, f64)>,
    /// Find the rooms that a layer's walls enclose, with openings up to this wide closed. It needs that feature too.
    #[arg(long, value_name = "LAYER=GAP", value_parser = layer_and_length)]
    rooms: Option<(String, f64)>,
}

fn layer_and_length(text: &str) -> Result<(String, f64), &'static str> {
    if !cfg!(feature = "rooms") {
        return Err("this needs a build with `--features rooms`");
    }
    let (layer, length) = text.rsplit_once('=').ok_or("it must be a layer, an = and a number")?;
    Ok((
        layer.into(),
        length.parse().ok().filter(|length: &f64| length.is_finite()).ok_or("the length is no number")?,
    ))
}

#[cfg(feature = "rooms")]
impl PlanArguments {
    /// `None` if they ask for nothing.
    pub fn plan(&self) -> Option<bevy_dxf::rooms::FloorPlan> {
        use bevy_dxf::rooms::{Extrusion, FloorPlan, RoomRule};
        let mut plan = FloorPlan::default();
        plan.extrusions = self.extrude.iter().map(|(layer, height)| Extrusion::new(layer, *height)).collect();
        plan.rooms = self.rooms.as_ref().map(|(layer, gap)| RoomRule::new(layer, *gap));
        (plan != FloorPlan::default()).then_some(plan)
    }
}
