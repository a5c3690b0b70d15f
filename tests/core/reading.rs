//! Files as people save them. Each form must give the same drawing as the clean file.

use bevy_dxf::{
    DxfError, DxfSettings, WarningKind,
    document::{Block, Document, Format, Layer, Version},
    geometry::plain_text,
    glam::DVec3,
};

use crate::{
    common::{ENTITIES, SAMPLE, assert_about, entities, file},
    drawn::{draw, draw_file},
};

fn names(document: &Document) -> Vec<String> {
    let tables = document.table::<Layer>().map(Layer::name).chain(document.table::<Block>().map(Block::name));
    let used = document
        .entities()
        .flat_map(|entity| [entity.layer().into(), plain_text(entity).unwrap_or_default()]);
    tables.map(String::from).chain(used).collect()
}

/// Checks a form of both samples.
#[track_caller]
fn assert_same<T: AsRef<[u8]>>(form: impl Fn(&str) -> T) {
    for clean in [ENTITIES, SAMPLE] {
        let changed = form(clean);
        assert!(changed.as_ref() != clean.as_bytes(), "the form changes nothing");
        assert!(draw_file(&changed) == draw_file(clean), "{:?}", draw_file(&changed).warnings);
        assert_eq!(
            names(&Document::from_bytes(&changed).unwrap()),
            names(&Document::from_bytes(clean).unwrap())
        );
    }
}

/// Rewrites each tag, given its code and value.
fn each_tag(file: &str, rewrite: impl Fn(i16, &str) -> String) -> String {
    let lines: Vec<_> = file.lines().collect();
    lines.chunks(2).map(|tag| rewrite(tag[0].trim().parse().unwrap(), tag[1])).collect()
}

fn each_value(file: &str, codes: std::ops::RangeInclusive<i16>, rewrite: impl Fn(&str) -> String) -> String {
    each_tag(file, |code, value| {
        format!("{code}\n{}\n", if codes.contains(&code) { rewrite(value) } else { value.into() })
    })
}

#[test]
fn any_line_ending() {
    for ending in ["\r\n", "\r", "\r\r\n"] {
        assert_same(|file| file.replace('\n', ending));
    }
    assert_same(|file| each_tag(file, |code, value| format!("{code}\n{value}\r")));
}

#[test]
fn byte_order_marks_and_utf16() {
    assert_same(|file| format!("\u{feff}{file}"));
    for (mark, encode) in [
        ("\u{feff}", u16::to_le_bytes as fn(u16) -> [u8; 2]),
        ("\u{feff}", u16::to_be_bytes),
        ("", u16::to_le_bytes),
        ("", u16::to_be_bytes),
    ] {
        assert_same(|file| format!("{mark}{file}").encode_utf16().flat_map(encode).collect::<Vec<_>>());
    }
}

#[test]
fn binary_with_wide_and_narrow_codes() {
    assert_same(|file| Document::from_bytes(file).unwrap().to_bytes(Format::Binary).unwrap());
    let mut r12 = b"AutoCAD Binary DXF\r\n\x1a\0\0SECTION\0\x02ENTITIES\0\0CIRCLE\0\x08Pipe\0\x28".to_vec();
    r12.extend(2.5_f64.to_le_bytes());
    r12.extend(b"\xff\xe9\x03APP\0\0ENDSEC\0\0EOF\0");
    let document = Document::from_bytes(&r12).unwrap();
    let circle = document.entities().next().unwrap();
    assert_eq!((circle.layer(), circle.tags().real(40), circle.xdata().count()), ("Pipe", Some(2.5), 1));
    assert_eq!(document.to_bytes(Format::Binary).unwrap(), r12);
}

#[test]
fn every_spelling_of_numbers() {
    assert_same(|file| {
        each_tag(file, |code, value| {
            format!("  {code:04} \t\n{value}{}\n", if matches!(code, 3 | 304) { "" } else { "  " })
        })
    });
    assert_same(|file| each_value(file, 10..=59, |value| format!(" {:+E}", value.parse::<f64>().unwrap())));
    assert_same(|file| each_value(file, 10..=59, |value| value.replace('.', ",")));
    assert_same(|file| each_value(file, 60..=99, |value| format!("{value}.0")));
}

#[test]
fn a_full_ellipse_that_ends_just_past_a_turn() {
    for end in ["6.283185307179586", "6.28318530718", "6.2832"] {
        assert_about(
            draw(&format!("0 ELLIPSE|11 1|21 0|40 1|41 0|42 {end}")).length(),
            std::f64::consts::TAU,
            0.01,
        );
    }
}

