//! `peers acadrust|cadkit FILE`: parses a file with another reader and prints its entity count.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    // Freeing the document is no part of parsing it.
    let count = match &arguments[..] {
        [peer, path] if peer == "acadrust" && path.ends_with(".dwg") => {
            Box::leak(Box::new(acadrust::DwgReader::from_file(path)?.read()?)).entities().count()
        }
        [peer, path] if peer == "acadrust" => {
            Box::leak(Box::new(acadrust::DxfReader::from_file(path)?.read()?)).entities().count()
        }
        [peer, path] if peer == "cadkit" => {
            let document = cadkit_dxf::read(&std::fs::read(path)?, &cadkit_core::ReadOptions::default())?;
            Box::leak(Box::new(document)).models.iter().map(|model| model.entities.len()).sum()
        }
        _ => return Err("usage: peers acadrust|cadkit FILE".into()),
    };
    println!("{count}");
    Ok(())
}
