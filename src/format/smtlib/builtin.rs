//! The names that the theories give a meaning, ours and the others.

use std::cmp::Ordering;

use Builtin::*;

use crate::format::{Read, ReadError, quote};
use crate::term::Sort;

/// Each kind of division, and the name and the sort of its function for the divisor 0. No script
/// can spell the names.
pub(super) const BY_ZERO: [(&str, &str, Sort); 3] = [
    ("/", "|/0", Sort::REAL),
    ("div", "|div0", Sort::INT),
    ("mod", "|mod0", Sort::INT),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Builtin {
    Not,
    And,
    Or,
    Xor,
    Implies,
    Equal,
    Distinct,
    Ite,
    AtMost,
    Less,
    AtLeast,
    Greater,
    Add,
    Subtract,
    Multiply,
    Divide,
    Div,
    Mod,
    /// Z3's remainder, which has the sign of the divisor.
    Rem,
    Power,
    Abs,
    ToReal,
    ToInt,
    IsInt,
    /// The index comes first among the arguments.
    Divisible,
    /// Z3's `pble`, `pbge` and `pbeq`, by how the sum may compare with the bound besides being
    /// equal. The bound and the weights come first among the arguments; without weights they are
    /// its `at-most` and `at-least`.
    Count(Ordering),
    Select,
    Store,
    ConstantArray(Sort),
}

impl Builtin {
    #[rustfmt::skip]
    pub const TABLE: &[(&str, Builtin)] = &[
        ("not", Not), ("and", And), ("or", Or), ("xor", Xor), ("=>", Implies), ("=", Equal),
        ("distinct", Distinct), ("ite", Ite), ("implies", Implies), ("iff", Equal), ("if", Ite),
        ("<=", AtMost), ("<", Less), (">=", AtLeast), (">", Greater),
        ("+", Add), ("-", Subtract), ("*", Multiply), ("/", Divide), ("div", Div), ("mod", Mod),
        ("rem", Rem), ("^", Power), ("**", Power),
        ("abs", Abs), ("to_real", ToReal), ("to_int", ToInt), ("is_int", IsInt),
        ("select", Select), ("store", Store),
    ];

    /// The operator of `(_ name index ...)`.
    pub fn indexed(name: &str) -> Option<Builtin> {
        match name {
            "divisible" => Some(Divisible),
            "pble" | "at-most" => Some(Count(Ordering::Less)),
            "pbge" | "at-least" => Some(Count(Ordering::Greater)),
            "pbeq" => Some(Count(Ordering::Equal)),
            _ => None,
        }
    }

    /// The fewest and the most arguments.
    pub fn arity(self) -> (usize, usize) {
        match self {
            And | Or => (0, usize::MAX),
            Xor | Distinct | Add | Subtract | Multiply | Count(_) => (1, usize::MAX),
            Implies | Equal | AtMost | Less | AtLeast | Greater | Divide | Div => (2, usize::MAX),
            Not | Abs | ToReal | ToInt | IsInt | ConstantArray(_) => (1, 1),
            Mod | Rem | Power | Divisible => (2, 2),
            Select => (2, usize::MAX),
            Store => (3, usize::MAX),
            Ite => (3, 3),
        }
    }
}

/// Where a function is applied, for messages.
#[derive(Clone, Copy)]
pub(super) struct Call<'t> {
    pub name: &'t str,
    pub offset: usize,
}

impl Call<'_> {
    #[cold]
    pub fn error(self, rest: &str) -> ReadError {
        ReadError::about(self.offset, self.name, rest)
    }

    /// `what` is in the plural.
    #[cold]
    pub fn unsupported(self, what: &str) -> ReadError {
        ReadError::unsupported(self.offset, what)
    }

    #[inline]
    pub fn check_arity(self, given: usize, (least, most): (usize, usize)) -> Read<()> {
        if (least..=most).contains(&given) {
            return Ok(());
        }
        let bound = if least < most { "at least " } else { "" };
        let plural = if least == 1 { "" } else { "s" };
        let cause = format!("takes {bound}{least} argument{plural}, not {given}");
        Err(self.error(&cause))
    }
}

/// What a name is an operator of, in the plural, if that is beyond us.
pub(super) fn foreign(name: &str) -> Option<&'static str> {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    Some(match name {
        "extract" | "concat" | "zero_extend" | "sign_extend" | "int2bv" | "int_to_bv" => {
            "bit-vectors"
        }
        _ if starts(&["bv", "#b", "#x"]) => "bit-vectors",
        _ if starts(&["fp.", "to_fp"]) => "floating-point numbers",
        _ if starts(&["str.", "re.", "char.", "int.to."]) => "strings",
        _ if starts(&["seq.", "set.", "bag."]) => "sequences, sets and bags",
        "union" | "intersection" | "setminus" | "complement" | "subset" => "operators on sets",
        "exp" | "sqrt" | "iand" | "int.pow2" => "non-linear terms",
        "sin" | "cos" | "tan" | "asin" | "acos" | "atan" | "sinh" | "cosh" | "tanh" | "asinh"
        | "acosh" | "atanh" => "non-linear terms",
        "lambda" | "as-array" | "map" => "higher-order functions",
        "par" => "sort parameters",
        _ => return None,
    })
}

/// The error for a name without a meaning, which names the theory that it comes from if there is
/// one.
#[cold]
pub(super) fn unknown_name(offset: usize, name: &str) -> ReadError {
    match foreign(name) {
        Some(what) => ReadError::unsupported(offset, &format!("{what} ({})", quote(name))),
        None => ReadError::about(offset, name, "is not declared"),
    }
}
