//! A kernel as a kind of number has examined it: in the lanes that will sum it, with its structure.

use super::summing::{Bounds, Summing};
use super::transfer::Conversion;
use crate::Result;
use crate::kernels::few_terms::ABREAST;
use crate::kernels::stencil::Stencil;
use crate::kernels::{Kernels, Profile};
use crate::numbers::kind::{Family, Kind};
use crate::plan::{Axis, Problem, StencilFacts};
use crate::support::{PerAxis, Slice, Type, Value, Values};

/// What a filter asks for beyond the definition of a product. Only a stencil can follow these rules.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Rules {
    /// Whether the kernel comes as its factors, one after another, on the axes that have several taps.
    pub is_factored: bool,
    /// Whether a tap of zero makes no term, so that a NaN under it does not spread.
    pub skips_zeros: bool,
    /// Whether the taps are positive and stand for ones whose sum is 1. No output of floats then leaves
    /// the range of the values under it.
    pub is_mean: bool,
    /// Whether opposite taps must go in pairs however many they are, so that they give 0 on equal values.
    pub is_odd: bool,
    /// Whether this is the second run of a product, whose values are scaled so that nothing overflows.
    pub is_final: bool,
}

/// What decides whether sums are accurate enough to be rounded to integers.
#[derive(Clone, Copy)]
pub struct Rounding {
    /// The bounds of pixels, or of wider integers for each unit of their magnitude.
    pub values: Bounds,
    /// The sum of the distances between the taps and the outer product of their factors.
    pub residual: f64,
    /// Whether the values have at most 16 bits.
    pub is_pixel: bool,
    pub largest_constant: f64,
}

/// One way to hold the values while they are summed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lanes {
    /// Numbers of this type. `U16` stands for fixed point, and residues choose their own words.
    Of(Type),
    /// The kind's own floats, without the taps that are zero. That needs values that are all finite.
    Sparse,
}

/// What a kind of number examines to find its stencil.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub kind: Kind,
    pub problem: &'a Problem,
    pub rules: Rules,
    /// The type in which the caller holds the signal.
    pub signal: Type,
    /// The taps that reach the window, in the type of the kind's values.
    pub taps: Slice<'a>,
    /// The constant of the boundary on each axis, in the same type.
    pub outside: Option<Slice<'a>>,
}

/// The second operand, with the vector code that will sum it.
pub struct StencilTaps {
    pub lanes: Type,
    pub profile: Profile,
    pub conversion: Conversion,
    /// The kernel for dense taps, if the lanes have one.
    pub dense: Option<Box<dyn Stencil>>,
    /// The arithmetic of terms and windows, if the lanes have one. The taps are then real floats.
    pub summing: Option<Summing>,
    /// The taps of each item, in row-major order, unless only the factors are known.
    pub whole: Option<Values>,
    /// If the kernel is an outer product, these are its factors on the axes that have several taps.
    pub factors: Vec<Values>,
    /// Whether taps of zero are left out.
    pub skips_zeros: bool,
    /// The constant of the boundary on each axis, in the lanes.
    pub outside: Option<Values>,
    pub rounding: Option<Rounding>,
}

impl Lanes {
    /// The lanes in which a stencil may sum these numbers, from the quickest on.
    pub fn for_kind(kind: Kind) -> &'static [Self] {
        match (kind.family, kind.values) {
            _ if kind.makes_complex() => &[],
            #[cfg(feature = "floats")]
            (Family::Float, values) => match values {
                Type::F32 => &[Self::Sparse, Self::Of(Type::F32)],
                Type::F64 => &[Self::Sparse, Self::Of(Type::F64)],
                Type::C32 => &[Self::Of(Type::C32)],
                _ => &[Self::Of(Type::C64)],
            },
            #[cfg(feature = "rounded")]
            (Family::Nearest, _) => {
                &[Self::Of(Type::U16), Self::Of(Type::F32), Self::Of(Type::F64)]
            }
            #[cfg(feature = "residues")]
            (Family::Modular(_) | Family::Wrapping, _) => &[Self::Of(Type::U64)],
            #[cfg(feature = "integers")]
            (Family::Integers, _) => &[
                Self::Of(Type::I16),
                Self::Of(Type::F32),
                Self::Of(Type::F64),
                Self::Of(Type::U64),
            ],
            #[cfg(feature = "integers")]
            _ => &[],
        }
    }
}

