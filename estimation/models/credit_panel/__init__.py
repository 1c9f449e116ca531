"""A time-varying panel VAR of credit spreads with stochastic volatility (Zinna 2011)."""

from estimation.model import DefaultRule, Model, Query
from estimation.models.credit_panel import (
    cases,
    cost,
    data,
    description,
    fit,
    panel,
    queries,
    readings,
    simulate,
    update,
)
from estimation.models.credit_panel.options import CreditPanelOptions

MODEL = Model(
    name="credit-panel",
    title="Credit risk panel",
    question="Are credit spreads moving for common, regional, market-specific or global reasons?",
    expects="Daily spread levels named region_market, such as asia_sovereign, and global factors such as the VIX.",
    options=CreditPanelOptions,
    outputs=description.OUTPUTS,
    readings=readings.readings,
    propose=data.propose,
    resolve=data.resolve,
    columns=panel.columns,
    cost=cost.cost,
    fit=fit.fit,
    update=update.update,
    latest=update.latest,
    sample=simulate.sample,
    quick_options={"warmup": 30, "draws": 60},
    demo_options={"warmup": 150},
    queries=(
        Query(description.WATERFALL, queries.WaterfallArguments, queries.waterfall),
        Query(description.IMPULSE_RESPONSES, queries.ResponseArguments, queries.impulse_responses),
    ),
    labels=description.LABELS,
    watched=panel.watched,
    of_spreads=True,
    rules=lambda _: (DefaultRule(readings.COMMON_MOVE, "above", 30, clears_at=0),),
    suits=data.suits,
    cases=cases.cases,
)
