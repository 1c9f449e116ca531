"""Gefang, Koop and Potter (2010): money-market spreads split into liquidity and credit."""

from estimation.model import Model
from estimation.models.interbank_risk import cases, cost, data, description, fit, simulate, update
from estimation.models.interbank_risk.options import InterbankOptions

MODEL = Model(
    name="interbank-risk",
    title="Interbank risk",
    question="Is stress in money-market spreads about liquidity or about credit?",
    expects="Spreads named bank_currency_term, or rates with ois_currency_term to subtract, and CDS named bank_cds.",
    options=InterbankOptions,
    outputs=description.OUTPUTS,
    readings=description.readings,
    propose=data.propose,
    resolve=data.resolve,
    columns=data.columns,
    cost=cost.cost,
    fit=fit.fit,
    update=update.update,
    latest=update.latest,
    sample=simulate.sample,
    quick_options={"warmup": 40, "draws": 100, "comparison_draws": 30, "kept_paths": 64, "filter_draws": 8},
    demo_options={"warmup": 200, "comparison_draws": 300, "kept_paths": 200},
    labels=description.LABELS,
    watched=data.watched,
    leading=data.leading,
    essentials=data.essentials,
    of_spreads=True,
    rules=description.rules,
    cases=cases.cases,
)
