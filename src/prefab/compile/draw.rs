//! Draws the entities of the open prefabs, a region at a time, on several threads.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering},
    },
};

use glam::DAffine3;

use super::{
    inherited::Inherited,
    pass::{OpenId, OpenPrefab, OpenRegion, Pass},
    scan::{Contents, RegionPlan},
};
use crate::{
    DxfError, Warning, WarningKind,
    document::{Read, Record, is_acis_type},
    geometry::{Canvas, Context, FontChoice, MeshedBodies, Modes, PatternSources, Registry, Shaper},
    message::excerpt,
    parallel,
    prefab::{
        Batch, Inputs, Source, SourceId,
        batch::batcher::{BatchOptions, Batcher, Extent},
        outlook::ShownAt,
    },
    progress::Progress,
    warning::Warnings,
};

/// How many entities ahead bodies are meshed, on all threads.
const BODY_LOOKAHEAD: usize = 512;
/// A job adds its vertices to the shared count once they are this many.
const CHARGE_STEP: u64 = 1 << 16;
/// A job reports its progress after this many entities.
const PROGRESS_STEP: usize = 512;

/// What one region drew.
#[derive(Default)]
struct Output {
    region: OpenRegion,
    /// The batches of attributes, each with the index of their instance.
    texts: Vec<(usize, Vec<Batch>)>,
    /// What the ids in the styles of all those count.
    names: Vec<String>,
    warnings: Warnings,
    /// For each type that is not drawn: the warning for the first, with the count of all.
    not_drawn: BTreeMap<String, Warning>,
    missing_glyphs: Vec<char>,
}

impl Pass<'_> {
    pub(super) fn draw(&mut self, inherited: &[Inherited], fonts: &FontChoice) -> Result<(), DxfError> {
        let budget =
            Budget { spent: self.vertices.into(), limit: self.inputs.settings.limits.total_vertices };
        let outputs = self.run_jobs(inherited, fonts, &budget)?;
        self.vertices = budget.spent.into_inner();
        let mut not_drawn = BTreeMap::new();
        let mut missing_glyphs = Vec::new();
        for (id, mut out) in outputs {
            let source = self.open[id].prefab.key.source;
            self.adopt_styles(source, &mut out.region.batches, &out.names);
            self.open[id].regions.push(out.region);
            for (instance, mut text) in out.texts {
                self.adopt_styles(source, &mut text, &out.names);
                self.open[id].instances[instance].text = text;
            }
            out.warnings.into_iter().for_each(|warning| self.warn(source, warning));
            for (kind, warning) in out.not_drawn {
                not_drawn.entry(kind).or_insert((source, warning.clone().times(0))).1.count += warning.count;
            }
            missing_glyphs.extend(out.missing_glyphs);
        }
        for (kind, (source, first)) in not_drawn {
            let message = format!("{} of type {kind} not drawn; the first is {}", first.count, first.message);
            self.warn(source, first.saying(message));
        }
        self.warn_of_missing_glyphs(missing_glyphs);
        Ok(())
    }

    fn run_jobs(
        &self,
        inherited: &[Inherited],
        fonts: &FontChoice,
        budget: &Budget,
    ) -> Result<Vec<(OpenId, Output)>, DxfError> {
        let Inputs { sources, settings, registry, progress, .. } = self.inputs;
        let modes: Vec<_> = sources.0.iter().map(|source| Modes::of(source.document.header())).collect();
        let has_map =
            |source: &Source| source.images.keys().any(|&id| source.document.record(id).kind() == "MATERIAL");
        let options = BatchOptions {
            per_entity: settings.entity_per_source,
            crease_angle: settings.crease_angle.filter(|&angle| angle > 0.0),
            mesh_uvs: settings.mesh_uvs || sources.0.iter().any(has_map),
            separate_text_boxes: false,
        };
        // For each source. A plan can have thousands of small blocks with the same few words.
        let spare_shapers: Vec<Mutex<Vec<Mutex<Shaper>>>> =
            sources.0.iter().map(|_| Mutex::default()).collect();
        let ids = (0..self.open.len()).map(OpenId::at).filter(|&id| self.open[id].regions.is_empty());
        let jobs = ids.flat_map(|id| self.open[id].contents.regions.iter().map(move |plan| (id, plan)));
        let outputs = parallel::map_each(jobs.collect(), |(id, plan)| {
            let parent = &self.open[id];
            let source = parent.prefab.key.source;
            let Inherited { by_block, by_layer_zero } = inherited[id];
            let by_layer = &|name: &str| self.named_layer_has_pattern(source, name);
            let mut canvas = Canvas::new(Context {
                document: &sources[source].document,
                settings,
                fonts,
                entity_types: registry,
                images: Some(&sources[source].images),
                page_sizes: Some(&sources[source].page_sizes),
                modes: modes[source],
                reach: parent.contents.reach,
                planes: &parent.contents.planes,
                patterns: Some(PatternSources { by_block, by_layer_zero, by_layer }),
                text_as_outlines: false,
            });
            let shapers = || spare_shapers[source].lock().expect("no holder panics");
            canvas.shaper = shapers().pop().unwrap_or_default();
            let mut job = Job {
                parent,
                registry,
                canvas,
                options,
                budget,
                progress,
                uncharged: 0,
                out: Output::default(),
            };
            let (result, reads) = if self.inputs.is_editable {
                Read::record(|| job.run(plan))
            } else {
                (job.run(plan), Vec::new())
            };
            result?;
            job.out.region.reads = reads;
            shapers().push(job.canvas.shaper);
            Ok((id, job.out))
        });
        outputs.into_iter().collect()
    }

    fn adopt_styles(&mut self, source: SourceId, batches: &mut [Batch], names: &[String]) {
        for alike in batches.chunk_by_mut(|a, b| a.style == b.style) {
            let style = self.tables.adopt(&self.inputs.sources, source, alike[0].style, names);
            alike.iter_mut().for_each(|batch| batch.style = style);
        }
    }

    fn warn_of_missing_glyphs(&mut self, mut missing: Vec<char>) {
        missing.sort_unstable();
        missing.dedup();
        if !missing.is_empty() {
            let examples: String = missing.iter().take(12).collect();
            let message = format!(
                "no font has characters such as \"{examples}\"; they are boxes until `Fonts` has a fallback"
            );
            self.warn(SourceId::MAIN, Warning::new(WarningKind::MissingGlyph, None, message));
        }
    }
}

