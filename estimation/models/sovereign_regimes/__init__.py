"""Crisis regimes in government bond spreads (Pozzi and Sadaba 2015).

A fit, from the table to the result:

- inputs: `roles` proposes the countries and their benchmark, `resolve` checks them, and `data` makes the spreads.
- maths: `kim_filter` states the model and filters it at given `parameters`, with four pairs of regimes in `lanes`. One
  evaluation of `likelihood` runs that filter and then its `gradient`. `paths` reads each date from the filter, and
  `turbulence` compares the regimes.
- inference: `search` runs BFGS from many starts, in unconstrained `coordinates`. `uncertainty` and `draws` give errors
  and bands, and `one_regime` tests whether there are two regimes at all.
- reporting: `outputs`, `diagnostics` and `forecast` make the tables, and `verdict` and `contradiction` judge them.
  `cases` serves the pricing of a book.
"""

from estimation.model import DefaultRule, Model
from estimation.models.sovereign_regimes import cost, description, fit, simulate, update
from estimation.models.sovereign_regimes.inputs import data, resolve, roles
from estimation.models.sovereign_regimes.options import SovereignOptions
from estimation.models.sovereign_regimes.reporting import cases

MODEL = Model(
    name="sovereign-regimes",
    title="Sovereign crisis regimes",
    question="Are government bond spreads in a crisis regime, and how does it spread?",
    expects="Government bond spreads of two or more countries, or their yields and a benchmark's, monthly or finer.",
    options=SovereignOptions,
    outputs=description.OUTPUTS,
    readings=lambda _: description.READINGS,
    understudy="volatility_bp",
    propose=roles.propose,
    resolve=resolve.resolve,
    columns=data.columns,
    cost=cost.cost,
    fit=fit.fit,
    update=update.update,
    latest=update.latest,
    essentials=data.essentials,
    sample=simulate.sample,
    quick_options={"starts": 4},
    demo_options={"starts": 16},
    labels=description.LABELS,
    watched=data.watched,
    of_spreads=True,
    rules=lambda _: (DefaultRule("crisis_probability", "above", 0.5, clears_at=0.1),),
    suits=roles.suits,
    cases=cases.cases,
)
