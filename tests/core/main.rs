//! Tests that need no Bevy: `cargo test --no-default-features` runs them in seconds.

mod clipping;
