//! Draws every entity once, a region at a time, on several threads.

use std::{
    collections::BTreeMap,
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering},
    },
};

use glam::DVec3;

use super::{
    linetypes::Inherited,
    scan::{Contents, Region},
};
use crate::{
    DxfError, DxfSettings, Warning, WarningKind,
    document::{Record, entities::DxfEntity, is_acis_type},
    geometry::{Canvas, Context, FontChoice, MeshedBodies, Modes, PatternSources, Shaper},
    parallel,
    prefab::{
        Batch, Model, Source,
        batch::batcher::{BatchOptions, Batcher, Extent},
    },
    warning::Warnings,
};

/// How many entities ahead bodies are meshed, on all threads.
const BODY_LOOKAHEAD: usize = 512;

/// What the members of a region take up in the draw order.
#[derive(Default)]
pub(in crate::prefab) struct Extents {
    pub origin: DVec3,
    pub members: Vec<Extent>,
}

/// What one region drew.
#[derive(Default)]
struct Output {
    batches: Vec<Batch>,
    extents: Extents,
    attribute_batches: Vec<Batch>,
    /// Each child that has some of those, with how many.
    attributes: Vec<(usize, usize)>,
    names: Vec<String>,
    warnings: Warnings,
    /// For each type that is not drawn: the warning for the first, with the count of all.
    not_drawn: BTreeMap<String, Warning>,
    missing_glyphs: Vec<char>,
}

/// Adds the batches to the model, and returns the extents for each region of each prefab.
pub(in crate::prefab) fn draw(
    model: &mut Model,
    order: &[usize],
    contents: &[Contents],
    settings: &DxfSettings,
    fonts: &FontChoice,
) -> Result<Vec<Vec<Extents>>, DxfError> {
    let modes: Vec<_> = model.sources.iter().map(|source| Modes::of(source.document.header())).collect();
    let jobs: Vec<_> =
        (0..contents.len()).flat_map(|n| contents[n].regions.iter().map(move |region| (n, region))).collect();
    let budget = Budget { spent: AtomicU64::new(0), limit: settings.limits.total_vertices };
    let has_map =
        |source: &Source| source.images.keys().any(|&id| source.document.record(id).kind() == "MATERIAL");
    let options = BatchOptions {
        per_entity: settings.entity_per_source,
        crease_angle: settings.crease_angle.filter(|&angle| angle > 0.0),
        mesh_uvs: settings.mesh_uvs || model.sources.iter().any(has_map),
        separate_text_boxes: false,
    };
    let inherited = model.inherited_patterns(order);
    // For each source. A plan can have thousands of small blocks with the same few words.
    let spare_shapers: Vec<Mutex<Vec<Mutex<Shaper>>>> =
        model.sources.iter().map(|_| Mutex::default()).collect();
    let outputs = parallel::map(jobs.len(), |job| {
        let (prefab, region) = jobs[job];
        let (source, Contents { reach, planes, .. }) = (model.prefabs[prefab].source, &contents[prefab]);
        let (document, images) = (&model.sources[source].document, &model.sources[source].images);
        let Inherited { by_block, by_layer_zero } = inherited[prefab];
        let by_layer = &|name: &str| model.layer_has_pattern(source, name);
        let context = Context {
            document,
            settings,
            fonts,
            entity_types: &model.registry,
            images: Some(images),
            modes: modes[source],
            reach: *reach,
            planes,
            patterns: Some(PatternSources { by_block, by_layer_zero, by_layer }),
            text_as_outlines: false,
        };
        let (mut canvas, out) = (Canvas::new(context), Output::default());
        let shapers = || spare_shapers[source].lock().expect("no holder panics");
        canvas.shaper = shapers().pop().unwrap_or_default();
        let mut job = Job { model, prefab, canvas, options, budget: &budget, unpaid: 0, out };
        let output = job.run(&contents[prefab], region);
        shapers().push(job.canvas.shaper);
        output
    });
    drop(spare_shapers);
    let too_many = || DxfError::Limit {
        what: "the drawing's vertex count is too high".into(),
        setting: "total_vertices",
        limit: budget.limit,
    };
    let outputs = outputs.into_iter().collect::<Option<Vec<_>>>().ok_or_else(too_many)?;
    model
        .batches
        .reserve_exact(outputs.iter().map(|out| out.batches.len() + out.attribute_batches.len()).sum());
    let mut outputs = outputs.into_iter();

    let (mut extents, mut not_drawn, mut missing_glyphs) = (Vec::new(), BTreeMap::new(), Vec::new());
    for (prefab, contents) in contents.iter().enumerate() {
        let source = model.prefabs[prefab].source;
        let mut outputs: Vec<_> = outputs.by_ref().take(contents.regions.len()).collect();
        let first = model.batches.len();
        outputs
            .iter_mut()
            .for_each(|out| _ = model.add_batches(std::mem::take(&mut out.batches), &out.names));
        model.prefabs[prefab].batches = first..model.batches.len();
        extents.push(outputs.iter_mut().map(|out| std::mem::take(&mut out.extents)).collect());
        for out in outputs {
            let mut next = model.add_batches(out.attribute_batches, &out.names);
            for (child, count) in out.attributes {
                model.children[child].batches = next..next + count;
                next += count;
            }
            out.warnings.into_iter().for_each(|warning| model.warn(source, warning));
            for (kind, warning) in out.not_drawn {
                not_drawn.entry(kind).or_insert((source, warning.clone().times(0))).1.count += warning.count;
            }
            missing_glyphs.extend(out.missing_glyphs);
        }
    }
    for (kind, (source, first)) in not_drawn {
        let message = format!("{} of type {kind} not drawn; the first is {}", first.count, first.message);
        model.warn(source, first.saying(message));
    }
    missing_glyphs.sort_unstable();
    missing_glyphs.dedup();
    if !missing_glyphs.is_empty() {
        let examples: String = missing_glyphs.iter().take(12).collect();
        let message = format!(
            "no font has characters such as \"{examples}\"; they are boxes until `Fonts` has a fallback"
        );
        model.warnings.push(Warning::new(WarningKind::MissingGlyph, None, message));
    }
    Ok(extents)
}

