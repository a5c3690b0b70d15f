//! Reads text tags for as long as they are spelled the way nearly all programs spell them.
//!
//! It looks at a fixed window of bytes, eight at a time in a register, so it needs few branches and
//! no bounds checks. Anything unusual is left to the general reader, which gives the same results.

use super::{RawChunk, ValueType};

const ONES: u64 = u64::MAX / 0xff;
const HIGH_BITS: u64 = ONES << 7;

/// Room for a code's line, a value of up to 32 bytes, and a word read at the end of that.
type Window = [u8; 80];

pub(super) struct Progress {
    /// Where the next tag starts.
    pub at: usize,
    pub last_value_at: usize,
    /// How many tags were read.
    pub tags: usize,
}

/// Reads from byte `at`, which follows `line` lines. `None` if the first tag is unusual.
pub(super) fn read(
    bytes: &[u8],
    mut at: usize,
    line: usize,
    repeats: &mut Repeats,
    out: &mut RawChunk,
) -> Option<Progress> {
    let (first, mut last_value_at) = (out.codes.len(), 0);
    while let Some(window) = bytes.get(at..).and_then(<[u8]>::first_chunk) {
        let Some((code, start)) = code(window) else { break };
        let found = match ValueType::of(code) {
            ValueType::Real => decimal(window, start).map(|(real, end)| (real.to_bits(), end)),
            ValueType::Int(_) => integer(window, start),
            ValueType::Text | ValueType::Bytes => short_line(window, start).map(|end| (0, end)),
        };
        let Some((value, end, next)) =
            found.and_then(|(value, end)| Some((value, end, after_line(window, end)?)))
        else {
            break;
        };
        if !ValueType::of(code).is_text() {
            out.push(code, value);
        } else if let Some(value) = repeats.find(code, window, start, end) {
            if code == 0 {
                out.records.push((out.codes.len() as u32, (line + 2 * (out.codes.len() - first) + 1) as u32));
            }
            out.push(code, value);
        } else if code == 0 {
            break;
        } else {
            out.push_text(code, &window[start..end]);
            repeats.remember(&window[start..end], out);
        }
        (last_value_at, at) = (at + start, at + next);
    }
    (out.codes.len() > first).then(|| Progress { at, last_value_at, tags: out.codes.len() - first })
}

#[inline]
fn word(window: &Window, at: usize) -> u64 {
    // The mask changes no offset that is used, but shows the compiler that all are in range.
    window[at & 63..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes))
}

/// The start of the next line, if a line ends here.
#[inline]
fn after_line(window: &Window, at: usize) -> Option<usize> {
    match word(window, at) as u16 {
        pair if pair as u8 == b'\n' => Some(at + 1),
        0x0a0d => Some(at + 2),
        _ => None,
    }
}

/// A group code, and the start of its value.
#[inline]
fn code(window: &Window) -> Option<(i16, usize)> {
    let digit = |byte: u8| i16::from(byte & 0x0f);
    let (code, end) = match *window {
        [b' ', b @ (b' ' | b'0'..=b'9'), c @ b'0'..=b'9', ..] => (digit(b) * 10 + digit(c), 3),
        _ => Some(digits(window, 0))
            .filter(|&(code, len)| code <= 1071 && len > 0)
            .map(|(code, len)| (code as i16, len))?,
    };
    Some((code, after_line(window, end)?))
}

/// The value of up to eight digits, and how many there are.
#[inline]
fn digits(window: &Window, at: usize) -> (u64, usize) {
    let values = word(window, at) ^ (ONES * 0x30);
    let len = ((values.wrapping_add(ONES * 0x76) | values) & HIGH_BITS).trailing_zeros() / 8;
    // With zeros before them, neighbours combine into pairs, then fours, then all eight.
    let values = values.checked_shl(64 - 8 * len).unwrap_or(0);
    let pairs = (values.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(1 + (100 << 16)) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(1 + (10_000 << 32)) >> 32, len as usize)
}

#[inline]
fn integer(window: &Window, start: usize) -> Option<(u64, usize)> {
    let start = start + (word(window, start) ^ (ONES * 0x20)).trailing_zeros() as usize / 8;
    let (value, len) = digits(window, start);
    (len > 0).then_some((value, start + len))
}

