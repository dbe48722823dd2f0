//! Keeps a reservation ahead of work whose needs cannot be known in advance, such as reading a compressed file.
//!
//! The program's allocator counts what each thread holds. Metered work calls [`make_room`] often enough that it cannot
//! outgrow its headroom in between. So a reader needs no estimate of its own, whatever it collects.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::{Cell, RefCell},
    io,
};

use super::{Reservation, Shortage};

/// So many times what the work holds is reserved. A vector may double at any moment, and sorting a graph's edges into
/// rows takes as much again as the edges.
const HEADROOM: u64 = 3;

/// For what the first chunks of a file can become before the next call.
const FIRST_BYTES: u64 = 2 << 20;

/// What the system's allocator adds to a block.
const BLOCK_OVERHEAD: i64 = 16;

thread_local! {
    /// Allocated less freed, on this thread.
    static HELD: Cell<i64> = const { Cell::new(0) };
    static METER: RefCell<Option<Meter>> = const { RefCell::new(None) };
}

/// The system's allocator, counted. Without it, metered work reserves only what it announces.
pub struct CountingAllocator;

#[inline]
fn count(bytes: i64) {
    HELD.set(HELD.get().wrapping_add(bytes));
}

#[expect(unsafe_code, reason = "an allocator cannot be written without")]
// SAFETY: every call goes to `System` unchanged. `HELD` needs no allocation and has no destructor.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as i64 + BLOCK_OVERHEAD);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as i64 + BLOCK_OVERHEAD);
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as i64 - layout.size() as i64);
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-(layout.size() as i64) - BLOCK_OVERHEAD);
        unsafe { System.dealloc(block, layout) }
    }
}

struct Meter {
    reservation: Reservation,
    /// What the reservation was for already, and what the thread held, when the work began.
    reserved_before: u64,
    held_before: i64,
    refusal: Option<Shortage>,
}

/// In metered work, reserves for what the thread holds, with headroom, and for `bytes` that are about to be allocated.
pub(crate) fn make_room(bytes: usize) -> Result<(), Shortage> {
    METER.with_borrow_mut(|meter| {
        let Some(Meter { reservation, reserved_before, held_before, refusal }) = meter else { return Ok(()) };
        let held = HELD.get().wrapping_sub(*held_before).max(0) as u64;
        let needed = (*reserved_before + FIRST_BYTES + HEADROOM * held).saturating_add(bytes as u64);
        if reservation.account.is_abandoned() {
            *refusal = Some(Shortage::Busy);
        } else if refusal.is_none() && needed > reservation.bytes() {
            *refusal = reservation.resize(needed).err();
        }
        refusal.map_or(Ok(()), Err)
    })
}

/// Reserves, until the metered work ends, for memory that a C library allocates and the count therefore misses.
pub(crate) fn make_room_outside(bytes: usize) -> Result<(), Shortage> {
    METER.with_borrow_mut(|meter| meter.iter_mut().for_each(|meter| meter.reserved_before += bytes as u64));
    make_room(0)
}

/// The most that this thread's work could ever be allowed.
pub(crate) fn most_room() -> u64 {
    METER.with_borrow(|meter| meter.as_ref().map_or(u64::MAX, |meter| meter.reservation.account.most()))
}

/// Work that was refused because others have the memory has seen only the start of its input. `goes_on(factor)` says
/// whether the input is that many times as long, in which case waiting would not help, and the refusal says so.
pub(crate) fn doubt_that_it_fits(goes_on: impl FnOnce(u64) -> bool) {
    let is_busy = |meter: &&Meter| meter.refusal == Some(Shortage::Busy) && !meter.reservation.account.is_abandoned();
    let sizes = |meter: &Meter| {
        (meter.reservation.bytes().saturating_sub(meter.reserved_before), meter.reservation.account.most())
    };
    let Some((grown, most)) = METER.with_borrow(|meter| meter.as_ref().filter(is_busy).map(sizes)) else { return };
    // The start of a file brings most of its nodes, so it is a guide only if it is long, and only with a margin.
    if grown > most / 8 && goes_on(4 * most / grown) {
        METER.with_borrow_mut(|meter| {
            meter.iter_mut().for_each(|meter| meter.refusal = Some(Shortage::TooLarge { most }))
        });
    }
}

/// Leaves out of the count what `work` frees, which another thread has allocated.
pub(crate) fn uncounted<T>(work: impl FnOnce() -> T) -> T {
    let held = HELD.get();
    let outcome = work();
    HELD.set(held);
    outcome
}

/// A vector that makes room before it grows.
#[derive(Default)]
pub(crate) struct MeteredBytes(pub(crate) Vec<u8>);

impl io::Write for MeteredBytes {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.capacity() - self.0.len() < bytes.len() {
            make_room(bytes.len()).map_err(io::Error::other)?;
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Reservation {
    /// Runs `work` on this thread, and grows with it. A refusal is the outcome, whatever `work` makes of it.
    pub(crate) fn meter<T>(&mut self, work: impl FnOnce() -> T) -> Result<T, Shortage> {
        /// Takes the reservation back, also from a panic.
        struct Loan<'a>(&'a mut Reservation);
        impl Drop for Loan<'_> {
            fn drop(&mut self) {
                if let Some(meter) = METER.take() {
                    *self.0 = meter.reservation;
                }
            }
        }
        let reserved_before = self.bytes();
        let reservation = self.split_off(u64::MAX);
        METER.set(Some(Meter { reservation, reserved_before, held_before: HELD.get(), refusal: None }));
        let _loan = Loan(self);
        make_room(0)?;
        let outcome = work();
        METER.with_borrow(|meter| meter.as_ref().and_then(|meter| meter.refusal)).map_or(Ok(outcome), Err)
    }
}
