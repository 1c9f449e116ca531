"""What becomes of meanings when a recipe's steps rename, combine and convert the series."""

from ingest.options import Meaning
from ingest.recipes import schema

Meanings = dict[str, Meaning]


def _combined(meanings: Meanings, step: schema.Combine) -> Meaning:
    """One yield less another is a spread. Of any other sum only a shared unit and maturity are known."""
    parts = [meanings.get(name, Meaning()) for name in (*step.add, *step.subtract)]
    shared = {
        name: getattr(parts[0], name)
        for name in ("unit", "maturity")
        if len({getattr(each, name) for each in parts}) == 1
    }
    is_spread = len(step.add) == len(step.subtract) and all(each.kind in ("yield", "spread", "cds") for each in parts)
    return Meaning(kind="spread" if is_spread else None, **shared)


def after_step(meanings: Meanings, step: schema.AnyStep) -> Meanings:
    def changed(names: list[str], **fields: object) -> Meanings:
        return meanings | {name: meanings.get(name, Meaning()).model_copy(update=fields) for name in names}

    match step:
        case schema.Rename():
            # The user's names say which series belong together.
            renamed = {
                new: meanings[old].model_copy(update={"family": None})
                for old, new in step.names.items()
                if old in meanings
            }
            return {
                name: each for name, each in meanings.items() if name not in {*step.names, *step.names.values()}
            } | renamed
        case schema.Combine():
            return meanings | {step.name: _combined(meanings, step)}
        case schema.Growth():
            return meanings | {step.name: Meaning(kind="other")}
        case schema.ConvertUnits():
            return changed(step.columns, unit=step.to)
        case schema.Scale():
            return changed(step.columns, unit=None)
        case schema.BillYield():
            return changed([step.column], kind="yield", curve="zero", unit="percent")
    return meanings
