//! `bake DRAWING OUT`, for a drawing without XREFs or images.

use std::error::Error;

use bevy_dxf::{
    DxfSettings,
    document::Document,
    geometry::{Fonts, Registry},
    prefab::Model,
    write_file,
};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let (drawing, out) = arguments.next().zip(arguments.next()).ok_or("usage: bake DRAWING OUT")?;
    let model = Model::new(
        Document::open(drawing)?.into(),
        &DxfSettings::default(),
        &Registry::default(),
        &Fonts::default(),
    )?;
    let baked = model.bake(false)?;
    Ok(write_file(out, |file| file.write_all(&baked))?)
}
