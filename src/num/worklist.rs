//! A stack of indices that holds each at most once.

#[derive(Default)]
pub(crate) struct Worklist {
    items: Vec<usize>,
    is_listed: Vec<bool>,
}

impl Worklist {
    #[inline]
    pub fn insert(&mut self, item: usize) {
        if item >= self.is_listed.len() {
            self.is_listed.resize(item + 1, false);
        }
        if !std::mem::replace(&mut self.is_listed[item], true) {
            self.items.push(item);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        let item = self.items.pop()?;
        self.is_listed[item] = false;
        Some(item)
    }

    pub fn items(&self) -> &[usize] {
        &self.items
    }

    /// Makes the greatest index come out first.
    pub fn sort(&mut self) {
        self.items.sort_unstable();
    }
}

impl FromIterator<usize> for Worklist {
    fn from_iter<I: IntoIterator<Item = usize>>(items: I) -> Worklist {
        let mut list = Worklist::default();
        items.into_iter().for_each(|item| list.insert(item));
        list
    }
}