const POWERS_OF_TEN: [u64; 20] = {
    let mut powers = [1; 20];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// A number of up to 19 digits with a point and no exponent, correctly rounded, and where it ends.
#[inline]
fn decimal(window: &Window, start: usize) -> Option<(f64, usize)> {
    if word(window, start) as u32 == u32::from_le_bytes(*b"0.0\n") {
        return Some((0.0, start + 3));
    }
    let is_negative = word(window, start) as u8 == b'-';
    let first = start + usize::from(is_negative);
    let (mut mantissa, whole) = digits(window, first);
    let (mut at, mut places) = (first + whole + 1, 0);
    if whole == 0 || word(window, at - 1) as u8 != b'.' {
        return None;
    }
    loop {
        let (value, len) = digits(window, at);
        (at, places) = (at + len, places + len);
        if whole + places > 19 {
            return None;
        }
        mantissa = mantissa * POWERS_OF_TEN[len] + value;
        if len < 8 {
            break;
        }
    }
    let magnitude = quotient(mantissa, POWERS_OF_TEN[places]);
    Some((if is_negative { -magnitude } else { magnitude }, at))
}

/// The nearest f64 to a ratio whose divisor is a power of ten.
#[inline]
fn quotient(dividend: u64, divisor: u64) -> f64 {
    if dividend < 1 << 53 {
        // Both are exact in f64, so there is only the one rounding.
        return dividend as i64 as f64 / divisor as i64 as f64;
    }
    // At least 62 bits of the quotient, with the lowest set if any further one is, round as the whole does.
    let (left, right) = (dividend.leading_zeros(), divisor.leading_zeros());
    let (wide, divisor) = (u128::from(dividend << left) << 62, u128::from(divisor << right));
    let bits = (wide / divisor) as u64;
    let is_inexact = u128::from(bits) * divisor != wide;
    (bits | u64::from(is_inexact)) as i64 as f64 * f64::from_bits(u64::from(1023 + right - left - 62) << 52)
}

/// The end of a line of less than 32 bytes.
#[inline]
fn short_line(window: &Window, start: usize) -> Option<usize> {
    let zero_bytes = |word: u64| word.wrapping_sub(ONES) & !word & HIGH_BITS;
    (0..4).map(|index| start + 8 * index).find_map(|at| {
        let word = word(window, at);
        let found =
            zero_bytes(word ^ (ONES * u64::from(b'\n'))) | zero_bytes(word ^ (ONES * u64::from(b'\r')));
        (found != 0).then(|| at + found.trailing_zeros() as usize / 8)
    })
}

/// The short strings that most records repeat: types, layers, subclasses and owners. Each is stored once.
pub(super) struct Repeats([(Spelling, u64); 256]);

/// Up to 16 bytes of a value, its length and its code.
type Spelling = (u128, u8, i16);

impl Default for Repeats {
    fn default() -> Self {
        Self([((0, 0, -1), 0); 256])
    }
}

impl Repeats {
    #[inline]
    fn slot(&mut self, code: i16, bytes: u128, len: usize) -> Option<(Spelling, &mut (Spelling, u64))> {
        if !matches!(code, 0 | 8 | 100 | 330) || !(1..=16).contains(&len) {
            return None;
        }
        let bytes = bytes << (128 - 8 * len);
        let hash = (bytes as u64 ^ (bytes >> 64) as u64).swap_bytes().wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Some(((bytes, len as u8, code), &mut self.0[(hash >> 56) as usize]))
    }

    #[inline]
    fn find(&mut self, code: i16, window: &Window, start: usize, end: usize) -> Option<u64> {
        let bytes = u128::from(word(window, start)) | u128::from(word(window, start + 8)) << 64;
        self.slot(code, bytes, end - start)
            .filter(|(wanted, (known, _))| wanted == known)
            .map(|(_, (_, value))| *value)
    }

    /// Notes where the tag that was just added, from this line, keeps its text.
    #[inline]
    pub fn remember(&mut self, line: &[u8], out: &RawChunk) {
        if let (Some(&code @ (0 | 8 | 100 | 330)), Some(&value), ..=16) =
            (out.codes.last(), out.values.last(), line.len())
        {
            let bytes = line.iter().rev().fold(0, |bytes, &byte| bytes << 8 | u128::from(byte));
            self.slot(code, bytes, line.len())
                .into_iter()
                .for_each(|(spelling, slot)| *slot = (spelling, value));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 50_000, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn decimals_round_as_the_standard_library_does(number in "-?[0-9]{1,8}\\.([0-9]{0,18}|[0-9]{0,9}(50000000|49999999|00000000)[01]?)") {
            let mut window = [b'\n'; 80];
            window[..number.len()].copy_from_slice(number.as_bytes());
            let digit_count = number.bytes().filter(u8::is_ascii_digit).count();
            let expected = (digit_count <= 19).then(|| (number.parse::<f64>().unwrap().to_bits(), number.len()));
            prop_assert_eq!(decimal(&window, 0).map(|(real, end)| (real.to_bits(), end)), expected);
        }
    }

    #[test]
    fn a_tie_goes_to_the_even_neighbour() {
        assert_eq!(quotient(90_071_992_547_409_930, 10), 9_007_199_254_740_992.0);
        assert_eq!(quotient(90_071_992_547_409_931, 10), 9_007_199_254_740_994.0);
    }
}
