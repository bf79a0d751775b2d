//! A priority queue for searches whose keys creep upwards.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::cost::Cost;
use crate::graph::Node;

/// A node that waits to be expanded. Of equal keys, the one that has come furthest is first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry {
    key: Reverse<Cost>,
    pub(crate) so_far: Cost,
    pub(crate) node: Node,
}

/// A ring of narrow buckets, each first in, first out.
///
/// Within a bucket the order is not that of the keys. A search stays exact if it expands a node
/// again when its cost improves, and goes on until [`Queue::pop_below`] has nothing for it.
///
/// Where steps are nearly free, one bucket can hold a whole region, and such repeats could run
/// away. A bucket that lasts too long is therefore turned into a heap.
#[derive(Debug)]
pub(crate) struct Queue {
    ring: Box<[VecDeque<Entry>; BUCKETS]>,
    in_ring: usize,
    /// The number of the current bucket. No key in a later one is below `current << WIDTH_BITS`.
    current: u64,
    popped_from_current: u32,
    heap: BinaryHeap<Entry>,
}

/// A bucket is 1/128 of a cell wide, and the ring spans four cells: more than a key can grow in one step.
const WIDTH_BITS: u32 = 24;
const BUCKETS: usize = 512;
const LONGEST_UNSORTED: u32 = 4096;

impl Entry {
    #[inline]
    pub(crate) fn new(node: Node, so_far: Cost, ahead: Cost) -> Self {
        Self { key: Reverse(so_far + ahead), so_far, node }
    }
}

impl Queue {
    pub(crate) fn new() -> Self {
        let ring = Box::new(std::array::from_fn(|_| VecDeque::new()));
        Self { ring, in_ring: 0, current: 0, popped_from_current: 0, heap: BinaryHeap::new() }
    }

    /// Empties the queue, and puts `first` in.
    pub(crate) fn restart(&mut self, first: Entry) {
        self.ring.iter_mut().for_each(VecDeque::clear);
        self.heap.clear();
        (self.in_ring, self.current, self.popped_from_current) = (0, first.key.0 >> WIDTH_BITS, 0);
        self.push(first);
    }

    #[inline]
    pub(crate) fn push(&mut self, entry: Entry) {
        // A key beyond the ring comes out early, which costs work but not exactness.
        let bucket =
            (entry.key.0 >> WIDTH_BITS).max(self.current).min(self.current + BUCKETS as u64 - 1);
        self.ring[bucket as usize % BUCKETS].push_back(entry);
        self.in_ring += 1;
    }

    /// An entry with one of the lowest keys. `None` once no key is below `limit`.
    #[inline]
    pub(crate) fn pop_below(&mut self, limit: Cost) -> Option<Entry> {
        loop {
            let bucket = &mut self.ring[self.current as usize % BUCKETS];
            let entry = if self.popped_from_current < LONGEST_UNSORTED {
                bucket.pop_front().inspect(|_| {
                    (self.in_ring, self.popped_from_current) =
                        (self.in_ring - 1, self.popped_from_current + 1)
                })
            } else {
                self.in_ring -= bucket.len();
                bucket.drain(..).for_each(|entry| self.heap.push(entry));
                self.heap.pop()
            };
            match entry {
                Some(entry) if entry.key.0 < limit => return Some(entry),
                Some(_) => {}
                None if self.in_ring == 0 || (self.current + 1) << WIDTH_BITS >= limit => {
                    return None;
                }
                None => (self.current, self.popped_from_current) = (self.current + 1, 0),
            }
        }
    }
}
