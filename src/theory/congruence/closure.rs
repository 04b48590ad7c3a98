//! Congruence closure with integer offsets, explanations and backtracking (Nieuwenhuis and
//! Oliveras, 2007).
//!
//! A *class* is a set of nodes whose differences are known. Each node has a [`Place`]: the root of
//! its class plus an offset. The last node stands for the number 0 and is always a root, so its
//! class holds the nodes whose values are known.
//!
//! A [`Term`] defines one node in terms of others. Its *signature* is its operator with the places
//! of its arguments, and two terms with the same signature have equal results. An equality is a
//! term too, whose result is its literal. So from `a != b` and `b = c` the closure gets `a != c`.
//!
//! The equations that have merged classes form a forest. The path between two nodes explains their
//! difference, and later merges do not change it, so an explanation can wait until it is needed.

use derive_new::new;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use crate::term::Symbol;

/// `node + offset`. Given offsets fit an `i32`, so that their sums cannot overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub node: usize,
    pub offset: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operator {
    Function(Symbol),
    /// 1 if the two arguments are equal, else 0. They have no offsets.
    Equality,
    /// The first argument minus the second. They have no offsets.
    Difference,
}

/// `result = operator(arguments)`.
pub(super) struct Term {
    pub operator: Operator,
    pub arguments: SmallVec<[Place; 2]>,
    pub result: usize,
}

type Signature = (Operator, SmallVec<[Place; 2]>);

/// Two nodes of one class, as a premise: that they differ by what they do.
pub(super) type Pair = [usize; 2];

/// Why an equation holds.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    /// The bounds of this node fix it.
    Fixed(usize),
    /// The two arguments of this equality or difference are in one class.
    Evaluated(usize),
    /// These terms have the same signature. With `is_crossed` they are equalities, and each side of
    /// one matches the opposite side of the other.
    Congruent { terms: [usize; 2], is_crossed: bool },
}

/// `left - right = gap`.
#[derive(Clone, Copy, new)]
pub(super) struct Equation {
    pub left: usize,
    pub right: usize,
    pub gap: i64,
    pub cause: Cause,
}

#[derive(Clone, Copy)]
struct Edge {
    parent: usize,
    cause: Cause,
}

/// The class of the root `from` has moved into that of the root `to`.
#[derive(Clone, Copy)]
pub(super) struct Merge {
    pub from: usize,
    pub to: usize,
    level: usize,
    /// The ends of the edge that it has added to the forest.
    ends: Pair,
    /// The length of `Closure::filed` before it.
    filed: usize,
}

pub(super) struct Closure {
    pub terms: Vec<Term>,
    /// By node, the terms that have it as an argument.
    uses: Vec<Vec<u32>>,
    places: Vec<Place>,
    /// By node, the next in a cycle through its class.
    next: Vec<usize>,
    /// By root, the members of its class plus their uses: the cost of moving it.
    weights: Vec<usize>,
    edges: Vec<Option<Edge>>,
    /// A term for each signature. Entries that mention a former root stay, and serve again after
    /// backtracking.
    table: FxHashMap<Signature, u32>,
    /// The terms that were put in the table, in order.
    filed: Vec<u32>,
    merges: Vec<Merge>,
    /// Equations that wait to be merged.
    pub pending: Vec<Equation>,
}

impl Closure {
    /// The closure of the nodes up to `zero`, each in a class of its own.
    pub fn new(zero: usize, terms: Vec<Term>) -> Closure {
        let mut uses = vec![Vec::new(); zero + 1];
        for (number, term) in (0..).zip(&terms) {
            (term.arguments.iter()).for_each(|argument| uses[argument.node].push(number));
        }
        let mut closure = Closure {
            terms,
            weights: uses.iter().map(|uses| 1 + uses.len()).collect(),
            uses,
            places: (0..=zero).map(|node| Place { node, offset: 0 }).collect(),
            next: (0..=zero).collect(),
            edges: vec![None; zero + 1],
            table: FxHashMap::default(),
            filed: Vec::new(),
            merges: Vec::new(),
            pending: Vec::new(),
        };
        (0..closure.terms.len()).for_each(|term| closure.file(term));
        closure
    }

    pub fn zero(&self) -> usize {
        self.places.len() - 1
    }

    pub fn next(&self, node: usize) -> usize {
        self.next[node]
    }

    /// The same number in terms of a root.
    #[inline]
    fn place(&self, of: Place) -> Place {
        let Place { node, offset } = self.places[of.node];
        let offset = offset + of.offset;
        Place { node, offset }
    }

    /// `left - right`, if it is known.
    #[inline]
    pub fn gap(&self, left: usize, right: usize) -> Option<i64> {
        let (left, right) = (self.places[left], self.places[right]);
        (left.node == right.node).then_some(left.offset - right.offset)
    }

    /// A term that applies a function to these arguments, as far as the classes show.
    pub fn find(&self, operator: Operator, arguments: &[Place]) -> Option<&Term> {
        let places = arguments.iter().map(|argument| self.place(*argument));
        Some(&self.terms[*self.table.get(&(operator, places.collect()))? as usize])
    }

    /// An equality has its lesser root first, and the offset of both sides on the second.
    #[inline]
    fn signature(&self, term: &Term) -> Signature {
        if term.operator != Operator::Equality {
            let places = term.arguments.iter().map(|argument| self.place(*argument));
            return (term.operator, places.collect());
        }
        let (mut first, mut second) =
            (self.place(term.arguments[0]), self.place(term.arguments[1]));
        if first.node > second.node {
            (first, second) = (second, first);
        }
        second.offset -= std::mem::take(&mut first.offset);
        (term.operator, SmallVec::from_buf([first, second]))
    }

