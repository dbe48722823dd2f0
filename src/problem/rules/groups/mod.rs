//! `together` and `apart`: groups of nodes that must end in one part, or each in a different part.
//!
//! One row for each group and part would be too many for a search, which counts conflicts with
//! [`ConflictCounts`] instead. An LP that has room for the rows asks for them with
//! [`crate::problem::Model::linearised`].

mod conflicts;
mod read;
mod table;

pub(super) use self::{
    conflicts::ConflictCounts,
    table::{GroupTable, Groups},
};
