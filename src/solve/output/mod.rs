//! Turns the best assignment into what the user is shown: the order of its moves, its waves and its frontier.

pub(super) mod finish;
pub(super) mod frontier;
pub(super) mod waves;
