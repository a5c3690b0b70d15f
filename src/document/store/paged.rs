//! Lists that their clones share, page by page.

use std::{
    ops::{Deref, Index, IndexMut, Range},
    sync::Arc,
};

const PAGE_LENGTH: usize = 1 << 12;

/// A value that clones share once it is frozen. Unlike with an `Arc`, writing to it costs no atomic operation.
#[derive(Clone)]
pub(crate) enum Freezable<T> {
    Own(T),
    Frozen(Arc<T>),
}

impl<T: Default> Default for Freezable<T> {
    fn default() -> Self {
        Self::Own(T::default())
    }
}

impl<T: Clone + Default> Freezable<T> {
    pub fn freeze(&mut self) {
        if let Self::Own(value) = self {
            *self = Self::Frozen(Arc::new(std::mem::take(value)));
        }
    }

    /// Copies it if a clone shares it.
    #[inline]
    pub fn to_mut(&mut self) -> &mut T {
        if matches!(self, Self::Frozen(_)) {
            self.thaw();
        }
        let Self::Own(value) = self else { unreachable!("it has been thawed") };
        value
    }

    #[cold]
    fn thaw(&mut self) {
        if let Self::Frozen(shared) = std::mem::take(self) {
            *self = Self::Own(Arc::unwrap_or_clone(shared));
        }
    }
}

impl<T> Deref for Freezable<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        match self {
            Self::Own(value) => value,
            Self::Frozen(shared) => shared,
        }
    }
}

/// A clone copies only the pages that were written to since it was last frozen.
#[derive(Clone)]
pub(crate) struct Paged<T> {
    pages: Vec<Freezable<Vec<T>>>,
    len: usize,
}

impl<T> Default for Paged<T> {
    fn default() -> Self {
        Self { pages: Vec::new(), len: 0 }
    }
}

impl<T: Clone> Paged<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&T> {
        self.pages.get(index / PAGE_LENGTH)?.get(index % PAGE_LENGTH)
    }

    #[inline(always)]
    pub fn push(&mut self, value: T) {
        if self.len.is_multiple_of(PAGE_LENGTH) {
            // Most small documents never fill their first page.
            self.pages.push(Freezable::Own(Vec::with_capacity(self.len.min(PAGE_LENGTH))));
        }
        self.pages[self.len / PAGE_LENGTH].to_mut().push(value);
        self.len += 1;
    }

    /// Lengthens it with default values as far as is needed.
    pub fn set(&mut self, index: usize, value: T)
    where
        T: Default,
    {
        self.lengthen(index + 1);
        self[index] = value;
    }

    pub fn lengthen(&mut self, len: usize)
    where
        T: Default,
    {
        while self.len < len {
            self.push(T::default());
        }
    }

    pub fn freeze(&mut self) {
        self.pages.iter_mut().for_each(Freezable::freeze);
    }

    /// The indexes at which it may differ from another.
    pub fn unshared_with(&self, other: &Self) -> Vec<Range<usize>> {
        let is_shared = |page: usize| match (self.pages.get(page), other.pages.get(page)) {
            (Some(Freezable::Frozen(own)), Some(Freezable::Frozen(others))) => Arc::ptr_eq(own, others),
            _ => false,
        };
        let len = self.len.max(other.len);
        let pages = (0..len.div_ceil(PAGE_LENGTH)).filter(|&page| !is_shared(page));
        pages.map(|page| page * PAGE_LENGTH..len.min((page + 1) * PAGE_LENGTH)).collect()
    }
}

impl<T> Index<usize> for Paged<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.pages[index / PAGE_LENGTH][index % PAGE_LENGTH]
    }
}

impl<T: Clone> IndexMut<usize> for Paged<T> {
    #[inline]
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.pages[index / PAGE_LENGTH].to_mut()[index % PAGE_LENGTH]
    }
}
