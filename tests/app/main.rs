//! Tests through a real `App` and `AssetServer`, with no window. Those that render need a
//! GPU driver and run only with `--ignored`.

mod baked;
mod batching;
#[expect(dead_code, reason = "the tests without Bevy use the rest")]
#[path = "../common/bodies.rs"]
mod bodies;
mod cameras;
mod cases;
mod changes;
mod clipping;
#[path = "../common/mod.rs"]
mod common;
mod devices;
mod drags;
#[path = "../common/draw_calls.rs"]
mod draw_calls;
mod drawings;
#[cfg(feature = "dwg")]
#[path = "../common/dwg.rs"]
mod dwg_files;
mod dynamic;
mod edit_sequences;
#[cfg(feature = "gltf")]
mod export;
mod exporters;
#[cfg(feature = "rooms")]
mod floor_plans;
mod hierarchy;
mod host_apps;
mod layers;
mod live;
mod live_reload;
mod loading;
mod models;
mod neighbors;
#[cfg(all(feature = "plot", feature = "ole", feature = "pdf_underlays"))]
#[expect(dead_code, reason = "the tests without Bevy use the rest")]
#[path = "../common/paper.rs"]
mod paper;
mod pick;
#[cfg(all(feature = "plot", feature = "ole", feature = "pdf_underlays"))]
mod pictures;
mod pixels;
mod processor_log;
mod progress;
mod references;
mod released;
mod reload;
#[path = "../common/sealing.rs"]
mod sealing;
mod sections;
mod shapes;
mod sheets;
#[expect(dead_code, reason = "the tests without Bevy use the rest")]
#[path = "../common/shx.rs"]
mod shx;
mod stage;
mod studio;
mod text;
mod text_pixels;
mod tints;
mod tools;
mod user_materials;
mod write_back;
