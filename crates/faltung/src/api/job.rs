//! The choices that describe a product, whatever its numbers and its number of axes.
//!
//! The four public builders are typed faces of a [`Job`], which does all their checks.

use std::borrow::Cow;
use std::ops::Range;

use super::axis_choice::AxisChoice;
use super::window::{Window, outputs_at};
use crate::plan::{Axes, Axis, Boundary, Cycle, Operand, Role, Twist};
use crate::support::{PerAxis, Type, Values, check_len, check_limit, volume};
use crate::{Backend, Error, Method, Result};

/// Which outputs to compute on the convolved axes. The lists follow the order of those axes.
#[derive(Clone, Debug, PartialEq)]
pub enum Selection {
    /// One window serves every axis.
    Window(Window),
    /// Each axis has its own window.
    Windows(Vec<Window>),
    /// Each axis of a correlation has its own lags.
    Lags(Vec<Range<i64>>),
}

impl Selection {
    /// The lags of a correlation along one axis.
    pub fn of_lags(lags: Range<i64>) -> Self {
        Self::Lags(vec![lags])
    }
}

/// What to compute, apart from the kind of number. The default is the full linear convolution over
/// all axes, on one thread.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    /// The axes to convolve, if not all. The others are a batch.
    pub axes: Option<PerAxis<usize>>,
    /// The outputs to compute.
    pub selection: Selection,
    /// The distance between the values of the first operand, which has zeros in between.
    pub up: AxisChoice<usize>,
    /// The distance between the selected outputs that are kept, from the first of them.
    pub down: AxisChoice<usize>,
    /// Whether the second operand is conjugated, and reversed on the convolved axes.
    pub correlates: bool,
    /// The twist of a product that wraps.
    pub twist: Option<Twist>,
    /// With a twist, this has a period for each convolved axis.
    pub periods: PerAxis<usize>,
    /// The one value of `Twist::Other`.
    pub twist_constant: Option<Values>,
    /// How the first operand continues. A constant is one value.
    pub boundary: AxisChoice<Boundary<Values>>,
    /// The method, if it is forced.
    pub method: Option<Method>,
    /// The back end, if it is forced.
    pub backend: Option<Backend>,
    /// The most threads for large work, where 0 stands for all cores.
    pub threads: usize,
}

impl Default for Job {
    #[inline]
    fn default() -> Self {
        Self {
            axes: None,
            selection: Selection::Window(Window::Full),
            up: AxisChoice::All(1),
            down: AxisChoice::All(1),
            correlates: false,
            twist: None,
            periods: PerAxis::new(),
            twist_constant: None,
            boundary: AxisChoice::All(Boundary::Zero),
            method: None,
            backend: None,
            threads: 1,
        }
    }
}

impl Job {
    /// Sets the twist and its periods.
    pub fn wrap(&mut self, twist: Option<Twist>, periods: &[usize]) {
        self.twist = twist;
        self.periods = PerAxis::from_slice(periods);
    }

    /// Gives each convolved axis the default period: the longest length that an operand has on it. The
    /// first operand counts `up` times, and the period is a multiple of `up`, which must be set by now.
    pub fn set_default_periods(&mut self, shapes: &[&[usize]]) {
        let rank = shapes.first().map_or(0, |shape| shape.len());
        let longest = |(place, axis): (usize, usize)| {
            let up = self.up.get(place).map_or(1, |&up| up.max(1));
            let mut lens = shapes.iter().filter_map(|shape| shape.get(axis).copied());
            let first = lens.next().unwrap_or(0);
            lens.map(|len| len.div_ceil(up)).fold(first.max(1), usize::max).saturating_mul(up)
        };
        self.periods = match &self.axes {
            Some(axes) => axes.iter().copied().enumerate().map(longest).collect(),
            None => (0..rank).enumerate().map(longest).collect(),
        };
    }

    /// The constant of the twist, or those of the boundary. Each is one value.
    pub fn constants(&self) -> impl Iterator<Item = &Values> {
        let of_boundary = self.boundary.given().iter().filter_map(Boundary::constant);
        self.twist_constant.iter().chain(of_boundary)
    }

    /// Whether the twist or the boundary has a constant.
    #[inline]
    pub fn has_constant(&self) -> bool {
        self.constants().next().is_some()
    }

    /// Whether the first operand continues beyond its ends on any axis.
    pub fn has_boundary(&self) -> bool {
        self.boundary.given().iter().any(|boundary| !matches!(boundary, Boundary::Zero))
    }

