//! Finds out how much memory the operating system allows this process to use.

use std::{fs, num::NonZero, path::Path, sync::LazyLock};

use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// The most blocking threads that run under a limit on address space. A thread's whole stack counts
/// against such a limit, so the threads are few and their stacks are small.
pub(crate) const LIMITED_BLOCKING_THREADS: usize = 40;
/// The size of a thread's stack under a limit on address space.
pub(crate) const LIMITED_STACK_BYTES: usize = 2 << 20;

/// The machine's memory is assumed to be this large if the system does not report it.
const ASSUMED_MACHINE_BYTES: u64 = 8 << 30;

/// Returns the smallest of the machine's memory, the limits of the process's cgroups, and what
/// remains under `ulimit -v` or `ulimit -d`.
pub(crate) fn usable_bytes() -> u64 {
    static BYTES: LazyLock<u64> = LazyLock::new(|| {
        let memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
        let machine = System::new_with_specifics(memory).map_or(ASSUMED_MACHINE_BYTES, |system| system.total_memory());
        let memberships = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let limits = [cgroup_limit(Path::new("/sys/fs/cgroup"), &memberships), address_space_left()];
        limits.into_iter().flatten().fold(machine, u64::min)
    });
    *BYTES
}

pub(crate) fn address_space_limit() -> Option<u64> {
    let soft_limit = |resource| getrlimit(resource).ok().map(|limits| limits.0).filter(|&soft| soft != RLIM_INFINITY);
    [Resource::RLIMIT_AS, Resource::RLIMIT_DATA].into_iter().filter_map(soft_limit).min()
}

/// Returns the address space that remains under the limit after the program's code and its threads'
/// stacks.
fn address_space_left() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmSize:")?.split_whitespace().next()?.parse().ok());
    let threads = LIMITED_BLOCKING_THREADS + std::thread::available_parallelism().map_or(1, NonZero::get);
    let taken = 1024 * kilobytes.unwrap_or(0_u64) + (threads * LIMITED_STACK_BYTES) as u64;
    Some(address_space_limit()?.saturating_sub(taken))
}

/// Returns the lowest memory limit of the process's own cgroup and all its ancestors, in cgroup
/// version 1 or 2. `memberships` is the text of `/proc/self/cgroup`.
pub(super) fn cgroup_limit(root: &Path, memberships: &str) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group: &Path| fs::read_to_string(root.join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(read).min()
    };
    memberships.lines().filter_map(limit).min()
}

/// Configures glibc's allocator to use little address space. It must be called before any thread
/// starts.
///
/// By default glibc sets aside 64 MB of address space per thread that allocates, and keeps freed
/// blocks of up to 32 MB. Under a limit on address space that would leave nothing for the work.
pub(crate) fn limit_allocator_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[expect(unsafe_code, reason = "no crate wraps mallopt")]
    // SAFETY: `mallopt` takes two integers, and glibc accepts any values for them.
    unsafe {
        nix::libc::mallopt(nix::libc::M_ARENA_MAX, 1);
        nix::libc::mallopt(nix::libc::M_MMAP_THRESHOLD, 256 << 10);
    }
}
