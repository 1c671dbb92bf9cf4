//! faltung against the peers of a cell.

use std::rc::Rc;

use anyhow::Result;

use crate::measure::{Case, Measurement};
use crate::ours::{self, Choices};
use crate::problem::Problem;
use crate::race::HOPELESS;
use crate::record::{Timing, fastest};
use crate::roster::Contender;

/// A hopeless peer whose call takes longer than this sits out the remaining passes.
const COSTLY_CALL_SECONDS: f64 = 0.05;

pub fn peers(
    case: Case,
    problem: &Rc<Problem>,
    peers: &[&str],
    roster: &[Contender],
) -> Result<Measurement> {
    let is_peer = |contender: &&Contender| peers.contains(&contender.name.as_str());
    let entrants = || roster.iter().filter(|contender| contender.outside || is_peer(contender));
    let best = |contender: &Contender| case.record.best(&contender.name);
    let leader = || fastest(&Vec::from_iter(entrants().filter(is_peer).filter_map(best))).cloned();

    let mut runners = vec![Choices::default().runner(ours::NAME, problem)?];
    let limit = leader().map_or(0.0, |leader| HOPELESS * leader.seconds).max(COSTLY_CALL_SECONDS);
    for contender in entrants() {
        if contender.outside || best(contender).is_none_or(|timing| timing.seconds <= limit) {
            runners.extend(contender.runners(problem, case.budget / 10.0));
        }
    }
    let own = case.race(runners).swap_remove(0);

    let ratio = |timing: &Timing| timing.seconds / own.seconds;
    let outsiders = entrants().filter(|contender| !is_peer(contender)).filter_map(best);
    let comparisons = outsiders.map(|it| format!("{:.2} against {}", ratio(&it), it.name));
    let caveats = entrants().filter_map(best).filter_map(|timing| {
        let (_, caveat) = timing.variant.split_once("; ")?;
        Some(format!("{}: {caveat}", timing.name))
    });
    Ok(Measurement {
        value: leader().as_ref().map(ratio),
        note: Vec::from_iter(comparisons.chain(caveats)).join("; "),
        timings: [own].into_iter().chain(entrants().filter_map(best)).collect(),
    })
}