    /// The same job, with each constant converted.
    ///
    /// # Errors
    /// Those of `convert`.
    pub fn with_constants<E>(
        &self,
        convert: impl Fn(&Values) -> Result<Values, E>,
    ) -> Result<Cow<'_, Self>, E> {
        if !self.has_constant() {
            return Ok(Cow::Borrowed(self));
        }
        let mut job = self.clone();
        let of_boundary = job.boundary.given_mut().iter_mut().filter_map(Boundary::constant_mut);
        for constant in job.twist_constant.iter_mut().chain(of_boundary) {
            *constant = convert(constant)?;
        }
        Ok(Cow::Owned(job))
    }

    /// The constant of the boundary on each of `rank` axes, in the type `to`, with 0 for an axis that
    /// has none. Returns `None` if no axis has one.
    pub(crate) fn outside(&self, to: Type, rank: usize) -> Result<Option<Values>> {
        let mut outside = None;
        for axis in 0..rank {
            let constant = self.place(axis).and_then(|place| self.boundary.get(place)?.constant());
            let Some(constant) = constant else { continue };
            let values: &mut Values = match &mut outside {
                Some(values) => values,
                none => none.insert(Values::zeros(to, rank)?),
            };
            values.slice_mut().part(axis..axis + 1).copy_from(constant.converted(to)?.slice())?;
        }
        Ok(outside)
    }

    /// Whether `up` or `down` is other than 1 on any axis.
    #[inline]
    pub fn changes_rate(&self) -> bool {
        self.up.given().iter().chain(self.down.given()).any(|&step| step != 1)
    }

    /// Refuses a job that changes the rate, for this reason.
    pub(crate) fn refuse_rates(&self, reason: &'static str) -> Result<()> {
        if self.changes_rate() { Err(Error::UnsupportedChoice(reason)) } else { Ok(()) }
    }

    /// The distance between the values of the first operand on one of its axes. The job must have
    /// passed [`ranges`](Self::ranges) for those operands.
    pub fn up_on(&self, axis: usize) -> usize {
        self.place(axis).map_or(1, |place| *self.up.at(place))
    }

    /// The distance between the outputs that are kept on an axis of the operands. The job must have
    /// passed [`ranges`](Self::ranges) for those operands.
    pub fn down_on(&self, axis: usize) -> usize {
        self.place(axis).map_or(1, |place| *self.down.at(place))
    }

    /// The shape of the result, for operands of these shapes.
    ///
    /// # Errors
    /// Those of [`ranges`](Self::ranges).
    pub fn output_shape(&self, shapes: [&[usize]; 2]) -> Result<PerAxis<usize>> {
        let shape: PerAxis<_> = self.resolve(shapes)?.iter().map(Axis::outputs).collect();
        if shape.len() > 1 {
            volume(shape.iter().copied())?;
        }
        Ok(shape)
    }

    /// For every axis, the indices of the full result that are selected, or the lags of a
    /// correlation. Of those, `down` keeps only some.
    ///
    /// # Errors
    /// The shapes and the choices do not agree, or a length is past the limit.
    pub fn ranges(&self, shapes: [&[usize]; 2]) -> Result<Vec<Range<i64>>> {
        let axes = self.resolve(shapes)?;
        let range = |(index, axis): (usize, &Axis)| match self.place(index) {
            Some(place) if self.correlates => self.lags(place, axis.lens),
            Some(_) => Ok(axis.window.start as i64..axis.window.end as i64),
            None => check_limit(axis.window.end).map(|()| 0..axis.window.end as i64),
        };
        axes.iter().enumerate().map(range).collect()
    }

    /// The parts of two sequences that reach some outputs of a linear product, and the job that
    /// computes those outputs from the parts. `outputs` are counted among those that this job keeps.
    ///
    /// # Errors
    /// Those of [`ranges`](Self::ranges).
    pub fn narrowed(
        &self,
        lens: [usize; 2],
        outputs: Range<usize>,
    ) -> Result<([Range<usize>; 2], Self)> {
        let mut axis = self.resolve([&lens[..1], &lens[1..]])?.remove(0);
        if axis.up > 1 {
            return Err(Error::UnsupportedChoice("a product with up is not cut into parts"));
        }
        let start = axis.window.start.saturating_add(outputs.start.saturating_mul(axis.down));
        let start = start.min(axis.window.end);
        axis.window = start..start + Axis::reach(outputs.len(), axis.down);
        let inputs = axis.inputs();
        let [signal, mut kernel] = inputs.parts;
        let mut selection = Selection::Window(Window::Range(inputs.window.clone()));
        if self.correlates {
            let lag = |output: usize| output as i64 + 1 - kernel.len().max(1) as i64;
            selection = Selection::of_lags(lag(inputs.window.start)..lag(inputs.window.end));
            kernel = lens[1] - kernel.end..lens[1] - kernel.start;
        }
        Ok(([signal, kernel], Self { selection, ..self.clone() }))
    }

    /// Checks the choices against operands of these shapes, and says what to compute on each axis.
    pub(crate) fn resolve(&self, [a, b]: [&[usize]; 2]) -> Result<Axes> {
        [a, b].into_iter().try_for_each(Operand::check_rank)?;
        if a.len() != b.len() {
            return Err(Error::RanksDiffer([a.len(), b.len()]));
        }
        self.check_lists(a.len())?;
        let mut axes = Axes::new();
        for (index, lens) in a.iter().zip(b).map(|(&a, &b)| [a, b]).enumerate() {
            axes.push(match self.place(index) {
                Some(place) => self.convolved_axis(place, lens)?,
                None => batch_axis(index, lens)?,
            });
        }
        if matches!(self.boundary, AxisChoice::Each(_)) {
            extend_into_corners(&mut axes);
        }
        Ok(axes)
    }

    /// Where an axis stands in the list of those that are convolved.
    pub(crate) fn place(&self, axis: usize) -> Option<usize> {
        self.axes.as_ref().map_or(Some(axis), |axes| axes.iter().position(|&other| other == axis))
    }

    /// The window of the convolved axis at this place.
    pub(crate) fn window(&self, place: usize) -> &Window {
        match &self.selection {
            Selection::Window(window) => window,
            Selection::Windows(windows) => &windows[place],
            Selection::Lags(_) => &Window::Full,
        }
    }

    /// The back end that is forced, or else the one in use.
    pub(crate) fn checked_backend(&self) -> Result<Backend> {
        self.backend.map_or_else(crate::backend, Backend::checked)
    }

    /// Checks that each convolved axis exists, and that each list has one item for it.
    pub(super) fn check_lists(&self, rank: usize) -> Result<()> {
        let named = self.axes.as_deref().unwrap_or_default();
        for (place, &axis) in named.iter().enumerate() {
            if axis >= rank || named[..place].contains(&axis) {
                return Err(Error::InvalidAxis { axis, rank });
            }
        }
        let count = self.axes.as_ref().map_or(rank, PerAxis::len);
        match &self.selection {
            Selection::Window(_) => {}
            Selection::Windows(windows) => check_len("the list of windows", count, windows.len())?,
            Selection::Lags(lags) => check_len("the list of lags", count, lags.len())?,
        }
        self.boundary.check("the list of boundaries", count)?;
        self.down.check("the list for down", count)?;
        self.up.check("the list for up", count)?;
        if self.down.given().contains(&0) {
            return Err(Error::ZeroDown);
        } else if self.up.given().contains(&0) {
            return Err(Error::ZeroUp);
        }
        match self.twist {
            Some(Twist::I | Twist::Other) if self.correlates => {
                Err(Error::UnsupportedWrap("a correlation is linear, cyclic or negacyclic"))
            }
            Some(Twist::I | Twist::Other) if rank != 1 || count != 1 => {
                Err(Error::UnsupportedWrap(
                    "the only wraps for arrays are the cyclic and the negacyclic",
                ))
            }
            Some(_) => check_len("the list of periods", count, self.periods.len()),
            None => Ok(()),
        }
    }

    fn cycle(&self, place: usize) -> Option<Cycle> {
        self.twist.map(|twist| Cycle { period: self.periods[place], twist })
    }

    fn lags(&self, place: usize, lens: [usize; 2]) -> Result<Range<i64>> {
        let wanted =
            if let Selection::Lags(lags) = &self.selection { Some(&lags[place]) } else { None };
        let period = self.cycle(place).map(|cycle| cycle.period);
        self.window(place).lags(lens, *self.up.at(place), period, wanted)
    }

    fn convolved_axis(&self, place: usize, lens: [usize; 2]) -> Result<Axis> {
        let period = self.cycle(place).map(|cycle| cycle.period);
        let up = *self.up.at(place);
        let window = if self.correlates {
            outputs_at(&self.lags(place, lens)?, lens[1], period)
        } else {
            self.window(place).outputs(lens, up, self.cycle(place))?
        };
        let role = match (self.boundary.at(place).as_ref().map(drop), period) {
            (Boundary::Zero, None) => Role::Linear,
            (Boundary::Zero, Some(period)) if up > 1 && period % up != 0 => {
                return Err(Error::UnsupportedWrap(
                    "the period must be a multiple of up, so that the values keep their distance round it",
                ));
            }
            (Boundary::Zero, Some(period)) => Role::Periodic(period),
            (boundary, None) => Role::Extended(boundary),
            (_, Some(_)) => {
                return Err(Error::UnsupportedWrap(
                    "a boundary and a wrap each say what lies beyond the ends; give only one",
                ));
            }
        };
        Ok(Axis { lens, window, role, up, down: *self.down.at(place) })
    }
}

/// In a corner the later axis decides. So where a constant follows an axis of zeros, the signal has
/// values beyond the ends of that axis too, and every tap on it counts.
fn extend_into_corners(axes: &mut [Axis]) {
    let last_constant = axes.iter().rposition(Axis::has_constant).unwrap_or(0);
    for axis in axes[..last_constant].iter_mut().filter(|axis| axis.role == Role::Linear) {
        axis.role = Role::Extended(Boundary::Zero);
    }
}

/// An axis that is not convolved has equal lengths, or one of them is 1 and is repeated.
fn batch_axis(axis: usize, lens: [usize; 2]) -> Result<Axis> {
    let len = if lens[0] == 1 { lens[1] } else { lens[0] };
    if lens[1] == 1 || lens[1] == len {
        Ok(Axis::new(lens, 0..len, Role::Batch))
    } else {
        Err(Error::BatchesDiffer { axis, lens })
    }
}
