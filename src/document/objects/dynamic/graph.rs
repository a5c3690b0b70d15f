//! All the nodes of one dynamic block.

use super::{Action, Lookup, Parameter};
use crate::{
    document::{Block, DxfHandle},
    message::excerpt,
};

/// Real blocks have some dozens, with their grips.
const MOST_NODES: usize = 4096;
/// These move nothing, and neither do grips.
const IDLE_NODES: [&str; 3] =
    ["BLOCKGRIPLOCATIONCOMPONENT", "BLOCKUSERPARAMETER", "ACDB_DYNAMICBLOCKPROXYNODE"];

/// The edges that a file has are not read, since each action names its parameter too.
#[derive(Default)]
pub(crate) struct Graph {
    pub parameters: Vec<Parameter>,
    pub actions: Vec<Action>,
    pub lookups: Vec<Lookup>,
    /// Why it cannot be evaluated.
    pub obstacle: Option<String>,
}

impl Graph {
    pub fn of(definition: Block) -> Self {
        let mut graph = Self::default();
        let Some(record) = definition.graph_record() else {
            return graph.hindered("its definition has no parameters");
        };
        let pointers = record.tags().marked(100, "AcDbEvalGraph").unwrap_or_default().all(360);
        if pointers.clone().count() > MOST_NODES {
            return graph.hindered(format!("it has more than {MOST_NODES} nodes"));
        } else if record.kind() != "ACAD_EVALUATION_GRAPH" {
            return graph.hindered("its parameters are stored in an unknown form");
        } else if has_constraints(definition) {
            graph = graph.hindered("it has geometric constraints");
        }
        let mut seen = foldhash::HashSet::default();
        for handle in
            pointers.map(|tag| DxfHandle::from_text(tag.text())).filter(|&handle| seen.insert(handle))
        {
            let Some(node) = handle.and_then(|handle| record.document().get(handle)) else {
                graph = graph.hindered("one of its nodes is missing");
                continue;
            };
            if let Some(parameter) = Parameter::read(node, definition.base_point().truncate()) {
                graph.parameters.push(parameter);
            } else if let Some(action) = Action::read(node) {
                graph.actions.push(action);
            } else if let Some(lookup) = Lookup::read(node) {
                graph.lookups.push(lookup);
            } else if !node.kind().ends_with("GRIP") && !IDLE_NODES.contains(&node.kind()) {
                graph = graph.hindered(format!("it has a node of the unknown type {}", excerpt(node.kind())));
            }
        }
        graph
    }

    /// The place among `parameters` of the one with an id.
    pub fn index_of(&self, id: i64) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.id == id)
    }

    fn hindered(mut self, cause: impl Into<String>) -> Self {
        self.obstacle.get_or_insert(cause.into());
        self
    }
}

fn has_constraints(definition: Block) -> bool {
    let document = definition.record().document();
    let network =
        definition.record().extension_dictionary().and_then(|objects| objects.get("ACAD_ASSOCNETWORK"));
    let family = network.map_or(Vec::new(), |network| document.db.family(network.id()));
    family.into_iter().any(|id| document.record(id).kind().contains("CONSTRAINT"))
}
