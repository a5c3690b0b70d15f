//! Sound drawings at the edges of what users bring, and files that must not be lost.

use std::{fmt::Write as _, io};

use bevy_dxf::{
    DxfError, DxfSettings,
    document::{Document, Draft, Format},
    glam::{DVec3, dvec3},
    write_file,
};

use crate::{
    common::{assert_about, entities, file},
    drawn::{compile, draw},
};

#[test]
fn rotation_alone_never_takes_a_block_out_of_range() {
    let mut blocks = String::from("0 BLOCK|2 B0|0 LINE|10 -10|20 -10|30 -10|11 10|21 10|31 10|0 ENDBLK|");
    for level in 1..120 {
        write!(blocks, "0 BLOCK|2 B{level}|0 INSERT|2 B{}|50 45|210 1|220 1|230 1|0 ENDBLK|", level - 1)
            .unwrap();
    }
    let model =
        compile(file(&[("BLOCKS", &blocks), ("ENTITIES", "0 INSERT|2 B119")]), &DxfSettings::default());
    assert_eq!(model.unwrap().warnings(), []);
}

#[test]
fn a_fill_with_many_teeth_side_by_side_is_whole() {
    const CORNERS: u32 = 50_001;
    let teeth: String = (0..CORNERS).map(|x| format!("10 {x}|20 {}|", 1000 * (x % 2))).collect();
    let comb = format!("0 HATCH|70 1|91 1|92 2|72 0|73 1|{teeth}10 {}|20 -1|10 0|20 -1|75 0", CORNERS - 1);
    let drawn = draw(&comb);
    assert_eq!(drawn.warnings, []);
    assert_about(drawn.area() / f64::from(CORNERS - 1), 501.0, 0.1);
}

#[test]
fn no_mesh_is_larger_than_the_smallest_buffer_of_a_gpu() {
    // Each circle has nearly 5,000 corners at this tolerance.
    let mut document = Document::default();
    for step in 0..900 {
        let circle = Draft::circle(dvec3(f64::from(step) * 1e-3, 0.0, 0.0), 1.0);
        document.add(document.model_space().handle(), circle).unwrap();
    }
    document.add(document.model_space().handle(), Draft::line(DVec3::ZERO, DVec3::X)).unwrap();
    let fine = DxfSettings::default().with_tolerance(bevy_dxf::Tolerance::Relative(1e-7));
    let (mut sizes, mut length) = (Vec::new(), 0.0);
    compile(document.to_bytes(Format::Text).unwrap(), &fine).unwrap().for_each_batch(|_, _, lines| {
        sizes.push(lines.positions.len());
        let at = |corner: u32| DVec3::from(lines.positions[corner as usize].map(f64::from));
        length += lines.indices.chunks(2).map(|ends| at(ends[0]).distance(at(ends[1]))).sum::<f64>();
    });
    assert!(
        sizes.iter().sum::<usize>() > 4_000_000 && sizes.iter().all(|&size| size <= 4_000_000),
        "{sizes:?}"
    );
    assert_about(length, 900.0 * std::f64::consts::TAU + 1.0, 0.01);
}

#[test]
fn nothing_else_is_written_over_a_drawing_whatever_its_name() {
    let folder = tempfile::tempdir().unwrap();
    let binary = Document::default().to_bytes(Format::Binary).unwrap();
    let drawings = [
        ("a.DXF", b"damaged".to_vec()),
        ("b", entities("0 LINE").into()),
        ("c", binary),
        ("d", b"AC1032".into()),
    ];
    for (name, content) in drawings {
        let path = folder.path().join(name);
        std::fs::write(&path, &content).unwrap();
        assert!(
            matches!(write_file(&path, |out| out.write_all(b"glTF")), Err(DxfError::OverDrawing)),
            "{name}"
        );
        assert_eq!(std::fs::read(path).unwrap(), content);
    }
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.glb");
    write_file(&path, |out| out.write_all(b"kept")).unwrap();
    let cut_short =
        |out: &mut dyn io::Write| out.write_all(&[0; 99_999]).and(Err(io::ErrorKind::StorageFull.into()));
    assert!(matches!(write_file(&path, cut_short), Err(DxfError::Io(_))));
    assert_eq!(std::fs::read(&path).unwrap(), b"kept");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_title_block_and_a_survey_far_from_it_both_keep_their_millimetres() {
    for (near_lines, far_lines) in [(1, 1), (50, 50), (3, 3000), (3000, 3)] {
        let lines = |count: u32, corner: DVec3| {
            (0..count).map(move |step| corner + dvec3(f64::from(step) * 0.01 + 0.123, 0.456, 0.0))
        };
        let starts: Vec<_> = lines(near_lines, DVec3::ZERO)
            .chain(lines(far_lines, dvec3(-512_345.0, 5_432_109.0, 0.0)))
            .collect();
        let drawn = draw(
            &starts
                .iter()
                .map(|at| format!("0 LINE|10 {0}|20 {1}|11 {0}|21 {2}|", at.x, at.y, at.y + 1.0))
                .collect::<String>(),
        );
        for start in starts.iter().step_by(starts.len().div_ceil(200)) {
            assert!(drawn.segments.iter().any(|[own, _]| own.distance(*start) < 1e-4), "{start}");
        }
        let [note] = &drawn.notes[..] else { panic!("{:?}", drawn.notes) };
        assert!(note.kind == bevy_dxf::WarningKind::Precision && note.message.contains("`origin`"));
    }
}
