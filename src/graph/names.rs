//! A string interner that maps node names to dense indices and back.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// A table with fewer names than this fits in the processor's cache, so prefetching would not help. The
/// number was chosen by judgement.
const MIN_PREFETCHED_NAMES: usize = if cfg!(test) { 4 } else { 1 << 15 };

/// Distinct names, numbered in the order in which they were first seen.
///
/// Most large files name their nodes by small numbers. Those are found in a plain array, and only
/// the other names are hashed.
#[derive(Debug, Clone, Default)]
pub(crate) struct Names {
    text: StringArena,
    /// For each number, the index plus one of the node that has this number as its name, or 0 if
    /// there is no such node.
    by_number: Vec<u32>,
    /// The indices of all the nodes that `by_number` does not cover, hashed by name.
    by_hash: HashTable<u32>,
    hasher: RandomState,
}

impl Names {
    /// Returns `count` names that are the numbers `first`, `first + 1` and so on.
    pub(crate) fn numbered(first: u32, count: usize) -> Self {
        let mut names = Self::default();
        for number in (first..).take(count) {
            names.intern_number(number);
        }
        names
    }

    pub(crate) fn len(&self) -> usize {
        self.text.ends.len()
    }

    pub(crate) fn get(&self, node: usize) -> &str {
        self.text.get(node)
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|node| self.get(node))
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        match plain_number(name).and_then(|number| self.by_number.get(number as usize)) {
            Some(slot) => slot.checked_sub(1),
            None => self.by_hash.find(self.hasher.hash_one(name), |&node| self.get(node as usize) == name).copied(),
        }
    }

    /// Returns the index of `name`, and adds the name if it is new.
    pub(crate) fn intern(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| self.push(name, plain_number(name)))
    }

    /// Interns the name that is `number` written in decimal. It must have at most nine digits. For
    /// a known number this avoids formatting it.
    #[inline]
    pub(crate) fn intern_number(&mut self, number: u32) -> u32 {
        match self.by_number.get(number as usize) {
            Some(&slot) if slot != 0 => slot - 1,
            Some(_) => self.push(itoa::Buffer::new().format(number), Some(number)),
            None => self.intern(itoa::Buffer::new().format(number)),
        }
    }

    /// Loads the array slots of `numbers` into the processor's cache. Loading them together lets
    /// the cache misses overlap.
    pub(crate) fn prefetch(&self, numbers: &[u32]) {
        let slots = numbers.iter().filter_map(|&number| self.by_number.get(number as usize));
        std::hint::black_box(slots.fold(0, |all, slot| all | slot));
    }

    /// Prefetches the memory that looking up `names` will read. A lookup has four cache misses, and
    /// each depends on the one before. Doing each step for all the names at once lets the misses of
    /// different names overlap.
    pub(crate) fn prefetch_names<'a>(&self, names: impl Iterator<Item = &'a str>) {
        if self.by_hash.len() < MIN_PREFETCHED_NAMES {
            return;
        }
        let hashes: Vec<_> = names.map(|name| self.hasher.hash_one(name)).collect();
        let slots: Vec<_> = hashes.iter().filter_map(|&hash| self.by_hash.find(hash, |_| true)).collect();
        let ends: Vec<_> = slots.iter().map(|&&node| self.text.ends[node as usize]).collect();
        let last_bytes = ends.iter().filter_map(|end| self.text.text.as_bytes().get(end.wrapping_sub(1)));
        std::hint::black_box(last_bytes.fold(0, |all, byte| all | byte));
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let Self { text, by_number, by_hash, .. } = self;
        text.text.capacity() + size_of_val(&text.ends[..]) + size_of_val(&by_number[..]) + by_hash.allocation_size()
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.text.text.shrink_to_fit();
        self.text.ends.shrink_to_fit();
        self.by_number.truncate(self.by_number.iter().rposition(|&slot| slot != 0).map_or(0, |last| last + 1));
        self.by_number.shrink_to_fit();
        self.by_hash.shrink_to_fit(|&node| self.hasher.hash_one(self.text.get(node as usize)));
    }

    /// Adds a name that is not yet present. `number` is its value if it is a plain number.
    fn push(&mut self, name: &str, number: Option<u32>) -> u32 {
        let node = self.len() as u32;
        self.text.push(name);
        match number.filter(|&number| (number as usize) < self.by_number.len() || self.grow_to(number as usize)) {
            Some(number) => self.by_number[number as usize] = node + 1,
            None => {
                let hash = |&node: &u32| self.hasher.hash_one(self.text.get(node as usize));
                self.by_hash.insert_unique(hash(&node), node, hash);
            }
        }
        debug_assert_eq!(self.find(name), Some(node));
        node
    }

    /// Grows the array to cover `number`, unless that would leave it mostly empty, and returns
    /// whether it did. Hashed names that the array now covers are moved into it.
    fn grow_to(&mut self, number: usize) -> bool {
        if number > 1024 + 8 * self.len() {
            return false;
        }
        self.by_number.resize((number + 1).next_power_of_two(), 0);
        self.by_hash.retain(|&mut node| {
            let number = plain_number(self.text.get(node as usize));
            match number.and_then(|number| self.by_number.get_mut(number as usize)) {
                Some(slot) => {
                    *slot = node + 1;
                    false
                }
                None => true,
            }
        });
        true
    }
}

