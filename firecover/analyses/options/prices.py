"""What an option costs a year, from the user's own prices. No price is ever assumed for a real study."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import get_args

from firecover import phrases
from firecover.analyses.options.menu import Kind, Option
from firecover.geography import city
from firecover.settings.options import Price
from firecover.study.workspace import Workspace
from pipeline.coordinates import gazetteer
from pipeline.errors import InputError

# The price of a whole station and of another unit there, by the kind of station.
_STATION_PRICES = {"volunteer": "volunteer_station", "day": "day_station"}
_VOLUNTEER_UNIT = "volunteer_unit"
PRICED_KINDS = (
    *(kind for kind in get_args(Kind) if kind not in ("closure", "scenario")),
    *_STATION_PRICES.values(),
    _VOLUNTEER_UNIT,
)
_COUNTRIES_BY_CURRENCY = {
    "$": "US CA AU NZ PR MX CL CO AR EC SG",
    "€": "AT BE CY DE EE ES FI FR GR HR IE IT LT LU LV MT NL PT SI SK",
    "£": "GB", "¥": "JP CN", "₹": "IN", "₩": "KR", "R$": "BR", "CHF": "CH LI", "SEK": "SE", "NOK": "NO", "DKK": "DK",
    "PLN": "PL", "CZK": "CZ", "HUF": "HU", "RON": "RO", "TRY": "TR", "ZAR": "ZA",
}  # fmt: skip

# Made up for the synthetic demo city, and used for it alone.
_EXAMPLE_PRICES = {
    "station": Price(capital=6_000_000, life_years=40, running=2_000_000),
    "move": Price(capital=6_000_000, life_years=40),
    "unit": Price(capital=800_000, life_years=15, running=1_800_000),
    "peak_unit": Price(capital=800_000, life_years=15, running=900_000),
    "staffing": Price(running=1_500_000),
    "turnout": Price(capital=900_000, life_years=10, running=150_000),
    "handling": Price(capital=1_200_000, life_years=10, running=250_000),
    "aid": Price(running=100_000),
    "volunteer_station": Price(running=120_000),
    "day_station": Price(running=900_000),
    "volunteer_unit": Price(capital=800_000, life_years=15, running=40_000),
}
_EXAMPLE_INTEREST = 0.04
_EXAMPLE_BUDGET = 3_500_000


@dataclass(frozen=True)
class PriceList:
    prices: Mapping[str, Price]
    interest: float
    budget: float | None
    currency: str = ""
    is_example: bool = False

    def yearly_cost(self, option: Option) -> float | None:
        """The option's running cost plus the annuity on its capital; None without a price.

        A closure saves the running cost of its own kind of station, so its cost is negative.
        """
        if (price := self.prices.get(_price_name(option))) is None:
            return None
        if option.kind == "closure":
            return -price.running
        return price.running + annuity(price.capital, price.life_years or 1, self.interest)

    def total(self, options: Iterable[Option]) -> float | None:
        """The yearly cost of all these; None if there are none, or one has no price."""
        costs = [self.yearly_cost(option) for option in options]
        known = [cost for cost in costs if cost is not None]
        return sum(known) if known and len(known) == len(costs) else None


def _price_name(option: Option) -> str:
    """The key under which a price list holds this option's price."""
    if option.kind == "closure":
        return _STATION_PRICES.get(option.station_kind, "station")
    if option.kind in ("unit", "peak_unit") and option.station_kind == "volunteer":
        return _VOLUNTEER_UNIT
    return option.scenario.name if option.kind == "scenario" else option.kind


def annuity(capital: float, years: float, interest: float) -> float:
    """The equal yearly payment that repays the capital over its life."""
    return capital / years if interest == 0 else float(capital * interest / (1 - (1 + interest) ** -years))


def price_list(work: Workspace) -> PriceList:
    """The study's prices. Raises InputError for a price of nothing known, or a budget without prices."""
    settings = work.study.options
    known = [*PRICED_KINDS, *(scenario.name for scenario in work.study.scenarios)]
    if unknown := set(settings.prices) - set(known):
        raise InputError(
            f"options.prices has a price for {phrases.listed(sorted(unknown))}, which is no option. "
            f"Use {phrases.listed(known, len(known))}."
        )
    if work.study.demo and not work.study.incidents and not settings.prices:
        budget = _EXAMPLE_BUDGET if settings.budget is None else settings.budget
        interest = settings.interest_percent / 100 or _EXAMPLE_INTEREST
        return PriceList(_EXAMPLE_PRICES, interest, budget, _currency(work), is_example=True)
    if settings.budget is not None and not settings.prices:
        raise InputError("A budget needs prices to spend it on. Give options.prices, or clear the budget.")
    currency = _currency(work) if settings.prices else ""
    return PriceList(settings.prices, settings.interest_percent / 100, settings.budget, currency)


def _currency(work: Workspace) -> str:
    """The study's currency, or else that of the country where its calls lie; blank if neither is known."""
    if work.study.options.currency is not None:
        return work.study.options.currency
    if work.study.demo and not work.study.incidents:
        return "$"
    try:
        plane = city.grid(work).plane
    except InputError:
        return ""
    country = gazetteer.country_code(plane.lon, plane.lat)
    return next((sign for sign, countries in _COUNTRIES_BY_CURRENCY.items() if country in countries.split()), "")
