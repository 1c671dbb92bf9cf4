"""Times functions alternately, so that a slow spell of the machine falls on all of them."""

import time
from collections.abc import Callable, Mapping

# A function is repeated until a round of it takes about this many seconds.
ROUND = 0.02


def _each(call: Callable[[], object], repeats: int) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats


def best_times(
    calls: Mapping[str, Callable[[], object]], rounds: int, seconds: float = ROUND
) -> dict[str, float]:
    """The seconds that one call of each function takes, in its best round."""
    repeats = {name: max(1, int(seconds / _each(call, 1))) for name, call in calls.items()}
    times = [{name: _each(calls[name], repeats[name]) for name in calls} for _ in range(rounds)]
    return {name: min(round_[name] for round_ in times) for name in calls}
