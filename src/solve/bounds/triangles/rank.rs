//! The rank of the Burer–Monteiro factor in the triangle SDP.

use crate::solve::numerics::burer_monteiro::vectors::Block;

/// The rank is this many blocks of sixteen coordinates.
pub(super) const BLOCKS: usize = 2;

pub(super) type Blocks = [Block; BLOCKS];
