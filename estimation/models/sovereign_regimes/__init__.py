"""Crisis regimes in government bond spreads, after Pozzi and Sadaba (2015)."""

from estimation.model import DefaultRule, Model
from estimation.models.sovereign_regimes import cases, data, description, fit, simulate, update
from estimation.models.sovereign_regimes.options import SovereignOptions

MODEL = Model(
    name="sovereign-regimes",
    title="Sovereign crisis regimes",
    question="Are government bond spreads in a crisis regime, and how does it spread?",
    expects="Government bond spreads of two or more countries, or their yields and a benchmark's, monthly or finer.",
    options=SovereignOptions,
    outputs=description.OUTPUTS,
    readings=lambda _: description.READINGS,
    understudy="volatility_bp",
    propose=data.propose,
    resolve=data.resolve,
    columns=data.columns,
    cost=data.cost,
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
    suits=data.suits,
    cases=cases.cases,
)
