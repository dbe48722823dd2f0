//! Grows a reservation along with work whose memory cannot be estimated in advance, such as reading
//! a compressed file.
//!
//! The program's allocator counts the bytes that each thread holds. Metered work calls
//! [`make_room`] regularly, which reserves a multiple of that count. The calls must be frequent
//! enough that the work cannot outgrow this headroom between two of them. A reader then needs no
//! memory estimate of its own, whatever data it collects.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::{Cell, RefCell},
    io,
};

use super::{Reservation, Shortage, huge_pages};

/// The reservation is this multiple of what the work holds. A vector may double at any moment, and
/// sorting a graph's edges into rows needs as much memory again as the edges.
const HEADROOM: u64 = 3;

/// The bytes reserved at the outset, which cover what the first chunks of a file can expand to
/// before the next call of [`make_room`].
const INITIAL_BYTES: u64 = 2 << 20;

/// The bytes of bookkeeping that the system's allocator adds to each block.
const BLOCK_OVERHEAD: i64 = 16;

thread_local! {
    /// The bytes allocated minus the bytes freed on this thread.
    static HELD: Cell<i64> = const { Cell::new(0) };
    /// The state of the metered work that this thread is running, if any.
    static METER: RefCell<Option<Meter>> = const { RefCell::new(None) };
}

/// The system's allocator, with a count of the bytes that each thread holds. If it is not the
/// global allocator, metered work reserves only the sizes that it announces.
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
        huge_pages::advise(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as i64 + BLOCK_OVERHEAD);
        huge_pages::advise(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as i64 - layout.size() as i64);
        huge_pages::advise(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-(layout.size() as i64) - BLOCK_OVERHEAD);
        unsafe { System.dealloc(block, layout) }
    }
}

struct Meter {
    reservation: Reservation,
    /// The size of the reservation when the work began, plus any memory allocated by C libraries.
    reserved_before: u64,
    /// The thread's count when the work began.
    held_before: i64,
    /// The first refusal. Once it is set, every later call of [`make_room`] returns it.
    refusal: Option<Shortage>,
}

/// Reserves memory for what the thread holds, with headroom, and for `bytes` that are about to be
/// allocated. Outside metered work it does nothing.
pub(crate) fn make_room(bytes: usize) -> Result<(), Shortage> {
    METER.with_borrow_mut(|meter| {
        let Some(Meter { reservation, reserved_before, held_before, refusal }) = meter else { return Ok(()) };
        let held = HELD.get().wrapping_sub(*held_before).max(0) as u64;
        let needed = (*reserved_before + INITIAL_BYTES + HEADROOM * held).saturating_add(bytes as u64);
        if reservation.account.is_abandoned() {
            *refusal = Some(Shortage::Busy);
        } else if refusal.is_none() && needed > reservation.bytes() {
            *refusal = reservation.resize(needed).err();
        }
        debug_assert!(refusal.is_some() || reservation.bytes() >= needed);
        refusal.map_or(Ok(()), Err)
    })
}

/// Reserves memory that a C library allocates, which the counting allocator does not see. It stays
/// reserved for the rest of the metered work.
pub(crate) fn make_room_outside(bytes: usize) -> Result<(), Shortage> {
    METER.with_borrow_mut(|meter| {
        if let Some(meter) = meter {
            meter.reserved_before += bytes as u64;
        }
    });
    make_room(0)
}

/// Returns the most memory that this thread's work could ever be granted.
pub(crate) fn most_room() -> u64 {
    METER.with_borrow(|meter| meter.as_ref().map_or(u64::MAX, |meter| meter.reservation.account.most()))
}

/// Turns a refusal of [`Shortage::Busy`] into [`Shortage::TooLarge`] if the input is so long that a
/// retry would fail too.
///
/// Work that was refused because others hold the memory has seen only the beginning of its input.
/// `goes_on(factor)` must say whether the whole input is at least `factor` times as long as that.
pub(crate) fn refuse_if_it_could_never_fit(goes_on: impl FnOnce(u64) -> bool) {
    let is_busy = |meter: &&Meter| meter.refusal == Some(Shortage::Busy) && !meter.reservation.account.is_abandoned();
    let sizes = |meter: &Meter| {
        (meter.reservation.bytes().saturating_sub(meter.reserved_before), meter.reservation.account.most())
    };
    let Some((grown, most)) = METER.with_borrow(|meter| meter.as_ref().filter(is_busy).map(sizes)) else { return };
    // The beginning of a file introduces most of its nodes, so it takes more memory per byte than
    // the rest. We therefore extrapolate only from a large sample, and with a safety factor of 4.
    if grown > most / 8 && goes_on(4 * most / grown) {
        METER.with_borrow_mut(|meter| {
            if let Some(meter) = meter {
                meter.refusal = Some(Shortage::TooLarge { most });
            }
        });
    }
}

/// Runs `work` without changing this thread's count. This is for work that frees memory which
/// another thread allocated, and which would otherwise make the count too low.
pub(crate) fn uncounted<T>(work: impl FnOnce() -> T) -> T {
    let held = HELD.get();
    let outcome = work();
    HELD.set(held);
    outcome
}

/// A byte buffer that calls [`make_room`] before it grows.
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
    /// Runs `work` on this thread and grows the reservation as it allocates. If memory was refused
    /// at any point, the refusal is returned, even if `work` ignored it.
    pub(crate) fn meter<T>(&mut self, work: impl FnOnce() -> T) -> Result<T, Shortage> {
        /// Moves the reservation back from the thread's meter when the work ends or panics.
        struct Restore<'a>(&'a mut Reservation);
        impl Drop for Restore<'_> {
            fn drop(&mut self) {
                if let Some(meter) = METER.take() {
                    *self.0 = meter.reservation;
                }
            }
        }
        let reserved_before = self.bytes();
        let reservation = self.split_off(u64::MAX);
        METER.set(Some(Meter { reservation, reserved_before, held_before: HELD.get(), refusal: None }));
        let _restore = Restore(self);
        make_room(0)?;
        let outcome = work();
        METER.with_borrow(|meter| meter.as_ref().and_then(|meter| meter.refusal)).map_or(Ok(outcome), Err)
    }
}
