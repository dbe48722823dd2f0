//! Lets a job's fields name attributes, as in `"apart": {"attribute": "replica_of"}`.
//!
//! An attribute comes from the graph's file, from the node table or from the part table. `resolve`
//! replaces each such reference by the plain form of its field before any rule is read, so the rules
//! know nothing of attributes.

mod field;
mod files;
mod resolve;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use self::field::OrAttribute;
pub(super) use self::{
    field::{AllowedParts, Amounts, Groups, Nodes, list_or_attribute, map_or_attribute},
    resolve::{Resolved, resolve},
    table::AttributeTable,
};
