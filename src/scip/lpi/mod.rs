//! SCIP's interface to its floating-point LP solver, without the rest of SCIP.
//!
//! Every array that crosses the boundary has the length that the LP's own size demands, and every
//! index is checked. After a failed change the LP refuses all further calls.

mod alarm;

use std::ptr::{NonNull, null, null_mut};

use russcip::ffi;

use super::OKAY;
pub(crate) use alarm::Alarm;

/// Sides at least this large are passed on as infinite, or as this large if that would leave
/// nothing.
const HUGE: f64 = 1e18;
const INFINITY: f64 = 1e100;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Optimal,
    Infeasible,
    Unbounded,
    /// The dual bound passed the cutoff.
    Cutoff,
    OutOfPivots,
    Failed,
}

/// Where a column or the activity of a row is. A free one outside the basis counts as at its lower
/// side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Basic,
    Lower,
    Upper,
}

impl Status {
    /// At the upper side, or else at the lower one.
    pub fn at(upper: bool) -> Status {
        if upper { Status::Upper } else { Status::Lower }
    }
}

const AT_LOWER: u8 = ffi::SCIP_BaseStat_SCIP_BASESTAT_LOWER as u8;
const BASIC: u8 = ffi::SCIP_BaseStat_SCIP_BASESTAT_BASIC as u8;
const AT_UPPER: u8 = ffi::SCIP_BaseStat_SCIP_BASESTAT_UPPER as u8;
const AT_ZERO: u8 = ffi::SCIP_BaseStat_SCIP_BASESTAT_ZERO as u8;

/// SCIP's code for the status of each column and row.
pub(crate) struct Basis {
    columns: Vec<u8>,
    rows: Vec<u8>,
}

impl Basis {
    pub fn new(columns: &[Status], rows: &[Status]) -> Basis {
        let code = |status: &Status| match status {
            Status::Basic => BASIC,
            Status::Lower => AT_LOWER,
            Status::Upper => AT_UPPER,
        };
        Basis {
            columns: columns.iter().map(code).collect(),
            rows: rows.iter().map(code).collect(),
        }
    }

    pub fn column(&self, column: usize) -> Status {
        status(self.columns[column])
    }

    /// A row that was added later is basic.
    pub fn row(&self, row: usize) -> Status {
        self.rows
            .get(row)
            .map_or(Status::Basic, |code| status(*code))
    }
}

fn status(code: u8) -> Status {
    match code {
        BASIC => Status::Basic,
        AT_UPPER => Status::Upper,
        _ => Status::Lower,
    }
}

/// A linear program to minimize. Sides are pairs of a lower and an upper one, and may be infinite.
pub(crate) struct Lp {
    raw: NonNull<ffi::SCIP_LPI>,
    alarm: Alarm,
    width: usize,
    height: usize,
    intact: bool,
    has_basis: bool,
    /// How the last solve ended, if nothing has changed since.
    outcome: Option<Outcome>,
}

fn clamp([lower, upper]: [f64; 2]) -> (f64, f64) {
    let limit = |upper: f64| match upper < HUGE {
        true => upper.max(-HUGE),
        false => INFINITY,
    };
    (-limit(-lower), limit(upper))
}

/// SCIP writes a negative number for what has no position.
fn positions(codes: Vec<i32>) -> Vec<Option<usize>> {
    codes.into_iter().map(|it| it.try_into().ok()).collect()
}

