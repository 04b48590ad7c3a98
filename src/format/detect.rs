//! Tells the formats apart, by a file's name or else by its first lines.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// SMT-LIB 2.6
    Smt2,
    /// Pseudo-Boolean constraints
    Opb,
    /// Pseudo-Boolean constraints, some of them soft
    Wbo,
    /// DIMACS clauses
    Cnf,
    /// DIMACS clauses, some of them soft
    Wcnf,
    /// MPS, fixed or free
    Mps,
    /// CPLEX LP
    Lp,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Format::Smt2 => "SMT-LIB",
            Format::Opb => "OPB",
            Format::Wbo => "WBO",
            Format::Cnf => "CNF",
            Format::Wcnf => "WCNF",
            Format::Mps => "MPS",
            Format::Lp => "LP",
        }
    }

    /// Whether its variables are all Boolean, and its answers are those of a competition.
    pub fn is_boolean(self) -> bool {
        matches!(self, Format::Opb | Format::Wbo | Format::Cnf | Format::Wcnf)
    }

    /// Whether it is MPS or LP, to which alone a tolerance, a sense and duals apply.
    pub fn is_numeric(self) -> bool {
        matches!(self, Format::Mps | Format::Lp)
    }

    /// By the extension before those of compression, in any case.
    pub fn of_path(path: &Path) -> Option<Format> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        let packed = |extension: &&str| matches!(*extension, "gz" | "bz2" | "xz" | "zst");
        let mut extensions = name.split_once('.')?.1.rsplit('.');
        match extensions.find(|extension| !packed(extension))? {
            "smt2" | "smt" => Some(Format::Smt2),
            "opb" | "pb" => Some(Format::Opb),
            "wbo" => Some(Format::Wbo),
            "cnf" | "dimacs" => Some(Format::Cnf),
            "wcnf" => Some(Format::Wcnf),
            "mps" | "fmps" => Some(Format::Mps),
            "lp" => Some(Format::Lp),
            _ => None,
        }
    }

    /// Without a `p` line only hard clauses tell WCNF from CNF.
    fn of_dimacs(text: &str) -> Option<Format> {
        let mut lines = text.lines().map(|line| line.split_whitespace());
        let is_hard = |line: &str| line.starts_with("h ") && line.trim_end().ends_with(" 0");
        let first =
            lines.find(|line| line.clone().next().is_some_and(|it| !it.starts_with('c')))?;
        match Vec::from_iter(first.take(2))[..] {
            ["p", "cnf"] => Some(Format::Cnf),
            ["p", "wcnf"] => Some(Format::Wcnf),
            [first, _] if first == "h" || first.parse::<f64>().is_ok() => {
                text.lines().any(is_hard).then_some(Format::Wcnf)
            }
            _ => None,
        }
    }

    /// The format of a whole input: the one that is `named`, or else that of its content.
    pub fn of_text(text: &str, named: Option<Format>) -> Result<Format, &'static str> {
        // WCNF needs no header, so an empty file is a problem without clauses.
        if text.trim_start().is_empty() && named != Some(Format::Wcnf) {
            return Err("the input is empty");
        }
        let format = named.or_else(|| Format::of_content(text));
        format.ok_or("cannot tell the format; name it with --format")
    }

    /// By the first line that is no comment of OPB, MPS or DIMACS.
    pub fn of_content(text: &str) -> Option<Format> {
        let mut lines = text
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty() && !line.starts_with('*'));
        let Some(line) = lines.next() else {
            return text.contains("#variable=").then_some(Format::Opb);
        };
        let rest = line.trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
        let keyword = line[..line.len() - rest.len()].to_ascii_lowercase();
        match (keyword.as_str(), rest.trim_start().bytes().next()) {
            ("", Some(b'(' | b';')) => Some(Format::Smt2),
            ("", Some(b'\\' | b'/')) => Some(Format::Lp),
            ("soft", Some(b':')) | ("", Some(b'[')) => Some(Format::Wbo),
            ("min" | "max", Some(b':')) if text.contains(';') => Some(Format::Opb),
            ("", Some(b'+' | b'-' | b'~' | b'0'..=b'9')) | ("x", Some(b'0'..=b'9'))
                if text.contains(';') =>
            {
                Some(Format::Opb)
            }
            ("name" | "rows" | "objsense" | "objname", _) => Some(Format::Mps),
            ("min" | "minimize" | "minimise" | "minimum", _) => Some(Format::Lp),
            ("max" | "maximize" | "maximise" | "maximum", _) => Some(Format::Lp),
            ("subject" | "such" | "st", _) => Some(Format::Lp),
            _ if text.starts_with('*') && line.ends_with(';') => Some(Format::Opb),
            _ => Format::of_dimacs(text),
        }
    }
}
