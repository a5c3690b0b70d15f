//! The records that both encodings hold, and a cursor over the fields of one.

use std::ops::Range;

use glam::DVec3;

use super::{
    budget::Budget,
    error::{AcisError, Flaw},
};

/// From this version on, a record has an id and a pattern pointer before its own fields.
const TAGGED_VERSION: u32 = 700;
/// A token takes up as much memory as this many steps of the budget allow.
const STEPS_PER_TOKEN: usize = 2;
const TOKENS_PER_PAYMENT: usize = 1024;

/// One field. A position or a vector is three numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// The number of a record. A negative one points to nothing.
    Pointer(i64),
    Number(f64),
    /// A type's name. In SAT, also a flag or a choice.
    Word(&'a [u8]),
    Text(&'a [u8]),
    /// In SAB only.
    Flag(bool),
    /// In SAB only: a value of an enumeration.
    Choice,
    /// Starts a subtype, which is this many tokens long, not counting this one.
    Open(usize),
}

/// The base class of a record: the last part of a name such as `cone-surface` or `tedge-edge`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Body,
    Lump,
    Shell,
    Subshell,
    Wire,
    Face,
    Loop,
    Coedge,
    Edge,
    Vertex,
    Point,
    Curve,
    Surface,
    Transform,
    Attribute,
    Other,
}

impl Class {
    fn named(name: &[u8]) -> Self {
        match name {
            b"body" => Self::Body,
            b"lump" => Self::Lump,
            b"shell" => Self::Shell,
            b"subshell" => Self::Subshell,
            b"wire" => Self::Wire,
            b"face" => Self::Face,
            b"loop" => Self::Loop,
            b"coedge" | b"tcoedge" => Self::Coedge,
            b"edge" | b"tedge" => Self::Edge,
            b"vertex" | b"tvertex" => Self::Vertex,
            b"point" => Self::Point,
            b"curve" => Self::Curve,
            b"surface" => Self::Surface,
            b"transform" => Self::Transform,
            b"attrib" => Self::Attribute,
            _ => Self::Other,
        }
    }
}

struct Entry<'a> {
    name: &'a [u8],
    class: Class,
    tokens: Range<usize>,
}

/// Where in the data a body or a transform is.
pub(super) struct Place {
    pub number: usize,
    pub bytes: Range<usize>,
    /// In a body, that is the one to its transform.
    pub last_pointer: Range<usize>,
}

/// All records of a stream, in order. A pointer is a position in this list.
pub(super) struct Records<'a> {
    pub version: u32,
    pub places: Vec<Place>,
    /// Where in the data the last record ends.
    pub end: usize,
    /// The states of a history follow, which are not read.
    pub has_history: bool,
    entries: Vec<Entry<'a>>,
    tokens: Vec<Token<'a>>,
    /// The token that opens each subtype, in order. `{ ref N }` stands for number N of these.
    subtypes: Vec<usize>,
    /// The tokens that open the subtypes which are being read.
    unclosed: Vec<usize>,
}

impl<'a> Records<'a> {
    pub fn new(version: u32) -> Self {
        Self {
            version,
            places: Vec::new(),
            end: 0,
            has_history: false,
            entries: Vec::new(),
            tokens: Vec::new(),
            subtypes: Vec::new(),
            unclosed: Vec::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, token: Token<'a>, budget: &Budget) -> Result<(), AcisError> {
        match (self.tokens.last(), token) {
            (Some(Token::Open(_)), Token::Word(name)) if name != b"ref" => {
                self.subtypes.push(self.tokens.len() - 1);
            }
            (_, Token::Open(_)) => self.unclosed.push(self.tokens.len()),
            _ => {}
        }
        self.tokens.push(token);
        if self.tokens.len().is_multiple_of(TOKENS_PER_PAYMENT)
            && budget.spend_steps(TOKENS_PER_PAYMENT * STEPS_PER_TOKEN).is_err()
        {
            return budget.check();
        }
        Ok(())
    }

    pub fn close_subtype(&mut self) {
        if let Some(open) = self.unclosed.pop() {
            self.tokens[open] = Token::Open(self.tokens.len() - open - 1);
        }
    }

    /// Makes a record of the tokens since the last. Its type is `name-…-base`.
    pub fn end_record(&mut self, name: &'a [u8], base: &[u8], budget: &Budget) -> Result<(), AcisError> {
        while !self.unclosed.is_empty() {
            self.close_subtype();
        }
        let start = self.entries.last().map_or(0, |entry| entry.tokens.end);
        self.entries.push(Entry { name, class: Class::named(base), tokens: start..self.tokens.len() });
        budget.spend_steps(2 * STEPS_PER_TOKEN).or_else(|_| budget.check())
    }

    /// For the record that was last ended.
    pub fn note_place(&mut self, bytes: Range<usize>, last_pointer: Range<usize>) {
        self.end = bytes.end;
        if self.entries.last().is_some_and(|entry| matches!(entry.class, Class::Body | Class::Transform)) {
            self.places.push(Place { number: self.entries.len() - 1, bytes, last_pointer });
        }
    }

    pub fn place_of(&self, number: usize) -> Option<&Place> {
        self.places.get(self.places.binary_search_by_key(&number, |place| place.number).ok()?)
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn get(&'a self, number: usize) -> Option<Record<'a>> {
        let Entry { name, class, tokens } = self.entries.get(number)?;
        Some(Record { number, name, class: *class, tokens: &self.tokens[tokens.clone()], records: self })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub number: usize,
    /// The most derived part of its type, such as `cone`.
    pub name: &'a [u8],
    pub class: Class,
    tokens: &'a [Token<'a>],
    records: &'a Records<'a>,
}

impl<'a> Record<'a> {
    /// All its fields, starting with the pointer to its first attribute.
    pub fn all_fields(self) -> Fields<'a> {
        Fields { rest: self.tokens, records: self.records }
    }

    /// Its own fields, after those that every record has.
    pub fn fields(self) -> Fields<'a> {
        let mut fields = self.all_fields();
        fields.next();
        if self.records.version >= TAGGED_VERSION {
            fields.optional_number();
            fields.optional_number();
            if self.class != Class::Attribute {
                fields.next();
            }
        }
        fields
    }

    /// The records that it points to, other than its attribute.
    pub fn pointees(self) -> impl DoubleEndedIterator<Item = Record<'a>> {
        /// No topological record has more fields before its last pointer.
        const MOST_FIELDS: usize = 16;
        self.tokens.iter().take(MOST_FIELDS).skip(1).filter_map(|token| match *token {
            Token::Pointer(number) => self.records.get(usize::try_from(number).ok()?),
            _ => None,
        })
    }

