//! Virtual entities and objects: records that are in no document.

use super::{
    subclass::{set_color_tags, set_tag},
    values::{checked, is_free_code},
};
use crate::{
    document::{
        DxfColor, EditError, Role,
        entities::{Lineweight, common::code},
        import::resources::Origin,
        store::loose_record::LooseRecord,
    },
    format::{Tag, TagBuf, Tags, Value, tags},
};

/// A virtual entity or object, with all that it owns. It has no handle and no owner.
///
/// [`Document::bind`](crate::document::Document::bind) consumes it. A wrong value given to a builder
/// method is reported then.
///
/// ```
/// # use bevy_dxf::{document::{Document, Draft, DxfColor}, glam::DVec3};
/// let mut document = Document::default();
/// let wheel = Draft::circle(DVec3::ZERO, 2.0).on_layer("Wheels").with_color(DxfColor::Index(1));
/// let handle = document.add(document.model_space().handle(), wheel)?;
/// assert_eq!(document.get(handle).map(|circle| circle.layer()), Some("Wheels"));
/// # Ok::<(), bevy_dxf::document::EditError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a draft is in no document until it is bound"]
pub struct Draft {
    /// The record itself, then what it owns, each after its owner.
    pub(in crate::document) parts: Vec<LooseRecord>,
    /// Where it was copied from.
    pub(in crate::document) origin: Option<Origin>,
    pub(in crate::document) error: Option<EditError>,
}

impl Draft {
    /// An entity of any type, from the tags of its own subclass, such as `AcDbLine`.
    pub fn entity(kind: &str, subclass: &str, tags: &[Tag]) -> Self {
        Self::unchecked_entity(&kind.to_ascii_uppercase(), subclass).append(tags).with_checked_kind()
    }

    /// An object of any type, from the tags of its own subclass.
    pub fn object(kind: &str, subclass: &str, tags: &[Tag]) -> Self {
        Self::new(tags![0 => &kind.to_ascii_uppercase(), 100 => subclass], Role::Object)
            .append(tags)
            .with_checked_kind()
    }

    /// An empty dictionary.
    pub fn dictionary() -> Self {
        Self::object("DICTIONARY", "AcDbDictionary", &[Tag::new(280, 1), Tag::new(281, 1)])
    }

    /// An XRECORD that carries these tags.
    pub fn xrecord(tags: &[Tag]) -> Self {
        Self::new(tags![0 => "XRECORD", 100 => "AcDbXrecord", 280 => 1], Role::Object).append(tags)
    }

    /// Sets the first tag with this code, or adds one.
    pub fn with<'a>(mut self, code: i16, value: impl Into<Value<'a>>) -> Self {
        let tag = Tag::new(code, value);
        if let Err(error) = checked(&[tag], is_free_code) {
            return self.fail(error);
        }
        set_tag(&mut self.parts[0].tags, tag);
        self
    }

    /// Its type.
    pub fn kind(&self) -> &str {
        self.tags().text(0).unwrap_or("")
    }

    /// Its tags.
    pub fn tags(&self) -> Tags<'_> {
        self.parts[0].tags.view()
    }

    pub(in crate::document) fn unchecked_entity(kind: &str, subclass: &str) -> Self {
        Self::from_tags(tags![0 => kind, 100 => "AcDbEntity", 8 => "0", 100 => subclass])
    }

    /// An entity with just these tags.
    pub(in crate::document) fn from_tags(tags: TagBuf) -> Self {
        Self::new(tags, Role::Entity)
    }

    fn new(tags: TagBuf, role: Role) -> Self {
        Self { parts: vec![LooseRecord::new(tags, role, None)], origin: None, error: None }
    }

    fn with_checked_kind(self) -> Self {
        const STRUCTURE: [&str; 10] =
            ["SECTION", "ENDSEC", "EOF", "TABLE", "ENDTAB", "BLOCK", "ENDBLK", "SEQEND", "VERTEX", ""];
        let kind = self.kind().to_owned();
        let is_word = kind.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !is_word || kind.parse::<f64>().is_ok() || STRUCTURE.contains(&kind.as_str()) {
            return self.fail(EditError::InvalidName(kind));
        }
        self
    }

    pub(in crate::document) fn append(mut self, tags: &[Tag]) -> Self {
        match checked(tags, |code| !matches!(code, 5 | 105)) {
            Ok(tags) => self.parts[0].tags.extend(tags.view()),
            Err(error) => return self.fail(error),
        }
        self
    }

    /// Fails with this cause unless the condition holds. That explains more than a bad tag does.
    pub(in crate::document) fn require(mut self, condition: bool, cause: &'static str) -> Self {
        if !condition && !matches!(self.error, Some(EditError::InvalidGeometry(_))) {
            self.error = Some(EditError::InvalidGeometry(cause));
        }
        self
    }

    /// Adds a vertex or an attribute.
    pub(in crate::document) fn with_part(mut self, mut part: Self) -> Self {
        self.parts.push(LooseRecord { owner: Some(0), ..part.parts.remove(0) });
        self.error = self.error.or(part.error);
        self
    }

    pub(in crate::document) fn fail(mut self, error: EditError) -> Self {
        self.error.get_or_insert(error);
        self
    }
}

/// The properties that every entity has.
impl Draft {
    /// Puts an entity on a layer.
    pub fn on_layer(self, layer: &str) -> Self {
        self.with(code::LAYER, layer)
    }

    /// Sets an entity's colour.
    pub fn with_color(mut self, color: DxfColor) -> Self {
        set_color_tags(&mut self.parts[0].tags, color);
        self
    }

    /// Gives an entity a linetype, which must exist when it is bound.
    pub fn with_linetype(self, linetype: &str) -> Self {
        self.with(code::LINETYPE, linetype)
    }

    /// Sets an entity's lineweight.
    pub fn with_lineweight(self, lineweight: Lineweight) -> Self {
        self.with(code::LINEWEIGHT, lineweight.number())
    }
}
