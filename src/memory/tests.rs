//! Tests of the memory budget, of metering, and of finding the cgroup's limit.

use std::sync::{Arc, Mutex};

use super::*;

const MB: u64 = 1 << 20;

#[test]
fn what_can_never_fit_is_told_from_what_has_to_wait() {
    let budget = MemoryBudget::new(80);
    let ann = budget.account();
    let bob = budget.account();
    let held = ann.reserve(60).unwrap();
    assert_eq!(ann.reserve(11).unwrap_err(), Shortage::TooLarge { most: 70 });
    assert_eq!(bob.reserve(21).unwrap_err(), Shortage::Busy);
    drop(held);
    bob.rely_on(50);
    assert_eq!(bob.reserve(21).unwrap_err(), Shortage::TooLarge { most: 70 });
    assert_eq!(bob.reserve(20).unwrap().bytes(), 20);
    assert_eq!(budget.used(), 0);
}

#[test]
fn what_is_only_cached_makes_way() {
    let budget = MemoryBudget::new(80);
    let cached = Arc::new(Mutex::new(budget.account().reserve(60).unwrap()));
    budget.reclaim_with(move |bytes| drop(cached.lock().unwrap().split_off(bytes)));
    let _held = budget.account().reserve(50).unwrap();
    assert_eq!(budget.used(), 80);
}

#[test]
fn metered_work_is_stopped_while_it_still_fits_and_cannot_swallow_the_refusal() {
    let budget = MemoryBudget::new(80 * MB);
    let account = budget.account();
    let mut blocks = Vec::new();
    let mut reservation = account.reserve_nothing();
    let outcome = reservation.meter(|| {
        while make_room(0).is_ok() {
            blocks.push(vec![0_u8; MB as usize]);
        }
    });
    assert_eq!((outcome, blocks.len()), (Err(Shortage::TooLarge { most: 70 * MB }), 23));
    assert_eq!(make_room(usize::MAX), Ok(()));
    account.abandon();
    assert_eq!(reservation.meter(|| ()), Err(Shortage::Busy));
    drop(reservation);
    assert_eq!(budget.used(), 0);
}

#[cfg(feature = "service")]
#[test]
fn the_lowest_limit_of_any_cgroup_above_the_process_counts() {
    let root = tempfile::tempdir().unwrap();
    for (file, limit) in [
        ("system.slice/memory.max", "900\n"),
        ("system.slice/ours.service/memory.max", "max\n"),
        ("system.slice/other.service/memory.max", "5\n"),
        ("memory/memory.limit_in_bytes", "700\n"),
        ("system.slice/throttled.service/memory.max", "800\n"),
        ("system.slice/throttled.service/memory.high", "600\n"),
        ("task/memory/memory.limit_in_bytes", "9223372036854771712\n"),
        ("task/memory/memory.stat", "cache 4\nhierarchical_memory_limit 500\nhierarchical_memsw_limit 9\n"),
    ] {
        std::fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
        std::fs::write(root.path().join(file), limit).unwrap();
    }
    let limit = |memberships| process::cgroup_limit(root.path(), memberships);
    assert_eq!(limit("0::/system.slice/ours.service\n"), Some(900));
    // This is cgroup version 1 inside a container, where the container's own group is mounted as
    // the root.
    assert_eq!(limit("5:cpu:/\n4:memory:/docker/abc\n0::/\n"), Some(700));
    assert_eq!(limit("0::/\n"), None);
    assert_eq!(limit("0::/system.slice/throttled.service\n"), Some(600));
    // Here the limit is on a parent that the container cannot see.
    assert_eq!(process::cgroup_limit(&root.path().join("task"), "4:memory:/ecs/task/container\n"), Some(500));
}