impl Model {
    /// Gives the number of the first.
    fn add_batches(&mut self, mut batches: Vec<Batch>, names: &[String]) -> usize {
        // Thousands of attributes in a row have one style.
        for alike in batches.chunk_by_mut(|a, b| a.style == b.style) {
            let style = self.tables.adopt(&self.sources, alike[0].source, alike[0].style, names);
            alike.iter_mut().for_each(|batch| batch.style = style);
        }
        let first = self.batches.len();
        self.batches.append(&mut batches);
        first
    }
}

/// The vertices that all threads have drawn.
struct Budget {
    spent: AtomicU64,
    limit: u64,
}

struct Job<'a> {
    model: &'a Model,
    prefab: usize,
    canvas: Canvas<'a>,
    options: BatchOptions,
    budget: &'a Budget,
    /// Vertices not yet added to the shared count.
    unpaid: u64,
    out: Output,
}

impl<'a> Job<'a> {
    /// `None` if the budget runs out.
    fn run(&mut self, contents: &Contents, region: &Region) -> Option<Output> {
        let Context { document, settings, .. } = self.canvas.context;
        let prefab = &self.model.prefabs[self.prefab];
        let mut batcher = Batcher::new(prefab.source, region.center, self.options);
        self.out.extents.members.reserve_exact(region.members.len());
        let id_at = |&position: &u32| contents.entities[position as usize];
        for (index, &position) in region.members.iter().enumerate() {
            contents.preload(document, &region.members, index);
            if index == region.members.len() / 8 && index >= 1000 {
                batcher.expect(12);
            }
            let record = document.record(id_at(&position));
            if contents.has_bodies && self.is_body(record) && !self.canvas.meshed_bodies.contains(record) {
                let ahead = region.members[index..].iter().take(BODY_LOOKAHEAD).map(id_at);
                let bodies: Vec<_> =
                    ahead.map(|id| document.record(id)).filter(|&next| self.is_body(next)).collect();
                self.canvas.meshed_bodies = MeshedBodies::new(&bodies, settings);
            }
            let extent = match record.kind() {
                "INSERT" | "MINSERT" => {
                    let child = contents.placements.binary_search(&position).expect("each INSERT is a child");
                    self.draw_attributes(record, prefab.children.start + child)?;
                    Extent::default()
                }
                "MTEXT" | "LWPOLYLINE" if contents.stand_ins.contains(&record.id()) => Extent::default(),
                "VIEWPORT" if is_sheet(record) => Extent::default(),
                _ => self.draw(record, None).map(|()| batcher.add(&self.canvas.sketch, record, position))?,
            };
            self.out.extents.members.push(extent);
        }
        self.out.extents.origin = batcher.origin.unwrap_or_default();
        self.pay()?;
        let names = self.canvas.names.list.iter().map(|&name| name.into()).collect();
        let mut batches = batcher.finish();
        batches.shrink_to_fit();
        Some(Output {
            batches,
            names,
            missing_glyphs: std::mem::take(&mut self.canvas.sketch.missing_glyphs),
            ..std::mem::take(&mut self.out)
        })
    }

    #[inline]
    fn is_body(&self, record: Record) -> bool {
        is_acis_type(record.kind()) && !self.model.registry.replaces(record.kind())
    }

    fn draw_attributes(&mut self, insert: Record<'a>, number: usize) -> Option<()> {
        let (prefab, child) = (&self.model.prefabs[self.prefab], &self.model.children[number]);
        if child.attributes.is_empty() {
            return Some(());
        }
        let mut batcher =
            Batcher::new(prefab.source, None, BatchOptions { separate_text_boxes: true, ..self.options });
        for attribute in insert.parts("ATTRIB") {
            self.draw(attribute, Some(child.matrix().inverse()))?;
            batcher.add(&self.canvas.sketch, attribute, 0);
        }
        let mut batches = batcher.finish();
        self.out.attributes.push((number, batches.len()));
        self.out.attribute_batches.append(&mut batches);
        Some(())
    }

    fn draw(&mut self, record: Record<'a>, transform: Option<glam::DAffine3>) -> Option<()> {
        match self.canvas.draw(record, transform) {
            Ok(()) => {}
            Err(error) if error.kind == WarningKind::NotDrawn => {
                let handle = record.handle();
                let first =
                    || Warning::new(error.kind, record.place(), format!("{handle:?}")).about(handle).times(0);
                self.out.not_drawn.entry(crate::error::excerpt(record.kind())).or_insert_with(first).count +=
                    1;
            }
            Err(error) => {
                self.out.warnings.push(record.warning(error.kind, format_args!("{error}; it is not drawn")))
            }
        }
        for note in &self.canvas.sketch.notes {
            self.out.warnings.push(record.warning(note.kind, note));
        }
        self.unpaid += Batcher::vertex_count(&self.canvas.sketch) as u64 + self.canvas.work;
        if self.unpaid < 1 << 16 { Some(()) } else { self.pay() }
    }

    fn pay(&mut self) -> Option<()> {
        let amount = std::mem::take(&mut self.unpaid);
        (self.budget.spent.fetch_add(amount, Ordering::Relaxed) + amount <= self.budget.limit).then_some(())
    }
}

fn is_sheet(record: Record) -> bool {
    matches!(record.as_entity(), Some(DxfEntity::Viewport(viewport)) if viewport.is_sheet())
}
