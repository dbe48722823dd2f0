//! The process's memory budget. Each request or job has an [`Account`] with the budget, and holds
//! its memory as [`Reservation`]s that are returned when they are dropped.

use std::{
    fmt,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
};

/// The reason why a reservation was refused.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Shortage {
    #[error("this needs more than the {most} bytes of memory that the service's memory_bytes allows one request")]
    TooLarge { most: u64 },
    #[error("the service's memory is taken by other requests and jobs; try again shortly")]
    Busy,
}

/// A callback that is asked to free this many bytes of cached data.
type Reclaim = Box<dyn Fn(u64) + Send>;

/// The bytes that all requests and jobs of a process may hold together.
pub(crate) struct MemoryBudget {
    total: u64,
    used: AtomicU64,
    reclaim: Mutex<Reclaim>,
}

impl MemoryBudget {
    pub(crate) fn new(total: u64) -> Arc<Self> {
        Arc::new(Self { total, used: AtomicU64::new(0), reclaim: Mutex::new(Box::new(|_| {})) })
    }

    /// Returns the most that one account may hold. The remaining eighth lets small requests run
    /// alongside a large one. It also means that a request that can never fit reaches its own limit
    /// first, and so is not told to retry just because small requests hold some memory.
    pub(crate) fn most_for_one(&self) -> u64 {
        self.total - self.total / 8
    }

    pub(crate) fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    /// Sets the callback that frees cached data when the budget runs short.
    pub(crate) fn reclaim_with(&self, reclaim: impl Fn(u64) + Send + 'static) {
        *self.reclaim.lock().unwrap_or_else(PoisonError::into_inner) = Box::new(reclaim);
    }

    pub(crate) fn account(self: &Arc<Self>) -> Account {
        let holdings = Holdings { budget: Arc::clone(self), bytes: AtomicU64::new(0), is_abandoned: false.into() };
        Account(Arc::new(holdings))
    }

    /// Takes `bytes` from the budget. If they are not free, it reclaims cached data and tries once
    /// more.
    fn take(&self, bytes: u64) -> Result<(), Shortage> {
        let take =
            || self.used.try_update(Relaxed, Relaxed, |used| Some(used + bytes).filter(|&sum| sum <= self.total));
        if let Err(used) = take() {
            self.reclaim.lock().unwrap_or_else(PoisonError::into_inner)(used + bytes - self.total);
            take().map_err(|_| Shortage::Busy)?;
        }
        debug_assert!(self.used() <= self.total, "the budget is overdrawn");
        Ok(())
    }
}

/// The total memory that one request or job holds. The total decides whether a refusal is final
/// ([`Shortage::TooLarge`]) or worth a retry ([`Shortage::Busy`]).
#[derive(Clone)]
pub(crate) struct Account(Arc<Holdings>);

struct Holdings {
    budget: Arc<MemoryBudget>,
    bytes: AtomicU64,
    is_abandoned: AtomicBool,
}

impl Account {
    pub(crate) fn reserve(&self, bytes: u64) -> Result<Reservation, Shortage> {
        let mut reservation = self.reserve_nothing();
        reservation.grow(bytes).map(|()| reservation)
    }

    pub(crate) fn reserve_nothing(&self) -> Reservation {
        Reservation { account: self.clone(), bytes: 0 }
    }

    /// Counts memory that this account needs but another has reserved, such as a cached graph. It
    /// counts towards this account's limit, but is not taken from the budget again.
    pub(crate) fn rely_on(&self, bytes: u64) {
        self.0.bytes.fetch_add(bytes, Relaxed);
    }

    /// Makes metered work on this account fail at its next check. This stops a reader whose client
    /// has disconnected.
    pub(crate) fn abandon(&self) {
        self.0.is_abandoned.store(true, Relaxed);
    }

    pub(super) fn is_abandoned(&self) -> bool {
        self.0.is_abandoned.load(Relaxed)
    }

    pub(super) fn most(&self) -> u64 {
        self.0.budget.most_for_one()
    }
}

/// A number of reserved bytes, which return to the budget when the reservation is dropped.
pub(crate) struct Reservation {
    pub(super) account: Account,
    bytes: u64,
}

impl Reservation {
    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
    }

    pub(crate) fn grow(&mut self, bytes: u64) -> Result<(), Shortage> {
        let holdings = &self.account.0;
        let most = self.account.most();
        if holdings.bytes.load(Relaxed).saturating_add(bytes) > most {
            return Err(Shortage::TooLarge { most });
        }
        holdings.budget.take(bytes)?;
        holdings.bytes.fetch_add(bytes, Relaxed);
        self.bytes += bytes;
        Ok(())
    }

    /// Grows or shrinks the reservation to `bytes`.
    pub(crate) fn resize(&mut self, bytes: u64) -> Result<(), Shortage> {
        drop(self.split_off(self.bytes.saturating_sub(bytes)));
        self.grow(bytes - self.bytes)
    }

    /// Moves up to `bytes` of this reservation into a new one.
    pub(crate) fn split_off(&mut self, bytes: u64) -> Self {
        let bytes = bytes.min(self.bytes);
        self.bytes -= bytes;
        Self { account: self.account.clone(), bytes }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        let holdings = &self.account.0;
        let held = holdings.bytes.fetch_sub(self.bytes, Relaxed);
        let used = holdings.budget.used.fetch_sub(self.bytes, Relaxed);
        debug_assert!(held >= self.bytes && used >= self.bytes, "more bytes were returned than were reserved");
    }
}

impl fmt::Debug for Reservation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Reservation({})", self.bytes)
    }
}
