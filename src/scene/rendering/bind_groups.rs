//! Lets all [`FlatMaterial`]s with the same textures share a bind group, and so a draw call.
//!
//! Bevy does that for bindless materials, but those need texture arrays, which WebGL2, WebGPU and many drivers
//! lack. So each material is prepared as usual, and is then pointed at the shared group. Its numbers go into
//! the [`StyleTable`], and their slot reaches the shader where that of a bindless material would.

use std::{any::TypeId, collections::hash_map::Entry};

use bevy::{
    ecs::system::{StaticSystemParam, SystemParam},
    pbr::{
        MaterialBindGroupAllocators, MaterialBindGroupSlot, MaterialBindingId, PreparedMaterial,
        RenderMaterialBindings, RenderMaterialInstances, RenderMeshInstances,
    },
    prelude::*,
    render::{
        Render, RenderStartup, RenderSystems,
        erased_render_asset::{ErasedRenderAssets, ExtractedAssets, prepare_erased_assets},
        render_asset::prepare_assets,
        render_resource::{AsBindGroup, OwnedBindingResource, PipelineCache, TextureViewDimension},
        renderer::{RenderDevice, RenderQueue},
        texture::GpuImage,
    },
};
use foldhash::HashMap;

use super::{
    flat::{FlatMaterial, STYLES_BINDING, Textures},
    style_table::{StylePlace, StyleTable},
};

/// With the page of the style table.
type GroupKey = (Textures, usize);

#[derive(Resource, Default)]
struct SharedGroups {
    styles: StyleTable,
    /// Each with the number of its members.
    groups: HashMap<GroupKey, (MaterialBindingId, usize)>,
    members: HashMap<AssetId<FlatMaterial>, Member>,
    /// New and changed materials, until Bevy has prepared them.
    waiting: HashMap<AssetId<FlatMaterial>, FlatMaterial>,
    /// The groups that materials have left in this frame.
    left: Vec<GroupKey>,
}

struct Member {
    place: StylePlace,
    group: Option<GroupKey>,
}

pub(super) fn add_to(render_app: &mut SubApp) {
    let prepare = prepare_erased_assets::<MeshMaterial3d<FlatMaterial>>;
    // With its images prepared first, a new ribbon is drawn in the frame that makes it.
    let before = note_changes.after(prepare_assets::<GpuImage>).before(prepare);
    let after = (give_slots, join_groups, free_empty_groups).chain().after(prepare);
    // A new device starts afresh.
    let reset = |mut commands: Commands| commands.insert_resource(SharedGroups::default());
    render_app
        .add_systems(RenderStartup, reset)
        .add_systems(Render, (before, after).in_set(RenderSystems::PrepareAssets));
}

/// Bevy frees the bindings of changed and removed materials next, and must find them as it made them.
fn note_changes(
    extracted: Res<ExtractedAssets<MeshMaterial3d<FlatMaterial>>>,
    mut shared: ResMut<SharedGroups>,
    mut bindings: ResMut<RenderMaterialBindings>,
    device: Res<RenderDevice>,
) {
    let SharedGroups { styles, members, waiting, left, .. } = &mut *shared;
    for id in &extracted.removed {
        waiting.remove(id);
        if let Some(Member { place, group }) = members.remove(id) {
            styles.give_back(place);
            left.extend(group);
        }
    }
    for (id, material) in &extracted.extracted {
        waiting.insert(*id, material.clone());
        let member =
            members.entry(*id).or_insert_with(|| Member { place: styles.take_place(&device), group: None });
        left.extend(member.group.take());
    }
    for id in extracted.removed.iter().chain(waiting.keys()) {
        if let Some(binding) = bindings.get_mut(&id.untyped()) {
            binding.slot = default();
        }
    }
}

fn give_slots(
    shared: Res<SharedGroups>,
    mut bindings: ResMut<RenderMaterialBindings>,
    (meshes, materials): (Res<RenderMeshInstances>, Res<RenderMaterialInstances>),
) {
    if shared.waiting.is_empty() {
        return;
    }
    for id in shared.waiting.keys() {
        if let Some(binding) = bindings.get_mut(&id.untyped()) {
            binding.slot = MaterialBindGroupSlot(shared.members[id].place.slot);
        }
    }
    // Without compute shaders, meshes took their bindings before any material was prepared.
    if let RenderMeshInstances::CpuBuilding(meshes) = &*meshes {
        for (entity, mesh) in meshes.iter() {
            if let Some(&binding) =
                materials.instances.get(entity).and_then(|used| bindings.get(&used.asset_id))
            {
                mesh.set_material_bindings_index(binding);
            }
        }
    }
}

#[derive(SystemParam)]
struct GroupMaker<'w, 's> {
    device: Res<'w, RenderDevice>,
    pipelines: Res<'w, PipelineCache>,
    allocators: ResMut<'w, MaterialBindGroupAllocators>,
    images: StaticSystemParam<'w, 's, <FlatMaterial as AsBindGroup>::Param>,
}

impl GroupMaker<'_, '_> {
    fn make(&mut self, material: &FlatMaterial, styles: OwnedBindingResource) -> Option<MaterialBindingId> {
        let descriptor = FlatMaterial::bind_group_layout_descriptor(&self.device);
        let layout = self.pipelines.get_bind_group_layout(&descriptor);
        let mut group =
            material.unprepared_bind_group(&layout, &self.device, &mut self.images, false).ok()?;
        group.bindings.iter_mut().find(|(number, _)| *number == STYLES_BINDING)?.1 = styles;
        Some(self.allocators.get_mut(&TypeId::of::<FlatMaterial>())?.allocate_unprepared(group, &descriptor))
    }
}

fn join_groups(
    mut shared: ResMut<SharedGroups>,
    mut prepared: ResMut<ErasedRenderAssets<PreparedMaterial>>,
    (mut maker, queue): (GroupMaker, Res<RenderQueue>),
) {
    let SharedGroups { styles, groups, members, waiting, .. } = &mut *shared;
    let mut join = |id: AssetId<FlatMaterial>, material: &FlatMaterial| {
        let (prepared, member) = (prepared.get_mut(id)?, members.get_mut(&id)?);
        let key = (material.textures(), member.place.page);
        let (group, count) = match groups.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let page = OwnedBindingResource::TextureView(
                    TextureViewDimension::D2,
                    styles.view(member.place.page),
                );
                new.insert((maker.make(material, page)?, 0))
            }
        };
        (prepared.binding, member.group, *count) = (*group, Some(key), *count + 1);
        styles.write(member.place, material, &queue);
        Some(())
    };
    waiting.retain(|&id, material| join(id, material).is_none());
}

/// This comes last, so that a group outlasts a change of its only member.
fn free_empty_groups(mut shared: ResMut<SharedGroups>, mut allocators: ResMut<MaterialBindGroupAllocators>) {
    let SharedGroups { groups, left, .. } = &mut *shared;
    for key in left.drain(..) {
        let Some((group, count)) = groups.get_mut(&key) else { continue };
        *count -= 1;
        if *count == 0
            && let Some(allocator) = allocators.get_mut(&TypeId::of::<FlatMaterial>())
        {
            allocator.free(*group);
            groups.remove(&key);
        }
    }
}
