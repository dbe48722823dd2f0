//! Node attributes from a graph's file, such as a community that can serve as a start.

use indexmap::IndexMap;

use super::Names;

/// Returns the name of the attribute that holds a node's second or later weight, for METIS files
/// that give several weights per node. `number` counts from 1.
pub(crate) fn further_weight_name(number: usize) -> String {
    format!("metis_weight_{number}")
}

/// Finds the attribute that gives the nodes display names, which is `label` or else `name`. Returns
/// the attribute's name and its values.
pub(crate) fn labels(attributes: &IndexMap<String, Attribute>) -> Option<(&str, &Attribute)> {
    let named = |wanted: &str| attributes.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted));
    named("label").or_else(|| named("name")).map(|(name, labels)| (name.as_str(), labels))
}

/// One named property of nodes. It is stored sparsely, so it takes memory only for the nodes that
/// have a value.
#[derive(Debug, Clone, Default)]
pub(crate) struct Attribute {
    /// The distinct values.
    pub(super) values: Names,
    /// Pairs of a node and an index into `values`, sorted by node.
    pub(super) stated: Vec<(u32, u32)>,
    /// The value of the nodes that are not in `stated`.
    pub(super) default: Option<String>,
}

impl Attribute {
    /// Gives `node` a value, unless it already has one. Nodes must be pushed in increasing order.
    pub(crate) fn push(&mut self, node: u32, value: &str) {
        if self.stated.last().is_none_or(|&(last, _)| last < node) {
            self.stated.push((node, self.values.intern(value)));
        }
    }

    /// Sets the value of the nodes that have none of their own.
    pub(crate) fn set_default(&mut self, value: &str) {
        self.default = Some(value.to_owned());
    }

    pub(crate) fn get(&self, node: usize) -> Option<&str> {
        match self.stated.binary_search_by_key(&node, |&(node, _)| node as usize) {
            Ok(at) => Some(self.values.get(self.stated[at].1 as usize)),
            Err(_) => self.default.as_deref(),
        }
    }

    pub(crate) fn has_value(&self, value: &str) -> bool {
        self.values.find(value).is_some()
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.values.heap_bytes() + size_of_val(&self.stated[..]) + self.default.as_ref().map_or(0, String::len)
    }
}
