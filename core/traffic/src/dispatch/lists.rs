//! A list for each place, all in one piece of memory.
//!
//! Planning mostly waits for memory. The lists of neighbouring places are needed together, and here they lie together.

use super::network::PlaceId;

#[derive(Debug)]
pub(crate) struct Lists<T> {
    items: Vec<T>,
    spans: Vec<Span>,
    /// Whether a list has outgrown its room, and has moved to the end of `items`.
    is_scattered: bool,
}

#[derive(Debug, Clone, Copy, Default)]
struct Span {
    start: u32,
    length: u32,
    room: u32,
}

/// The room that a list gains when it moves, besides half of what it had.
const SPARE: u32 = 2;

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { items: Vec::new(), spans: Vec::new(), is_scattered: false }
    }
}

impl<T: Copy> Lists<T> {
    /// One for each place in turn.
    pub(crate) fn of(lists: impl Iterator<Item = impl Iterator<Item = T>>) -> Self {
        let mut all = Self::default();
        for list in lists {
            let start = all.items.len() as u32;
            all.items.extend(list);
            let length = all.items.len() as u32 - start;
            all.spans.push(Span { start, length, room: length });
        }
        all
    }

    #[inline]
    pub(crate) fn at(&self, place: PlaceId) -> &[T] {
        let Span { start, length, .. } = self.spans[place];
        &self.items[start as usize..][..length as usize]
    }

    /// Leaves an empty list for each of so many places. They keep their room, and are put back in order.
    pub(super) fn clear(&mut self, places: usize) {
        self.spans.resize(places, Span::default());
        self.spans.iter_mut().for_each(|span| span.length = 0);
        if std::mem::take(&mut self.is_scattered) {
            let mut end = 0;
            for span in &mut self.spans {
                span.start = end;
                end += span.room;
            }
            self.items.truncate(end as usize);
        }
    }

    #[inline]
    pub(super) fn push(&mut self, place: PlaceId, item: T) {
        let span = &mut self.spans[place];
        if span.length == span.room {
            let (old, start) = (span.start as usize, self.items.len());
            self.items.extend_from_within(old..old + span.length as usize);
            span.start = start as u32;
            span.room += span.room / 2 + SPARE;
            self.items.resize(start + span.room as usize, item);
            self.is_scattered = true;
        }
        self.items[(span.start + span.length) as usize] = item;
        span.length += 1;
    }

    /// The list must not be empty.
    #[inline]
    pub(super) fn replace_last(&mut self, place: PlaceId, item: T) {
        let span = self.spans[place];
        self.items[(span.start + span.length - 1) as usize] = item;
    }

    /// Keeps the items of one list that are `wanted`, in their order.
    pub(super) fn retain(&mut self, place: PlaceId, wanted: impl Fn(&T) -> bool) {
        let span = &mut self.spans[place];
        let list = &mut self.items[span.start as usize..][..span.length as usize];
        let mut kept = 0;
        for index in 0..list.len() {
            list[kept] = list[index];
            kept += usize::from(wanted(&list[kept]));
        }
        span.length = kept as u32;
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn they_behave_as_a_vector_for_each_place() {
        let mut rng = Pcg64::seed_from_u64(1);
        let mut lists = Lists::default();
        for places in [3, 8, 8, 20] {
            lists.clear(places);
            let mut expected = vec![Vec::new(); places];
            for item in 0..500 {
                let place = rng.random_range(0..places);
                if rng.random_ratio(1, 20) {
                    lists.retain(place, |item| item % 3 != 0);
                    expected[place].retain(|item| item % 3 != 0);
                } else if rng.random_ratio(1, 5) && expected[place].pop().is_some() {
                    lists.replace_last(place, item);
                    expected[place].push(item);
                } else {
                    lists.push(place, item);
                    expected[place].push(item);
                }
                assert!((0..places).all(|place| lists.at(place) == expected[place]));
            }
        }
    }
}
