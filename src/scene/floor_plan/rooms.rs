//! An entity for each room, which stays for as long as the room does.

use std::sync::Arc;

use bevy::{
    asset::RenderAssetUsages,
    ecs::system::SystemParam,
    math::{DAffine3, DVec2, DVec3},
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};

use crate::{
    DxfError,
    rooms::{Contours, Room, RoomRule, Rooms, survey::Survey},
    scene::components::{DxfFrame, DxfInsert, DxfInstance, Space},
};

const FLOOR_COLOR: Color = Color::srgb(0.42, 0.45, 0.5);

/// A room of a [`FloorPlan`](crate::rooms::FloorPlan). Its entity has the `Mesh3d` of its floor, and a
/// `StandardMaterial` that the app may replace.
#[derive(Component, Reflect, Clone, Debug, PartialEq, Deref)]
#[reflect(Component)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::floor_plan"]
pub struct DxfRoom {
    /// Its outline and its name.
    #[deref]
    pub room: Room,
    /// The outermost INSERTs that fit in it and have their middle there, where the drawing puts them.
    #[entities]
    pub inserts: Vec<Entity>,
}

/// On a space: its rooms, and the entity of each.
#[derive(Component)]
struct RoomIndex(Rooms, Vec<Entity>);

/// Finds the room at a point.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::{prelude::*, scene::DxfRooms};
/// fn locate(camera: Single<&GlobalTransform, With<Camera>>, root: Single<Entity, With<DxfRoot>>, rooms: DxfRooms) {
///     if let Some((_, room)) = rooms.at(*root, camera.translation()) {
///         info!("in {:?}, of {} square units", room.name, room.floor.size());
///     }
/// }
/// ```
#[derive(SystemParam)]
pub struct DxfRooms<'w, 's> {
    roots: Query<'w, 's, (&'static Space, &'static DxfFrame, &'static GlobalTransform)>,
    indexes: Query<'w, 's, &'static RoomIndex>,
    rooms: Query<'w, 's, &'static DxfRoom>,
}

impl DxfRooms<'_, '_> {
    /// The room of a drawing that is above or below a point of the world.
    pub fn at(&self, root: Entity, point: Vec3) -> Option<(Entity, &DxfRoom)> {
        let (_, frame, transform) = self.roots.get(root).ok()?;
        self.in_drawing(root, frame.to_drawing(transform, point).truncate())
    }

    /// Likewise for a point in drawing coordinates.
    pub fn in_drawing(&self, root: Entity, point: DVec2) -> Option<(Entity, &DxfRoom)> {
        let RoomIndex(rooms, entities) = self.indexes.get(self.roots.get(root).ok()?.0.get()?).ok()?;
        let entity = entities[rooms.at(point)?];
        Some((entity, self.rooms.get(entity).ok()?))
    }
}

/// What the rooms of a space were found from.
#[derive(Default)]
pub(super) struct Floors {
    walls: Option<(Arc<Contours>, f64)>,
    material: Option<Handle<StandardMaterial>>,
}

impl Floors {
    pub fn follow(
        &mut self,
        world: &mut World,
        space: Entity,
        instance: &DxfInstance,
        wanted: Option<(&RoomRule, Arc<Contours>)>,
        survey: &Survey,
    ) -> Result<(), DxfError> {
        let (old_rooms, old_entities) =
            world.entity_mut(space).take().map(|RoomIndex(rooms, entities)| (rooms, entities)).unzip();
        let mut old_entities = old_entities.unwrap_or_default();
        let earlier = self.walls.take();
        let mut outcome = Ok(());
        if let Some((rule, walls)) = wanted {
            let is_same = earlier.is_some_and(|(old, gap)| Arc::ptr_eq(&old, &walls) && gap == rule.gap);
            outcome = old_rooms.filter(|_| is_same).map_or_else(|| Rooms::within(&walls, rule.gap), Ok).map(
                |mut rooms| {
                    rooms.name(&survey.labels(&instance.drawing.model, rule.name_layer.as_deref()));
                    let entities = self.show(world, space, instance, &rooms, &mut old_entities);
                    world.entity_mut(space).insert(RoomIndex(rooms, entities));
                    self.walls = Some((walls, rule.gap));
                },
            );
        }
        old_entities.into_iter().for_each(|entity| _ = world.try_despawn(entity));
        outcome
    }

