//! The budget, the accounts of the requests and jobs that draw on it, and their reservations.

use std::{
    fmt,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
};

/// Why memory was refused.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Shortage {
    #[error("this needs more than the {most} bytes of memory that the service's memory_bytes allows one request")]
    TooLarge { most: u64 },
    #[error("the service's memory is taken by other requests and jobs; try again shortly")]
    Busy,
}

/// Asked to free so many bytes that are only being kept in case they are wanted again.
type Reclaim = Box<dyn Fn(u64) + Send>;

pub(crate) struct MemoryBudget {
    total: u64,
    used: AtomicU64,
    reclaim: Mutex<Reclaim>,
}

impl MemoryBudget {
    pub(crate) fn new(total: u64) -> Arc<Self> {
        Arc::new(Self { total, used: AtomicU64::new(0), reclaim: Mutex::new(Box::new(|_| {})) })
    }

    /// What one account may hold. The last eighth lets small requests go on beside it, and keeps them from making a
    /// request that can never fit look like one that merely has to wait.
    pub(crate) fn most_for_one(&self) -> u64 {
        self.total - self.total / 8
    }

    pub(crate) fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    pub(crate) fn reclaim_with(&self, reclaim: impl Fn(u64) + Send + 'static) {
        *self.reclaim.lock().unwrap_or_else(PoisonError::into_inner) = Box::new(reclaim);
    }

    pub(crate) fn account(self: &Arc<Self>) -> Account {
        Account(Arc::new(Holdings { budget: Arc::clone(self), bytes: AtomicU64::new(0), is_abandoned: false.into() }))
    }

    fn take(&self, bytes: u64) -> Result<(), Shortage> {
        let take =
            || self.used.try_update(Relaxed, Relaxed, |used| Some(used + bytes).filter(|&sum| sum <= self.total));
        if let Err(used) = take() {
            self.reclaim.lock().unwrap_or_else(PoisonError::into_inner)(used + bytes - self.total);
            take().map_err(|_| Shortage::Busy)?;
        }
        Ok(())
    }
}

/// All that one request or job holds, which decides whether it could ever fit.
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

    /// Counts memory that another account pays for, but that this one cannot do without, such as a cached graph.
    pub(crate) fn rely_on(&self, bytes: u64) {
        self.0.bytes.fetch_add(bytes, Relaxed);
    }

    /// Refuses all further growth, which stops a reader whose client has gone.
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

/// Bytes that return to the budget when this is dropped.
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

    /// Grows or shrinks to `bytes`.
    pub(crate) fn resize(&mut self, bytes: u64) -> Result<(), Shortage> {
        drop(self.split_off(self.bytes.saturating_sub(bytes)));
        self.grow(bytes - self.bytes)
    }

    /// Moves up to `bytes` into a reservation of their own.
    pub(crate) fn split_off(&mut self, bytes: u64) -> Self {
        let bytes = bytes.min(self.bytes);
        self.bytes -= bytes;
        Self { account: self.account.clone(), bytes }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.account.0.bytes.fetch_sub(self.bytes, Relaxed);
        self.account.0.budget.used.fetch_sub(self.bytes, Relaxed);
    }
}

impl fmt::Debug for Reservation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Reservation({})", self.bytes)
    }
}
