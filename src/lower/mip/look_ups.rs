//! Look-ups that get no hull, for [a theory](crate::theory::look_up) of their own.

use std::sync::Arc;

use derive_new::new;
use rustc_hash::FxHashMap;

use super::encoder::Encoder;
use super::flat::Flat;
use super::functions::Entries;
use super::{Application, Halt, LookUp};
use crate::model::Interval;
use crate::model::atoms::Table;
use crate::num::Rational;
use crate::term::Symbol;
use crate::tuning;

/// Over a table of constants, the theory is quicker than the hull from about 100 entries on in
/// SCIP, and from several hundred in exact branch-and-cut, which has its cuts only at the root.
const LONG_TABLE: usize = 256;

/// The points of a function along one of its arguments.
#[derive(PartialEq, Eq, Hash, new)]
struct Line {
    function: Symbol,
    /// The arguments at the first point.
    start: Vec<Rational>,
    /// The argument that rises by 1 from point to point.
    position: usize,
    count: usize,
}

type Ends = Arc<[[Rational; 2]]>;

#[derive(new)]
pub(super) struct Tables<'a> {
    entries: &'a Entries,
    #[new(default)]
    known: FxHashMap<Line, Option<Ends>>,
    #[new(default)]
    reads: usize,
}

impl Tables<'_> {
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
        let ends = self.read(
            flat,
            Line::new(application.function, start, position, count),
        )?;
        Some(LookUp {
            argument,
            result: application.result,
            table: Table { first, ends },
        })
    }

    fn read(&mut self, flat: &Flat, line: Line) -> Option<Ends> {
        let read = |line: &Line| {
            let mut key = (line.function, line.start.clone());
            let next = |_| {
                self.reads += 1;
                let entry = (self.entries.get(&key))
                    .filter(|_| self.reads <= tuning::lower().table_reads)?;
                key.1[line.position] += Rational::ONE;
                let (least, most) = flat.ranges[*entry as usize].ends()?;
                Some([least.clone(), most.clone()])
            };
            (0..line.count).map(next).collect()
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
