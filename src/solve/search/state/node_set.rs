//! A set of nodes as a vector of bits, which stays in the cache even for millions of nodes.

pub(in crate::solve::search) struct NodeSet {
    words: Vec<u64>,
}

impl NodeSet {
    pub(in crate::solve::search) fn empty(node_count: usize) -> Self {
        Self { words: vec![0; node_count.div_ceil(64)] }
    }

    pub(in crate::solve::search) fn full(node_count: usize) -> Self {
        let word = |first: usize| u64::MAX >> (first + 64).saturating_sub(node_count);
        Self { words: (0..node_count).step_by(64).map(word).collect() }
    }

    pub(in crate::solve::search) fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Adds or removes `node`, and returns whether that changed the set.
    #[inline(always)]
    pub(in crate::solve::search) fn replace(&mut self, node: usize, is_member: bool) -> bool {
        let word = &mut self.words[node / 64];
        let before = *word;
        *word = before & !(1 << (node % 64)) | u64::from(is_member) << (node % 64);
        *word != before
    }

    #[inline(always)]
    pub(in crate::solve::search) fn set(&mut self, node: usize, is_member: bool) {
        self.replace(node, is_member);
    }

    /// Visits the nodes in increasing order.
    #[inline(always)]
    pub(in crate::solve::search) fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (index, &word) in self.words.iter().enumerate() {
            let mut unread = word;
            while unread != 0 {
                visit(64 * index + unread.trailing_zeros() as usize);
                unread &= unread - 1;
            }
        }
    }
}