#[test]
fn comments_blank_lines_and_the_end_of_the_file() {
    assert_same(|file| each_tag(file, |code, value| format!("999\na comment\n{code}\n{value}\n")));
    assert_same(|file| format!("\n\n \n{file}\n\n"));
    assert_same(|file| file.replace("  0\nEOF\n", ""));
    assert_same(|file| file.trim_end().to_owned());
    assert_same(|file| [file.as_bytes(), b"\x1a\0\xffrubbish\n0\nLINE\n"].concat());
}

#[test]
fn unknown_codes_and_sections_and_missing_markers() {
    assert_same(|file| file.replace("  0\nLINE\n", "  0\nLINE\n777\nmystery\n102\nNO_BRACES\n"));
    assert_same(|file| {
        file.replacen(
            "  0\nSECTION\n",
            "  0\nSECTION\n  2\nPRIVATE\n  0\nTHING\n  1\nx\n  0\nENDSEC\n  0\nSECTION\n",
            1,
        )
    });
    assert_same(|file| {
        each_tag(file, |code, value| {
            if code == 100 && value != "AcDbHelix" { String::new() } else { format!("{code}\n{value}\n") }
        })
    });
}

#[test]
fn no_header_no_tables_and_undeclared_layers() {
    let document = Document::from_bytes(entities("0 line|8 Walls|10 0|20 0|11 3|21 4")).unwrap();
    assert_eq!((document.version(), document.warnings().len()), (Version::R12, 0));
    assert_eq!(
        draw("0 line|8 Walls|10 0|20 0|11 3|21 4").segments,
        [[DVec3::ZERO, DVec3::new(3.0, 4.0, 0.0)]]
    );
}

#[test]
fn counts_that_disagree_with_the_data() {
    for count in [0, 1, 2_000_000_000] {
        assert_eq!(draw(&format!("0 LWPOLYLINE|90 {count}|10 0|20 0|10 3|20 0|10 3|20 4")).length(), 7.0);
        let hatch = format!("0 HATCH|70 1|91 {count}|92 2|93 {count}|10 0|20 0|10 4|20 0|10 0|20 3|75 0");
        assert_about(draw(&hatch).area(), 6.0, 1e-5);
        let mesh = format!("0 MESH|92 {count}|10 0|20 0|10 4|20 0|10 0|20 3|93 {count}|90 3|90 0|90 1|90 2");
        assert_eq!(draw(&mesh).area(), 6.0);
    }
}

#[test]
fn a_hatch_without_a_boundary_is_no_flaw_and_an_unknown_entity_is_counted() {
    let drawn = draw("0 HATCH|70 1|91 0|75 0|0 3DSOLID|5 A1|0 3DSOLID|0 WIDGET");
    let messages: Vec<_> =
        drawn.warnings.iter().map(|warning| (warning.to_string(), warning.count)).collect();
    assert_eq!(messages[0], ("line 13: 2 of type 3DSOLID not drawn; the first is #A1".into(), 2));
    assert_eq!(drawn.kinds(), [WarningKind::NotDrawn; 2]);
}

/// The layer's name, as a file with these labels and these bytes gives it.
fn layer(
    version: &str,
    label: &str,
    name: &[u8],
    settings: &DxfSettings,
) -> Result<(String, usize), DxfError> {
    let text = file(&[
        ("HEADER", &format!("9 $ACADVER|1 {version}|9 $DWGCODEPAGE|3 {label}")),
        ("ENTITIES", "0 POINT|8 @"),
    ]);
    let (before, after) = text.split_once('@').unwrap();
    let document = Document::from_bytes_with([before.as_bytes(), name, after.as_bytes()].concat(), settings)?;
    Ok((document.entities().next().unwrap().layer().into(), document.warnings().len()))
}

#[test]
fn code_pages_by_any_name_and_wrong_labels() {
    let cases: [(&str, &str, &[u8], &str); 14] = [
        ("AC1015", "ANSI_1252", b"T\xfcr", "Tür"),
        ("AC1015", "ansi_1251", b"\xd1\xf2\xe5\xed\xe0", "Стена"),
        ("AC1015", "windows-1250", b"\x8a\xed\xf8ka", "Šířka"),
        ("AC1009", "dos850", b"T\x81r", "Tür"),
        ("AC1009", "DOS866", b"\x91\xe2\xa5\xad\xa0", "Стена"),
        ("AC1015", "ANSI_932", b"\x95\x5c\x91\xe8", "表題"),
        ("AC1015", "gb2312", b"\xc7\xbd", "墙"),
        ("AC1009", "", b"\xe4\xf6\xfc\xc4\xd6\xdc\xdf", "äöüÄÖÜß"),
        ("AC1015", "ANSI_1252", b"\xe0\xe9\xe8\xf9\xe7", "àéèùç"),
        ("AC1015", "UNDEFINED", b"T\xfcr", "Tür"),
        ("AC1015", "ANSI_1252", "Стена".as_bytes(), "Стена"),
        ("AC1027", "ANSI_1251", b"\xd1\xf2\xe5\xed\xe0", "Стена"),
        ("AC1027", "ANSI_1252", b"T\xfcr", "Tür"),
        ("AC1015", "ANSI_1252", br"T\U+00FCr \M+5C7BD", "Tür 墙"),
    ];
    for (version, label, bytes, name) in cases {
        assert_eq!(
            layer(version, label, bytes, &DxfSettings::default()).unwrap(),
            (name.into(), 0),
            "{label}"
        );
    }
}