impl Lp {
    /// An LP without rows, from the cost and the sides of each column.
    pub fn new(columns: &[(f64, [f64; 2])], alarm: &Alarm) -> Lp {
        let (mut raw, sense) = (null_mut(), ffi::SCIP_ObjSen_SCIP_OBJSEN_MINIMIZE);
        // SAFETY: the name is a C string, and SCIP accepts a null message handler, with which it
        // prints nothing.
        let code = unsafe { ffi::SCIPlpiCreate(&mut raw, null_mut(), c"".as_ptr(), sense) };
        let raw = NonNull::new(raw).filter(|_| code == OKAY);
        let mut lp = Lp {
            raw: raw.expect("memory for an LP"),
            alarm: alarm.clone(),
            width: 0,
            height: 0,
            intact: true,
            has_basis: false,
            outcome: None,
        };
        lp.set_integer(ffi::SCIP_LPParam_SCIP_LPPAR_PRESOLVING, 0);
        lp.set_integer(ffi::SCIP_LPParam_SCIP_LPPAR_TIMING, 0);
        lp.set_real(ffi::SCIP_LPParam_SCIP_LPPAR_FEASTOL, 1e-7);
        lp.set_real(ffi::SCIP_LPParam_SCIP_LPPAR_DUALFEASTOL, 1e-8);
        lp.add_columns(columns);
        lp
    }

    /// Prices by the steepest edge from the first pivot on, and presolves if there is no basis.
    pub fn expect_many_pivots(&mut self) {
        let steepest = ffi::SCIP_Pricing_SCIP_PRICING_STEEPQSTART as i32;
        self.set_integer(ffi::SCIP_LPParam_SCIP_LPPAR_PRICING, steepest);
        let presolving = i32::from(!self.has_basis);
        self.set_integer(ffi::SCIP_LPParam_SCIP_LPPAR_PRESOLVING, presolving);
    }

    /// Appends columns that are in no row yet.
    pub fn add_columns(&mut self, columns: &[(f64, [f64; 2])]) {
        self.width += columns.len();
        let costs: Vec<f64> = columns.iter().map(|column| column.0).collect();
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            columns.iter().map(|column| clamp(column.1)).unzip();
        let (count, names) = (columns.len() as i32, null_mut());
        let [costs, lower, upper] = [&costs, &lower, &upper].map(|array| array.as_ptr());
        // SAFETY: the three arrays have `count` entries; without nonzeros the matrix arrays may be
        // null.
        self.change(|raw| unsafe {
            let (starts, rows, values) = (null(), null(), null());
            ffi::SCIPlpiAddCols(
                raw, count, costs, lower, upper, names, 0, starts, rows, values,
            )
        });
    }

    fn change(&mut self, call: impl FnOnce(*mut ffi::SCIP_LPI) -> ffi::SCIP_RETCODE) {
        self.outcome = None;
        self.intact = self.intact && call(self.raw.as_ptr()) == OKAY;
    }

    fn set_integer(&mut self, parameter: ffi::SCIP_LPPARAM, value: i32) {
        // SAFETY: the LP is alive. An unknown parameter is refused without harm.
        unsafe { ffi::SCIPlpiSetIntpar(self.raw.as_ptr(), parameter, value) };
    }

    fn set_real(&mut self, parameter: ffi::SCIP_LPPARAM, value: f64) {
        // SAFETY: the LP is alive. An unknown parameter is refused without harm.
        unsafe { ffi::SCIPlpiSetRealpar(self.raw.as_ptr(), parameter, value) };
    }

    /// Appends rows, each of which names a column at most once.
    pub fn add_rows(&mut self, rows: impl IntoIterator<Item = (Vec<(u32, f64)>, [f64; 2])>) {
        let (mut starts, mut columns, mut values, mut sides) =
            (vec![], vec![], vec![], (vec![], vec![]));
        for (parts, range) in rows {
            starts.push(columns.len() as i32);
            sides.extend([clamp(range)]);
            for (column, value) in parts.into_iter().filter(|part| part.1.abs() > 1e-15) {
                assert!((column as usize) < self.width, "no such column");
                columns.push(column as i32);
                values.push(value);
            }
        }
        let (count, size, names) = (starts.len() as i32, values.len() as i32, null_mut());
        self.height += starts.len();
        let [lower, upper, values] = [&sides.0, &sides.1, &values].map(|array| array.as_ptr());
        let (starts, columns) = (starts.as_ptr(), columns.as_ptr());
        // SAFETY: `count` starts and sides and `size` entries are given, and all columns exist.
        self.change(|raw| unsafe {
            ffi::SCIPlpiAddRows(
                raw, count, lower, upper, names, size, starts, columns, values,
            )
        });
    }

