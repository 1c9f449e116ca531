"""Each model's hot work beside its baseline, and two threads beside one."""

import time

import estimation
from benchmarks.report import benchmarks_of, duration, header, row
from benchmarks.timing import Comparison


def threads_compared(model: str) -> Comparison:
    """Wall-clock time of the stage that takes longest on one thread: the chains, or the optimiser's starts."""
    table, options = benchmarks_of(model).sized(1, 1)
    best: dict[int, dict[str, float]] = {1: {}, 2: {}}
    for threads in (1, 2) * 3:
        marks: list[tuple[str, float]] = []

        def mark(step: estimation.progress.Step, marks: list = marks) -> None:
            marks.append((step.stage, time.perf_counter()))

        estimation.fit(model, table, options, threads=threads, on_progress=mark)
        for stage in {stage for stage, _ in marks}:
            times = [at for each, at in marks if each == stage]
            best[threads][stage] = min(best[threads].get(stage, float("inf")), times[-1] - times[0])
    longest = max(best[1].keys() & best[2].keys(), key=lambda stage: best[1][stage])
    return Comparison(f"two threads ({longest.lower()})", "one thread", best[2][longest], best[1][longest], 1.8)


def main(*models: str) -> None:
    header("model", "work", "ours", "baseline", "its time", "ratio", "target")
    for model in models or estimation.MODEL_NAMES:
        for each in (*benchmarks_of(model).comparisons(), threads_compared(model)):
            target = "" if each.target is None else f"{each.target:g}x" + " **missed**" * (each.ratio < each.target)
            times = duration(each.seconds), each.baseline, duration(each.baseline_seconds)
            row(model, each.work, *times, f"{each.ratio:.3g}x", target)
