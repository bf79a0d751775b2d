//! A priority queue for searches whose keys creep upwards.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;

use crate::cost::Cost;
use crate::graph::Node;

/// A node that waits to be expanded. In a heap, the one with the least cost so far is on top.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry {
    pub(crate) so_far: Cost,
    pub(crate) node: Node,
    key: Cost,
}

/// A ring of narrow buckets, each first in, first out.
///
/// Within a bucket the order is not that of the keys. A search stays exact if it expands a node
/// again when its cost improves, and goes on until [`Queue::pop_below`] has nothing for it.
///
/// Where steps are nearly free or bounds are coarse, one bucket can hold a whole region, and such
/// repeats could run away. A bucket that lasts too long is therefore served in Dijkstra's order,
/// which repeats nothing.
#[derive(Debug)]
pub(crate) struct Queue {
    /// The first and the last link of each bucket's list.
    ring: [[u32; 2]; BUCKETS],
    /// Entries, each with the next of its list. Freed links are reused first, while they are still
    /// in the cache. Link 0 ends a list.
    links: Vec<(Entry, u32)>,
    free: u32,
    width_bits: u32,
    last_key: Cost,
    in_ring: usize,
    /// The number of the current bucket. No key in a later one is below `current << width_bits`.
    current: u64,
    popped_from_current: u32,
    heap: BinaryHeap<Reverse<Entry>>,
}

/// So the ring spans two to four of the dearest straight steps, about what a key can grow by at once.
const BUCKETS_PER_STEP: u64 = 256;
const BUCKETS: usize = 1024;
const LONGEST_UNSORTED: u32 = 4096;

impl Entry {
    #[inline]
    pub(crate) fn new(node: Node, so_far: Cost, ahead: Cost) -> Self {
        Self { key: so_far + ahead, so_far, node }
    }
}

impl Queue {
    pub(crate) fn new() -> Self {
        Self {
            ring: [[0; 2]; BUCKETS],
            links: Vec::new(),
            free: 0,
            width_bits: 0,
            last_key: 0,
            in_ring: 0,
            current: 0,
            popped_from_current: 0,
            heap: BinaryHeap::new(),
        }
    }

    /// Empties the queue, and puts `first` in. Keys may be too low by `blur`, and buckets much
    /// narrower than that would only repeat the same work.
    pub(crate) fn restart(&mut self, first: Entry, blur: Cost, dearest_step: Cost) {
        self.width_bits = (blur / 8).max(dearest_step / BUCKETS_PER_STEP).ilog2();
        self.ring = [[0; 2]; BUCKETS];
        self.links.clear();
        self.links.push((first, 0));
        self.heap.clear();
        (self.free, self.in_ring, self.popped_from_current) = (0, 0, 0);
        self.current = first.key >> self.width_bits;
        self.push(first);
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, entry: Entry) {
        if self.free == 0 {
            self.free = self.links.len() as u32;
            self.links.push((entry, 0));
        }
        let link = self.free;
        (_, self.free) = std::mem::replace(&mut self.links[link as usize], (entry, 0));

        // A key beyond the ring comes out early, which costs work but not exactness.
        let bucket =
            (entry.key >> self.width_bits).max(self.current).min(self.current + BUCKETS as u64 - 1);
        let [first, last] = &mut self.ring[bucket as usize % BUCKETS];
        if entry.key == self.last_key && *first != 0 {
            // On open ground many ways are exactly as good. Following one to its end spares the rest.
            self.links[link as usize].1 = std::mem::replace(first, link);
        } else {
            self.links[std::mem::replace(last, link) as usize].1 = link;
            *first = select_unpredictable(*first == 0, link, *first);
        }
        self.in_ring += 1;
    }

    /// An entry with one of the lowest keys. `None` once no key is below `limit`.
    #[inline(always)]
    pub(crate) fn pop_below(&mut self, limit: Cost) -> Option<Entry> {
        loop {
            let entry = if self.popped_from_current < LONGEST_UNSORTED {
                self.pop_oldest()
            } else {
                self.pop_least()
            };
            match entry {
                Some(entry) if entry.key < limit => return Some(entry),
                Some(_) => {}
                None if self.in_ring == 0 || (self.current + 1) << self.width_bits >= limit => {
                    return None;
                }
                None => (self.current, self.popped_from_current) = (self.current + 1, 0),
            }
        }
    }

    #[inline(always)]
    fn pop_oldest(&mut self) -> Option<Entry> {
        let [first, last] = &mut self.ring[self.current as usize % BUCKETS];
        let link = Some(*first).filter(|&link| link != 0)?;
        let (entry, next) = &mut self.links[link as usize];
        *first = std::mem::replace(next, self.free);
        *last = select_unpredictable(*first == 0, 0, *last);
        self.free = link;
        self.in_ring -= 1;
        self.popped_from_current += 1;
        self.last_key = entry.key;
        Some(*entry)
    }

    #[inline(never)]
    fn pop_least(&mut self) -> Option<Entry> {
        while let Some(entry) = self.pop_oldest() {
            self.heap.push(Reverse(entry));
        }
        self.heap.pop().map(|Reverse(entry)| entry)
    }
}