/// The vertices that all threads have drawn.
struct Budget {
    spent: AtomicU64,
    limit: u64,
}

struct Job<'a> {
    parent: &'a OpenPrefab,
    registry: &'a Registry,
    canvas: Canvas<'a>,
    options: BatchOptions,
    budget: &'a Budget,
    progress: &'a Progress,
    /// Vertices not yet added to the shared count.
    uncharged: u64,
    out: Output,
}

impl<'a> Job<'a> {
    fn run(&mut self, plan: &RegionPlan) -> Result<(), DxfError> {
        let document = self.canvas.context.document;
        let contents = &self.parent.contents;
        let mut batcher = Batcher::new(plan.center, self.options);
        self.out.region.extents.reserve_exact(plan.members.len());
        for (index, &position) in plan.members.iter().enumerate() {
            if index.is_multiple_of(PROGRESS_STEP) {
                self.progress.advance(PROGRESS_STEP.min(plan.members.len() - index) as u64)?;
            }
            contents.preload(document, &plan.members, index);
            if index == plan.members.len() / 8 && index >= 1000 {
                batcher.expect(12);
            }
            let record = document.record(contents.entities[position as usize]);
            if contents.has_bodies && self.is_body(record) && !self.canvas.meshed_bodies.contains(record) {
                self.mesh_bodies(contents, &plan.members[index..]);
                self.progress.check()?;
            }
            let extent = match record.kind() {
                "INSERT" | "MINSERT" => {
                    self.draw_attributes(record, position)?;
                    Extent::default()
                }
                "MTEXT" | "LWPOLYLINE" if contents.stand_ins.contains(&record.id()) => Extent::default(),
                "VIEWPORT" if record.is_sheet_viewport() => Extent::default(),
                _ => self.add(record, None, &mut batcher, position)?,
            };
            self.out.region.extents.push(extent);
        }
        self.charge_vertices()?;
        self.out.region.origin = batcher.origin.unwrap_or_default();
        self.out.region.batches = batcher.finish();
        self.out.names = self.canvas.names.list.iter().map(|&name| name.into()).collect();
        self.out.missing_glyphs = std::mem::take(&mut self.canvas.sketch.missing_glyphs);
        Ok(())
    }

