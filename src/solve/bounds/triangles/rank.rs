//! The rank of the factor.

use rand::RngExt;

use crate::solve::numerics::burer_monteiro::vectors::Block;

/// The rank is this many blocks of sixteen.
pub(super) const BLOCKS: usize = 2;

pub(super) type Blocks = [Block; BLOCKS];
