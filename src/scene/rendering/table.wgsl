// Reads the tables that `asset/table.rs` writes.

#define_import_path bevy_dxf::table

const TABLE_WIDTH: u32 = 2048u;

fn row(table: texture_2d<f32>, number: u32) -> vec4<f32> {
    return textureLoad(table, vec2(number % TABLE_WIDTH, number / TABLE_WIDTH), 0);
}
