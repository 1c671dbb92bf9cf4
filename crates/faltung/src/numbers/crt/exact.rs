//! The exact product of machine integers, by the cheapest digits that their sizes allow.

use super::digits::{Bound, DigitSet, DigitStrategies};
use super::operands::Operands;
use super::product::Crt;
use crate::Result;
use crate::plan::{Converted, Problem, Report};
use crate::support::MachineInteger;

pub struct ExactProduct {
    pub problem: Problem,
    pub strategies: DigitStrategies,
    /// The planned products, the cheapest first. Unless they were reserved, there is only the
    /// product of the last run.
    routes: Vec<Crt>,
    is_reserved: bool,
    last: usize,
    /// The converted operands for one kind of digit after another, the floats first.
    copies: Converted,
    /// Whether `copies` holds the floats of the operands that were last measured.
    has_floats: bool,
}

impl ExactProduct {
    pub fn new(problem: Problem) -> Self {
        Self {
            strategies: DigitStrategies::new(&problem),
            problem,
            routes: Vec::new(),
            is_reserved: false,
            last: 0,
            copies: Converted::default(),
            has_floats: false,
        }
    }

    /// Returns the bound for random values of magnitude up to `peak`, whose mean square is about a
    /// third of `peak²`.
    pub fn expected_below(&self, peak: f64) -> Bound {
        self.strategies.bound_of_means(&self.problem, [peak * peak / 2.9; 2])
    }

    /// Returns the bound that holds for any values of magnitude up to `peak`.
    pub fn worst_below(&self, peak: f64) -> Bound {
        self.strategies.bound_of_means(&self.problem, [peak * peak * 1.001; 2])
    }

    /// Returns the digits that suit random values of magnitude up to `peak`, and the digits that
    /// suffice for any such values.
    pub fn digits_for(&self, peak: f64) -> [DigitSet; 2] {
        let by_peaks = self
            .strategies
            .cheapest(Bound { outputs: peak * peak * self.problem.terms(), norm: None });
        let floats_or = |other: DigitSet, bound| {
            let digits = self.strategies.cheapest(bound);
            if digits.has_floats() && self.strategies.cost(digits) < self.strategies.cost(other) {
                digits
            } else {
                other
            }
        };
        let worst = floats_or(by_peaks, self.worst_below(peak));
        [floats_or(worst, self.expected_below(peak)), worst]
    }

    /// Plans and allocates all that any run needs, on signed values of magnitude up to `peak`.
    pub fn reserve(&mut self, peak: f64, are_words: bool) -> Result<()> {
        let [usual, worst] = self.digits_for(peak);
        let lens = self.problem.lens();
        for digits in (usual != worst).then_some(usual).into_iter().chain([worst]) {
            if digits.has_floats() || !are_words {
                self.copies.reserve::<u64>(lens)?;
            }
            self.routes.push(Crt::new(&self.problem, &self.strategies, digits, true)?);
        }
        self.is_reserved = true;
        Ok(())
    }

    /// Bounds the outputs by the norms of the operands. It saves a pass to keep their floats, if
    /// the product will need them.
    pub fn measure<C: MachineInteger>(
        &mut self,
        operands: Operands<'_, C>,
        keeps_floats: bool,
    ) -> Result<Bound> {
        self.has_floats = keeps_floats;
        let squares = if keeps_floats {
            operands.floats(&self.problem, &mut self.copies)?
        } else {
            operands.squares(&self.problem)
        };
        Ok(self.strategies.bound(&self.problem, squares))
    }

    /// Returns whether the first planned product takes floats, or none is planned yet.
    pub fn expects_floats(&self) -> bool {
        self.routes.first().is_none_or(|crt| crt.digits.has_floats())
    }

    /// Multiplies by one of the products that `reserve` planned, which must have been called.
    pub fn multiply_reserved<C: MachineInteger>(
        &mut self,
        operands: Operands<'_, C>,
    ) -> Result<&Crt> {
        let unused = Bound { outputs: f64::INFINITY, norm: None };
        let keeps_floats = self.routes[self.last].digits.has_floats();
        let bound =
            if self.expects_floats() { self.measure(operands, keeps_floats)? } else { unused };
        self.multiply(operands, bound)
    }

    /// Multiplies operands within `bound`. If the bound has norms, the operands must be those that
    /// were last measured.
    pub fn multiply<C: MachineInteger>(
        &mut self,
        operands: Operands<'_, C>,
        bound: Bound,
    ) -> Result<&Crt> {
        let Self { ref problem, ref strategies, .. } = *self;
        if self.is_reserved {
            self.last = usize::from(
                self.routes.len() > 1 && !strategies.suffices(self.routes[0].digits, bound),
            );
        } else if self.routes.first().is_none_or(|crt| crt.digits != strategies.cheapest(bound)) {
            self.routes.clear();
            self.routes.push(Crt::new(problem, strategies, strategies.cheapest(bound), C::SIGNED)?);
        }
        let crt = &mut self.routes[self.last];
        let has_floats = std::mem::take(&mut self.has_floats);
        if crt.digits.has_floats() {
            if !has_floats {
                operands.floats(problem, &mut self.copies)?;
            }
            crt.multiply_floats(
                self.copies.filled(operands.lens(), operands.is_square()),
                strategies.distance(crt.digits, bound),
            )?;
        }
        if crt.digits == DigitSet::FloatsOverNarrow {
            crt.multiply_narrow(operands.narrow(problem, &mut self.copies)?)?;
        } else if crt.digits.wide_primes() > 0 {
            let [a, b] = operands.words(problem, &mut self.copies)?;
            (0..crt.digits.wide_primes()).try_for_each(|prime| crt.multiply_modulo(prime, a, b))?;
        }
        Ok(crt)
    }

    pub fn report(&self) -> Report {
        let Some(last) = self.routes.get(self.last) else { return Crt::forecast(&self.problem) };
        let routes: usize = self.routes.iter().map(|crt| crt.report().bytes).sum();
        Report { bytes: routes + self.copies.bytes(), ..last.report() }
    }
}