/// A list of strings that are stored end to end in one allocation.
#[derive(Debug, Clone, Default)]
struct StringArena {
    text: String,
    ends: Vec<usize>,
}

impl StringArena {
    fn get(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.text[start..self.ends[index]]
    }

    fn push(&mut self, string: &str) {
        self.text.push_str(string);
        self.ends.push(self.text.len());
    }
}

/// Parses `name` if it is a number in canonical form, such as `7` but not `007` or `+7`.
pub(crate) fn plain_number(name: &str) -> Option<u32> {
    leading_number(name.as_bytes()).and_then(|(number, digits)| (digits == name.len()).then_some(number))
}

/// Parses a number in canonical form, of at most nine digits, at the start of `bytes`. Returns its
/// value and its length.
#[inline(always)]
pub(crate) fn leading_number(bytes: &[u8]) -> Option<(u32, usize)> {
    let (number, digits) = match bytes.first_chunk() {
        Some(&word) if let Some(short) = leading_digits(word) => short,
        _ => leading_digits_one_by_one(bytes),
    };
    (digits == 1 || (2..=9).contains(&digits) && bytes[0] != b'0').then_some((number, digits))
}

fn leading_digits_one_by_one(bytes: &[u8]) -> (u32, usize) {
    let digits = bytes.iter().take(10).take_while(|byte| byte.is_ascii_digit());
    digits
        .fold((0, 0), |(number, count), digit| (number.wrapping_mul(10).wrapping_add((digit - b'0').into()), count + 1))
}

/// Parses one to seven digits at once by SWAR (SIMD within a register). A loop over the digits
/// would mispredict its exit branch on ids of mixed length.
#[inline(always)]
fn leading_digits(word: [u8; 8]) -> Option<(u32, usize)> {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let values = u64::from_le_bytes(word) ^ (EACH_BYTE * u64::from(b'0'));
    let above_nine = (values | values.wrapping_add(EACH_BYTE * 6)) & (EACH_BYTE * 0xf0);
    let digits = above_nine.trailing_zeros() / 8;
    if !(1..8).contains(&digits) {
        return None;
    }
    // Pad the number with leading zeros. Then combine adjacent digits into pairs, pairs into groups
    // of four, and those into the whole number.
    let padded = values << (64 - 8 * digits);
    let pairs = (padded * 10 + (padded >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours as u32 * 10_000 + (fours >> 32) as u32, digits as usize))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_spellings_of_a_number_are_other_names() {
        let mut names = Names::default();
        let nodes = ["7", "007", "+7", "7.0", "4294967303", "7"].map(|name| names.intern(name));
        assert_eq!(nodes, [0, 1, 2, 3, 4, 0]);
        assert_eq!(names.intern_number(7), 0);
    }

    #[test]
    fn numbers_of_every_length_are_read_up_to_any_other_byte() {
        for digits in 1..=9 {
            for text in [&"987654321"[..digits], &"100000000"[..digits], &"999999999"[..digits]] {
                for end in (0..=u8::MAX).filter(|byte| !byte.is_ascii_digit()) {
                    let bytes = [text.as_bytes(), &[end], b"12345678"].concat();
                    assert_eq!(leading_number(&bytes), Some((text.parse().unwrap(), digits)));
                }
            }
        }
    }

    #[test]
    fn a_number_keeps_its_index_when_the_array_grows_to_cover_it() {
        let mut names = Names::default();
        let far = names.intern_number(50_000);
        for number in 0..60_000 {
            names.intern_number(number);
        }
        assert_eq!((names.len(), names.find("50000")), (60_000, Some(far)));
        assert!(names.by_hash.is_empty());
    }

    #[test]
    fn a_large_number_does_not_allocate_a_large_array() {
        let mut names = Names::default();
        names.intern_number(999_999_999);
        assert!(names.heap_bytes() < 1000);
    }
}