    /// Evaluates a term, or else puts it in the table, or else equates it with the one there.
    fn file(&mut self, number: usize) {
        let term = &self.terms[number];
        let root = |term: &Term| self.places[term.arguments[0].node].node;
        let sides = || self.gap(term.arguments[0].node, term.arguments[1].node);
        let value = match term.operator {
            Operator::Function(_) => None,
            Operator::Equality => sides().map(|gap| i64::from(gap == 0)),
            Operator::Difference => sides(),
        };
        let (right, gap, cause) = if let Some(value) = value {
            (self.zero(), value, Cause::Evaluated(number))
        } else if term.operator == Operator::Difference {
            return;
        } else {
            let (signature, before) = (self.signature(term), self.table.len());
            let other = *self.table.entry(signature).or_insert(number as u32) as usize;
            if self.table.len() > before {
                return self.filed.push(number as u32);
            }
            let (terms, other) = ([number, other], &self.terms[other]);
            let is_crossed = term.operator == Operator::Equality && root(term) != root(other);
            (other.result, 0, Cause::Congruent { terms, is_crossed })
        };
        let left = term.result;
        if self.gap(left, right) != Some(gap) {
            self.pending.push(Equation::new(left, right, gap, cause));
        }
    }

    /// Joins the classes of an equation's sides, which must differ. `moved` gets the nodes whose
    /// root changes, and `pending` the equations that follow.
    pub fn merge(&mut self, equation: Equation, level: usize, moved: &mut Vec<usize>) -> Merge {
        let (mut left, mut right, mut gap) = (equation.left, equation.right, equation.gap);
        let rank = |node: usize| {
            let root = self.places[node].node;
            (root == self.zero(), self.weights[root])
        };
        if rank(left) > rank(right) {
            (left, right, gap) = (right, left, -gap);
        }
        let (from, to) = (self.places[left].node, self.places[right].node);
        let shift = self.places[right].offset + gap - self.places[left].offset;
        moved.clear();
        self.relabel(from, to, shift, |member| moved.push(member));
        self.next.swap(from, to);
        self.weights[to] += self.weights[from];
        // Reverses the path from `left` to the top of its tree, so that `left` can take a parent.
        let (mut child, mut parent, mut cause) = (left, right, equation.cause);
        while let Some(old) = self.edges[child].replace(Edge { parent, cause }) {
            (child, parent, cause) = (old.parent, child, old.cause);
        }
        let merge = Merge {
            from,
            to,
            level,
            ends: [left, right],
            filed: self.filed.len(),
        };
        self.merges.push(merge);
        for &member in moved.iter() {
            (0..self.uses[member].len()).for_each(|at| self.file(self.uses[member][at] as usize));
        }
        merge
    }

    /// Gives every node in the cycle of `start` a new root, and shifts its offset.
    fn relabel(&mut self, start: usize, root: usize, shift: i64, mut visit: impl FnMut(usize)) {
        let mut member = start;
        loop {
            self.places[member].node = root;
            self.places[member].offset += shift;
            visit(member);
            member = self.next[member];
            if member == start {
                break;
            }
        }
    }

    /// Undoes the merges above a level.
    pub fn backtrack(&mut self, level: usize) {
        self.pending.clear();
        while let Some(merge) = self.merges.pop_if(|merge| merge.level > level) {
            for &term in &self.filed[merge.filed..] {
                let signature = self.signature(&self.terms[term as usize]);
                self.table.remove(&signature);
            }
            self.filed.truncate(merge.filed);
            // A later merge may have reversed the edge.
            let [left, right] = merge.ends;
            let is_forward = self.edges[left].is_some_and(|edge| edge.parent == right);
            self.edges[if is_forward { left } else { right }] = None;
            self.weights[merge.to] -= self.weights[merge.from];
            self.next.swap(merge.from, merge.to);
            let shift = -self.places[merge.from].offset;
            self.relabel(merge.from, merge.from, shift, drop);
        }
    }

    /// The nodes whose fixed values imply the differences of some pairs, and an equation's `cause`.
    pub fn explain(&self, pairs: &[Pair], cause: Option<Cause>) -> Vec<usize> {
        let path = |from: usize| -> SmallVec<[usize; 8]> {
            std::iter::successors(Some(from), |node| Some(self.edges[*node]?.parent)).collect()
        };
        let (mut pairs, mut causes) = (pairs.to_vec(), Vec::from_iter(cause));
        let (mut used, mut fixed) = (FxHashSet::default(), Vec::new());
        loop {
            while let Some(cause) = causes.pop() {
                match cause {
                    Cause::Fixed(node) => fixed.push(node),
                    Cause::Evaluated(term) => {
                        pairs.push([0, 1].map(|at| self.terms[term].arguments[at].node))
                    }
                    Cause::Congruent { terms, is_crossed } => {
                        let [one, other] = terms.map(|term| &self.terms[term].arguments);
                        let partner = |at: usize| other[at ^ usize::from(is_crossed)].node;
                        pairs.extend((0..one.len()).map(|at| [one[at].node, partner(at)]));
                    }
                }
            }
            let Some([mut left, mut right]) = pairs.pop().map(|pair| pair.map(path)) else {
                return fixed;
            };
            while !left.is_empty() && left.last() == right.last() {
                left.pop();
                right.pop();
            }
            let children = left.into_iter().chain(right).filter(|it| used.insert(*it));
            causes.extend(children.filter_map(|child| Some(self.edges[child]?.cause)));
        }
    }
}

impl Term {
    pub fn binary(operator: Operator, sides: Pair, result: usize) -> Term {
        let [left, right] = sides.map(|node| Place { node, offset: 0 });
        Term {
            operator,
            arguments: smallvec![left, right],
            result,
        }
    }
}
