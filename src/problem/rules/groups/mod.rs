//! `together`, `apart` and `spread`: groups of nodes that must end in one part, or of which only so
//! many may end in one part or in one domain of the topology.
//!
//! One row for each group and part would be too many for a search, which counts conflicts with
//! [`ConflictCounts`] instead. An LP that has room for the rows asks for them with
//! [`crate::problem::Model::linearised`].

mod conflicts;
mod read;
mod table;

pub(crate) use self::table::{GroupField, Spread};
pub(super) use self::{
    conflicts::ConflictCounts,
    table::{GroupTable, Groups},
};
