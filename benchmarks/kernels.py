"""Each model's hot work beside its baseline."""

import estimation
from benchmarks.report import benchmarks_of, duration, header, row


def main(*models: str) -> None:
    header("model", "work", "ours", "baseline", "its time", "ratio", "target")
    for model in models or estimation.MODEL_NAMES:
        for each in benchmarks_of(model).comparisons():
            target = f"{each.target:g}x" + " **missed**" * bool(each.ratio < each.target) if each.target else ""
            times = duration(each.seconds), each.baseline, duration(each.baseline_seconds)
            row(model, each.work.removeprefix(f"{model}, "), *times, f"{each.ratio:.3g}x", target)