    /// Takes from `old` the entities that stay.
    fn show(
        &mut self,
        world: &mut World,
        space: Entity,
        instance: &DxfInstance,
        rooms: &Rooms,
        old: &mut Vec<Entity>,
    ) -> Vec<Entity> {
        let heirs = heirs(world, rooms, old);
        let new_material = || {
            world
                .resource_mut::<Assets<StandardMaterial>>()
                .add(StandardMaterial { perceptual_roughness: 0.9, ..FLOOR_COLOR.into() })
        };
        let material = self.material.get_or_insert_with(new_material).clone();
        let needs_mesh = |number: usize| {
            let old = heirs[number].and_then(|entity| world.get::<DxfRoom>(entity));
            old.is_none_or(|old| !has_same_floor(old, &rooms[number]))
        };
        let floors =
            crate::parallel::map(rooms.len(), |number| needs_mesh(number).then(|| floor_of(&rooms[number])));
        let contents = inserts_within(world, space, rooms);
        let mut entities = Vec::with_capacity(rooms.len());
        for (((room, heir), floor), inserts) in rooms.iter().zip(heirs).zip(floors).zip(contents) {
            let floor = floor.map(|(mesh, center)| {
                let place = Transform::from_translation((center - instance.prefab.origin).as_vec3());
                (Mesh3d(world.resource_mut::<Assets<Mesh>>().add(mesh)), place)
            });
            let new = DxfRoom { room: room.clone(), inserts };
            let name = || Name::new(room.name.clone().unwrap_or("Room".into()));
            entities.push(match (heir, floor) {
                (None, Some(floor)) => {
                    world.spawn((name(), new, floor, MeshMaterial3d(material.clone()), ChildOf(space))).id()
                }
                (heir, floor) => {
                    let mut entity = world.entity_mut(heir.expect("a new room has a floor"));
                    floor.into_iter().for_each(|floor| _ = entity.insert(floor));
                    if entity.get() != Some(&new) {
                        entity.insert((name(), new));
                    }
                    entity.id()
                }
            });
        }
        entities
    }
}

fn has_same_floor(one: &Room, other: &Room) -> bool {
    let [own, theirs] =
        [one, other].map(|room| room.floor.outline.iter().chain(room.floor.holes.iter().flatten()));
    one.elevation == other.elevation
        && own.clone().count() == theirs.clone().count()
        && own.zip(theirs).all(|(a, b)| a.abs_diff_eq(*b, 1e-7))
}

/// For each room, the old one that it goes on from: that with the same name's entity, or else the largest that has its
/// middle there.
fn heirs(world: &World, rooms: &Rooms, old: &mut Vec<Entity>) -> Vec<Option<Entity>> {
    let by_name: foldhash::HashMap<_, _> =
        rooms.iter().enumerate().filter_map(|(number, room)| Some((room.name_handle?, number))).collect();
    let mut claims = Vec::new();
    for (entity, room) in old.iter().filter_map(|&entity| Some((entity, world.get::<DxfRoom>(entity)?))) {
        let overlaps = |&number: &usize| room.floor.contains(rooms[number].floor.inner_point());
        let named = room.name_handle.and_then(|name| by_name.get(&name).copied()).filter(overlaps);
        claims.extend(
            named
                .or_else(|| rooms.at(room.floor.inner_point()))
                .map(|number| (named.is_some(), room.floor.size(), number, entity)),
        );
    }
    claims.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut heirs = vec![None; rooms.len()];
    claims.into_iter().for_each(|(.., number, entity)| heirs[number] = Some(entity));
    let kept: bevy::ecs::entity::EntityHashSet = heirs.iter().flatten().copied().collect();
    old.retain(|entity| !kept.contains(entity));
    heirs
}

/// With the point that it is measured from. Its texture coordinates are in drawing units.
fn floor_of(room: &Room) -> (Mesh, DVec3) {
    let (center, triangles) = (room.floor.inner_point(), room.floor.triangulated());
    let local: Vec<_> = triangles.points.iter().map(|point| (point - center).as_vec2()).collect();
    let mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(
            Mesh::ATTRIBUTE_POSITION,
            Vec::from_iter(local.iter().map(|point| point.extend(0.0))),
        )
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![Vec3::Z; local.len()])
        .with_inserted_attribute(Mesh::ATTRIBUTE_UV_0, local)
        .with_inserted_indices(Indices::U32(triangles.corners.into_flattened()));
    (mesh, center.extend(room.elevation))
}

fn inserts_within(world: &World, space: Entity, rooms: &Rooms) -> Vec<Vec<Entity>> {
    let sizes: Vec<_> = rooms
        .iter()
        .map(|room| crate::geometry::fill::bounds(&room.floor.outline))
        .map(|(min, max)| min.distance(max))
        .collect();
    let mut contents = vec![Vec::new(); rooms.len()];
    let mut open = vec![(space, DAffine3::IDENTITY)];
    while let Some((parent, to_top)) = open.pop() {
        let children = world.get::<Children>(parent).into_iter().flatten();
        for (entity, insert) in children.filter_map(|&child| {
            Some((child, world.get::<DxfInsert>(child).filter(|own| !own.is_viewport())?))
        }) {
            let instance = &insert.instance;
            let placed = to_top * instance.cell_matrix(insert.cell);
            let bounds = instance
                .hull
                .bounds
                .non_empty()
                .filter(|_| instance.cell_count() == 1)
                .map(|own| own.transformed(to_top));
            let (middle, size) = bounds.map_or((placed.transform_point3(instance.base), 0.0), |own| {
                (own.center(), own.size().truncate().length())
            });
            match rooms.at(middle.truncate()).filter(|&number| size <= sizes[number]) {
                Some(number) => contents[number].push(entity),
                None => open.push((entity, placed)),
            }
        }
    }
    contents
}
