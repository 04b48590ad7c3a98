//! Gives a program's columns, rows and sets names that a format allows.

use rustc_hash::FxHashSet;

use super::Program;

/// The most bytes of a name in LP and MPS, by CPLEX's rules.
pub(in crate::format) const LONGEST_NAME: usize = 255;
/// What a new name keeps of the old one. It leaves room for a prefix and a number.
const KEPT_LETTERS: usize = 200;

impl Program {
    /// Gives all columns, rows and sets different names that `allowed` accepts. No row gets the
    /// name `reserved`.
    pub(in crate::format) fn rename(&mut self, allowed: fn(&str) -> bool, reserved: &str) {
        let columns = self.columns.iter_mut().map(|column| &mut column.name);
        make_unique(columns.collect(), "x", allowed, "");
        let rows = self.rows.iter_mut().map(|row| &mut row.name);
        let sets = self.sets.iter_mut().map(|set| &mut set.name);
        make_unique(rows.chain(sets).collect(), "c", allowed, reserved);
    }
}

/// Names that are fine stay as they are.
fn make_unique(mut names: Vec<&mut String>, stem: &str, allowed: fn(&str) -> bool, reserved: &str) {
    let mut taken = FxHashSet::from_iter([String::new(), reserved.to_owned()]);
    let mut claim = |name: &str| allowed(name) && taken.insert(name.to_owned());
    let unfit: Vec<usize> = (0..names.len()).filter(|at| !claim(names[*at])).collect();
    for at in unfit {
        let plain = names[at].replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        let base = match plain.len() {
            0 => format!("{stem}{}", at + 1),
            length => plain[..length.min(KEPT_LETTERS)].to_owned(),
        };
        let short = [base.clone(), format!("{stem}_{base}")];
        let numbered = (0..).map(|count| format!("{stem}_{base}_{at}{}", "_".repeat(count)));
        let mut candidates = short.into_iter().chain(numbered);
        *names[at] = candidates.find(|name| claim(name)).unwrap_or_default();
    }
}