    /// Deletes the chosen rows, and returns the new position of each row.
    pub fn delete_rows(&mut self, chosen: impl Fn(usize) -> bool) -> Vec<Option<usize>> {
        let mut marks: Vec<i32> = (0..self.height).map(|row| chosen(row).into()).collect();
        // SAFETY: there is a mark for each row.
        self.change(|raw| unsafe { ffi::SCIPlpiDelRowset(raw, marks.as_mut_ptr()) });
        if !self.intact {
            return (0..self.height).map(Some).collect();
        }
        self.height = marks.iter().filter(|mark| **mark >= 0).count();
        positions(marks)
    }

    pub fn set_bounds(&mut self, column: usize, sides: [f64; 2]) {
        assert!(column < self.width, "no such column");
        let (lower, upper) = clamp(sides);
        // SAFETY: each pointer is to one value, and the column exists.
        self.change(|raw| unsafe {
            ffi::SCIPlpiChgBounds(raw, 1, &(column as i32), &lower, &upper)
        });
    }

    /// Runs the dual simplex from the last basis. Returns the number of pivots too.
    pub fn solve(&mut self, pivots: u32, cutoff: f64) -> (Outcome, u32) {
        if !self.intact || self.width == 0 {
            return (Outcome::Failed, 0);
        }
        let pivots = pivots.try_into().unwrap_or(i32::MAX);
        let is_finite = cutoff.abs() < HUGE;
        let cutoff = if is_finite { cutoff } else { INFINITY };
        self.set_integer(ffi::SCIP_LPParam_SCIP_LPPAR_LPITLIM, pivots);
        self.set_real(ffi::SCIP_LPParam_SCIP_LPPAR_OBJLIM, cutoff);
        let (raw, mut done) = (self.raw.as_ptr(), 0);
        // SAFETY: the LP is alive for as long as the alarm is aimed at it, and these calls take no
        // arrays.
        let outcome = unsafe {
            self.alarm.aim(Some(self.raw));
            let solved = ffi::SCIPlpiSolveDual(raw) == OKAY
                && ffi::SCIPlpiGetIterations(raw, &mut done) == OKAY;
            self.alarm.aim(None);
            match () {
                () if !solved => Outcome::Failed,
                () if ffi::SCIPlpiIsOptimal(raw) != 0 => Outcome::Optimal,
                () if ffi::SCIPlpiIsPrimalInfeasible(raw) != 0 => Outcome::Infeasible,
                () if ffi::SCIPlpiIsObjlimExc(raw) != 0 => Outcome::Cutoff,
                () if ffi::SCIPlpiIsIterlimExc(raw) != 0 => Outcome::OutOfPivots,
                () if ffi::SCIPlpiIsDualInfeasible(raw) != 0 => Outcome::Unbounded,
                () => Outcome::Failed,
            }
        };
        (self.outcome, self.has_basis) = (Some(outcome), outcome != Outcome::Failed);
        (outcome, done.max(0) as u32)
    }

    /// Has `call` fill `length` numbers after a solve that left some. They are 0 where it does not.
    fn fetch(
        &self,
        length: usize,
        call: impl FnOnce(*mut ffi::SCIP_LPI, *mut f64) -> ffi::SCIP_RETCODE,
    ) -> Vec<f64> {
        let mut numbers = vec![0.0; length];
        if !matches!(self.outcome, None | Some(Outcome::Failed)) {
            call(self.raw.as_ptr(), numbers.as_mut_ptr());
        }
        for number in numbers.iter_mut().filter(|number| !number.is_finite()) {
            *number = 0.0;
        }
        numbers
    }

    pub fn objective(&self) -> f64 {
        // SAFETY: there is room for the one value.
        self.fetch(1, |raw, into| unsafe { ffi::SCIPlpiGetObjval(raw, into) })[0]
    }

