//! Puts a case to the library.

use faltung::{Boundary, Element, Error, Result, nd};
use fastrand::Rng;

use crate::{case::Case, choices::Choices, layout::Layout, memory::Stored, oracle::Definition};

/// The oracle sums about so many terms for a run. If the outputs have more, it samples them.
const TERMS: usize = 20_000;
/// Rounding a sum costs about as much as so many terms.
const TERMS_PER_OUTPUT: usize = 8;

/// Runs once, or one plan on three pairs of operands, of which the last two share their kernel.
/// Shows `check` each pair and its result. Several threads must give the `same` outputs as one.
pub fn run<T: Stored, O: Element>(
    (choices, case): (&Choices, &Case),
    job: nd::Convolution<T, O>,
    same: impl Fn(&O, &O) -> bool,
    check: impl Fn([&[T]; 2], Result<&[O], usize>),
) {
    let threads = [1, 1, 2, 3][usize::from(choices.threads % 4)];
    let mut constant = choices.operands[0].array::<T>(&[1], 0);
    constant.truncate((case.boundary == Boundary::Constant(())).into());
    let threaded = job.clone().boundary(case.split(&constant).0).threads(threads);
    let mut plan = choices.has_plan.then(|| case.plan(threaded.clone()).unwrap());
    let mut layouts =
        choices.layout.filter(|_| choices.has_plan).map(|seed| Rng::with_seed(seed.into()));
    // Slices begin anywhere in their allocations, and a run finds the outputs of the one before.
    let offsets = choices.operands.each_ref().map(|values| usize::from(values.words.offset % 16));
    let mut out = vec![O::default(); offsets[1] + Definition::of(case).output_len()];
    for round in 0..if choices.has_plan { 3 } else { 1 } {
        let mut operands = [0, 1]
            .map(|side| choices.operands[side].array(&case.shapes[side], round.min(2 - side)));
        let stored = layouts.as_mut().map(|rng| {
            [0, 1].map(|side| {
                let layout = Layout::random(rng, &case.shapes[side]);
                (T::stored(&mut operands[side], &layout, rng.usize(..)), layout)
            })
        });
        operands[0].extend_from_slice(&constant);
        let shifted =
            [0, 1].map(|side| [&vec![T::default(); offsets[side]], &operands[side][..]].concat());
        let ([a, b], out) =
            ([0, 1].map(|side| &shifted[side][offsets[side]..]), &mut out[offsets[1]..]);
        let status = match (&mut plan, &stored) {
            (Some(plan), Some(stored)) => {
                let [a, b] = stored.each_ref().map(|(memory, layout)| memory.view(layout));
                plan.run_strided(&a, &b, out)
            }
            (Some(plan), None) => plan.run_into(case.split(a).1, b, out),
            (None, _) => case.run(threaded.clone(), a, b).map(|found| out.clone_from_slice(&found)),
        };
        match status {
            Ok(()) => check([a, b], Ok(out)),
            Err(Error::Overflow { index }) => check([a, b], Err(index)),
            Err(error) => panic!("{error}: {case:?}"),
        }
        if threads > 1 && status.is_ok() {
            // The method may depend on how the operands are stored, so one thread gets the same memory.
            let mut alone = case.run(job.clone(), a, b).unwrap();
            if let Some(stored) = &stored {
                let [a, b] = stored.each_ref().map(|(memory, layout)| memory.view(layout));
                let mut plan = case.plan(threaded.clone().threads(1)).unwrap();
                plan.run_strided(&a, &b, &mut alone).unwrap();
            }
            assert!(alone.iter().zip(&*out).all(|(x, y)| same(x, y)), "threads differ: {case:?}");
        }
    }
}

/// The outputs to check: all, or the two ends and others at random.
pub fn samples(choices: &Choices, case: &Case) -> Vec<usize> {
    let (definition, mut rng) = (Definition::of(case), Rng::with_seed(choices.modulus.1));
    let len = definition.output_len();
    let mut rest: Vec<_> = (1..len.saturating_sub(1)).collect();
    let shuffled = std::iter::from_fn(|| {
        (!rest.is_empty()).then(|| rest.swap_remove(rng.usize(..rest.len())))
    });
    let mut terms = 0;
    let is_affordable = |&output: &usize| {
        let is_affordable = terms < TERMS;
        terms += TERMS_PER_OUTPUT;
        definition.for_each_term(output, |_| terms += 1);
        is_affordable
    };
    let ends = [0, len.saturating_sub(1)].into_iter().take(len);
    ends.chain(shuffled).take_while(is_affordable).collect()
}
