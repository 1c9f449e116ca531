"""Money-market spreads split into liquidity and credit (Gefang, Koop and Potter 2010).

A fit, from the table to the result:

- inputs: `roles` proposes the spreads, CDS and anchors from their `names`, `resolve` checks them, and `data` makes the
  series.
- maths: `structure` states the model, and `design` says which series loads on what. `passes` reduces the panel to small
  sums. `filtering` serves updates and likelihoods.
- inference: a `sweep` draws the `factors`, then the `loadings` and the noise with moves along the `ridge`, then the
  `dynamics` and the regimes. `sampler` starts and records the chains. `shares` splits the variances, and `comparison`
  fits the variants and the second prior.
- reporting: `outputs` and `forecast` make the tables, and `finding` and `screening` the words. `cases` serves the
  pricing of a book.
"""

from estimation.model import Model
from estimation.models.interbank_risk import cost, description, fit, simulate, update
from estimation.models.interbank_risk.inputs import data, resolve, roles
from estimation.models.interbank_risk.options import InterbankOptions
from estimation.models.interbank_risk.reporting import cases

MODEL = Model(
    name="interbank-risk",
    title="Interbank risk",
    question="Is stress in money-market spreads about liquidity or about credit?",
    expects="Spreads named bank_currency_term, or rates with ois_currency_term to subtract, and CDS named bank_cds.",
    options=InterbankOptions,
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
