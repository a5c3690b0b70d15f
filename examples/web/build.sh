#!/usr/bin/env bash
# Builds the page into a folder, which any web server can serve. Further arguments go to `cargo build`.
set -euo pipefail
here="$(cd "$(dirname "$0")" && pwd)"
site="${1:?usage: build.sh SITE_FOLDER [CARGO_ARGUMENT...]}"
shift
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$here/target}"

cargo build --release --target wasm32-unknown-unknown --manifest-path "$here/Cargo.toml" "$@"
wasm-bindgen --target web --no-typescript --out-dir "$site" "$CARGO_TARGET_DIR/wasm32-unknown-unknown/release/web.wasm"
mkdir -p "$site/assets"
cp "$here/index.html" "$site"
cargo run --quiet --release --manifest-path "$here/bake/Cargo.toml" -- "$here/../../assets/building.dxf" "$site/assets/building.dxfbake"
