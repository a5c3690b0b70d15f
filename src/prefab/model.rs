//! The prefabs of a drawing, each compiled once.

use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use foldhash::HashMap;
use glam::DVec3;

use super::{
    Bounds, Inputs, Prefab, PrefabKey, Site, SourceId, Sources, Tables, Variant,
    compile::{self, Compiled},
    outlook::{Outlook, ScaleKey},
    walk::{Step, Walk},
};
use crate::{
    DxfError, DxfSettings, Warning, WarningKind,
    document::{Document, Id},
    geometry::{Fonts, Registry},
    message::excerpt,
    warning::Warnings,
};

/// Past this many, the blocks of dimensions are compiled on demand. A plan can have thousands, and each dimension
/// draws its own anyway.
const USUAL_DIMENSIONS: usize = 256;

/// The geometry of a document, block by block.
///
/// This is what the Bevy plugin spawns from. By itself it checks that a file can be drawn, and gives its geometry to
/// any other renderer.
///
/// ```
/// # use bevy_dxf::{DxfSettings, document::Document, geometry::{Fonts, Registry}, prefab::Model};
/// let document = std::sync::Arc::new(Document::open("assets/building.dxf")?);
/// let model = Model::new(document.clone(), &DxfSettings::default(), &Registry::default(), &Fonts::default())?;
/// let mut vertices = 0;
/// model.walk(document.model_space(), |batch| vertices += batch.geometry.positions.len());
/// assert!(vertices > 0 && model.warnings().is_empty());
/// # Ok::<(), bevy_dxf::DxfError>(())
/// ```
pub struct Model {
    pub(crate) inputs: Arc<Inputs>,
    pub(crate) warnings: Warnings,
    /// Those of the warnings that come from reading its files.
    pub(crate) file_warnings: Warnings,
    /// That of the prefabs which were compiled with it.
    pub(super) variant: Variant,
    compiled: RwLock<Compiled>,
}

impl Model {
    /// Compiles every block of a document. XREFs and images are left to the asset loader.
    pub fn new(
        document: Arc<Document>,
        settings: &DxfSettings,
        registry: &Registry,
        fonts: &Fonts,
    ) -> Result<Self, DxfError> {
        let warnings = document.warnings_and_notes();
        let settings = settings.clone().with_load_dimension_blocks(true);
        Self::compile(Inputs::new(Sources::of(document), settings, registry, fonts), warnings)
    }

    pub(crate) fn compile(inputs: Inputs, file_warnings: Warnings) -> Result<Self, DxfError> {
        Self::compile_pinned(inputs, file_warnings, HashMap::default())
    }

    /// The prefabs that `origins` has one for get that.
    pub(super) fn compile_pinned(
        mut inputs: Inputs,
        file_warnings: Warnings,
        origins: HashMap<PrefabKey, DVec3>,
    ) -> Result<Self, DxfError> {
        if !inputs.sources.main().has_all_tags() {
            return Err(DxfError::TagsDropped);
        }
        let mut compiled = Compiled { pinned_origins: Arc::new(origins), ..Compiled::new(&inputs.sources) };
        let mut warnings = file_warnings.clone();
        if let Err(error) = compile::fill(&inputs, &mut compiled, first_keys(&inputs), &mut warnings) {
            warnings = file_warnings.clone();
            fill_without_sheets(&inputs, &mut compiled, error, &mut warnings)?;
        }
        warnings.check(inputs.settings.strict)?;
        if !inputs.settings.keep_tags && !inputs.is_editable {
            inputs.sources.strip();
        }
        Ok(Self::of_parts(inputs, compiled, file_warnings, warnings))
    }

    /// Another model of the same drawing, with only these blocks and what they place, and with no back end.
    #[cfg(all(feature = "plot", feature = "bevy"))]
    pub(crate) fn of_blocks(inputs: &Inputs, blocks: &[Id]) -> Result<Self, DxfError> {
        if !inputs.sources.main().has_all_tags() {
            return Err(DxfError::TagsDropped);
        }
        let settings =
            DxfSettings { entity_per_source: false, region_entities: None, ..inputs.settings.clone() };
        let inputs = Inputs { settings, back_end: None, is_editable: false, ..inputs.clone() };
        let keys =
            blocks.iter().map(|&block| inputs.sources.key(SourceId::MAIN, block, first_variant(&inputs)));
        let mut compiled = Compiled::new(&inputs.sources);
        compile::fill(&inputs, &mut compiled, keys.collect(), &mut Warnings::default())?;
        Ok(Self::of_parts(inputs, compiled, Warnings::default(), Warnings::default()))
    }

    pub(super) fn of_parts(
        inputs: Inputs,
        compiled: Compiled,
        file_warnings: Warnings,
        warnings: Warnings,
    ) -> Self {
        let variant = first_variant(&inputs);
        let inputs = Inputs { progress: Arc::default(), ..inputs };
        Self { inputs: Arc::new(inputs), warnings, file_warnings, variant, compiled: RwLock::new(compiled) }
    }

    /// The flaws found while reading and drawing.
    pub fn warnings(&self) -> &[Warning] {
        self.warnings.warnings()
    }

    /// What else reading and drawing have to say, such as which fonts stand in for others.
    pub fn notes(&self) -> &[Warning] {
        self.warnings.notes()
    }

    /// The box around model space, with hidden layers and without clipping. `None` if it draws nothing.
    pub fn bounds(&self) -> Option<Bounds> {
        self.prefab(self.inputs.sources.model_space(SourceId::MAIN, self.variant))?.hull.bounds.non_empty()
    }

