"""Models made of several forms: failure modes, two populations, or a defective share.

The parameter vector holds each part's own vector in turn, and then logit(p) if there is a share p.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

from scipy import special

from analysis.models.compound_lives import CompetingLife, DefectiveLife, MixedLife
from analysis.models.distributions import LifeDistribution
from analysis.models.model_form import ModelForm
from analysis.stress.profiles import Profile
from analysis.stress.relationships import Relationship, law_name
from labio.arrays import Floats
from labio.errors import InputError, choose_from, excerpt

_Stress = Mapping[str, Floats] | Profile


@dataclass(frozen=True)
class CompoundForm(ModelForm):
    """Named `parts` of one distribution. `relationship` holds every stress that they use."""

    parts: Mapping[str, ModelForm] = field(default_factory=dict, hash=False)

    kind: ClassVar[str]  # its name in model.json
    flag: ClassVar[str]
    title: ClassVar[str]  # as in "Weibull with ..."
    has_share: ClassVar[bool] = True
    part_count: ClassVar[int | None] = None  # None allows any number

    @classmethod
    def of(cls, form: ModelForm, parts: Mapping[str, ModelForm]) -> Self:
        if not form.distribution.logarithmic or form.distribution.has_threshold:
            raise InputError(
                f"{cls.flag} cannot be used with the {form.distribution.name} distribution.",
                remedy="Use --dist weibull, lognormal or exponential.",
            )
        if any(each.is_hazard_form for each in (form, *parts.values())):
            raise InputError(
                f"With {cls.title}, the hazards at two stresses are not proportional.",
                remedy="Use --model log-linear.",
            )
        whole = cls(form.distribution, form.relationship, form.fixed_shape, parts=parts)
        return whole.with_parts(list(parts.values()))

    def with_parts(self, parts: Sequence[ModelForm]) -> Self:
        """The same model of other parts, whose priors it takes on."""
        whole = replace(self, parts=dict(zip(self.parts, parts, strict=True)))
        priors = tuple(
            replace(prior, name=whole.named(label, prior.name), index=prior.index + span.start)
            for label, part, span in whole.spans()
            for prior in part.priors
        )
        return replace(whole, priors=priors)

    @property
    def is_compound(self) -> bool:
        return True

    def spans(self) -> Iterator[tuple[str, ModelForm, slice]]:
        """Each part's name, its form, and where its own vector lies in the whole."""
        start = 0
        for label, part in self.parts.items():
            yield label, part, slice(start, start + len(part.terms))
            start += len(part.terms)

    def named(self, label: str, name: str) -> str:
        """A part's parameter as the whole model calls it, such as `seal.beta`."""
        return f"{label}.{name}" if len(self.parts) > 1 else name

    @property
    def terms(self) -> tuple[str, ...]:
        own = (self.named(label, term) for label, x in self.parts.items() for term in x.terms)
        return (*own, *["logit(p)"] * self.has_share)

    def part_parameters(self, vector: Floats) -> dict[str, dict[str, float]]:
        return {label: part.parameters(vector[span]) for label, part, span in self.spans()}

    def parameters(self, vector: Floats) -> dict[str, float]:
        share = {"p": float(special.expit(vector[-1]))} if self.has_share else {}
        return share | {
            self.named(label, name): value
            for label, named in self.part_parameters(vector).items()
            for name, value in named.items()
        }

    def part_lives(self, vector: Floats, stress: _Stress) -> tuple[LifeDistribution, ...]:
        return tuple(part.life(vector[..., span], stress) for _, part, span in self.spans())


class ModesForm(CompoundForm):
    """Independent failure modes, each with its own shape and life-stress law."""

    kind, flag, title, has_share = "modes", "--modes", "competing failure modes", False

    @classmethod
    def for_modes(cls, form: ModelForm, modes: Sequence[str], laws: Mapping[str, str]) -> Self:
        """Every mode follows the form's kind of law, unless `laws` names another for it."""
        parts, spelled = dict.fromkeys(modes, form), {mode.casefold(): mode for mode in modes}
        for mode, law in laws.items():
            if mode.casefold() not in spelled:
                problem = f"No unit failed by the mode {excerpt(mode)}."
                raise InputError(problem, place="--mode-model", remedy=choose_from(mode, modes))
            if law_name(law) != form.relationship.name:
                own = Relationship.build(law, form.relationship.stresses)
                parts[spelled[mode.casefold()]] = replace(form, relationship=own)
        return cls.of(form, parts)

    def life(self, vector: Floats, stress: _Stress) -> CompetingLife:
        return CompetingLife(self.distribution, self.part_lives(vector, stress))


class MixtureForm(CompoundForm):
    """Two populations: the share p is `weak`, with the shorter median, and the rest `strong`."""

    kind, flag, title = "mixture", "--mixture", "two populations"
    part_count = 2

    @classmethod
    def like(cls, form: ModelForm) -> Self:
        return cls.of(form, {"weak": form, "strong": form})

    def life(self, vector: Floats, stress: _Stress) -> MixedLife:
        shares = special.log_expit(vector[..., -1]), special.log_expit(-vector[..., -1])
        return MixedLife(self.distribution, self.part_lives(vector, stress), shares)


class DefectiveForm(CompoundForm):
    """Only the share p can fail, at any stress: Meeker's limited failure population."""

    kind, flag, title = "defective", "--defective", "a defective share"
    part_count = 1

    @classmethod
    def like(cls, form: ModelForm) -> Self:
        return cls.of(form, {"defective": form})

    @property
    def failing(self) -> tuple[ModelForm, slice]:
        return next(self.spans())[1:]

    def life(self, vector: Floats, stress: _Stress) -> DefectiveLife:
        share = special.log_expit(vector[..., -1])
        return DefectiveLife(self.distribution, self.part_lives(vector, stress), share)


COMPOUND_FORMS = {form.kind: form for form in (ModesForm, MixtureForm, DefectiveForm)}
