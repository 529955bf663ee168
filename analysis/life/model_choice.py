"""What the user has chosen for a model, and the fit that follows from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from analysis.bounds.confidence import Confidence
from analysis.engine.compound import fit_model
from analysis.engine.fitting import LifeFit
from analysis.engine.no_failures import fit_lower_limit, has_lower_limit
from analysis.models.compound_forms import DefectiveForm, MixtureForm, ModesForm
from analysis.models.life_data import LifeData
from analysis.models.life_model import StressCondition
from analysis.models.model_form import ModelForm
from analysis.models.prior_ranges import Ranges, with_priors
from analysis.stress import stresses
from analysis.stress.profiles import Profile
from labio.errors import InputError


@dataclass(frozen=True)
class ModelChoice:
    """The options of `fit` that shape the model. The data say whether it has failure modes."""

    relationship: str
    distribution: str = "weibull"
    terms: Sequence[str] = ()
    shape: float | None = None
    mode_models: Mapping[str, str] = field(default_factory=dict)
    defective: bool = False
    mixture: bool = False
    priors: Ranges = field(default_factory=dict)

    def form(self, data: LifeData) -> ModelForm:
        asked = {ModesForm: data.modes, DefectiveForm: self.defective, MixtureForm: self.mixture}
        flags = [kind.flag for kind, wanted in asked.items() if wanted]
        if len(flags) > 1:
            problem = f"{' and '.join(flags)} are different models of the same failures."
            raise InputError(problem, remedy="Give one of them.")
        if self.mode_models and not data.modes:
            raise InputError("--mode-model needs failure modes.", remedy="Add --modes COLUMN.")
        names, terms = data.stress_names, self.terms
        form = ModelForm.build(
            self.relationship, self.distribution, names, terms=terms, shape=self.shape
        )
        if data.modes:
            form = ModesForm.for_modes(form, data.modes, self.mode_models)
        elif flags:
            form = (DefectiveForm if self.defective else MixtureForm).like(form)
        return with_priors(form, self.priors)

    def fit(self, data: LifeData, confidence: Confidence, use: StressCondition | None) -> LifeFit:
        """The maximum of the likelihood; or, if nothing failed, the lower limit on life."""
        form = self.form(data)
        if not has_lower_limit(data, form):
            return fit_model(data, form)
        if confidence.sides == "upper":
            raise InputError(
                "With no failures, life has no upper bound.", remedy="Give --sides lower."
            )
        names = form.relationship.stresses
        if isinstance(use, Profile):
            return fit_lower_limit(
                data, form, confidence.tail, use.expressed_in(names, data.time_unit)
            )
        levels = stresses.resolved(use, names) if use else None
        return fit_lower_limit(data, form, confidence.tail, levels)
