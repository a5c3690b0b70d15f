//! What the views are declared with: a line for each field, which gives its getter, setter and group code.

use glam::{DVec2, DVec3};

use crate::document::{DxfColor, Tag, Tags, edit::values::point_tags};

/// Declares a view of some of a record's tags.
///
/// A field is `getter, setter: Type = reader(code) or default;`. The setter and the default may be left
/// out, and the reader is a method of [`Tags`].
macro_rules! view {
    ($(#[$doc:meta])* $name:ident {$(
        $(#[$field_doc:meta])*
        $getter:ident $(, $setter:ident)?: $type:ty = $reader:ident $place:tt $(or $default:expr)?;
    )*}) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name<'a> {
            record: $crate::document::Record<'a>,
            #[allow(dead_code, reason = "some views have no fields of their own")]
            tags: $crate::document::Tags<'a>,
        }

        impl<'a> $name<'a> {
            #[inline]
            pub(in crate::document) fn new(
                record: $crate::document::Record<'a>,
                tags: $crate::document::Tags<'a>,
            ) -> Self {
                Self { record, tags }
            }

            /// The record that it is read from, for its handle, layer, colour and XDATA.
            #[inline]
            pub fn record(self) -> $crate::document::Record<'a> {
                self.record
            }
            $(
                $(#[$field_doc])*
                #[inline]
                pub fn $getter(self) -> $type {
                    self.tags.$reader $place $(.unwrap_or($default))?
                }
            )*
        }

        #[allow(unused_parens, reason = "they hold a code, or a code and a mask")]
        impl<'a> super::editor::Editor<'_, $name<'a>> {$($(
            #[doc = concat!("Sets [`", stringify!($name), "::", stringify!($getter), "`].")]
            pub fn $setter(self, value: $type) -> Result<Self, $crate::document::EditError> {
                let tags = super::view::Field::to_tags(value, $place, self.tags());
                self.set(&tags)
            }
        )?)*}
    };
}
pub(super) use view;

/// Declares an enum whose variants a file stores as these numbers.
macro_rules! coded_enum {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $number:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* $variant = $number,)*
        }

        impl super::view::Coded for $name {
            fn from_number(number: i64) -> Option<Self> {
                match number {
                    $($number => Some(Self::$variant),)*
                    _ => None,
                }
            }

            fn number(self) -> i64 {
                self as i64
            }
        }
    };
}
pub(super) use coded_enum;

pub(in crate::document) trait Coded: Sized {
    fn from_number(number: i64) -> Option<Self>;
    fn number(self) -> i64;
}

impl Tags<'_> {
    /// A value that is on unless it is 0.
    #[inline]
    pub(in crate::document) fn switch(self, code: i16) -> Option<bool> {
        self.int(code).map(|value| value != 0)
    }

    #[inline]
    pub(in crate::document) fn bit(self, code: i16, mask: i64) -> bool {
        self.flags(code) & mask != 0
    }

    /// `None` also for a number that has no meaning.
    pub(in crate::document) fn coded<T: Coded>(self, code: i16) -> Option<T> {
        T::from_number(self.int(code)?)
    }

    #[inline]
    pub(in crate::document) fn nonzero(self, code: i16) -> Option<f64> {
        self.real(code).filter(|&value| value != 0.0)
    }

    /// A vector of length 1.
    pub(in crate::document) fn direction(self, code: i16) -> Option<DVec3> {
        self.point(code)?.try_normalize()
    }

    pub(in crate::document) fn packed_color(self, code: i16) -> Option<DxfColor> {
        self.int(code).map(DxfColor::from_packed)
    }

    pub(in crate::document) fn count(self, code: i16) -> Option<u32> {
        u32::try_from(self.int(code)?).ok()
    }
}

/// A value that a setter can write. `Place` is a group code, or a code and a mask.
pub(super) trait Field<'a, Place> {
    fn to_tags(self, place: Place, old: Tags) -> Vec<Tag<'a>>;
}

impl<'a> Field<'a, i16> for f64 {
    fn to_tags(self, code: i16, _: Tags) -> Vec<Tag<'a>> {
        vec![Tag::new(code, self)]
    }
}

impl<'a> Field<'a, i16> for &'a str {
    fn to_tags(self, code: i16, _: Tags) -> Vec<Tag<'a>> {
        vec![Tag::new(code, self)]
    }
}

impl<'a> Field<'a, i16> for DVec3 {
    fn to_tags(self, code: i16, _: Tags) -> Vec<Tag<'a>> {
        point_tags(code, self).into()
    }
}

impl<'a, T: Coded> Field<'a, i16> for T {
    fn to_tags(self, code: i16, _: Tags) -> Vec<Tag<'a>> {
        vec![Tag::new(code, self.number())]
    }
}

impl<'a> Field<'a, (i16, i64)> for bool {
    fn to_tags(self, (code, mask): (i16, i64), old: Tags) -> Vec<Tag<'a>> {
        let others = old.flags(code) & !mask;
        vec![Tag::new(code, if self { others | mask } else { others })]
    }
}

pub(super) fn point2_tags(code: i16, point: DVec2) -> [Tag<'static>; 2] {
    [Tag::new(code, point.x), Tag::new(code + 10, point.y)]
}

pub(super) fn count_tag(code: i16, count: usize) -> Tag<'static> {
    Tag::new(code, count as i64)
}