#[test]
fn text_that_fits_another_code_page_is_read_in_it_with_a_warning() {
    let cyrillic = b"\xcd\xe5\xf1\xf3\xf9\xe8\xe5 \xf1\xf2\xe5\xed\xfb \xe7\xe4\xe0\xed\xe8\xff";
    assert_eq!(
        layer("AC1015", "ANSI_1252", cyrillic, &DxfSettings::default()).unwrap(),
        ("Несущие стены здания".into(), 1)
    );
}

#[test]
fn a_setting_overrides_the_encoding() {
    let mut settings = DxfSettings::default();
    settings.encoding = Some("cp1253".into());
    assert_eq!(layer("AC1015", "ANSI_1252", b"\xd9", &settings).unwrap(), ("Ω".into(), 0));
    settings.encoding = Some("klingon".into());
    assert!(matches!(layer("AC1015", "ANSI_1252", b"x", &settings), Err(DxfError::UnknownEncoding(_))));
}

#[test]
fn a_large_file_reads_the_same_however_it_arrives() {
    struct Trickle<'a>(&'a [u8]);
    impl std::io::Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            let most = buffer.len().min(70_001);
            self.0.read(&mut buffer[..most])
        }
    }
    // One record spans many chunks, and the damaged one's line depends on all of them.
    let vertices: String = (0..400_000).map(|index| format!("10 {index}.5|20 0|")).collect();
    let lines: String = (0..100_000)
        .map(|index| format!("0 LINE|8 L{}|10 {index}|20 0|11 {index}|21 1|", index % 300))
        .collect();
    let text = entities(&format!("0 LWPOLYLINE|{vertices}8 Last|{lines}0 POINT|10 x")).replace('\n', "\r\n");
    assert!(text.len() > 1 << 23);
    for document in
        [Document::from_bytes(&text), Document::read(Trickle(text.as_bytes()), &DxfSettings::default())]
    {
        let document = document.unwrap();
        let polyline = document.entities().next().unwrap();
        assert!(
            polyline
                .tags()
                .points(10)
                .map(|point| point.x)
                .eq((0..400_000).map(|index| f64::from(index) + 0.5))
        );
        assert!(
            document
                .entities()
                .skip(1)
                .map(|line| line.layer().to_owned())
                .eq((0..100_000).map(|index| format!("L{}", index % 300)))
        );
        assert_eq!(
            (polyline.layer(), document.warnings()[0].place),
            ("Last", Some(bevy_dxf::Place::Line(2_800_012)))
        );
    }
}

#[test]
fn an_old_version_has_true_colours_in_xdata_and_xrecords_until_they_are_changed() {
    use bevy_dxf::document::{DxfColor, DxfHandle};
    const ORANGE: i32 = 0xc2ff_8010_u32 as i32;
    let kept = |index| format!("1001 ACAD|1000 RTTcAl|1070 {index}|1071 {ORANGE}|1000 $$NoName$$");
    let layer = "0 TABLE|2 LAYER|0 LAYER|5 A|102 {ACAD_XDICTIONARY|360 D|102 }|2 Roof|62 30|0 ENDTAB";
    let objects = format!(
        "0 DICTIONARY|5 F|0 DICTIONARY|5 D|330 A|3 ACAD_XREC_ROUNDTRIP|360 E|
         0 XRECORD|5 E|330 D|102 COLORACI|70 30|102 COLORTRUE|90 {ORANGE}"
    );
    let points = format!("0 POINT|5 B|62 30|{}|0 POINT|5 C|62 1|{}", kept(30), kept(30));
    let sections = [("TABLES", layer), ("ENTITIES", &points), ("OBJECTS", &objects)];
    let mut document = Document::from_bytes(crate::common::file(&sections)).unwrap();
    assert_eq!(document.get(DxfHandle(0xc)).unwrap().color(), DxfColor::Index(1));
    for handle in [0xa, 0xb].map(DxfHandle) {
        assert_eq!(document.get(handle).unwrap().color(), DxfColor::Rgb([0xff, 0x80, 0x10]));
        document.set_color(handle, DxfColor::Index(30)).unwrap();
        assert_eq!(document.get(handle).unwrap().color(), DxfColor::Index(30));
    }
}
