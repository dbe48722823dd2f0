//! One budget of bytes for everything in a process that grows with a user's input.
//!
//! Rust aborts when an allocation fails, so work reserves its memory first, using an estimate that
//! errs on the high side. File readers cannot estimate their needs in advance, so they are metered
//! as they run. Outside the service nothing is limited.

mod budget;
mod huge_pages;
mod metering;
#[cfg(feature = "service")]
pub(crate) mod process;
#[cfg(test)]
mod tests;

pub use self::metering::CountingAllocator;
pub(crate) use self::{
    budget::{Account, MemoryBudget, Reservation, Shortage},
    metering::{MeteredBytes, make_room, make_room_outside, most_room, refuse_if_it_could_never_fit, uncounted},
};

#[cfg(test)]
#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;
