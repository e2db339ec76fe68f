"""The user's prices for each kind of option, and their budget."""

from typing import Any

import streamlit as st

from firecover.analyses.options import prices
from firecover.analyses.options.prices import PriceList
from firecover.errors import USER_ERRORS
from firecover.presentation.options import PRICES
from firecover.settings.options import Price
from firecover.ui.controls import settings
from firecover.ui.display import messages
from firecover.ui.display.text import plain
from firecover.ui.session import session

_PARTS = {"capital": "To build or buy", "life_years": "Lasts (years)", "running": "To run, a year"}
_WIDTHS = (4, 3, 2, 3)


def _prices_in_force() -> PriceList:
    """The study's prices, or the demo's examples. Prices that the options refuse are shown too, to be corrected."""
    current = session()
    try:
        return prices.price_list(current.workspace())
    except USER_ERRORS:
        given = current.study.options
        return PriceList(given.prices, given.interest_percent / 100, given.budget)


def form() -> bool:
    """One row a kind of option. Returns whether new prices were taken into the study."""
    current, in_force = session(), _prices_in_force()
    labels: dict[str, str] = {kind: PRICES[kind] for kind in prices.PRICED_KINDS}
    labels |= {each.name: each.name for each in current.study.scenarios if each.name != current.chosen}
    with st.form(f"prices:{current.revision}", border=False):
        if in_force.is_example:
            st.caption("These are examples, made up for the synthetic demo city.")
        else:
            st.caption(
                f"In {plain(in_force.currency) or 'one currency'}. Leave blank what you do not know: none is assumed."
            )
        with st.container(gap="xxsmall"):
            for place, heading in zip(st.columns(_WIDTHS)[1:], _PARTS.values(), strict=True):
                place.markdown(f"**{heading}**")
            entered = {name: _row(name, label, in_force.prices.get(name)) for name, label in labels.items()}
        with st.container(horizontal=True, vertical_alignment="bottom"):
            budget = st.number_input("Yearly budget", 0.0, None, _float_or_none(in_force.budget), 100_000.0, "%.0f")
            interest = st.number_input("Interest (% a year)", 0.0, 50.0, 100 * in_force.interest, 0.5, "%g")
            if not st.form_submit_button("Use these prices", type="primary"):
                return False
        entered = {name: price for name, price in entered.items() if price.keys() & {"capital", "running"}}
        if lifeless := [name for name, price in entered.items() if price.get("capital") and "life_years" not in price]:
            messages.error(f"{labels[lifeless[0]]}: say how many years it lasts, so that its cost can be spread.")
            return False
        if budget is not None and not entered:
            messages.error("A budget needs prices to spend it on. Give at least one, or clear the budget.")
            return False
        return settings.accepted(
            {"options.prices": entered, "options.budget": budget, "options.interest_percent": interest}
        )


def _float_or_none(value: float | None) -> float | None:
    return None if value is None else float(value)


def _row(name: str, label: str, price: Price | None) -> dict[str, Any]:
    """Draw the inputs for one option's price, and return the parts that are filled in."""
    first, *places = st.columns(_WIDTHS, vertical_alignment="center")
    first.markdown(plain(label))
    entered = {}
    for place, (part, heading) in zip(places, _PARTS.items(), strict=True):
        entered[part] = place.number_input(
            plain(f"{label}: {heading}"),
            min_value=0.0,
            value=None if price is None else _float_or_none(getattr(price, part)),
            step=1.0 if part == "life_years" else 10_000.0,
            format="%.0f",
            key=f"price:{name}:{part}:{session().revision}",
            label_visibility="collapsed",
        )
    return {part: value for part, value in entered.items() if value is not None}
