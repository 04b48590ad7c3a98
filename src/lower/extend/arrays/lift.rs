//! Builds the arrays of one sort from the values of their reads.

use std::collections::BTreeMap;

use derive_new::new;
use rustc_hash::FxHashMap;

use crate::check::Evaluator;
use crate::term::{Model, Op, Sort, Symbol, TermId, Terms, Value};

/// An index, or `None` for all those that no term names.
pub(super) type Place = Option<TermId>;

/// What the elimination of one sort replaced.
#[derive(new)]
pub(super) struct Record {
    pub sort: Sort,
    /// Each variable or application that takes or gives such an array, arguments first, with its
    /// image.
    #[new(default)]
    pub applications: Vec<(TermId, TermId)>,
    /// Each read of a base, with the term for its element.
    #[new(default)]
    pub reads: Vec<(TermId, Place, TermId)>,
}

/// The symbol of an application and the values of its arguments.
fn point(
    terms: &Terms,
    evaluator: &mut Evaluator,
    application: TermId,
) -> Option<(Symbol, Vec<Value>)> {
    let Op::Apply(symbol) = terms.op(application) else {
        return None;
    };
    Some((symbol, evaluator.values(terms.args(application))?))
}

impl Record {
    pub fn lift(&self, terms: &Terms, model: &mut Model) -> Option<()> {
        let mut evaluator = Evaluator::new(terms, model);
        let common = Value::default_of(terms, terms.array_parts(self.sort)?.1);
        let mut contents: FxHashMap<_, (Value, BTreeMap<Value, Value>)> = FxHashMap::default();
        for &(base, place, element) in &self.reads {
            let key = point(terms, &mut evaluator, base)?;
            let (default, entries) = contents
                .entry(key)
                .or_insert_with(|| (common.clone(), BTreeMap::new()));
            let element = evaluator.value(element)?.clone();
            match place {
                Some(index) => drop(entries.insert(evaluator.value(index)?.clone(), element)),
                None => *default = element,
            }
        }
        let array = |(default, entries)| model.universes.array(terms, self.sort, default, entries);
        let arrays = contents.into_iter().map(|(key, held)| (key, array(held)));
        let arrays: FxHashMap<_, Value> = arrays.collect();

        let mut settings = Vec::with_capacity(self.applications.len());
        for &(application, image) in &self.applications {
            let value = if terms.sort(application) == self.sort {
                let read = arrays.get(&point(terms, &mut evaluator, image)?);
                read.cloned()
                    .unwrap_or_else(|| Value::default_of(terms, self.sort))
            } else {
                evaluator.value(image)?.clone()
            };
            settings.push((point(terms, &mut evaluator, application)?, value.clone()));
            evaluator.bind(application, value);
        }
        settings
            .into_iter()
            .for_each(|((symbol, args), value)| model.set(symbol, args, value));
        Some(())
    }
}
