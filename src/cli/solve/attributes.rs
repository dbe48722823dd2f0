//! The flags that take a field of the job from a column of the node table or of the part table.

use anyhow::{Context, Result};
use clap::Args;

use crate::problem::{OrAttribute, Request};

#[derive(Args)]
pub(super) struct AttributeFlags {
    /// Take the nodes' weights from this attribute
    #[arg(long, value_name = "NAME", conflicts_with = "node_weights")]
    node_weights_attribute: Option<String>,
    /// Take the costs of moves from this attribute
    #[arg(long, value_name = "NAME", conflicts_with = "move_costs")]
    move_costs_attribute: Option<String>,
    /// Pin the nodes whose value of this attribute is true, yes, x or 1
    #[arg(long, value_name = "NAME", conflicts_with = "pinned")]
    pin_attribute: Option<String>,
    /// Take the parts that each node may end in from this attribute
    #[arg(long, value_name = "NAME", conflicts_with = "allowed")]
    allowed_attribute: Option<String>,
    /// Keep the nodes that share a value of this attribute in one part
    #[arg(long, value_name = "NAME", conflicts_with = "together")]
    together_attribute: Option<String>,
    /// Keep the nodes that share a value of this attribute in different parts
    #[arg(long, value_name = "NAME", conflicts_with = "apart")]
    apart_attribute: Option<String>,
    /// Take the most that each part may weigh, or hold of a resource, from this column of the part table; may be
    /// repeated
    #[arg(long, value_name = "[RESOURCE=]NAME", value_parser = resource_column)]
    capacity_attribute: Vec<(Option<String>, String)>,
    /// The same for the least
    #[arg(long, value_name = "[RESOURCE=]NAME", value_parser = resource_column)]
    minimum_attribute: Vec<(Option<String>, String)>,
}

impl AttributeFlags {
    pub(super) fn apply_to(&self, request: &mut Request) {
        set(&mut request.node_weights, self.node_weights_attribute.as_deref());
        set(&mut request.move_costs, self.move_costs_attribute.as_deref());
        set(&mut request.pinned, self.pin_attribute.as_deref());
        set(&mut request.allowed, self.allowed_attribute.as_deref());
        set(&mut request.together, self.together_attribute.as_deref());
        set(&mut request.apart, self.apart_attribute.as_deref());
        for (flags, is_capacity) in [(&self.capacity_attribute, true), (&self.minimum_attribute, false)] {
            for (resource, column) in flags {
                let (capacities, minimums) = match resource {
                    Some(name) => {
                        let limits = request.resources.get_or_insert_default().entry(name.clone()).or_default();
                        (&mut limits.capacities, &mut limits.minimums)
                    }
                    None => {
                        let limits = request.balance.get_or_insert_default();
                        (&mut limits.capacities, &mut limits.minimums)
                    }
                };
                set(if is_capacity { capacities } else { minimums }, Some(column));
            }
        }
    }
}

fn set<T>(field: &mut OrAttribute<T>, attribute: Option<&str>) {
    if let Some(name) = attribute {
        *field = OrAttribute::named(name);
    }
}

fn resource_column(text: &str) -> Result<(Option<String>, String)> {
    let (resource, column) =
        text.split_once('=').map_or((None, text), |(name, column)| (Some(name.to_owned()), column));
    Some((resource, column.to_owned())).filter(|_| !column.is_empty()).context("expected NAME or RESOURCE=NAME")
}
