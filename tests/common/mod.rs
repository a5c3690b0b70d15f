//! Small DXF files, written on one line.

/// One of each entity type that is drawn.
pub const ENTITIES: &str = include_str!("../../assets/entities.dxf");
pub const SAMPLE: &str = include_str!("../../assets/building.dxf");

/// `"0 LINE|10 1.5"` as the lines of a file.
pub fn lines(tags: &str) -> String {
    let tags = tags.split(['|', '\n']).map(str::trim_start).filter(|tag| !tag.is_empty());
    tags.map(|tag| tag.split_once(' ').unwrap_or((tag, "")))
        .map(|(code, value)| format!("{code:>3}\n{value}\n"))
        .collect()
}

/// A file from the names and contents of its sections.
pub fn file(sections: &[(&str, &str)]) -> String {
    let sections: String =
        sections.iter().map(|(name, tags)| format!("0 SECTION|2 {name}|{tags}|0 ENDSEC|")).collect();
    lines(&(sections + "0 EOF"))
}

pub fn entities(tags: &str) -> String {
    file(&[("ENTITIES", tags)])
}

#[track_caller]
pub fn assert_near(
    actual: impl Into<bevy_dxf::glam::DVec3>,
    expected: impl Into<bevy_dxf::glam::DVec3>,
    tolerance: f64,
) {
    let (actual, expected) = (actual.into(), expected.into());
    assert!(actual.distance(expected) <= tolerance, "{actual} is not {expected}");
}

#[track_caller]
pub fn assert_about(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected}");
}

/// A text file without the one value that undoing does not bring back.
pub fn without_handle_seed(file: &[u8]) -> String {
    let text = String::from_utf8_lossy(file);
    let mut lines: Vec<_> = text.lines().collect();
    if let Some(name) = lines.iter().position(|line| *line == "$HANDSEED") {
        lines.remove(name + 2);
    }
    lines.join("\n")
}
