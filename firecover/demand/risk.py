"""Risk by cell for the study's weighting: from the whole log, from its earlier part, or from a resample."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from firecover import phrases
from firecover.demand import growth
from firecover.demand.evidence import cells, history
from firecover.demand.weighting import chosen_weighting, fallback_notes
from firecover.geography import caveats, city
from firecover.geography.incidents import span
from firecover.study.workspace import Workspace, step
from models.boosting import fit_greenfield, main_drivers
from models.evidence import History, shares
from models.forecast import Fitting, Forecast, Predictor, forecast
from models.scores import deviance_explained
from models.strata import METHODS, stratify
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.span import YEAR_DAYS
from pipeline.threads import side_by_side

CLASS_NAMES = ("very low", "low", "medium", "high", "very high")
# With fewer incidents than this, a map is mostly chance.
FEW = 100
# A log shorter than this many years misses a season.
_ALL_SEASONS = 0.9


@dataclass(frozen=True)
class Risk:
    """Risk by cell: `values` are in `unit`s a cell, in the horizon `year` if there is one.

    `fitted` is None where no incident log stands behind them.
    """

    weighting: str
    values: Array
    unit: str
    incidents: int
    fitted: Forecast | None
    warnings: Sequence[str]
    notes: Sequence[str]
    year: int | None = None

    @property
    def label(self) -> str:
        name = f"{phrases.WEIGHTINGS[self.weighting]} risk" if self.fitted else "demand"
        return name if self.year is None else f"{name} in {self.year}"

    @functools.cached_property
    def share(self) -> Array:
        return shares(self.values)

    @functools.cached_property
    def classes(self) -> Array:
        """Five natural-breaks classes, 0 to 4. They are cut on the root, or one hot spot would claim three."""
        return stratify(np.sqrt(self.values), len(CLASS_NAMES)).codes

    @functools.cached_property
    def drivers(self) -> list[str]:
        """For each cell, what raises its risk most; blank where the model cannot tell."""
        if self.fitted is None or self.fitted.effects is None:
            return [""] * len(self.values)
        return main_drivers(self.fitted.effects)


@dataclass(frozen=True)
class Scale:
    """Turns any model's shares into the study's risk. It needs no workspace, so threads may share it.

    Attributes:
        total: The log's weighted incidents a year.
        multiplier: By cell, for the weights of its places.
        unbuilt: Which cells are not yet built.
        unbuilt_share: Their risk, as a share of that of all the built cells.
    """

    total: float
    multiplier: Array
    unbuilt: Array
    unbuilt_share: Array
    notes: tuple[str, ...] = ()

    def __call__(self, share: Array) -> Array:
        values = share * self.total
        values[self.unbuilt] = self.unbuilt_share * values[~self.unbuilt].sum()
        return np.asarray(values * self.multiplier)


def strata(work: Workspace) -> tuple[str, ...]:
    """The ways of cutting a factor into strata that the study allows."""
    return METHODS if work.study.risk.strata == "best" else (work.study.risk.strata,)


def years(work: Workspace) -> float | None:
    """The years that the log covers; None if it has no dates."""
    return span(work).years


@step(slots=3)
def risk(work: Workspace) -> Risk:
    """The study's risk, in its horizon year if it has one. Without a log, people or else places stand in.

    Raises:
        InputError: If there is nothing to plan for, or a setting needs a file or column that the study lacks.
    """
    found = _from_log(work) if work.has("incidents") else _without_log(work)
    outlook = growth.outlook(work)
    return found if outlook.is_today else replace(found, values=outlook.grown(found.values), year=outlook.year)


def _from_log(work: Workspace) -> Risk:
    chosen, past, settings = chosen_weighting(work), history(work), work.study.risk
    work.progress(f"Fitting {phrases.WEIGHTINGS[chosen]} risk")
    model, to_risk = fitted(work, work.study.risk_model, None), scale(work)
    unit = "incidents a year" if years(work) else "incidents"
    if settings.poi_weights or settings.casualty_weight or chosen == "mix":
        unit = f"weighted {unit}"
    notes = [*fallback_notes(work), *model.notes, *caveats.cell_notes(work), *caveats.outside_notes(work)]
    notes += [*_period_notes(years(work)), *to_risk.notes]
    if past.cells.constant:
        notes.append(f"Not used, being the same everywhere: {phrases.listed(past.cells.constant)}.")
    warnings = []
    if past.size < FEW:
        count = phrases.plural(past.size, f"{phrases.WEIGHTINGS[chosen]} incident")
        warnings.append(f"Only {count}: too few for a dependable map. Treat it as a rough sketch.")
    return Risk(chosen, to_risk(model.share), unit, past.size, model, warnings, notes)


@step(slots=8)
def fitted(work: Workspace, model: str, cut: float | None) -> Forecast:
    """A risk model fitted to the log. Every analysis shares these.

    Args:
        work: The study.
        model: The model's name, as in the setting `risk_model`.
        cut: A position in the log, from 0 to 1: only incidents before it are used. With None, all are.
    """
    return _fitted_to(work, _Evidence(history(work)), model, cut)


@dataclass(frozen=True, eq=False)
class _Evidence:
    """A log that equals any other with the same incidents and weights, as when two weightings count the same calls."""

    log: History

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Evidence) or (one := self.log).cells is not other.log.cells:
            return False
        parts = ("seed", "weight", "position", "xy", "zone")
        same = (np.array_equal(getattr(one, part), getattr(other.log, part)) for part in parts)
        return one.spread is other.log.spread and all(same)

    def __hash__(self) -> int:
        return self.log.size


@step(slots=8)
def _fitted_to(work: Workspace, evidence: _Evidence, model: str, cut: float | None) -> Forecast:
    past = evidence.log if cut is None else evidence.log.before(cut)
    with_places = work.study.risk.blend != "quick"
    has_overlay = model == "geodetector" or (model == "auto" and with_places)
    return forecast(past, model, Fitting(strata(work) if has_overlay else METHODS, with_places, side_by_side))


def earlier(work: Workspace, cut: float) -> Array:
    """The study's risk from the incidents before `cut`, a position in the log from 0 to 1, without any growth."""
    return scale(work)(fitted(work, work.study.risk_model, cut).share)