impl<'a> Inputs<'a> {
    /// The kernel in these lanes, or `None` if no stencil can sum the values in them.
    pub fn examine(self, lanes: Lanes) -> Result<Option<StencilTaps>> {
        let own = if let Lanes::Of(own) = lanes { own } else { self.kind.values };
        match self.kind.family {
            #[cfg(feature = "floats")]
            Family::Float => crate::numbers::float::stencil::examine(self, lanes == Lanes::Sparse),
            #[cfg(feature = "rounded")]
            Family::Nearest => crate::numbers::pixels::examine(self, own),
            #[cfg(feature = "integers")]
            Family::Integers => crate::numbers::integers::stencil::examine(self, own),
            #[cfg(feature = "residues")]
            _ => crate::numbers::modular::stencil::examine(self),
        }
    }

    /// Whether one kernel serves all items of a batch.
    pub fn has_one_kernel(self) -> bool {
        !self.problem.axes.iter().any(Axis::varies_kernel)
    }

    /// The whole kernel if it was given so, and its factors if those were given or `find` finds them.
    /// That gets the taps and the kernel's shape.
    pub fn forms<T: Copy>(
        self,
        taps: Vec<T>,
        find: impl FnOnce(&[T], &[usize]) -> Option<Vec<Vec<T>>>,
    ) -> Result<Forms<T>> {
        if !self.rules.is_factored {
            let factors = separable_shape(self.problem).and_then(|shape| find(&taps, &shape));
            return Ok(Forms { whole: Some(taps), factors: factors.unwrap_or_default() });
        }
        let mut rest = taps.into_iter();
        let lens = self.problem.axes.iter().map(|axis| axis.lens[1]).filter(|&len| len > 1);
        let factors = lens.map(|len| crate::support::collected(rest.by_ref().take(len)));
        Ok(Forms { whole: None, factors: factors.collect::<Result<_>>()? })
    }
}

/// The forms in which a kernel is known. At least one is.
pub struct Forms<T> {
    pub whole: Option<Vec<T>>,
    pub factors: Vec<Vec<T>>,
}

impl<T: Copy> Forms<T> {
    pub fn whole(taps: Vec<T>) -> Self {
        Self { whole: Some(taps), factors: Vec::new() }
    }

    /// The taps in another type.
    pub fn map<U>(&self, convert: impl Fn(T) -> U) -> Result<Forms<U>> {
        let each = |taps: &Vec<T>| crate::support::collected(taps.iter().map(|&tap| convert(tap)));
        Ok(Forms {
            whole: self.whole.as_ref().map(each).transpose()?,
            factors: self.factors.iter().map(each).collect::<Result<_>>()?,
        })
    }

    /// Arrays of taps whose outer product is the kernel: the whole kernel, or else its factors.
    pub fn parts(&self) -> &[Vec<T>] {
        self.whole.as_ref().map_or(&self.factors, std::slice::from_ref)
    }
}

/// The number of taps on each axis, if the kernel could run axis by axis.
pub fn separable_shape(problem: &Problem) -> Option<PerAxis<usize>> {
    let shape: PerAxis<_> = problem.axes.iter().map(|axis| axis.taps().len()).collect();
    let has_several = shape.iter().filter(|&&taps| taps > 1).count() > 1;
    (has_several && !problem.axes.iter().any(Axis::varies_kernel)).then_some(shape)
}

