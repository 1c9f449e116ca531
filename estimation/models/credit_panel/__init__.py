"""A time-varying panel VAR of credit spreads with stochastic volatility (Zinna 2011).

A fit, from the table to the result:

- inputs: `roles` proposes the spreads, regions and markets, and `resolve` checks them. `data` standardises the changes
  and builds the factors.
- maths: `dynamics` states the model, and `specifications` says which loadings each of its eight forms has. `filtering`
  serves updates. `same_day` and `carry_overs` split a move.
- inference: `priors` come from the training rows. A sweep of `sampler` draws the loadings and their drift (`loadings`),
  then missing changes and the same-day links (`covariance`), then the volatilities with the shared kernels. `chain`
  records the sweep. `comparison` chooses a specification by `jumps`, and `frozen` stores the estimate and filters with
  it.
- reporting: `attribution`, `transmission` and `forecast` make the tables, and `notes` the remarks. `queries` and
  `cases` answer later questions.
"""

from estimation.model import DefaultRule, Model, Query
from estimation.models.credit_panel import cost, description, fit, simulate, update
from estimation.models.credit_panel.inputs import data, resolve, roles
from estimation.models.credit_panel.options import CreditPanelOptions
from estimation.models.credit_panel.reporting import cases, queries

MODEL = Model(
    name="credit-panel",
    title="Credit risk panel",
    question="Are credit spreads moving for common, regional, market-specific or global reasons?",
    expects="Daily spread levels named region_market, such as asia_sovereign, and global factors such as the VIX.",
    options=CreditPanelOptions,
    outputs=description.OUTPUTS,
    readings=description.readings,
    propose=roles.propose,
    resolve=resolve.resolve,
    columns=data.columns,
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
    watched=data.watched,
    of_spreads=True,
    rules=lambda _: (DefaultRule(description.COMMON_MOVE, "above", 30, clears_at=0),),
    suits=roles.suits,
    cases=cases.cases,
)
