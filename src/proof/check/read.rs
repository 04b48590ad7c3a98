//! The tokens, numbers and constraints of a certificate. No memory is reserved for a count that the
//! file states.

use std::io::BufRead;

use anyhow::{Result, anyhow, bail, ensure};
use derive_new::new;

use super::Flaw;
use crate::num::Rational;
use crate::num::sparse::Sparse;

/// Merged. The checker shares only the type with the engines, and does its own arithmetic.
pub(super) type Parts = Sparse<usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sense {
    AtMost = -1,
    Equal = 0,
    AtLeast = 1,
}

#[derive(new)]
pub(super) struct Constraint {
    pub parts: Parts,
    pub sense: Sense,
    pub side: Rational,
}

impl Constraint {
    /// Whether it holds when its sum has this value.
    pub fn admits(&self, value: &Rational) -> bool {
        *value == self.side || value.cmp(&self.side) as i32 == self.sense as i32
    }

    pub fn dominates(&self, other: &Constraint) -> bool {
        let absurd = self.parts.is_empty() && !self.admits(&Rational::ZERO);
        let aligned = self.sense == other.sense || self.sense == Sense::Equal;
        absurd || (aligned && self.parts == other.parts && other.admits(&self.side))
    }
}

#[derive(new)]
pub(super) struct Reader<'a> {
    source: &'a mut dyn BufRead,
    #[new(default)]
    text: String,
    #[new(default)]
    line: usize,
    /// Where the last token starts and ends in `text`.
    #[new(default)]
    start: usize,
    #[new(default)]
    end: usize,
}

impl Reader<'_> {
    pub fn flaw(&self, cause: String) -> Flaw {
        Flaw {
            line: self.line.max(1),
            column: self.start + 1,
            cause,
        }
    }

    /// Moves to the next token, past comment lines. Returns whether there is one.
    fn advance(&mut self) -> Result<bool> {
        loop {
            let bytes = self.text.as_bytes();
            let mut rest = bytes[self.end..].iter();
            if let Some(skipped) = rest.position(|byte| !byte.is_ascii_whitespace()) {
                self.start = self.end + skipped;
                let length = bytes[self.start..].iter().position(u8::is_ascii_whitespace);
                self.end = length.map_or(bytes.len(), |length| self.start + length);
                return Ok(true);
            }
            self.text.clear();
            (self.start, self.end, self.line) = (0, 0, self.line + 1);
            if self.source.read_line(&mut self.text)? == 0 {
                return Ok(false);
            }
            if self.line == 1 && self.text.starts_with('\u{feff}') {
                self.text.remove(0);
            }
            if self.text.starts_with('%') {
                self.end = self.text.len();
            }
        }
    }

    pub fn token(&mut self) -> Result<&str> {
        ensure!(self.advance()?, "the certificate ends too early");
        Ok(self.last())
    }

    fn last(&self) -> &str {
        &self.text[self.start..self.end]
    }

    pub fn expect(&mut self, wanted: &str) -> Result<()> {
        let found = self.token()?;
        ensure!(found == wanted, "expected `{wanted}`, found {found:?}");
        Ok(())
    }

    pub fn expect_end(&mut self) -> Result<()> {
        ensure!(!self.advance()?, "there is more after the last derivation");
        Ok(())
    }

    /// Drops the rest of the line if it is a comment, or SCIP's mark of a global bound.
    pub fn skip_remark(&mut self) {
        let rest = self.text[self.end..].trim_start();
        let rest = rest.strip_prefix("global").map_or(rest, str::trim_start);
        if rest.is_empty() || rest.starts_with('%') {
            self.end = self.text.len();
        }
    }

    pub fn count(&mut self) -> Result<usize> {
        self.token()?;
        self.last_count()
    }

    fn last_count(&self) -> Result<usize> {
        let text = self.last();
        (text.parse()).map_err(|_| anyhow!("expected a count or an index, found {text:?}"))
    }

    pub fn index(&mut self, end: usize) -> Result<usize> {
        let index = self.count()?;
        ensure!(index < end, "the index {index} is not below {end}");
        Ok(index)
    }

    pub fn number(&mut self) -> Result<Rational> {
        Ok(self.token()?.parse()?)
    }

    /// A number, or `None` for the token `infinity`.
    pub fn number_or(&mut self, infinity: &str) -> Result<Option<Rational>> {
        let text = self.token()?;
        Ok((text != infinity).then(|| text.parse()).transpose()?)
    }

    /// A count and as many pairs of a distinct index below `end` and a number; or `OBJ`, if there
    /// is an `objective`.
    pub fn parts(&mut self, end: usize, objective: Option<&Parts>) -> Result<Parts> {
        if let ("OBJ", Some(objective)) = (self.token()?, objective) {
            return Ok(objective.clone());
        }
        if matches!(self.last(), "weak" | "incomplete") {
            bail!("this derivation is not complete; run `viprcomp` on the file first");
        }
        let mut parts = Parts::new();
        for _ in 0..self.last_count()? {
            parts.push((self.index(end)?, self.number()?));
        }
        parts.sort_unstable_by_key(|part| part.0);
        if let Some(pair) = parts.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            bail!("the index {} is listed twice", pair[0].0);
        }
        parts.retain(|part| !part.1.is_zero());
        Ok(parts)
    }

    pub fn constraint(&mut self, variables: usize, objective: &Parts) -> Result<Constraint> {
        self.token()?;
        let sense = match self.token()? {
            "L" => Sense::AtMost,
            "E" => Sense::Equal,
            "G" => Sense::AtLeast,
            other => bail!("expected `L`, `E` or `G`, found {other:?}"),
        };
        let (side, parts) = (self.number()?, self.parts(variables, Some(objective))?);
        Ok(Constraint { parts, sense, side })
    }
}
