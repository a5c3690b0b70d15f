//! Header variables.

use std::ops::Range;

use glam::DVec3;

use super::{Document, EditError, Read, Version, edit::values::checked};
use crate::format::{Charset, Tag, TagBuf, Tags, tags};

/// The variables of the HEADER section. Names include their `$`.
#[derive(Clone, Copy, Debug)]
pub struct Header<'a>(pub(super) Tags<'a>);

impl<'a> Header<'a> {
    /// Every variable, with the tags of its value.
    pub fn iter(self) -> impl Iterator<Item = (&'a str, Tags<'a>)> {
        self.0.groups(9).map(|group| (group.name(9).unwrap_or(""), group.skip(1)))
    }

    /// The tags of a variable's value.
    pub fn get(self, name: &str) -> Option<Tags<'a>> {
        Read::note(|| Read::variable(name));
        self.0.marked(9, name)
    }

    /// A variable that is a number.
    pub fn real(self, name: &str) -> Option<f64> {
        self.value(name).map(Tag::real)
    }

    /// A variable that is an integer.
    pub fn int(self, name: &str) -> Option<i64> {
        self.value(name).map(Tag::int)
    }

    /// A variable that is text.
    pub fn text(self, name: &str) -> Option<&'a str> {
        self.value(name).map(Tag::text)
    }

    /// A variable that is a point.
    pub fn point(self, name: &str) -> Option<DVec3> {
        self.get(name)?.point(10)
    }

    /// The length of one drawing unit in metres, if `$INSUNITS` names a unit.
    pub fn meters_per_unit(self) -> Option<f64> {
        const SURVEY_FOOT: f64 = 1200.0 / 3937.0;
        #[rustfmt::skip]
        const METERS: [f64; 24] = [
            0.0254, 0.3048, 1609.344, 1e-3, 1e-2, 1.0, 1e3, 2.54e-8, 2.54e-5, 0.9144, 1e-10, 1e-9, 1e-6, 0.1,
            10.0, 100.0, 1e9, 1.495_978_707e11, 9.460_730_472_580_8e15, 3.085_677_581_491_367e16,
            SURVEY_FOOT, SURVEY_FOOT / 12.0, SURVEY_FOOT * 3.0, SURVEY_FOOT * 5280.0,
        ];
        METERS.get(usize::try_from(self.int("$INSUNITS")?).ok()?.checked_sub(1)?).copied()
    }

    /// `$MEASUREMENT`: whether standard patterns and sizes are those for millimetres, if the file says.
    pub fn is_metric(self) -> Option<bool> {
        self.int("$MEASUREMENT").map(|measurement| measurement != 0)
    }

    /// The first tag of a variable.
    pub(super) fn value(self, name: &str) -> Option<Tag<'a>> {
        self.get(name)?.iter().find(|tag| tag.code != 999)
    }

    /// Where a variable's name and value are, or the end.
    fn range(self, name: &str) -> Range<usize> {
        let start = self.0.find(9, name).unwrap_or(self.0.len());
        start..start + self.get(name).map_or(0, |value| 1 + value.len())
    }
}

impl Document {
    /// The header variables.
    pub fn header(&self) -> Header<'_> {
        Header(self.section("HEADER").map(|section| section.head.tags()).unwrap_or_default())
    }

    /// The version that `$ACADVER` names, which is the one that the document is saved in.
    pub fn version(&self) -> Version {
        let code = self.header().text("$ACADVER").unwrap_or("").trim().to_ascii_uppercase();
        let known =
            |version: &Version| code.len() == 6 && code.starts_with("AC1") && version.code() <= code.as_str();
        Version::ALL.into_iter().rfind(known).unwrap_or(Version::R12)
    }

    /// Sets a header variable. `$ACADVER` and `$HANDSEED` belong to the document and cannot be set.
    pub fn set_header(&mut self, name: &str, value: &[Tag]) -> Result<(), EditError> {
        let name = name.to_ascii_uppercase();
        if !name.starts_with('$') || matches!(name.as_str(), "$ACADVER" | "$HANDSEED") {
            return Err(EditError::InvalidName(name));
        }
        self.store_header(&name, checked(value, |code| !matches!(code, 0 | 9))?);
        if let ("$XCLIPFRAME", Some(variable), [mode]) = (name.as_str(), self.clip_frame_variable(), value) {
            self.set(variable.handle(), 1, &mode.int().to_string())?;
        }
        Ok(())
    }

    pub(super) fn store_header(&mut self, name: &str, value: TagBuf) {
        let mut variable = tags![9 => name];
        variable.extend(value.view());
        let head = &mut self.ensure_section("HEADER").head;
        let range = Header(head.tags()).range(name);
        head.edit(|tags| tags.splice(range, variable.view()));
    }

    pub(super) fn remove_header(&mut self, name: &str) {
        let range = self.header().range(name);
        self.ensure_section("HEADER").head.edit(|tags| tags.splice(range, Tags::default()));
    }

    /// The header as it is saved: with a `$HANDSEED` above every handle that is written.
    pub(super) fn header_for_saving(&self, highest_handle: u64) -> TagBuf {
        let header = self.header();
        let mut saved = TagBuf::from(header.0);
        let seed = header.text("$HANDSEED").map(|seed| u64::from_str_radix(seed.trim(), 16).unwrap_or(0));
        if highest_handle > 0 && seed.is_some_and(|seed| seed <= highest_handle) {
            let seed = format!("{:X}", highest_handle.saturating_add(1));
            saved.splice(header.range("$HANDSEED"), tags![9 => "$HANDSEED", 5 => &seed].view());
        }
        saved
    }

    /// The encoding of text that is stored as bytes, as in SHX fonts and proxy graphics.
    pub(crate) fn code_page(&self) -> &'static encoding_rs::Encoding {
        match self.header().text("$DWGCODEPAGE").and_then(Charset::named) {
            Some(Charset::Web(encoding)) => encoding,
            _ => encoding_rs::WINDOWS_1252,
        }
    }

    pub(super) fn charset_for_saving(&self) -> Charset {
        if self.version() >= Version::R2007 {
            return Charset::UTF_8;
        }
        self.header().text("$DWGCODEPAGE").and_then(Charset::named).unwrap_or(Charset::WESTERN)
    }
}