    pub fn values(&self) -> Vec<f64> {
        // SAFETY: there is room for a value for each column, and the other results may be null.
        self.fetch(self.width, |raw, into| unsafe {
            ffi::SCIPlpiGetSol(raw, null_mut(), into, null_mut(), null_mut(), null_mut())
        })
    }

    /// The dual solution or, if the LP is infeasible, a Farkas ray. Positive entries stand for
    /// lower sides.
    pub fn multipliers(&self) -> Vec<f64> {
        // SAFETY: there is room for a value for each row, and the other results may be null.
        self.fetch(self.height, |raw, into| unsafe {
            if self.outcome == Some(Outcome::Infeasible) {
                ffi::SCIPlpiGetDualfarkas(raw, into)
            } else {
                ffi::SCIPlpiGetSol(raw, null_mut(), null_mut(), into, null_mut(), null_mut())
            }
        })
    }

    /// For each position of an optimal basis its column, or `None` if it holds a row.
    pub fn basic_columns(&self) -> Vec<Option<usize>> {
        let mut basic = vec![-1; self.height];
        if self.outcome == Some(Outcome::Optimal) {
            // SAFETY: there is room for an entry for each row, and a basis exists.
            unsafe { ffi::SCIPlpiGetBasisInd(self.raw.as_ptr(), basic.as_mut_ptr()) };
        }
        positions(basic)
    }

    /// The row of the inverse of an optimal basis for one of its positions.
    pub fn inverse_row(&self, position: usize) -> Vec<f64> {
        assert!(
            position < self.height && self.outcome == Some(Outcome::Optimal),
            "no such position in a basis"
        );
        // SAFETY: the position exists, there is room for an entry for each row, and the sparse
        // result may be null.
        self.fetch(self.height, |raw, into| unsafe {
            ffi::SCIPlpiGetBInvRow(raw, position as i32, into, null_mut(), null_mut())
        })
    }

    /// The basis of the last solve, or the one that was set after it.
    pub fn basis(&self) -> Option<Basis> {
        let (mut columns, mut rows) = (vec![0; self.width], vec![0; self.height]);
        // SAFETY: there is room for each column and each row, and a basis exists.
        let fetched = self.intact
            && self.has_basis
            && unsafe {
                ffi::SCIPlpiGetBase(self.raw.as_ptr(), columns.as_mut_ptr(), rows.as_mut_ptr())
            } == OKAY;
        let [columns, rows] =
            [columns, rows].map(|codes| codes.into_iter().map(|code| code as u8).collect());
        fetched.then_some(Basis { columns, rows })
    }

    /// Returns to a basis of this LP, to which columns and rows may have been added. One that does
    /// not fit is ignored.
    pub fn set_basis(&mut self, basis: &Basis) {
        let padded = |codes: &[u8], with: u8, length: usize| {
            let code = |at| i32::from(*codes.get(at).unwrap_or(&with));
            Vec::from_iter((0..length).map(code))
        };
        let columns = padded(&basis.columns, AT_LOWER, self.width);
        let rows = padded(&basis.rows, BASIC, self.height);
        let is_basic = |code: &&i32| **code == i32::from(BASIC);
        let basic = columns.iter().chain(&rows).filter(is_basic).count();
        if basic == self.height && !basis.rows.contains(&AT_ZERO) {
            // SAFETY: there is a valid status for each column and each row.
            self.change(|raw| unsafe { ffi::SCIPlpiSetBase(raw, columns.as_ptr(), rows.as_ptr()) });
            self.has_basis = true;
        }
    }

    /// Makes the next solve start from the basis of all rows.
    pub fn forget_basis(&mut self) {
        // SAFETY: the LP is alive.
        self.change(|raw| unsafe { ffi::SCIPlpiClearState(raw) });
        self.has_basis = false;
    }
}

impl Drop for Lp {
    fn drop(&mut self) {
        // SAFETY: the LP is alive, no solve is running, and it is not used again.
        unsafe { ffi::SCIPlpiFree(&mut self.raw.as_ptr()) };
    }
}
