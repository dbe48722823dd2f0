//! Asks Linux to back large blocks with transparent huge pages, as NumPy does.
//!
//! The solvers read large arrays at random, and with small pages most of those reads also miss the
//! processor's cache of address translations. Many distributions grant huge pages only on request. On a
//! graph of a million nodes, they saved a fifth of a partition's time.

/// A smaller block may not contain even one aligned huge page, which has 2 MiB on most systems.
const MIN_BYTES: usize = 4 << 20;

/// Gives the advice for a block that was just allocated, and returns the block. It may be null.
#[inline]
pub(super) fn advise(block: *mut u8, bytes: usize) -> *mut u8 {
    if bytes >= MIN_BYTES && !block.is_null() {
        advise_pages(block, bytes);
    }
    block
}

#[cfg(all(target_os = "linux", feature = "service"))]
#[expect(unsafe_code, reason = "the advice is a system call")]
fn advise_pages(block: *mut u8, bytes: usize) {
    use nix::libc;

    // The advice covers every page that the block touches. Otherwise it would split the block's mapping,
    // and the allocator could no longer grow the block without copying it.
    let offset = block.addr() % 4096;
    // SAFETY: this advice changes no memory's contents or access. If it fails, as it does where pages are
    // larger or huge pages are not supported, nothing changes at all.
    unsafe { libc::madvise(block.wrapping_sub(offset).cast(), offset + bytes, libc::MADV_HUGEPAGE) };
}

#[cfg(not(all(target_os = "linux", feature = "service")))]
fn advise_pages(_: *mut u8, _: usize) {}

#[cfg(all(test, target_os = "linux", feature = "service"))]
mod tests {
    #[test]
    fn a_large_block_is_marked_for_huge_pages_where_the_kernel_has_them() {
        let block = std::hint::black_box(vec![0_u8; 40 << 20]);
        let address = block.as_ptr().addr();
        let holds_block = |line: &&str| {
            let range = line.split(' ').next().and_then(|range| range.split_once('-'));
            let parse = |hex: &str| usize::from_str_radix(hex, 16).unwrap_or(0);
            range.is_some_and(|(start, end)| (parse(start)..parse(end)).contains(&address))
        };
        let maps = std::fs::read_to_string("/proc/self/smaps").unwrap();
        let flags =
            maps.lines().skip_while(|line| !holds_block(line)).find(|line| line.starts_with("VmFlags")).unwrap();
        let is_supported = std::path::Path::new("/sys/kernel/mm/transparent_hugepage").exists();
        assert_eq!(flags.contains(" hg"), is_supported, "{flags}");
    }
}
