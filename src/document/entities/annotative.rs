//! The size and the place that an annotative entity has at each of its scales.

use glam::{DVec2, DVec3};

use super::{Attachment, HatchPattern, Insert, MText, MultiLeader, Placement, Text};
use crate::document::{AnnotationScale, Block, Record, Tags};

/// AutoCAD has no limit, but each is drawn.
const MOST_SCALES: usize = 64;

/// An entity at one of its scales: an `ACDB_…OBJECTCONTEXTDATA_CLASS` object.
#[derive(Clone, Copy)]
pub(crate) struct ScaleContext<'a> {
    pub entity: Record<'a>,
    pub scale: AnnotationScale<'a>,
    /// The entity's own tags describe this one.
    pub is_default: bool,
    /// How much larger it is than by those.
    pub factor: f64,
    object: Record<'a>,
    tags: Tags<'a>,
}

/// Where a line of text stands, in its OCS.
#[derive(Clone, Copy)]
pub(crate) struct TextSpot {
    pub position: DVec3,
    pub alignment_point: DVec3,
    /// In degrees.
    pub rotation: f64,
    pub factor: f64,
}

/// Where paragraphs stand.
#[derive(Clone, Copy)]
pub(crate) struct TextFrame {
    pub position: DVec3,
    pub direction: DVec3,
    pub attachment: Attachment,
    /// Before it is multiplied by the factor.
    pub width: Option<f64>,
    pub factor: f64,
}

impl<'a> Record<'a> {
    /// Empty unless it is an annotative entity. Otherwise just one is the default.
    #[inline]
    pub(crate) fn scale_contexts(self) -> Vec<ScaleContext<'a>> {
        if self.tags().position(360).is_some() && self.is_annotative() {
            self.read_scale_contexts()
        } else {
            Vec::new()
        }
    }

    fn read_scale_contexts(self) -> Vec<ScaleContext<'a>> {
        let mut contexts: Vec<_> =
            self.context_objects().filter_map(|object| ScaleContext::new(self, object)).collect();
        contexts.sort_by_key(|context| !context.is_default);
        contexts.truncate(MOST_SCALES);
        let own_ratio = contexts.first().map_or(1.0, |default| default.scale.ratio());
        for (index, context) in contexts.iter_mut().enumerate() {
            context.is_default = index == 0;
            context.factor = context.scale.ratio() / own_ratio;
        }
        contexts
    }

    pub(in crate::document) fn context_objects(self) -> impl Iterator<Item = Record<'a>> {
        let manager =
            self.extension_dictionary().and_then(|own| own.get("AcDbContextDataManager")?.as_dictionary());
        let list = manager.and_then(|manager| manager.get("ACDB_ANNOTATIONSCALES")?.as_dictionary());
        list.into_iter().flat_map(|list| list.iter()).map(|(_, object)| object)
    }

    fn is_annotative(self) -> bool {
        match self.xdata_of("AcadAnnotative") {
            Some(xdata) => xdata.all(1070).nth(1).is_some_and(|flag| flag.int() != 0),
            None => {
                matches!(self.kind(), "MULTILEADER" | "MLEADER")
                    && MultiLeader::own_tags(self.tags()).flags(293) != 0
            }
        }
    }
}

impl<'a> ScaleContext<'a> {
    fn new(entity: Record<'a>, object: Record<'a>) -> Option<Self> {
        let all = object.tags().before(1001);
        Some(Self {
            entity,
            scale: object.follow(340)?.as_scale()?,
            is_default: all.before(340).flags(290) != 0,
            factor: 1.0,
            object,
            tags: all.starting_at(340).skip(1),
        })
    }

    /// A point that is stored without its Z.
    fn flat_point(self, code: i16, own: DVec3) -> DVec3 {
        self.tags.point2(code).map_or(own, |point| point.extend(own.z))
    }

    /// For an INSERT.
    pub fn placement(self, insert: Insert) -> Placement {
        if self.tags.position(10).is_none() {
            let own = insert.placement();
            return own.scaled(own.scale * self.factor);
        }
        Placement::of_tags(self.tags, self.entity.ocs().matrix3)
    }

    /// For a dimension.
    pub fn picture(self) -> Option<Block<'a>> {
        self.entity.document().block(self.tags.name(2)?).filter(|block| block.entities().next().is_some())
    }

    /// For a LEADER. It may have none.
    pub fn vertices(self) -> impl Iterator<Item = DVec3> + 'a {
        self.tags.points(10)
    }

    /// For a TOLERANCE.
    pub fn position(self) -> Option<DVec3> {
        self.tags.point(10)
    }

    pub fn multileader(self) -> Option<MultiLeader<'a>> {
        Some(MultiLeader::new(self.object, MultiLeader::own_tags(self.entity.tags())))
            .filter(|leader| leader.has_context())
    }

    pub fn hatch_pattern(self) -> Option<HatchPattern<'a>> {
        Some(HatchPattern::new(self.entity, self.tags)).filter(|pattern| pattern.lines().next().is_some())
    }
}

impl Text<'_> {
    #[inline]
    pub(crate) fn spot(self, context: Option<ScaleContext>) -> TextSpot {
        let own = TextSpot {
            position: self.position(),
            alignment_point: self.alignment_point(),
            rotation: self.rotation(),
            factor: 1.0,
        };
        context.map_or(own, |context| TextSpot {
            position: context.flat_point(10, own.position),
            alignment_point: context.flat_point(11, own.alignment_point),
            rotation: context.tags.real(50).unwrap_or(own.rotation),
            factor: context.factor,
        })
    }
}

impl MText<'_> {
    #[inline]
    pub(crate) fn frame(self, context: Option<ScaleContext>) -> TextFrame {
        let own = TextFrame {
            position: self.position(),
            direction: self.direction(),
            attachment: self.attachment(),
            width: self.width(),
            factor: 1.0,
        };
        let Some(context @ ScaleContext { tags, factor, .. }) = context else { return own };
        if self.record().kind() != "MTEXT" {
            // An attribute's context starts as that of a TEXT.
            let moved = tags
                .point2(10)
                .zip(self.record().tags().point2(10))
                .map_or(DVec2::ZERO, |(new, old)| new - old);
            let position = own.position + context.entity.ocs().matrix3 * moved.extend(0.0);
            return TextFrame { position, factor, ..own };
        }
        TextFrame {
            position: tags.point(11).unwrap_or(own.position),
            direction: tags.direction(10).unwrap_or(own.direction),
            attachment: tags.coded(70).unwrap_or(own.attachment),
            width: tags.real(40).map_or(own.width, |width| (width > 0.0).then_some(width / factor)),
            factor,
        }
    }
}
