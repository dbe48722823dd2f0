//! Single moves: their gains, and the greedy procedures that every method shares.

mod descend;
mod finish;
mod links;
mod mend;
mod picker;
mod place;
mod relabel;
mod repair;
mod state;

pub(super) use super::numerics::tally::Tally;
pub(super) use descend::{advance, descend, retreat};
pub(super) use finish::{keep_start_names, order_moves, undo_useless_moves};
pub(super) use mend::reconnect;
pub(super) use picker::{Choice, Picker, best_move};
pub(super) use place::place_new_nodes;
pub(super) use relabel::relabel;
pub(super) use repair::{first_answer, repair};
pub(super) use state::State;