    #[inline]
    fn is_body(&self, record: Record) -> bool {
        is_acis_type(record.kind()) && !self.registry.replaces(record.kind())
    }

    /// Those among the first of these positions.
    fn mesh_bodies(&mut self, contents: &Contents, positions: &[u32]) {
        let Context { document, settings, .. } = self.canvas.context;
        let ahead = positions.iter().take(BODY_LOOKAHEAD);
        let records = ahead.map(|&position| document.record(contents.entities[position as usize]));
        let bodies: Vec<_> = records.filter(|&record| self.is_body(record)).collect();
        self.canvas.meshed_bodies = MeshedBodies::new(&bodies, settings, self.progress);
    }

    fn draw_attributes(&mut self, insert: Record<'a>, position: u32) -> Result<(), DxfError> {
        let index = self.parent.contents.placements.partition_point(|&placement| placement < position);
        // A block that is nested too deeply has lost its instances.
        let Some(open) = self.parent.instances.get(index).filter(|open| !open.instance.attributes.is_empty())
        else {
            return Ok(());
        };
        let to_block = open.instance.matrix().inverse();
        let mut batcher = Batcher::new(None, BatchOptions { separate_text_boxes: true, ..self.options });
        for attribute in insert.parts("ATTRIB") {
            // Those of an annotative INSERT grow with it.
            if open.instance.scaled.is_some() {
                self.draw(attribute, Some(to_block))?;
                batcher.add(&self.canvas.sketch, attribute, 0);
            } else {
                self.add(attribute, Some(to_block), &mut batcher, 0)?;
            }
        }
        self.out.texts.push((index, batcher.finish()));
        Ok(())
    }

    /// An annotative entity is drawn at each of its scales, and the walk chooses among them.
    #[inline]
    fn add(
        &mut self,
        record: Record<'a>,
        transform: Option<DAffine3>,
        batcher: &mut Batcher,
        position: u32,
    ) -> Result<Extent, DxfError> {
        let contexts = record.scale_contexts();
        if contexts.is_empty() {
            self.draw(record, transform)?;
            return Ok(batcher.add(&self.canvas.sketch, record, position));
        }
        let mut extent = Extent::default();
        for context in &contexts {
            self.canvas.scale_context = Some(*context).filter(|context| !context.is_default);
            batcher.shown_at = Some(Arc::new(ShownAt::of(context, &contexts)));
            self.draw(record, transform)?;
            extent = extent.or(batcher.add(&self.canvas.sketch, record, position));
        }
        self.canvas.scale_context = None;
        batcher.shown_at = None;
        Ok(extent)
    }

    fn draw(&mut self, record: Record<'a>, transform: Option<DAffine3>) -> Result<(), DxfError> {
        match self.canvas.draw(record, transform) {
            Ok(()) => {}
            Err(error) if error.kind == WarningKind::NotDrawn => {
                let handle = record.handle();
                let first =
                    || Warning::new(error.kind, record.place(), format!("{handle:?}")).about(handle).times(0);
                self.out.not_drawn.entry(excerpt(record.kind())).or_insert_with(first).count += 1;
            }
            Err(error) => {
                self.out.warnings.push(record.warning(error.kind, format_args!("{error}; it is not drawn")))
            }
        }
        for note in &self.canvas.sketch.notes {
            self.out.warnings.push(record.warning(note.kind, note));
        }
        self.uncharged += Batcher::vertex_count(&self.canvas.sketch) as u64 + self.canvas.work;
        if self.uncharged < CHARGE_STEP { Ok(()) } else { self.charge_vertices() }
    }

    fn charge_vertices(&mut self) -> Result<(), DxfError> {
        let amount = std::mem::take(&mut self.uncharged);
        self.out.region.vertices += amount;
        let spent = self.budget.spent.fetch_add(amount, Ordering::Relaxed) + amount;
        if spent > self.budget.limit {
            return Err(DxfError::too_many_vertices(self.budget.limit));
        }
        self.progress.check()
    }
}