def later(work: Workspace, cut: float) -> Array:
    """The incidents from `cut`, a position in the log from 0 to 1, onwards: by cell, weighted as risk is."""
    return np.asarray(history(work).counts(cut) * _place_multiplier(work))


def resampled(work: Workspace, number: int) -> Array:
    """The study's risk for the bootstrap sample of the log that `number` seeds.

    The tuning is kept, so it takes milliseconds.
    """
    return growth.outlook(work).grown(scale(work)(_predictor(work)(history(work).resampled(number))))


def _predictor(work: Workspace) -> Predictor:
    """The study's own model if it can predict from another log without a new fit; otherwise the default one."""
    found = fitted(work, work.study.risk_model, None).predictor or fitted(work, "auto", None).predictor
    assert found is not None
    return found


def rivals(work: Workspace) -> dict[str, Array]:
    """The study's risk under each of the other kinds of model, but for the slow local regressions."""
    models = ["counts", "kde", "lightgbm"]
    if cells(work).factors:
        models += ["geodetector", "greenfield"]
    outlook = growth.outlook(work)
    return {model: outlook.grown(scale(work)(fitted(work, model, None).share)) for model in models}


@step(slots=3)
def scale(work: Workspace) -> Scale:
    """What turns shares into risk under the study's settings."""
    past = history(work)
    total, multiplier = float(past.weight.sum() / (years(work) or 1)), _place_multiplier(work)
    if (land := city.zone(work, "unbuilt")) is None:
        return Scale(total, multiplier, np.zeros(len(multiplier), dtype=bool), np.zeros(0))
    unbuilt = shapely.intersects(land, city.grid(work).planar_shapes)
    if not past.cells.factors or not past.counts()[~unbuilt].any():
        raise InputError(
            "Districts not yet built are scored by comparing their places, people or roads with built ones. Add "
            "those files."
        )
    greenfield = fit_greenfield(past.cells, past.cells.factors, past.counts(), ~unbuilt, past.seed)
    share, skill = (
        greenfield.explained().share,
        deviance_explained(greenfield.unseen[~unbuilt], past.counts()[~unbuilt]),
    )
    note = (
        f"{phrases.plural(unbuilt.sum(), 'cell')} not yet built are scored from places, people and roads alone; "
        f"on built blocks that it had not seen, that model explains {skill:.0%} of the deviance."
    )
    return Scale(total, multiplier, unbuilt, share[unbuilt] / share[~unbuilt].sum(), (note,))


def _period_notes(observed_years: float | None) -> list[str]:
    if observed_years is None:
        return [
            "The log's dates span no period: risk is not a yearly rate, and was validated on random parts, not on "
            "later incidents."
        ]
    if observed_years < _ALL_SEASONS:
        days = phrases.plural(observed_years * YEAR_DAYS, "day")
        return [f"The log covers {days}: yearly figures are scaled up, and seasons could not be validated."]
    return []


def _without_log(work: Workspace) -> Risk:
    places, people = city.pois(work), city.people(work)
    if people is not None and people.any():
        values, unit = people, "people"
    elif places is not None:
        values, unit = city.grid(work).total(places["cell"].to_numpy()), "places"
    else:
        raise InputError(
            "There is nothing to plan for. Give incidents (--incidents FILE), population or places, or try --demo."
        )
    notes = [f"No incidents were given, so {unit} stand in for risk; nothing could be validated."]
    notes += [*caveats.cell_notes(work), *caveats.outside_notes(work)]
    if work.study.risk.poi_weights:
        values, unit = values * _place_multiplier(work), f"weighted {unit}"
    return Risk("all", values, unit, 0, None, (), notes)


def place_weights(work: Workspace) -> Array:
    """Each place's weight: 1 unless its class has another.

    Raises:
        InputError: If the study has no places, or a weight is for a class that none of them has.
    """
    places, weights = city.pois(work), work.study.risk.poi_weights
    if places is None:
        raise InputError(
            "This needs places inside the study area. Add a file of them on the Data page, or with --pois."
        )
    if unknown := set(weights) - set(places["class"]):
        raise InputError(
            f"No place has the class {phrases.listed(sorted(unknown))}. Use: "
            f"{phrases.listed(places['class'].unique(), 12)}."
        )
    return places["class"].map(weights).fillna(1).to_numpy(dtype=float)


def _place_multiplier(work: Workspace) -> Array:
    """For each cell, the highest weight among its places; 1 where it has none."""
    highest = np.full(len(city.grid(work)), np.nan)
    if work.study.risk.poi_weights:
        weights = place_weights(work)
        np.fmax.at(highest, city.pois(work)["cell"].to_numpy(), weights)  # type: ignore[index]
    return np.nan_to_num(highest, nan=1)
