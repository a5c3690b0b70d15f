//! Any SHX file is refused, or draws text and shapes.

#![no_main]

use std::sync::{Arc, LazyLock};

use bevy_dxf::{
    DxfSettings,
    document::Document,
    geometry::{Fonts, Registry},
    prefab::Model,
};

static DRAWING: LazyLock<Arc<Document>> = LazyLock::new(|| {
    let tables = "0|SECTION|2|TABLES|0|TABLE|2|STYLE|0|STYLE|2|Standard|70|1|3|any|4|any|0|ENDTAB|0|ENDSEC";
    let entities = "0|SECTION|2|ENTITIES|0|TEXT|1|Aa0 %%cЖ中|0|SHAPE|2|BOX|0|ENDSEC|0|EOF";
    Arc::new(Document::from_bytes(format!("{tables}|{entities}").replace('|', "\n")).unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(fonts) = Fonts::default().with_font("any", bytes.to_vec()) else { return };
    Model::new(DRAWING.clone(), &DxfSettings::default(), &Registry::default(), &fonts).unwrap();
});
