//! Powers of machine integers, of which a partial product may overflow though no output does.

use super::repeated::{Factor, Repeated};
use crate::api::job::Job;
use crate::numbers::{Family, Kind};
use crate::plan::Axis;
use crate::support::{Slice, Type, Values, collected};
use crate::{Error, Result};

const PRIME: i128 = (1 << 61) - 1;

impl Repeated<'_> {
    pub(super) fn without_overflow(self, kind: Kind, axes: &[Axis]) -> Result<Values> {
        // An output that fits is its low word, so a residue that differs proves an overflow quickly.
        let residue = |value: i128| value.rem_euclid(PRIME);
        let words =
            self.in_numbers(Family::Wrapping, Type::U64, &|value| (value as u64).into(), axes)?;
        let residues =
            self.in_numbers(Family::Modular(PRIME as u128), Type::U64, &residue, axes)?;
        let words = words.slice().cast::<u64>();
        let mut outputs = Values::zeros(kind.outputs, words.len())?;
        for (index, (&word, &expected)) in
            words.iter().zip(residues.slice().cast::<u64>()).enumerate()
        {
            let value =
                if kind.outputs.is_unsigned() { word.into() } else { i128::from(word as i64) };
            if residue(value) != expected.into()
                || !outputs.slice_mut().set_integer(index, value)?
            {
                return Err(Error::Overflow { index });
            }
        }
        let exact = self.in_numbers(Family::BigIntegers, Type::Limbs, &|value| value, axes)?;
        match (0..words.len())
            .find(|&index| exact.slice().integer(index) != outputs.slice().integer(index))
        {
            Some(index) => Err(Error::Overflow { index }),
            None => Ok(outputs),
        }
    }

    /// The same product in other numbers, of which `convert` gives each.
    fn in_numbers(
        self,
        family: Family,
        value_type: Type,
        convert: &dyn Fn(i128) -> i128,
        axes: &[Axis],
    ) -> Result<Values> {
        let converted = |values: Slice<'_>| {
            let mut converted = Values::zeros(value_type, values.len())?;
            for index in 0..values.len() {
                let value = convert(values.integer(index).unwrap_or_default());
                converted.slice_mut().set_integer(index, value)?;
            }
            Ok(converted)
        };
        let mut all = crate::support::reserved(self.factors.len())?;
        for factor in self.factors {
            all.push(converted(factor.values)?);
        }
        let factors = all
            .iter()
            .zip(self.factors)
            .map(|(values, factor)| Factor { values: values.slice(), ..*factor });
        let twist_constant =
            self.job.twist_constant.as_ref().map(|twist| converted(twist.slice())).transpose()?;
        let job = Job { twist_constant, method: None, ..self.job.clone() };
        let kind = Kind::closed(family, value_type);
        Repeated { job: &job, factors: &collected(factors)?, ..self }.multiplied(kind, axes)
    }
}