    /// The first record of a class that it points to. Versions differ in where they put a pointer.
    pub fn pointee(self, class: Class) -> Option<Record<'a>> {
        self.pointees().find(|record| record.class == class)
    }
}

/// The definition of a spline curve or surface, which records can share.
#[derive(Clone, Copy)]
pub(super) struct Subtype<'a> {
    /// Equal for all records that share it.
    pub id: usize,
    pub name: &'a [u8],
    pub fields: Fields<'a>,
}

/// A cursor over fields.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a> {
    rest: &'a [Token<'a>],
    records: &'a Records<'a>,
}

impl<'a> Iterator for Fields<'a> {
    type Item = Token<'a>;

    /// A nested subtype counts as one field.
    fn next(&mut self) -> Option<Token<'a>> {
        let (&token, rest) = self.rest.split_first()?;
        self.rest = if let Token::Open(length) = token { rest.get(length..)? } else { rest };
        Some(token)
    }
}

impl<'a> Fields<'a> {
    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    pub fn peek(&self) -> Option<Token<'a>> {
        self.rest.first().copied()
    }

    pub fn optional_number(&mut self) -> Option<f64> {
        let Token::Number(number) = self.peek()? else { return None };
        self.next();
        Some(number)
    }

    pub fn number(&mut self) -> Result<f64, Flaw> {
        let number = self.optional_number().ok_or("a number is missing")?;
        if number.abs() < 1e18 { Ok(number) } else { Err("a number is not finite or is out of range") }
    }

    pub fn vector(&mut self) -> Result<DVec3, Flaw> {
        Ok(DVec3::new(self.number()?, self.number()?, self.number()?))
    }

    pub fn direction(&mut self) -> Result<DVec3, Flaw> {
        self.vector()?.try_normalize().ok_or("a direction has no length")
    }

    /// Reads a pointer, and gives its record if that is of this class.
    pub fn pointer(&mut self, class: Class) -> Option<Record<'a>> {
        let Token::Pointer(number) = self.next()? else { return None };
        self.records.get(usize::try_from(number).ok()?).filter(|record| record.class == class)
    }

    pub fn skip_pointers(&mut self) {
        while let Some(Token::Pointer(_)) = self.peek() {
            self.next();
        }
    }

    /// Reads a sense. Early versions write it as a number.
    pub fn is_reversed(&mut self) -> bool {
        matches!(self.next(), Some(Token::Flag(true) | Token::Word(b"reversed") | Token::Number(1.0)))
    }

    /// Reads one end of an interval, which is `None` if it is unbounded.
    pub fn bound(&mut self) -> Option<f64> {
        match self.peek()? {
            Token::Flag(true) | Token::Word(b"F") => {
                self.next();
                self.optional_number()
            }
            Token::Flag(false) | Token::Word(b"I") => {
                self.next();
                None
            }
            _ => None,
        }
    }

    /// The subtype that is next, or the earlier one that it refers to.
    pub fn subtype(&self) -> Result<Subtype<'a>, Flaw> {
        const MISSING: Flaw = "a spline's definition is missing";
        let mut content = Self::content(self.rest).ok_or(MISSING)?;
        if let [Token::Word(b"ref"), Token::Number(number), ..] | [Token::Number(number)] = content {
            let open = *self.records.subtypes.get(*number as usize).ok_or(MISSING)?;
            content = Self::content(&self.records.tokens[open..]).ok_or(MISSING)?;
        }
        let [Token::Word(name), rest @ ..] = content else { return Err(MISSING) };
        Ok(Subtype { id: content.as_ptr().addr(), name, fields: Fields { rest, records: self.records } })
    }

    fn content(tokens: &'a [Token<'a>]) -> Option<&'a [Token<'a>]> {
        let [Token::Open(length), rest @ ..] = tokens else { return None };
        rest.get(..*length)
    }
}
