//! Cuts a stream into complete commands, so that each is answered before the next is awaited.

use std::io::{self, BufRead};

use crate::format::text;

#[derive(Clone, Copy)]
enum Within {
    Code,
    Comment,
    /// A string or a quoted symbol, which ends at this byte.
    Until(u8),
}

#[derive(derive_new::new)]
pub(crate) struct Feed<R> {
    source: R,
    /// Bytes that belong to no complete command yet.
    #[new(default)]
    pending: Vec<u8>,
    #[new(value = "Within::Code")]
    within: Within,
    #[new(default)]
    depth: usize,
}

impl<R: BufRead> Feed<R> {
    /// The commands that have arrived, waiting only while there is none. At the end of the stream,
    /// what is left.
    pub fn next_commands(&mut self) -> io::Result<Option<String>> {
        loop {
            let bytes = match self.source.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other?,
            };
            if bytes.is_empty() {
                let rest = Some(std::mem::take(&mut self.pending)).filter(|it| !it.is_empty());
                return rest.map(text::characters).transpose();
            }
            let mut complete = None;
            for (at, &byte) in bytes.iter().enumerate() {
                match (self.within, byte) {
                    (Within::Until(last), _) if byte == last => self.within = Within::Code,
                    (Within::Comment, b'\n' | b'\r') => self.within = Within::Code,
                    (Within::Code, b';') => self.within = Within::Comment,
                    (Within::Code, b'"' | b'|') => self.within = Within::Until(byte),
                    (Within::Code, b'(') => self.depth += 1,
                    (Within::Code, b')') if self.depth > 1 => self.depth -= 1,
                    (Within::Code, b')') => {
                        (self.depth, complete) = (0, Some(self.pending.len() + at + 1))
                    }
                    _ => {}
                }
            }
            self.pending.extend_from_slice(bytes);
            let taken = bytes.len();
            self.source.consume(taken);
            text::check_size(self.pending.len() as u64)?;
            if let Some(length) = complete {
                let rest = self.pending.split_off(length);
                return text::characters(std::mem::replace(&mut self.pending, rest)).map(Some);
            }
        }
    }
}
