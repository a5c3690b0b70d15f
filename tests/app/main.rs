//! Tests through a real `App` and `AssetServer`, with no window. Those in `pixels` need a GPU driver
//! and run only with `--ignored`.

mod clipping;
#[path = "../common/mod.rs"]
mod common;
mod hierarchy;
mod layers;
mod pick;
mod pixels;
mod references;
mod reload;
mod shapes;
mod stage;
mod write_back;
