"""Time and memory of a fixed amount of sampling, at ten times the dates and at three times the series."""

from benchmarks.isolated import measure
from benchmarks.report import benchmarks_of, duration, header, row
from estimation import MODEL_NAMES


def main(*models: str) -> None:
    header("model", "dates × columns", "usual size", "10 × the dates", "3 × the series")
    for model in models or MODEL_NAMES:
        cases = [benchmarks_of(model).sized(*multiples) for multiples in ((1, 1), (10, 1), (1, 3))]
        usual, *larger = (measure(model, table, options) for table, options in cases)
        row(
            model,
            "{:,} × {}".format(*cases[0][0].shape),
            f"{duration(usual.seconds)}, {usual.megabytes:.0f} MB",
            *(f"{each.seconds / usual.seconds:.1f}x, {each.megabytes:.0f} MB" for each in larger),
        )
