//! XREFs and images.

use bevy::{math::dvec2, prelude::*};
use bevy_dxf::{WarningKind, prelude::*};

use crate::{
    common::{assert_about, assert_near, file},
    stage::Stage,
};

/// A drawing with a line of this length, which places these XREFs: (name, flags, path).
pub fn drawing(length: u32, xrefs: &[(&str, u8, &str)]) -> String {
    let blocks: String = xrefs
        .iter()
        .map(|(name, flags, path)| format!("0 BLOCK|2 {name}|70 {flags}|1 {path}|0 ENDBLK|"))
        .collect();
    let inserts: String = xrefs.iter().map(|(name, ..)| format!("0 INSERT|2 {name}|10 0|20 10|")).collect();
    file(&[
        ("HEADER", "9 $INSBASE|10 0|20 1"),
        ("BLOCKS", &blocks),
        ("ENTITIES", &format!("0 LINE|8 Walls|10 0|20 0|11 {length}|21 0|{inserts}")),
    ])
}

fn kinds(stage: &Stage, root: Entity) -> Vec<WarningKind> {
    stage.dxf(root).warnings().iter().map(|warning| warning.kind).collect()
}

#[test]
fn an_xref_is_found_by_a_windows_path_to_a_dwg_and_can_be_clipped() {
    let mut stage = Stage::new();
    stage.write("xrefs/grid.dxf", drawing(20, &[("Site", 4, r"D:\Old\site.dwg")]));
    stage.write("xrefs/site.dxf", drawing(300, &[]));
    let root = stage.show(drawing(1, &[("Grid", 4, r".\xrefs\grid.DWG")]), ());
    let seen = stage.seen(root);
    assert!(
        seen.iter().map(|seen| seen.layer.as_str()).eq(["Walls", "Grid|Walls", "Site|Walls"])
            && kinds(&stage, root).is_empty()
    );
    assert_near(seen[2].corners[1], [300.0, 18.0, 0.0], 1e-4);
    let grid = stage.inserts(root, "Grid")[0];
    stage.insert(grid, SpatialFilter::rectangle(dvec2(-1.0, -1.0), dvec2(5.0, 99.0)));
    assert_about(stage.length(root), 11.0, 1e-3);
}

#[test]
fn an_overlay_shows_only_in_the_drawing_that_names_it() {
    let mut stage = Stage::new();
    stage.write("a.dxf", drawing(20, &[("B", 12, "b.dxf")]));
    stage.write("b.dxf", drawing(300, &[]));
    let root = stage.show(drawing(1, &[("A", 12, "a.dxf")]), ());
    assert_about(stage.length(root), 21.0, 1e-4);
}

#[test]
fn cycles_and_missing_or_broken_files_are_warnings() {
    let mut stage = Stage::new();
    stage.write("a.dxf", drawing(20, &[("Host", 4, "plan.dwg")]));
    stage.write("broken.dxf", "<html>");
    let xrefs = [
        ("A", 4, "a"),
        ("Gone", 4, "../../outside.dxf"),
        ("Broken", 4, "broken.dxf"),
        ("Web", 4, "other://x/y.dxf"),
    ];
    let root = stage.show(drawing(1, &xrefs), ());
    assert_about(stage.length(root), 21.0, 1e-4);
    assert_eq!(
        kinds(&stage, root),
        [WarningKind::MissingFile, WarningKind::MissingFile, WarningKind::MissingFile, WarningKind::Cycle]
    );
}

/// A 2 by 1 picture, red and then blue.
pub fn picture() -> Vec<u8> {
    use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};
    let (size, pixels) =
        (Extent3d { width: 2, height: 1, depth_or_array_layers: 1 }, vec![255, 0, 0, 255, 0, 0, 255, 255]);
    let image = Image::new(size, TextureDimension::D2, pixels, TextureFormat::Rgba8UnormSrgb, default());
    let folder = tempfile::tempdir().unwrap();
    image.try_into_dynamic().unwrap().save(folder.path().join("p.png")).unwrap();
    std::fs::read(folder.path().join("p.png")).unwrap()
}

#[test]
fn an_image_fills_its_boundary_and_a_missing_one_leaves_its_frame() {
    let image = |definition| {
        format!(
            "0 IMAGE|10 0|11 5|12 0|22 5|13 2|23 1|340 {definition}|70 7|280 1|14 -0.5|24 -0.5|14 0.5|24 0.5|"
        )
    };
    let objects = r"0 DICTIONARY|5 C|0 IMAGEDEF|5 D|1 C:\Scans\site.png|0 IMAGEDEF|5 E|1 gone.png";
    let mut stage = Stage::new();
    stage.write("site.png", picture());
    let root = stage.show(file(&[("ENTITIES", &(image("D") + &image("E"))), ("OBJECTS", objects)]), ());
    assert_about(stage.length(root), 2.0 * 20.0, 1e-4);
    let filled = stage.seen(root).into_iter().filter(|seen| !seen.is_line).count();
    assert_eq!((filled, stage.count::<Image>(), kinds(&stage, root)), (1, 1, vec![WarningKind::MissingFile]));
}

#[test]
fn a_font_beside_the_drawing_is_used_and_a_damaged_one_is_reported() {
    let font = crate::shx::shapes(&[crate::shx::FONT_SIZE, (72, "H", crate::shx::POST)]);
    let tables = r"0 TABLE|2 STYLE|0 STYLE|2 Standard|3 C:\Fonts\POSTS|0 ENDTAB";
    let drawing = file(&[("TABLES", tables), ("ENTITIES", "0 TEXT|40 2|1 H")]);
    // The stroke font's H has two posts and a bar.
    for (content, segments, warnings) in [(&font[..], 1, 0), (&font[..30], 3, 1)] {
        let mut stage = Stage::new();
        stage.write("posts.shx", content);
        let root = stage.show(&drawing, ());
        stage.show_text_as_outlines(true);
        assert_eq!(stage.seen(root)[0].corners.len(), 2 * segments);
        assert_eq!(stage.dxf(root).warnings().len(), warnings);
    }
}

#[test]
#[cfg(not(feature = "dwg"))]
fn an_xref_that_is_only_there_as_a_dwg_names_the_feature() {
    let mut stage = Stage::new();
    stage.write("grid.dwg", "AC1032");
    let root = stage.show(drawing(1, &[("Grid", 4, "grid.dwg")]), ());
    assert!(stage.dxf(root).warnings()[0].message.contains("`dwg` feature"));
}

#[test]
#[cfg(feature = "dwg")]
fn a_dwg_loads_by_its_extension_and_an_xref_prefers_the_format_that_it_names() {
    let dwg = |dxf: String| crate::dwg_files::dwg_from(dxf, acadrust::DxfVersion::AC1032);
    let mut stage = Stage::new();
    stage.write("both.dwg", dwg(drawing(20, &[])));
    stage.write("both.dxf", drawing(300, &[]));
    stage.write("only.dwg", dwg(drawing(4000, &[])));
    for (path, length) in [("both.dwg", 20.0), ("both.dxf", 300.0), ("only.dxf", 4000.0)] {
        let host = format!("{length}.dwg");
        stage.write(&host, dwg(drawing(1, &[("Grid", 4, path)])));
        let root = stage.spawn_ready(WorldAssetRoot(stage.server().load(format!("{host}#Model"))));
        assert_about(stage.length(root), 1.0 + length, 1e-3);
    }
}