impl StencilTaps {
    /// Taps that are summed densely by these kernels, into whose type they convert.
    pub fn new<W: Value + crate::Element, T: crate::Element>(
        kernels: Kernels<W>,
        conversion: Conversion,
        forms: Forms<T>,
    ) -> Self {
        Self {
            lanes: W::VALUE_TYPE,
            profile: kernels.profile,
            conversion,
            // `Stencil` is a supertrait of `Direct`, so this is an upcast.
            dense: Some(kernels.direct),
            summing: None,
            whole: forms.whole.map(T::erase_vec),
            factors: forms.factors.into_iter().map(T::erase_vec).collect(),
            skips_zeros: false,
            outside: None,
            rounding: None,
        }
    }

    /// The same taps for lanes of 16 bits, which have no dense kernel. They are given for `f32`.
    pub fn in_halves(self, lanes: Type, summing: Summing) -> Self {
        let profile =
            Profile { value_bytes: 2, width: 2 * self.profile.width.min(8), ..self.profile };
        Self { lanes, profile, dense: None, summing: Some(summing), skips_zeros: true, ..self }
    }

    /// The fewest values of a row that terms and windows take.
    pub fn shortest_row(&self) -> usize {
        ABREAST * self.profile.width
    }

    /// Whether the lanes can be loaded from values of this type.
    pub fn reads(&self, values: Type) -> bool {
        self.conversion.is_identity(self.lanes, values)
            || (self.lanes.size() == 2 && values == Type::U8)
    }

    /// What the planner needs to know of these taps.
    pub fn facts(&self, inputs: Inputs<'_>) -> StencilFacts {
        let Inputs { problem, rules, .. } = inputs;
        let axes = &problem.axes;
        let sums_terms = self.summing.is_some() && inputs.has_one_kernel();
        let mut with_taps = (0..axes.len()).filter(|&axis| axes[axis].taps().len() > 1);
        let count = axes.iter().map(|axis| axis.taps().len()).fold(1, usize::saturating_mul);
        let lines = match &self.whole {
            Some(whole) if with_taps.clone().count() == 1 => std::slice::from_ref(whole),
            _ => &self.factors,
        };
        let mut constant_axes = 0;
        for (line, axis) in lines.iter().zip(&mut with_taps).filter(|_| sums_terms) {
            constant_axes |= u128::from(is_constant(line.slice())) << axis;
        }
        let terms = self.whole.as_ref().map(|whole| {
            let skips = sums_terms && self.skips_zeros;
            if skips { count - zeros(whole.slice()) } else { count }
        });
        let must_skip = rules.skips_zeros && inputs.signal.is_float() && terms != Some(count);
        StencilFacts {
            lanes: self.profile,
            sums_densely: self.dense.is_some(),
            sums_terms,
            terms,
            // A forced direct sum is as accurate as its own terms allow, so it takes the kernel whole.
            is_outer_product: !self.factors.is_empty()
                && (self.whole.is_none() || problem.method.is_none()),
            constant_axes,
            is_rounded: self.rounding.is_some(),
            reads_signal: self.reads(inputs.signal),
            needs_terms: sums_terms
                && (rules.is_mean || rules.is_odd || rules.is_factored || must_skip),
        }
    }
}

/// Whether all the taps are one number, which is not zero.
fn is_constant(taps: Slice<'_>) -> bool {
    let bytes = taps.cast::<u8>();
    let size = taps.value_type().size();
    bytes[size..] == bytes[..bytes.len() - size] && zeros(taps.part(0..1)) == 0
}

/// How many of these real floats are zero.
pub fn zeros(taps: Slice<'_>) -> usize {
    match taps.value_type() {
        Type::F32 => taps.cast::<f32>().iter().filter(|&&tap| tap == 0.0).count(),
        _ => taps.cast::<f64>().iter().filter(|&&tap| tap == 0.0).count(),
    }
}
