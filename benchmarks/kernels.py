"""Each model's hot work beside its baseline, and two threads beside one."""

import time

import estimation
from benchmarks.report import benchmarks_of, duration, header, row
from benchmarks.timing import Comparison

# The stage that is timed, and options that make it last some seconds.
LONG_ENOUGH: dict[str, tuple[str, dict]] = {
    "sovereign-regimes": ("Searching for the best fit", {"starts": 24, "max_evaluations": 3000}),
    "term-premia": ("Sampling", {"draws": 20_000}),
    "interbank-risk": ("Sampling", {"draws": 1500}),
    "credit-panel": ("Sampling", {"draws": 600}),
    "cross-country": ("Sampling", {"starts": 1, "warmup": 100, "draws": 300}),
}


def threads_compared(model: str) -> Comparison:
    """Wall-clock time of the chains after warm-up, or of the optimiser's starts."""
    table, options = benchmarks_of(model).sized(1, 1)
    stage, options = LONG_ENOUGH[model][0], options | LONG_ENOUGH[model][1]
    best = {1: float("inf"), 2: float("inf")}
    for threads in (1, 2) * 2:
        marks: list[tuple[str, float]] = []

        def mark(step: estimation.progress.Step, marks: list = marks) -> None:
            marks.append((step.stage, time.perf_counter()))

        estimation.fit(model, table, options, threads=threads, on_progress=mark)
        times = [at for each, at in marks if each == stage]
        best[threads] = min(best[threads], times[-1] - times[0])
    return Comparison("two threads", "one thread", best[2], best[1], 1.8)


def main(*models: str) -> None:
    header("model", "work", "ours", "baseline", "its time", "ratio", "target")
    for model in models or estimation.MODEL_NAMES:
        for each in (*benchmarks_of(model).comparisons(), threads_compared(model)):
            target = f"{each.target:g}x" + (" **missed**" if each.ratio < each.target else "")
            times = duration(each.seconds), each.baseline, duration(each.baseline_seconds)
            row(model, each.work.removeprefix(f"{model}, "), *times, f"{each.ratio:.3g}x", target)
