//! Names the formats that people most often mistake for DXF.

use crate::DxfError;

/// How much of a file it takes to tell.
pub(super) const HEAD: usize = 1024;

/// A DWG file starts with its version, from `AC1.2` to `AC1032` so far.
pub(crate) fn is_dwg(bytes: &[u8]) -> bool {
    matches!(bytes, [b'A', b'C', b'1' | b'2', b'0'..=b'9' | b'.', ..])
}

/// Whether a file starts as a DXF does: with the binary sentinel, a comment or a record.
pub(crate) fn is_dxf(head: &[u8]) -> bool {
    let (encoding, mark) = super::encoding::from_mark(head);
    let text = encoding.decode_without_bom_handling(&head[mark..]).0;
    let mut words = text.split_whitespace();
    let starts_with_tag = match (words.next(), words.next()) {
        (Some("0"), Some(kind)) => kind.starts_with(char::is_alphabetic),
        (code, _) => code == Some("999"),
    };
    starts_with_tag || head.starts_with(super::binary::SENTINEL)
}

/// `bytes` follow the byte order mark, if there is one.
pub(super) fn reject_other_formats(bytes: &[u8], has_mark: bool) -> Result<(), DxfError> {
    let content = bytes.trim_ascii_start();
    let head = content[..content.len().min(HEAD)].to_ascii_lowercase();
    let has = |needle: &[u8]| memchr::memmem::find(&head, needle).is_some();
    let other = |what, advice| Err(DxfError::OtherFormat { what, advice });
    match head.as_slice() {
        [] => Err(DxfError::Empty),
        _ if is_dwg(bytes) && has_mark => Err(DxfError::DamagedDwg(
            "it starts with a byte order mark, so it was probably copied or saved as text".into(),
        )),
        _ if is_dwg(bytes) => Err(DxfError::Dwg),
        _ if super::baked::is_baked(bytes) => {
            other("baked", "load it as an asset, or with `Model::from_baked`")
        }
        [b'<', ..] if has(b"<html") || has(b"<!doctype html") || has(b"<body") || has(b"<head") => {
            Err(DxfError::WebPage)
        }
        [b'<', ..] => other("XML or SVG", "export the drawing as DXF"),
        [b'p', b'k', 3, 4, ..] | [0x1f, 0x8b, ..] => other("a compressed archive", "unpack it first"),
        [b'%', b'p', b'd', b'f', ..] => other("a PDF document", "export the drawing as DXF"),
        _ if head.starts_with(b"version https://git-lfs") => other("a Git LFS pointer", "run `git lfs pull`"),
        _ if head.starts_with(b"autocad binary dxf") => other(
            "binary data with a damaged DXF header",
            "transfer it again without converting line endings",
        ),
        _ => Ok(()),
    }
}
