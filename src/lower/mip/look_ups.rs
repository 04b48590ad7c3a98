//! Look-ups that get no hull, for [a theory](crate::theory::look_up) of their own.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::encoder::Encoder;
use super::flat::Flat;
use super::functions::Entries;
use super::{Application, Halt, LookUp};
use crate::lower::interval::Interval;
use crate::model::atoms::Table;
use crate::num::Rational;
use crate::term::Symbol;

/// Over a table of constants, the theory is quicker than the hull from about 100 entries on in
/// SCIP, and from several hundred in exact branch-and-cut, which has its cuts only at the root.
const LONG_TABLE: usize = 256;
/// The most entries that are read for all tables together.
const MOST_READS: usize = 2_000_000;

/// A function along one argument: its first point, the argument's position, and how many points.
type Line = (Symbol, Vec<Rational>, usize, usize);
type Ends = Arc<[[Rational; 2]]>;

pub(super) struct Tables<'a> {
    entries: &'a Entries,
    known: FxHashMap<Line, Option<Ends>>,
    reads: usize,
}

impl<'a> Tables<'a> {
    pub fn new(entries: &'a Entries) -> Tables<'a> {
        Tables {
            entries,
            known: FxHashMap::default(),
            reads: 0,
        }
    }

    /// The application as a look-up, if one argument varies, over entries that are all bounded.
    pub fn look_up(&mut self, flat: &Flat, application: &Application) -> Option<LookUp> {
        let arguments = application.arguments.iter();
        let mut start: Vec<_> = arguments.map(|it| it.constant(flat)).collect();
        let position = start.iter().position(Option::is_none)?;
        let varying = &application.arguments[position];
        let argument = (varying.column).filter(|column| flat.integer[*column as usize])?;
        let (least, most) = flat.ranges[argument as usize].ends()?;
        start[position] = Some(least + &varying.offset);
        let start = start.into_iter().collect::<Option<_>>()?;
        let small = |end: &Rational| i32::try_from(end.to_i64()?).ok().map(i64::from);
        let (first, last) = (small(least)?, small(most)?);
        let count = usize::try_from(last - first + 1).ok()?;
        let ends = self.read(flat, (application.function, start, position, count))?;
        Some(LookUp {
            argument,
            result: application.result,
            table: Table { first, ends },
        })
    }

    fn read(&mut self, flat: &Flat, line: Line) -> Option<Ends> {
        let read = |(function, start, position, count): &Line| {
            let mut key = (*function, start.clone());
            let next = |_| {
                self.reads += 1;
                let entry = (self.entries.get(&key)).filter(|_| self.reads <= MOST_READS)?;
                key.1[*position] += Rational::ONE;
                let (least, most) = flat.ranges[*entry as usize].ends()?;
                Some([least.clone(), most.clone()])
            };
            (0..*count).map(next).collect()
        };
        self.known.entry(line).or_insert_with_key(read).clone()
    }
}

impl Encoder<'_> {
    /// Whether the theory serves better than the hull would.
    pub fn is_long(&self, look_up: &LookUp) -> bool {
        look_up.table.ends.len() > LONG_TABLE
            && look_up.table.is_fixed()
            && self.choices.view(look_up.argument).is_none()
    }

    pub fn bound_result(&mut self, look_up: &LookUp) -> Result<(), Halt> {
        let ends = look_up.table.ends.iter();
        let hull = Interval {
            lower: ends.clone().map(|ends| &ends[0]).min().cloned(),
            upper: ends.map(|ends| &ends[1]).max().cloned(),
        };
        let (result, flat) = (look_up.result as usize, &mut self.flat);
        flat.ranges[result] = flat.ranges[result].meet(&hull);
        match flat.ranges[result].is_empty() {
            true => Err(Halt::Infeasible),
            false => Ok(()),
        }
    }
}
