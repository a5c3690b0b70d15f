//! Annotation scales, and the variables that a drawing keeps in objects.

use crate::document::{Document, Draft, EditError, Record, Tag, store::record::typed_view};

const VARIABLES: &str = "AcDbVariableDictionary";
const CURRENT_SCALE: &str = "CANNOSCALE";

typed_view! {
    /// A SCALE: a ratio of paper to drawing, at which annotative entities can have a size and a place of their own.
    AnnotationScale {
        /// Its name, such as `1:50`.
        name: &'a str = name(300) or "";
    }
}

impl AnnotationScale<'_> {
    /// The drawing units that one unit on paper stands for.
    pub fn ratio(self) -> f64 {
        let tags = self.0.tags();
        let ratio = tags.positive(141).zip(tags.positive(140)).map(|(drawing, paper)| drawing / paper);
        ratio.filter(|ratio| ratio.is_normal()).unwrap_or(1.0)
    }
}

impl<'a> Record<'a> {
    pub(in crate::document) fn as_scale(self) -> Option<AnnotationScale<'a>> {
        (self.kind() == "SCALE").then_some(AnnotationScale(self))
    }
}

impl Document {
    /// The scales that it lists.
    pub fn annotation_scales(&self) -> impl Iterator<Item = AnnotationScale<'_>> {
        let list = self.root_dictionary().and_then(|root| root.get("ACAD_SCALELIST")?.as_dictionary());
        list.into_iter().flat_map(|list| list.iter()).filter_map(|(_, scale)| scale.as_scale())
    }

    /// The name of the scale that model space is shown at.
    pub fn annotation_scale(&self) -> &str {
        self.dictionary_variable(CURRENT_SCALE).unwrap_or("1:1")
    }

    /// Sets [`Self::annotation_scale`] to one of [`Self::annotation_scales`].
    pub fn set_annotation_scale(&mut self, name: &str) -> Result<(), EditError> {
        let name =
            self.scale_named(name).ok_or_else(|| EditError::InvalidName(name.into()))?.name().to_owned();
        self.all_or_nothing(|document| {
            let root = document.ensure_root_dictionary();
            let variables = document.ensure_dictionary(root, VARIABLES);
            let variables = document.record(variables);
            if let Some(old) = variables.as_dictionary().and_then(|variables| variables.get(CURRENT_SCALE)) {
                return document.set(old.handle(), 1, &name);
            }
            let variables = variables.handle();
            let tags = [Tag::new(280, 0), Tag::new(1, &name)];
            let variable = document.bind(Draft::object("DICTIONARYVAR", "DictionaryVariables", &tags))?;
            document.link_object(variable, variables, CURRENT_SCALE)
        })
    }

    pub(crate) fn scale_named(&self, name: &str) -> Option<AnnotationScale<'_>> {
        self.annotation_scales().find(|scale| scale.name().eq_ignore_ascii_case(name))
    }

    /// Whether the dashes of model space grow with its annotation scale (MSLTSCALE).
    pub(crate) fn scales_model_dashes(&self) -> bool {
        self.dictionary_variable("MSLTSCALE") != Some("0")
    }

    pub(in crate::document) fn dictionary_variable(&self, name: &str) -> Option<&str> {
        self.root_dictionary()?.get(VARIABLES)?.as_dictionary()?.get(name)?.tags().name(1)
    }
}
