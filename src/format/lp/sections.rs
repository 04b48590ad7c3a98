//! Tells a section's keyword from a variable of the same name.
//!
//! The format reserves no names, and modelling tools write variables such as `end`, `bin` and `st`.
//! What follows a keyword mostly leaves one reading. Where it leaves two, the layout decides. Where
//! that says nothing either, the keyword opens its section, and the file is refused if it has a
//! variable of that name.

use super::lexer::{Cursor, Section, Token};

/// A keyword that opens a section.
#[derive(Clone, Copy, derive_new::new)]
pub(super) struct Header<'t> {
    pub section: Section,
    /// The token after the keyword.
    pub next: Cursor<'t>,
    /// Whether a variable of this name would fit here as well.
    pub doubtful: bool,
}

/// The section that is being read.
#[derive(Clone, Copy)]
pub(super) struct Context<'t> {
    pub section: Section,
    pub keyword: Token<'t>,
    /// That of the keyword, if it starts its line.
    pub indentation: Option<usize>,
    /// Whether the last entry that started a line was indented further than the keyword.
    pub entries_indented: bool,
}

impl<'t> Context<'t> {
    pub fn new(section: Section, keyword: &Cursor<'t>) -> Context<'t> {
        Context {
            section,
            keyword: keyword.token,
            indentation: keyword.indentation(),
            entries_indented: false,
        }
    }

    /// Whether a token starts its line, further in than the section's keyword.
    pub fn is_indented(&self, at: &Cursor) -> bool {
        let depths = at.indentation().zip(self.indentation);
        depths.is_some_and(|(own, keyword)| own > keyword)
    }

    /// Whether a token stands elsewhere on its line than the section's keyword did.
    pub fn is_out_of_line(&self, at: &Cursor) -> bool {
        self.indentation.is_some() && at.indentation() != self.indentation
    }

    /// Whether a name in a list reads as the keyword of a section that is unknown: it stands in
    /// line with the keywords while entries are indented, or alone and spelled nearly as one.
    pub fn is_unknown_keyword(&self, at: &Cursor) -> bool {
        const KEYWORDS: [&str; 6] = [
            "generals",
            "integers",
            "binary",
            "binaries",
            "semicontinuous",
            "semiinteger",
        ];
        const MOST_SLIPS: usize = 2;
        let (Token::Name(name), next) = (at.token, at.next()) else {
            return false;
        };
        let is_near = |keyword: &&str| {
            name.len().abs_diff(keyword.len()) <= MOST_SLIPS
                && !name.contains(|letter: char| letter.is_ascii_digit())
                && strsim::osa_distance(&name.to_ascii_lowercase(), keyword) <= MOST_SLIPS
        };
        let is_laid_out = self.entries_indented || next.starts_line && self.is_indented(&next);
        at.starts_line
            && (is_laid_out && !self.is_out_of_line(at) && self.indentation.is_some()
                || next.starts_line && KEYWORDS.iter().any(is_near))
    }

    /// The section that starts here, where an entry of the current one could start too.
    pub fn header(&self, at: &Cursor<'t>, is_column: impl Fn(&str) -> bool) -> Option<Header<'t>> {
        let (section, next) = match at.token {
            Token::End => (Section::End, *at),
            _ => at.keyword()?,
        };
        let header = |doubtful| Header::new(section, next, doubtful);
        let (certain, doubtful) = (Some(header(false)), Some(header(true)));
        let Token::Name(name) = at.token else {
            return certain;
        };
        let in_list = matches!(
            self.section,
            Section::General
                | Section::Binary
                | Section::Semicontinuous { .. }
                | Section::PartialInteger
        );
        // No sum or bound has two names in a row.
        if !in_list && next.start > at.next().start && matches!(at.next().token, Token::Name(_)) {
            return certain;
        }
        let opens_rows = section == Section::Constraints;
        match (self.section, next.token) {
            _ if matches!(section, Section::Objective { .. }) => None,
            (_, Token::Sign(":")) if !next.starts_line => None,
            (Section::Objective { .. }, Token::Relation(_)) if opens_rows && next.starts_line => {
                doubtful
            }
            (_, Token::Relation(_)) => None,
            (Section::Bounds, _) if next.is_name("free") && !next.starts_line => None,
            (Section::Objective { .. }, Token::Sign("+" | "-")) => {
                let takes_signs = opens_rows || section == Section::Bounds;
                certain.filter(|_| takes_signs && leads_to_relation(next))
            }
            (Section::Constraints, Token::Sign("+" | "-")) => match section {
                Section::Bounds if next.is_left_limit() => certain,
                Section::Constraints if next.starts_line => doubtful,
                _ => None,
            },
            (Section::Objective { .. }, Token::End) => certain,
            (Section::Objective { .. }, _) => match next.keyword() {
                None => certain,
                Some(_) if !at.starts_line && next.starts_line => None,
                Some(_) if section == Section::End => None,
                Some((Section::Constraints, _)) if !opens_rows && self.is_out_of_line(at) => None,
                Some(_) => doubtful,
            },
            _ if !in_list => certain,
            _ if is_column(name) && self.is_out_of_line(at) => None,
            (_, Token::End) if section == Section::End => certain,
            _ if section == Section::End => certain.filter(|_| !is_column(name)),
            _ if at.starts_line && (self.entries_indented || self.is_indented(&next)) => {
                Some(header(self.is_out_of_line(at)))
            }
            // Nobody opens the open section again in another spelling.
            _ if is_column(name) && section == self.section && at.token != self.keyword => None,
            _ => doubtful,
        }
    }
}

/// Whether a relation comes before a line starts with a keyword, as it does not in an objective.
fn leads_to_relation(mut at: Cursor) -> bool {
    while !matches!(at.token, Token::Relation(_) | Token::End) {
        if at.starts_line && at.keyword().is_some() {
            return false;
        }
        at = at.next();
    }
    at.token != Token::End
}
