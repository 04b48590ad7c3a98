//! A hash table of applications by the classes of their arguments.
//!
//! Entries leave in the reverse order of their arrival, so chains are linked through one stack. An
//! entry whose arguments have changed class stays where it is: it is compared afresh on each
//! look-up, and is right again after backtracking.

use super::NodeId;

const END: u32 = u32::MAX;

struct Entry {
    hash: u32,
    node: NodeId,
    next: u32,
}

pub struct Signatures {
    heads: Vec<u32>,
    entries: Vec<Entry>,
}

impl Default for Signatures {
    fn default() -> Signatures {
        Signatures {
            heads: vec![END; 64],
            entries: Vec::new(),
        }
    }
}

impl Signatures {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    fn bucket(&self, hash: u32) -> usize {
        hash as usize & (self.heads.len() - 1)
    }

    #[inline]
    pub fn find(&self, hash: u32, mut matches: impl FnMut(NodeId) -> bool) -> Option<NodeId> {
        let mut place = self.heads[self.bucket(hash)];
        while let Some(entry) = self.entries.get(place as usize) {
            if entry.hash == hash && matches(entry.node) {
                return Some(entry.node);
            }
            place = entry.next;
        }
        None
    }

    #[inline]
    pub fn insert(&mut self, hash: u32, node: NodeId) {
        if 2 * self.entries.len() > self.heads.len() {
            self.heads = vec![END; 4 * self.heads.len()];
            (0..self.entries.len()).for_each(|place| self.link(place));
        }
        let next = END;
        self.entries.push(Entry { hash, node, next });
        self.link(self.entries.len() - 1);
    }

    #[inline]
    fn link(&mut self, place: usize) {
        let bucket = self.bucket(self.entries[place].hash);
        self.entries[place].next = std::mem::replace(&mut self.heads[bucket], place as u32);
    }

    pub fn truncate(&mut self, length: usize) {
        let mask = self.heads.len() - 1;
        for entry in self.entries.drain(length..).rev() {
            self.heads[entry.hash as usize & mask] = entry.next;
        }
    }
}
