//! Names that many entities share.

use std::{
    collections::BTreeSet,
    sync::{Mutex, PoisonError},
};

use bevy::prelude::*;

/// How much memory is given up for good, over all drawings.
const MOST_BYTES: usize = 1 << 18;
/// About what the set and the allocator add to each string.
const OVERHEAD: usize = 48;

static KEPT: Mutex<Kept> = Mutex::new(Kept { strings: BTreeSet::new(), bytes: 0 });

struct Kept {
    strings: BTreeSet<&'static str>,
    bytes: usize,
}

/// Each clone of a `Name` allocates, unless its string is static. So the first names are never freed.
pub(crate) fn shared_name(text: String) -> Name {
    KEPT.lock().unwrap_or_else(PoisonError::into_inner).name(text)
}

impl Kept {
    fn name(&mut self, text: String) -> Name {
        let bytes = self.bytes + text.len() + OVERHEAD;
        if let Some(&known) = self.strings.get(text.as_str()) {
            return Name::new(known);
        } else if bytes > MOST_BYTES {
            return Name::new(text);
        }
        let text: &'static str = Box::leak(text.into_boxed_str());
        self.strings.insert(text);
        self.bytes = bytes;
        Name::new(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clones_share_their_string_until_the_memory_for_that_is_used_up() {
        let mut kept = Kept { strings: BTreeSet::new(), bytes: 0 };
        let is_shared = |name: &Name| name.clone().as_ptr() == name.as_ptr();
        let names: Vec<_> = (0..MOST_BYTES / OVERHEAD).map(|number| kept.name(number.to_string())).collect();
        assert!(names.iter().enumerate().all(|(number, name)| name.as_str() == number.to_string()));
        assert!(is_shared(&names[0]) && !is_shared(names.last().unwrap()));
        assert_eq!(kept.name("0".into()).as_ptr(), names[0].as_ptr());
    }
}
