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
        let (root, read_limit): (_, fn(&Path) -> Option<u64>) = match controllers {
            "" => (root.to_owned(), version_2_limit),
            _ if controllers.split(',').any(|name| name == "memory") => (root.join("memory"), version_1_limit),
            _ => return None,
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(|group| read_limit(&root.join(group))).min()
    };
    memberships.lines().filter_map(limit).min()
}

/// Returns the limit of a cgroup of version 1. A container cannot see the groups above its own, so
/// a limit on one of those, such as that of an Amazon ECS task, shows only in `memory.stat`.
fn version_1_limit(group: &Path) -> Option<u64> {
    let statistics = fs::read_to_string(group.join("memory.stat")).unwrap_or_default();
    let inherited = statistics.lines().find_map(|line| line.strip_prefix("hierarchical_memory_limit ")?.parse().ok());
    number_in(&group.join("memory.limit_in_bytes")).into_iter().chain(inherited).min()
}

/// Returns the limit of a cgroup of version 2. Above `memory.high` a process is not killed, but it
/// is throttled so heavily that a worker would lose its leases.
fn version_2_limit(group: &Path) -> Option<u64> {
    ["memory.max", "memory.high"].into_iter().filter_map(|file| number_in(&group.join(file))).min()
}

/// Returns the number in a file, or `None` if the file is missing or says `max`.
fn number_in(file: &Path) -> Option<u64> {
    fs::read_to_string(file).ok()?.trim().parse().ok()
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
