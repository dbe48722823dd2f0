//! A sparse matrix whose lines are multiplied sixteen at a time. A *line* is a row of the program's
//! matrix or of its transpose, and a *step* is one SIMD operation on sixteen entries.
//!
//! This is the sliced ELLPACK layout of Kreutzer, Hager, Wellein, Fehske and Bishop, 2014, "A
//! unified sparse matrix data format for efficient general sparse matrix-vector multiplication on
//! modern processors with wide SIMD units".

use crate::solve::numerics::simd::lanes;

pub(super) const LANES: usize = 16;

pub(super) type Lanes = [f32; LANES];

/// Summing the lanes of a register takes about as long as this many steps.
const REDUCTION_STEPS: usize = 1;

pub(super) struct SlicedMatrix {
    slices: Vec<Slice>,
    indices: Vec<[u32; LANES]>,
    values: Vec<Lanes>,
    /// For each slice that is stored lengthwise, the number of steps in each of its lines.
    steps_by_line: Vec<[u32; LANES]>,
}

/// Sixteen lines. Usually each line takes one lane, and is padded to the length of the longest. If
/// their lengths are very uneven, the lines are instead stored *lengthwise*, one after another
/// across all lanes.
#[derive(Clone, Copy)]
struct Slice {
    start: u32,
    steps: u32,
    lengthwise: Option<u32>,
}

/// Fills a matrix for which the length of each line is known in advance.
pub(super) struct Builder {
    matrix: SlicedMatrix,
    /// For each line, the position of its next entry and the stride between its entries.
    cursors: Vec<(u32, u32)>,
}

impl Builder {
    /// The number of `lengths` must be a multiple of [`LANES`].
    pub(super) fn new(lengths: &[u32]) -> Self {
        let mut slices = Vec::new();
        let mut steps_by_line = Vec::new();
        let mut cursors = Vec::with_capacity(lengths.len());
        let mut start = 0;
        let lanes = LANES as u32;
        for lengths in lengths.as_chunks::<LANES>().0 {
            let longest = lengths.iter().copied().max().unwrap_or(0);
            let by_line = lengths.map(|len| len.div_ceil(lanes));
            let in_all: u32 = by_line.iter().sum();
            if longest as usize <= in_all as usize + LANES * REDUCTION_STEPS {
                cursors.extend((0..lanes).map(|lane| (start * lanes + lane, lanes)));
                slices.push(Slice { start, steps: longest, lengthwise: None });
                start += longest;
                continue;
            }
            slices.push(Slice { start, steps: in_all, lengthwise: Some(steps_by_line.len() as u32) });
            steps_by_line.push(by_line);
            for steps in by_line {
                cursors.push((start * lanes, 1));
                start += steps;
            }
        }
        let indices = vec![[0; LANES]; start as usize];
        let values = vec![[0.0; LANES]; start as usize];
        Self { matrix: SlicedMatrix { slices, indices, values, steps_by_line }, cursors }
    }

    #[inline]
    pub(super) fn push(&mut self, line: u32, index: u32, value: f32) {
        let (at, stride) = &mut self.cursors[line as usize];
        self.matrix.indices.as_flattened_mut()[*at as usize] = index;
        self.matrix.values.as_flattened_mut()[*at as usize] = value;
        *at += *stride;
    }

    pub(super) fn finish(self) -> SlicedMatrix {
        self.matrix
    }
}

impl SlicedMatrix {
    /// Returns the number of steps in a slice, including its padding.
    pub(super) fn steps(&self, slice: usize) -> usize {
        self.slices[slice].steps as usize
    }

    pub(super) fn total_steps(&self) -> usize {
        self.values.len()
    }

    /// Returns the inner products of a slice's lines with `vector`.
    #[inline(always)]
    pub(super) fn multiply(&self, slice: usize, vector: &[f32]) -> Lanes {
        let Slice { start, steps, lengthwise } = self.slices[slice];
        let Some(by_line) = lengthwise else { return self.accumulate(start, steps, vector) };
        let mut sums = [0.0; LANES];
        let mut start = start;
        for (sum, &steps) in sums.iter_mut().zip(&self.steps_by_line[by_line as usize]) {
            let own = self.accumulate(start, steps, vector);
            *sum = (0..4).map(|lane| (own[lane] + own[lane + 8]) + (own[lane + 4] + own[lane + 12])).sum();
            start += steps;
        }
        sums
    }

    #[inline(always)]
    fn accumulate(&self, start: u32, steps: u32, vector: &[f32]) -> Lanes {
        let range = start as usize..(start + steps) as usize;
        let mut sums = [0.0; LANES];
        for (indices, values) in self.indices[range.clone()].iter().zip(&self.values[range]) {
            // The bounds checks keep the compiler from using gather instructions, which measured
            // slower than loads.
            let gathered: Lanes = lanes(|lane| vector[indices[lane] as usize]);
            sums = lanes(|lane| sums[lane] + values[lane] * gathered[lane]);
        }
        sums
    }
}
