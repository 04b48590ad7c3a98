//! Variables, constants, functions and quantifiers.
#![allow(private_bounds, reason = "the private supertrait seals the public one")]

use super::handle::{Handle, Operand};
use super::sorts::Typed;
use super::{Array, Bool, Int, IntoTerm, Natural, Real, Solver, Term};

/// The variables of a quantifier: one term, or a tuple of up to four.
pub trait Variables<'s>: Bindable<'s> {}

impl<'s, V: Bindable<'s>> Variables<'s> for V {}

pub(crate) trait Bindable<'s> {
    /// Makes new quantified variables and appends them to `bound`.
    fn bind(solver: &'s Solver, bound: &mut Vec<Operand<'s>>) -> Self;
}

impl<'s, T: Term<'s>> Bindable<'s> for T {
    fn bind(solver: &'s Solver, bound: &mut Vec<Operand<'s>>) -> T {
        let variable = T::wrap(solver.build(&[], |state, _| {
            let sort = T::sort(state);
            state.context.terms.bound_variable(sort)
        }));
        bound.push(variable.operand());
        variable
    }
}

macro_rules! tuple {
    ($($type:ident)*) => {
        impl<'s, $($type: Term<'s>),*> Bindable<'s> for ($($type,)*) {
            fn bind(solver: &'s Solver, bound: &mut Vec<Operand<'s>>) -> Self {
                ($($type::bind(solver, bound),)*)
            }
        }
    };
}
tuple!(A B);
tuple!(A B C);
tuple!(A B C D);

macro_rules! function {
    ($(#[$doc:meta])* $name:ident $($arg:ident: $type:ident)*) => {
        $(#[$doc])*
        pub fn $name<'s, $($type: Term<'s>,)* R: Term<'s>>(
            &'s self,
            name: &str,
        ) -> impl Fn($($type),*) -> R + Copy + use<'s, $($type,)* R> {
            let symbol = self.store.with(|state| {
                let (parameters, result) = ([$($type::sort(state)),*], R::sort(state));
                Ok(state.context.terms.declare(name, &parameters, result))
            });
            move |$($arg),*| {
                R::wrap(symbol.map_or_else(Handle::Faulty, |symbol| {
                    let operands = [$($arg.operand()),*];
                    self.build(&operands, |state, args| state.context.terms.apply(symbol, args))
                }))
            }
        }
    };
}

/// Names are for output only: each call makes a new symbol, whatever its name.
impl Solver {
    /// A new integer variable.
    pub fn int(&self, name: &str) -> Int<'_> {
        self.variable(name)
    }

    /// A new real variable.
    pub fn real(&self, name: &str) -> Real<'_> {
        self.variable(name)
    }

    /// A new Boolean variable.
    pub fn bool(&self, name: &str) -> Bool<'_> {
        self.variable(name)
    }

    /// A new variable of any sort.
    pub fn variable<'s, T: Term<'s>>(&'s self, name: &str) -> T {
        T::wrap(self.build(&[], |state, _| {
            let sort = T::sort(state);
            state.context.variable(name, sort)
        }))
    }

    /// A constant of any size.
    pub fn constant<'s, V: Natural<'s>>(&'s self, value: V) -> V::Term {
        V::Term::wrap(self.build(&[value.into_operand()], |_, args| args[0]))
    }

    /// The array that holds `element` at every index.
    pub fn constant_array<'s, I: Term<'s>, E: Term<'s>>(
        &'s self,
        element: impl IntoTerm<'s, E>,
    ) -> Array<'s, I, E> {
        Array::wrap(self.build(&[element.into_operand()], |state, args| {
            let sort = Array::<I, E>::sort(state);
            state.context.terms.constant_array(sort, args[0])
        }))
    }

    function!(
        /// A new uninterpreted function of one argument.
        function a: A
    );
    function!(
        /// A new uninterpreted function of two arguments.
        function2 a: A b: B
    );
    function!(
        /// A new uninterpreted function of three arguments.
        function3 a: A b: B c: C
    );
    function!(
        /// A new uninterpreted function of four arguments.
        function4 a: A b: B c: C d: D
    );

    /// The formula that `body` holds for all values of its variables.
    pub fn forall<'s, V: Variables<'s>>(&'s self, body: impl FnOnce(V) -> Bool<'s>) -> Bool<'s> {
        let mut variables = Vec::new();
        let body = body(V::bind(self, &mut variables));
        let count = variables.len();
        variables.push(body.operand());
        Bool::wrap(self.build(&variables, |state, args| {
            state.context.terms.forall(&args[..count], args[count])
        }))
    }

    /// The formula that `body` holds for some values of its variables.
    pub fn exists<'s, V: Variables<'s>>(&'s self, body: impl FnOnce(V) -> Bool<'s>) -> Bool<'s> {
        !self.forall(|variables| !body(variables))
    }
}
