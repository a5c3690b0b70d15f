//! Fonts that show other characters than those that were typed. A stand-in has to be given the ones that they show.

use super::{names::file_stem, symbols};

/// Each Vietnamese vowel: plain, and then with an acute, a grave, a hook, a tilde and a dot.
const VOWELS: [&str; 12] = [
    "aáàảãạ",
    "ăắằẳẵặ",
    "âấầẩẫậ",
    "eéèẻẽẹ",
    "êếềểễệ",
    "iíìỉĩị",
    "oóòỏõọ",
    "ôốồổỗộ",
    "ơớờởỡợ",
    "uúùủũụ",
    "ưứừửữự",
    "yýỳỷỹỵ",
];
/// What is typed for each of those in TCVN 5712.
const TCVN_VOWELS: [&str; 12] = [
    "a¸µ¶·¹",
    "¨¾»¼½Æ",
    "©ÊÇÈÉË",
    "eÐÌÎÏÑ",
    "ªÕÒÓÔÖ",
    "iÝ×ØÜÞ",
    "oãßáâä",
    "«èåæçé",
    "¬íêëìî",
    "uóïñòô",
    "\u{ad}øõö÷ù",
    "yýúûüþ",
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::geometry) enum FontEncoding {
    #[default]
    Unicode,
    /// The small letters are the symbols of geometric tolerances.
    Tolerances,
    /// The font named Symbol: Greek letters and mathematical signs.
    Symbol,
    /// Vietnamese, with a vowel's accents typed as a character after it.
    Vni,
    /// Vietnamese, with one character for each accented vowel.
    Tcvn,
    /// The same, in a font that has only capitals.
    TcvnCapitals,
}

impl FontEncoding {
    /// That of the font with this file or family.
    pub(super) fn of(name: &str) -> Self {
        let stem = file_stem(name);
        let starts_with =
            |start: &str| stem.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start));
        if symbols::is_tolerance_font(stem) {
            Self::Tolerances
        } else if stem.eq_ignore_ascii_case("symbol") {
            Self::Symbol
        } else if starts_with("vni") {
            Self::Vni
        } else if starts_with(".vn") || starts_with("tcvn") {
            if stem.ends_with('H') { Self::TcvnCapitals } else { Self::Tcvn }
        } else {
            Self::Unicode
        }
    }

    pub fn decode(self, typed: impl IntoIterator<Item = char>) -> String {
        let mut shown = String::new();
        typed.into_iter().for_each(|c| self.push(c, &mut shown));
        shown
    }

    /// Adds what a character shows to the text before it, whose last letter an accent changes.
    pub fn push(self, typed: char, shown: &mut String) {
        match self {
            Self::Unicode => shown.push(typed),
            Self::Tolerances => shown.push(symbols::meaning_of(typed)),
            Self::Symbol => shown.push(in_symbol(typed)),
            Self::Vni => push_vni(typed, shown),
            Self::Tcvn => shown.push(in_tcvn(typed)),
            Self::TcvnCapitals => shown.extend(in_tcvn(typed).to_uppercase()),
        }
    }
}

/// The character of `to` at the place that one has in `from`.
fn translated(c: char, from: &str, to: &str) -> Option<char> {
    from.chars().zip(to.chars()).find(|&(own, _)| own == c).map(|(_, other)| other)
}

fn in_symbol(typed: char) -> char {
    /// Windows puts a symbol font's characters here too.
    const PRIVATE_USE: u32 = 0xf000;
    let c = u32::from(typed).checked_sub(PRIVATE_USE).and_then(|code| u8::try_from(code).ok());
    let c = c.map_or(typed, char::from);
    let tables = [
        ("ABCDEFGHIJKLMNOPQRSTUVWXYZ", "ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ"),
        ("abcdefghijklmnopqrstuvwxyz", "αβχδεφγηιϕκλμνοπθρστυϖωξψζ"),
        ("\"$@^¢£¥§¨«¬\u{ad}®¯²³´µ¶·¸¹º»¼ÆÇÈÎÐÑÒÓÔÕÖ×ÛÜÞåò", "∀∃≅⊥′≤∞♣♦↔←↑→↓″≥×∝∂•÷≠≡≈…∅∩∪∈∠∇®©™∏√⋅⇔⇐⇒∑∫"),
    ];
    tables.into_iter().find_map(|(from, to)| translated(c, from, to)).unwrap_or(c)
}

fn in_tcvn(typed: char) -> char {
    let mut tables = TCVN_VOWELS.into_iter().zip(VOWELS).chain([("¡¢£¤¥¦§®", "ĂÂÊÔƠƯĐđ")]);
    tables.find_map(|(from, to)| translated(typed, from, to)).unwrap_or(typed)
}

fn push_vni(typed: char, shown: &mut String) {
    let vowel = shown.chars().next_back();
    if let Some(accented) = vowel.and_then(|vowel| with_vni_accents(vowel, small(typed))) {
        shown.pop();
        shown.push(accented);
    } else {
        shown.push(translated(typed, "ôöñæóòîÔÖÑÆÓÒÎ", "ơưđỉĩịỵƠƯĐỈĨỊỴ").unwrap_or(typed));
    }
}

/// `None` unless they are a vowel and one of its accents.
fn with_vni_accents(vowel: char, accents: char) -> Option<char> {
    // Each row has the accents in the order of `VOWELS`, and the vowels that it turns into which.
    let rows = [("\0ùøûõï", "aeoơuưy", "aeoơuưy"), ("âáàåãä", "aeo", "âêô"), ("êéèúüë", "a", "ă")];
    let accented = rows.into_iter().find_map(|(marks, from, to)| {
        let plain = translated(small(vowel), from, to)?;
        translated(accents, marks, VOWELS.iter().find(|row| row.starts_with(plain))?)
    })?;
    if vowel.is_uppercase() { accented.to_uppercase().next() } else { Some(accented) }
}

fn small(c: char) -> char {
    c.to_lowercase().next().unwrap_or(c)
}
