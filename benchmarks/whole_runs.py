"""Each model on its real data, with default settings."""

from benchmarks import real_data
from benchmarks.isolated import measure
from benchmarks.report import duration, header, row


def main(*models: str) -> None:
    if not real_data.is_present():
        return
    header("sample", "verdict", "time", "peak memory", "frozen update", "estimate before launch")
    for name in real_data.SAMPLES:
        if (model := name.partition(",")[0]) in (models or [model]):
            run = measure(model, *real_data.sample(name))
            expected = f"{duration(run.expected.seconds)}, {run.expected.megabytes:.0f} MB"
            row(
                name,
                run.verdict,
                duration(run.seconds),
                f"{run.megabytes:.0f} MB",
                duration(run.update_seconds),
                expected,
            )
