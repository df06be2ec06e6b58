//! Containers keyed by small dense numbers.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut};

/// A total map in which a key that was never written holds the default value.
#[derive(Default)]
pub struct Table<T> {
    items: Vec<T>,
    blank: T,
}

impl<T: Default> Table<T> {
    pub fn clear(&mut self) {
        self.items.clear();
    }

    #[cold]
    fn grow(&mut self, key: usize) {
        self.items.resize_with(key + 16, T::default);
    }
}

impl<K: Into<usize>, T> Index<K> for Table<T> {
    type Output = T;

    #[inline]
    fn index(&self, key: K) -> &T {
        self.items.get(key.into()).unwrap_or(&self.blank)
    }
}

impl<K: Into<usize>, T: Default> IndexMut<K> for Table<T> {
    #[inline]
    fn index_mut(&mut self, key: K) -> &mut T {
        let key = key.into();
        if key >= self.items.len() {
            self.grow(key);
        }
        &mut self.items[key]
    }
}

/// A queue that holds each key at most once.
#[derive(Default)]
pub struct Worklist<K> {
    queue: VecDeque<K>,
    queued: Table<bool>,
}

impl<K: Copy + Into<usize>> Worklist<K> {
    #[inline]
    pub fn push(&mut self, key: K) {
        if !std::mem::replace(&mut self.queued[key], true) {
            self.queue.push_back(key);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<K> {
        let key = self.queue.pop_front()?;
        self.queued[key] = false;
        Some(key)
    }

    pub fn len(&self) -> usize {
        self.queue.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = K> {
        self.queue.iter().copied()
    }

    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
