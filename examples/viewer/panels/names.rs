//! The names of layers and blocks, for lists that cut off their ends.

/// What separates an XREF's name from that of its layer or block: while it is attached, and once it is bound.
const XREF_SEPARATORS: [&str; 2] = ["|", "$0$"];

/// `site|Walls` is `Walls (site)`, since the names of one XREF all start alike.
pub fn own_part_first(name: &str) -> String {
    match XREF_SEPARATORS.iter().find_map(|separator| name.rsplit_once(separator)) {
        Some((xref, own)) => format!("{own} ({xref})"),
        None => name.to_owned(),
    }
}
