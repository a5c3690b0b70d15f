//! Tests through a real `App` and `AssetServer`, with no window. Those in `pixels` need a GPU driver
//! and run only with `--ignored`.

#[expect(dead_code, reason = "the tests without Bevy use the rest")]
#[path = "../common/bodies.rs"]
mod bodies;
mod clipping;
#[path = "../common/mod.rs"]
mod common;
mod hierarchy;
mod layers;
mod models;
mod pick;
mod pixels;
mod references;
mod reload;
mod shapes;
mod stage;
mod write_back;