    /// A prefab that has been compiled. Those that its instances place always are.
    #[inline]
    pub(crate) fn prefab(&self, key: PrefabKey) -> Option<Arc<Prefab>> {
        self.compiled().prefabs.get(&key).cloned()
    }

    /// The prefab for a block of the main document, if it was compiled with the model.
    pub(crate) fn first_prefab_of(&self, block: Id) -> Option<Arc<Prefab>> {
        self.prefab(self.inputs.sources.key(SourceId::MAIN, block, self.variant))
    }

    /// The prefab for a block of the main document, which is compiled now if it has not been. That takes a lock and
    /// starts jobs, so it is not for use within a job.
    pub(crate) fn prefab_of(&self, block: Id) -> Result<Arc<Prefab>, DxfError> {
        // What it places may have been fitted to other placements.
        let key = self.inputs.sources.key(SourceId::MAIN, block, Variant::General);
        if let Some(prefab) = self.first_prefab_of(block).or_else(|| self.prefab(key)) {
            return Ok(prefab);
        } else if !self.inputs.sources.main().has_all_tags() {
            return Err(DxfError::TagsDropped);
        }
        let mut compiled = self.compiled.write().unwrap_or_else(PoisonError::into_inner);
        // Its dimension has given its warnings already.
        compile::fill(&self.inputs, &mut compiled, vec![key], &mut Warnings::default())?;
        Ok(compiled.prefabs[&key].clone())
    }

    /// That of one of its prefabs by itself. `chosen_scale` takes the place of the annotation scales of model space
    /// and of viewports.
    pub(crate) fn site_of(&self, top: &Prefab, chosen_scale: Option<&str>) -> Site {
        let block = self.inputs.sources.block(top.key);
        let document = block.record().document();
        let mut outlook = Outlook::of_block(block, &self.tables());
        let chosen = chosen_scale.map(ScaleKey::of);
        outlook.scale.key = chosen.filter(|_| !block.is_paper_space()).unwrap_or(outlook.scale.key);
        let scale = document.scale_named(chosen_scale.unwrap_or(document.annotation_scale()));
        let scale = scale.filter(|_| block.is_model_space() && document.scales_model_dashes());
        let dash_scale =
            scale.map(|scale| scale.ratio().recip() as f32).filter(|ratio| (1e-9..1e9).contains(ratio));
        Site::top(top, outlook, chosen, dash_scale.unwrap_or(1.0))
    }

    /// Fails for a sheet whose viewports see more than `limits.expanded_entities`.
    pub(crate) fn check_size(&self, top: &Arc<Prefab>, site: &Site) -> Result<(), DxfError> {
        let limit = self.inputs.settings.limits.expanded_entities;
        if top.expanded <= limit {
            return Ok(());
        }
        let mut walk = Walk::new(top.clone(), site.clone(), ());
        for _ in 0..=limit {
            let Some((step, site, ())) = walk.next() else { return Ok(()) };
            if let Step::Instance(placed) = step {
                let site = site.within(&placed);
                let prefab = placed.instance.prefab.and_then(|key| self.prefab(key));
                walk.enter(placed.instance, prefab, site, ());
            }
        }
        let name = excerpt(self.inputs.sources.block(top.key).name());
        Err(DxfError::Limit {
            what: format!("\"{name}\" shows too many entities"),
            setting: "expanded_entities",
            limit,
        })
    }

    /// They have all that the prefabs so far refer to. They only grow, so ids stay valid.
    pub(crate) fn tables(&self) -> Arc<Tables> {
        self.compiled().tables.clone()
    }

    #[inline]
    pub(super) fn compiled(&self) -> RwLockReadGuard<'_, Compiled> {
        self.compiled.read().unwrap_or_else(PoisonError::into_inner)
    }
}

/// For a drawing that is over a limit as a whole. Its sheets are then compiled on demand, if there is room for them.
fn fill_without_sheets(
    inputs: &Inputs,
    compiled: &mut Compiled,
    error: DxfError,
    warnings: &mut Warnings,
) -> Result<(), DxfError> {
    let is_sheet = |key: &PrefabKey| inputs.sources.block(*key).is_paper_space();
    let (sheets, others): (Vec<_>, Vec<_>) = first_keys(inputs).into_iter().partition(is_sheet);
    let is_blank = |key: &PrefabKey| inputs.sources.block(*key).entities().next().is_none();
    if sheets.iter().all(is_blank) || !matches!(error, DxfError::Limit { setting: "total_vertices", .. }) {
        return Err(error);
    }
    compile::fill(inputs, compiled, others, warnings)?;
    warnings.push(Warning::new(
        WarningKind::Limit,
        None,
        format!("some layouts may be empty: with them, {error}"),
    ));
    Ok(())
}

/// An edit can place a block in any way.
fn first_variant(inputs: &Inputs) -> Variant {
    if inputs.is_editable { Variant::General } else { Variant::Fitted }
}

/// The blocks that are compiled with the model. Without their tags, none can be left for later.
fn first_keys(inputs @ Inputs { sources, settings, .. }: &Inputs) -> Vec<PrefabKey> {
    let takes_all = settings.load_dimension_blocks || !settings.keep_tags;
    let mut dimensions = vec![0; sources.0.len()];
    let is_wanted = |&key: &PrefabKey| {
        let block = sources.block(key);
        let is_dimension = block.name().starts_with("*D") && !block.is_layout();
        dimensions[key.source] += usize::from(is_dimension);
        takes_all || !is_dimension || dimensions[key.source] <= USUAL_DIMENSIONS
    };
    sources.keys(first_variant(inputs)).filter(is_wanted).collect()
}
