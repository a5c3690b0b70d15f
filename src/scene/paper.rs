//! The sheet of paper under a layout.

use bevy::{
    asset::RenderAssetUsages,
    camera::visibility::RenderLayers,
    math::DVec2,
    mesh::{Indices, MeshTag, PrimitiveTopology},
    prelude::*,
};

use super::{
    components::{ClipSchedule, ClipStep, Derived, DxfInstance, Expanded, SpaceOf},
    query::DxfQuery,
    rendering::{FlatMaterial, MaterialStore},
    styling::Theme,
};

/// How far the paper lies below all else, as a share of its diagonal.
const GAP: f64 = 1e-3;
/// The line along the margins has this much of the foreground's colour.
const MARGIN_SHADE: f32 = 0.25;

/// In `DxfSystems::Clip`, lays the paper anew when a root's layout or colours have changed.
pub(super) struct PaperPlugin;

impl Plugin for PaperPlugin {
    fn build(&self, app: &mut App) {
        app.add_systems(ClipSchedule, find_outdated.pipe(lay_paper).in_set(ClipStep::Derive));
    }
}

#[derive(Component, Clone)]
#[relationship(relationship_target = Paper)]
struct PaperOf(Entity);

#[derive(Component)]
#[relationship_target(relationship = PaperOf)]
struct Paper(Vec<Entity>);

/// What the paper of one space is made from.
struct Sheet {
    space: Entity,
    /// Two rectangles, and how deep they lie, in the space's coordinates.
    paper: [DVec2; 2],
    printable: Option<[DVec2; 2]>,
    depth: f64,
    colors: [Color; 2],
}

type Spaces = (Entity, Ref<'static, Theme>, Ref<'static, Expanded>, &'static SpaceOf, Option<&'static Paper>);

fn find_outdated(
    spaces: Query<Spaces>,
    roots: Query<Ref<DxfInstance>>,
    query: DxfQuery,
    mut commands: Commands,
) -> Vec<Sheet> {
    let mut sheets = Vec::new();
    for (space, theme, expanded, &SpaceOf(root), old) in &spaces {
        let Ok(instance) = roots.get(root) else { continue };
        if !(theme.is_changed() || expanded.is_added() || instance.is_changed()) {
            continue;
        }
        old.into_iter().flat_map(Paper::iter).for_each(|part| commands.entity(part).try_despawn());
        if !theme.has_paper {
            continue;
        }
        let setup = instance.library.inputs.sources.block(instance.prefab.key).page_setup();
        let origin = instance.prefab.origin;
        let local = |corners: [DVec2; 2]| corners.map(|corner| corner - origin.truncate());
        let [low, high] = setup.paper();
        // Viewports keep the depth of what they show.
        let lowest = query.bounds(root).map_or(0.0, |bounds| bounds.min.z.min(0.0));
        let background = theme.style.background.unwrap_or(Color::WHITE);
        sheets.push(Sheet {
            space,
            paper: local([low, high]),
            printable: theme.pens.is_none().then(|| local(setup.printable_area())),
            depth: lowest - origin.z - GAP * low.distance(high),
            colors: [background, background.mix(&theme.style.foreground, MARGIN_SHADE)],
        });
    }
    sheets
}

fn lay_paper(
    In(sheets): In<Vec<Sheet>>,
    (children, layers): (Query<&Children>, Query<&RenderLayers>),
    mut store: MaterialStore,
    mut meshes: ResMut<Assets<Mesh>>,
    mut commands: Commands,
) {
    for Sheet { space, paper, printable, depth, colors } in sheets {
        let face = ("Paper", rectangle(paper, PrimitiveTopology::TriangleList, vec![0, 1, 2, 0, 2, 3]));
        let margins = printable.map(|area| {
            ("Margins", rectangle(area, PrimitiveTopology::LineList, vec![0, 1, 1, 2, 2, 3, 3, 0]))
        });
        let seen_in = layers.iter_many(children.iter_descendants(space)).next();
        for (level, ((name, mesh), color)) in (0..).zip([face].into_iter().chain(margins).zip(colors)) {
            let look = (
                Mesh3d(meshes.add(mesh)),
                MeshMaterial3d(store.flat(FlatMaterial::new(color, 2))),
                MeshTag(level),
            );
            let place = (Transform::from_xyz(0.0, 0.0, depth as f32), Visibility::Inherited, ChildOf(space));
            let mut part =
                commands.spawn((Name::new(name), look, place, PaperOf(space), Derived, Pickable::IGNORE));
            if let Some(layers) = seen_in {
                part.insert(layers.clone());
            }
        }
    }
}

fn rectangle([low, high]: [DVec2; 2], topology: PrimitiveTopology, indices: Vec<u32>) -> Mesh {
    let corners =
        [low, low.with_x(high.x), high, low.with_y(high.y)].map(|corner| corner.as_vec2().extend(0.0));
    Mesh::new(topology, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, corners.to_vec())
        .with_inserted_indices(Indices::U32(indices))
}
