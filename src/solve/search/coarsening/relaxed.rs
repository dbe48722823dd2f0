//! Numbers that several threads may read and write at once, at the cost of an ordinary load or store.
//!
//! Nothing orders the accesses, so an update that races with another may be lost.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

pub(super) struct RelaxedU32(AtomicU32);

impl RelaxedU32 {
    pub(super) fn new(value: u32) -> Self {
        Self(AtomicU32::new(value))
    }

    #[inline(always)]
    pub(super) fn get(&self) -> u32 {
        self.0.load(Ordering::Relaxed)
    }

    #[inline(always)]
    pub(super) fn set(&self, value: u32) {
        self.0.store(value, Ordering::Relaxed);
    }
}

pub(super) struct RelaxedF64(AtomicU64);

impl RelaxedF64 {
    pub(super) fn new(value: f64) -> Self {
        Self(AtomicU64::new(value.to_bits()))
    }

    #[inline(always)]
    pub(super) fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Ordering::Relaxed))
    }

    #[inline(always)]
    pub(super) fn add(&self, amount: f64) {
        self.0.store((self.get() + amount).to_bits(), Ordering::Relaxed);
    }
}
