//! Counts for Bevy's diagnostics.

use bevy::{
    diagnostic::{Diagnostic, DiagnosticPath, Diagnostics, RegisterDiagnostic},
    prelude::*,
};

use super::components::{DxfInsert, DxfMesh, DxfSystems, Pace};
use crate::asset::Dxf;

/// Measures how much is loaded and spawned, and what each frame does. Add it after [`DxfPlugin`](super::DxfPlugin).
///
/// ```
/// # use bevy::{diagnostic::DiagnosticsStore, prelude::*};
/// # use bevy_dxf::scene::DxfDiagnosticsPlugin;
/// fn report(diagnostics: Res<DiagnosticsStore>) {
///     info!("{:?} cuts", diagnostics.get_measurement(&DxfDiagnosticsPlugin::CUTS));
/// }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct DxfDiagnosticsPlugin;

impl DxfDiagnosticsPlugin {
    /// The drawings that are loaded.
    pub const DRAWINGS: DiagnosticPath = DiagnosticPath::const_new("dxf/drawings");
    /// The entities with a [`DxfInsert`].
    pub const INSERTS: DiagnosticPath = DiagnosticPath::const_new("dxf/inserts");
    /// The entities with a [`DxfMesh`].
    pub const MESHES: DiagnosticPath = DiagnosticPath::const_new("dxf/meshes");
    /// How many of those two kinds were spawned in a frame.
    pub const SPAWNED: DiagnosticPath = DiagnosticPath::const_new("dxf/spawned");
    /// The meshes that were cut in a frame.
    pub const CUTS: DiagnosticPath = DiagnosticPath::const_new("dxf/cuts");
}

impl Plugin for DxfDiagnosticsPlugin {
    fn build(&self, app: &mut App) {
        for path in [Self::DRAWINGS, Self::INSERTS, Self::MESHES, Self::SPAWNED, Self::CUTS] {
            app.register_diagnostic(Diagnostic::new(path));
        }
        app.add_systems(PostUpdate, measure.after(DxfSystems::Clip));
    }
}

fn measure(
    drawings: Res<Assets<Dxf>>,
    inserts: Query<Ref<DxfInsert>>,
    meshes: Query<Ref<DxfMesh>>,
    pace: Res<Pace>,
    mut diagnostics: Diagnostics,
) {
    let spawned =
        || inserts.iter().filter(Ref::is_added).count() + meshes.iter().filter(Ref::is_added).count();
    diagnostics.add_measurement(&DxfDiagnosticsPlugin::DRAWINGS, || drawings.len() as f64);
    diagnostics.add_measurement(&DxfDiagnosticsPlugin::INSERTS, || inserts.count() as f64);
    diagnostics.add_measurement(&DxfDiagnosticsPlugin::MESHES, || meshes.count() as f64);
    diagnostics.add_measurement(&DxfDiagnosticsPlugin::SPAWNED, || spawned() as f64);
    diagnostics.add_measurement(&DxfDiagnosticsPlugin::CUTS, || pace.cuts as f64);
}
