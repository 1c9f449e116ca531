"""How stressed a market is against its own history, and what moved.

It estimates nothing, so it has no inference. A fit, from the table to the result:

- inputs: `roles` proposes the spreads and their benchmark, `resolve` checks them, and `data` makes the series.
- maths: `gauge` ranks them and measures their moves, with the code in `estimation.market` that all models share.
- `update` turns that into outputs and readings, and `fit` adds the verdict.
"""

from estimation.model import DefaultRule, Model
from estimation.models.market_stress import cost, description, fit, simulate, update
from estimation.models.market_stress.inputs import data, resolve, roles
from estimation.models.market_stress.maths import gauge
from estimation.models.market_stress.options import MarketStressOptions

MODEL = Model(
    name="market-stress",
    title="Market stress",
    question="How stressed is this market, what moved, and was it the name or the market?",
    expects="Up to 2,000 spreads with any names, or yields and a benchmark: daily, weekly or monthly.",
    options=MarketStressOptions,
    outputs=description.OUTPUTS,
    readings=lambda _: description.READINGS,
    propose=roles.propose,
    resolve=resolve.resolve,
    columns=data.columns,
    cost=cost.cost,
    fit=fit.fit,
    update=update.update,
    sample=simulate.sample,
    labels=description.LABELS,
    watched=data.watched,
    of_spreads=True,
    estimates=False,
    rules=lambda options: (DefaultRule("stress", "above", options.episode_start, clears_at=options.episode_end),),
    suits=lambda _, options: options.quoted_as is not None,
    terms=gauge.last_terms,
)
