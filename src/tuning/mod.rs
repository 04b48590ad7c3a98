//! The table of tuning values: the numbers that steer a search and on which no answer rests.
//!
//! The table has a section for each part of the solver, and a file for each section. Code reads a
//! value as `tuning::kernel().stable_decay`, and a user changes it with
//! `--set kernel.stable-decay=0.9`. A limit that an algorithm needs in order to be correct, such as
//! one against overflow, is a constant beside that algorithm instead.
//!
//! Each thread has its own table, so that a test can change a value without disturbing the tests
//! beside it. Whoever starts a thread that searches wraps its work in [`inherited`].
//!
//! To add a value, add a line to a section: its description, name, type and default. Any positive
//! value up to 10^12 may then be set, unless the line gives a range after `in`.

use std::cell::Cell;
use std::ops::RangeInclusive;

const ANY_POSITIVE: RangeInclusive<f64> = f64::MIN_POSITIVE..=1e12;

/// One value of the table, as `imt options` lists it.
pub struct Entry {
    /// Such as `kernel.stable-decay`.
    pub name: String,
    pub description: String,
    pub value: String,
}

impl Entry {
    fn new(section: &str, field: &str, lines: &[&str], value: impl ToString) -> Entry {
        Entry {
            name: format!("{section}.{field}").replace('_', "-"),
            description: lines.concat().trim().to_owned(),
            value: value.to_string(),
        }
    }
}

fn parse<T: std::str::FromStr>(text: &str, range: RangeInclusive<f64>) -> Result<T, String> {
    let is_allowed = text
        .parse::<f64>()
        .is_ok_and(|number| range.contains(&number));
    text.parse().ok().filter(|_| is_allowed).ok_or_else(|| {
        let is_whole = "0.5".parse::<T>().is_err();
        let kind = if is_whole { "whole number" } else { "number" };
        match range == ANY_POSITIVE {
            true => format!("expected a positive {kind} up to 10^12"),
            false => format!(
                "expected a {kind} from {} to {}",
                range.start(),
                range.end()
            ),
        }
    })
}

/// Defines the struct `Section` of a file from its lines.
macro_rules! section {
    ($($(#[doc = $doc:literal])+ $name:ident: $type:ty = $default:expr $(, in $range:expr)?;)*) => {
        #[derive(Clone)]
        pub struct Section {
            $($(#[doc = $doc])+ pub $name: $type,)*
        }

        impl Section {
            pub(super) const DEFAULT: Section = Section { $($name: $default,)* };

            pub(super) fn entries(&self, section: &str) -> Vec<super::Entry> {
                vec![$(super::Entry::new(section, stringify!($name), &[$($doc),+], self.$name),)*]
            }

            /// `None` if the section has no such value.
            pub(super) fn set(&mut self, name: &str, text: &str) -> Option<Result<(), String>> {
                $(if name == stringify!($name) {
                    let [range, ..] = [$($range,)? super::ANY_POSITIVE];
                    return Some(super::parse(text, range).map(|value| self.$name = value));
                })*
                None
            }
        }
    };
}

macro_rules! table {
    ($($section:ident),*) => {
        #[derive(Clone)]
        pub struct Table {
            $(pub $section: $section::Section,)*
        }

        static DEFAULT: Table = Table { $($section: $section::Section::DEFAULT,)* };

        impl Table {
            pub fn entries(&self) -> Vec<Entry> {
                [$(self.$section.entries(stringify!($section))),*].into_iter().flatten().collect()
            }

            /// Changes the value with this name. `None` if there is none.
            fn set(&mut self, name: &str, text: &str) -> Option<Result<(), String>> {
                let name = name.replace('-', "_");
                match name.split_once('.')? {
                    $((stringify!($section), field) => self.$section.set(field, text),)*
                    _ => None,
                }
            }
        }

        $(#[inline]
        pub fn $section() -> &'static $section::Section {
            &CURRENT.get().$section
        })*
    };
}

mod branch_and_cut;
mod exact_mip;
mod kernel;
mod learning;
mod local_search;
mod lower;
mod portfolio;
mod presolve;
mod solver;

table!(
    branch_and_cut,
    exact_mip,
    kernel,
    learning,
    local_search,
    lower,
    portfolio,
    presolve,
    solver
);

impl Table {
    /// Carries out `NAME=VALUE`, or says what is wrong with it.
    pub fn assign(&mut self, assignment: &str) -> Result<(), String> {
        let (name, value) = assignment.split_once('=').ok_or("expected NAME=VALUE")?;
        self.set(name, value).unwrap_or_else(|| {
            // The section may have been left out.
            let distance = |known: &String| {
                let field = known.split_once('.').map_or("", |(_, field)| field);
                strsim::osa_distance(name, known).min(strsim::osa_distance(name, field))
            };
            let names = self.entries().into_iter().map(|entry| entry.name);
            let nearest = names.min_by_key(distance).unwrap_or_default();
            Err(format!(
                "no tuning value has this name; the nearest is `{nearest}`"
            ))
        })
    }
}

thread_local! {
    static CURRENT: Cell<&'static Table> = const { Cell::new(&DEFAULT) };
}

/// A copy of this thread's table.
pub fn current() -> Table {
    CURRENT.get().clone()
}

/// Makes a table this thread's. It is never freed, so this suits the start of a command or a test.
pub fn install(table: Table) {
    CURRENT.set(Box::leak(Box::new(table)));
}

/// Wraps the work of a new thread, so that it reads this thread's table.
pub fn inherited<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let table = CURRENT.get();
    move || {
        CURRENT.set(table);
        work()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_default_is_within_its_own_range() {
        for Entry { name, value, .. } in DEFAULT.entries() {
            assert_eq!(
                current().assign(&format!("{name}={value}")),
                Ok(()),
                "{name}"
            );
        }
    }

    #[test]
    fn a_changed_table_reaches_only_the_threads_that_inherit_it() {
        let mut table = current();
        table.assign("portfolio.most-copies=3").unwrap();
        install(table);
        let read = || portfolio().most_copies;
        assert_eq!(std::thread::spawn(inherited(read)).join().unwrap(), 3);
        let default = DEFAULT.portfolio.most_copies;
        assert_eq!(std::thread::spawn(read).join().unwrap(), default);
    }
}
