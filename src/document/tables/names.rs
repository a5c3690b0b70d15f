//! How names in a table are compared, and what one may be in each version.

use crate::document::{EditError, Version};

/// The form of a name that lookups compare. R12 calls the two spaces by other names.
pub(in crate::document) fn name_key(name: &str) -> String {
    let key = name.trim().to_lowercase();
    if matches!(key.as_str(), "$model_space" | "$paper_space") { key.replace('$', "*") } else { key }
}

/// The most characters in a name.
fn longest(version: Version) -> usize {
    if version >= Version::R2000 { 255 } else { 31 }
}

fn is_allowed(character: char, version: Version) -> bool {
    if version >= Version::R2000 {
        !character.is_control() && !"<>/\\\":;?*|,=`".contains(character)
    } else {
        character.is_alphanumeric() || "$-_".contains(character)
    }
}

pub(in crate::document) fn check_name(name: &str, version: Version) -> Result<(), EditError> {
    let has_allowed_length = (1..=longest(version)).contains(&name.chars().count());
    if !has_allowed_length || name.trim() != name || !name.chars().all(|c| is_allowed(c, version)) {
        return Err(EditError::InvalidName(name.into()));
    }
    Ok(())
}

/// The name with an underscore for each forbidden character, cut to leave room for `suffix`, and then that.
pub(in crate::document) fn allowed_name(name: &str, suffix: &str, version: Version) -> String {
    let characters = name.trim().chars().map(|c| if is_allowed(c, version) { c } else { '_' });
    let start: String = characters.take(longest(version) - suffix.len()).collect();
    format!("{}{suffix}", start.trim_end())
}
