"""The model's test on the recorded arrivals of the log's last quarter, from a fit that has not seen them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from firecover.geography import city, incidents
from firecover.geography.districts import cell_districts
from firecover.response.arrivals.fitting import Fitted
from firecover.response.arrivals.responder import tuned
from firecover.study.workspace import Workspace
from models.response.skill import SkillScore, own_history, score
from pipeline.geo import Array


@dataclass(frozen=True)
class HeldOut:
    """Predictions for `n` later `calls`, made from the place alone as in a plan, against their recorded arrivals.

    Attributes:
        predicted, observed: The shares on time.
        chance_error: The standard error that chance alone gives their difference.
        mae_s: The mean error of a single time, with the hour and kind of call known, and the station that came.
        model: The model's score; `constant` that of the earlier share, and `history` that of each place's own.
        by_district: A row for each district with later calls: `district`, `calls`, `recorded`, and the three forecasts.
        by_station_area: Whether the areas nearest to each station stand in for districts.
    """

    predicted: float
    observed: float
    chance_error: float
    n: int
    mae_s: float
    calls: str
    model: SkillScore
    constant: SkillScore
    history: SkillScore
    by_district: pd.DataFrame
    by_station_area: bool

    @property
    def gap(self) -> float:
        return self.predicted - self.observed


def later_errors_s(found: Fitted, *, conditions_known: bool = True) -> Array:
    """The earlier fit's median less the recorded time, for each of the later calls.

    Without `conditions_known`, the mean effect of hour, kind and year stands in for each call's own, as in a plan.
    """
    errors_s = found.later_errors_s
    if conditions_known:
        return errors_s
    fit, later = found.earlier, found.later
    usual_s = fit.time_and_kind_s(fit.current(fit.trips.when_s))
    return np.asarray(errors_s + usual_s - fit.model.time_and_kind_s(later.when_s, later.conditions))


def held_out(work: Workspace, found: Fitted, rows: Array, threshold_s: Array, calls: str) -> HeldOut:
    """Test the chance of being on time on some of the log's calls.

    Args:
        work: the study.
        found: its fits.
        rows: a mask of the log's rows to check, with usable times. Some must be earlier calls, and some later.
        threshold_s: each cell's limit.
        calls: words for those rows.
    """
    log = incidents.log(work).frame
    is_later, cell = np.arange(len(log)) >= found.later.row[0], log["cell"].to_numpy()
    earlier, later = rows & ~is_later, rows & is_later
    current = earlier & found.earlier.current(log["when_s"].to_numpy())
    current = current if current.any() else earlier
    responder, first = tuned(work, found, found.earlier, current, threshold_s)
    on_time = (found.record.seconds <= threshold_s[cell]).astype(float)
    district, names = _districts(work, found)
    constant = float(on_time[current].mean())
    forecasts = {
        "model": responder.on_time(first, threshold_s)[cell[later]],
        "constant": np.full(later.sum(), constant),
        "history": own_history(on_time[earlier], cell[earlier], district)[cell[later]],
    }
    recorded, where = on_time[later], district[cell[later]]
    groups = pd.DataFrame({"recorded": recorded, **forecasts}).groupby(where)
    shares = groups.mean()
    return HeldOut(
        predicted=float(forecasts["model"].mean()),
        observed=float(recorded.mean()),
        chance_error=float(np.sqrt(constant * (1 - constant) * (1 / later.sum() + 1 / current.sum()))),
        n=int(later.sum()),
        mae_s=float(np.abs(found.later_errors_s[rows[found.later.row]]).mean()),
        calls=calls,
        **{name: score(chance, recorded, constant, where) for name, chance in forecasts.items()},
        by_district=pd.DataFrame({"district": names[shares.index], "calls": groups.size(), **shares}).reset_index(
            drop=True
        ),
        by_station_area=cell_districts(work) is None,
    )


def _districts(work: Workspace, found: Fitted) -> tuple[Array, Array]:
    """Each cell's district, numbered from 0, and their names. Without districts it is its nearest station's area."""
    if (named := cell_districts(work)) is not None:
        district, names = pd.factorize(named, use_na_sentinel=False)
        return district, np.asarray(names, dtype=object)
    stations = found.earlier.crews.today
    return cKDTree(stations.spots.xy).query(city.grid(work).xy)[1], stations.names + " area"


def explained_by_stations(found: Fitted) -> tuple[float, float]:
    """The seconds that the later calls' mean error falls below a constant time's: by the drive alone, and by place.

    If the second is much the greater, arrivals differ from place to place, but not by distance from these stations.
    """
    fit, later = found.earlier, found.later
    trips = later.trips(later.position, fit.crews)
    moving_s, earlier_moving_s = (fit.model.curve.moving_s(each.drive_s) for each in (trips, fit.trips))
    constant_s = np.abs(trips.recorded_s - np.median(fit.trips.recorded_s)).mean()
    by_drive_s = np.abs(trips.recorded_s - moving_s - np.median(fit.trips.recorded_s - earlier_moving_s)).mean()
    by_place_s = np.abs(later_errors_s(found, conditions_known=False)).mean()
    return float(constant_s - by_drive_s), float(constant_s - by_place_s)
