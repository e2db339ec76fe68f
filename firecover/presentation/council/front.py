"""Page one, which stands alone: what we recommend, what it gains and costs, one map, and how far to trust it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from firecover import document, phrases
from firecover.analyses.decision import Decision, SitesCost
from firecover.analyses.options.advice import Advice
from firecover.analyses.outcome import Outcome, district_name
from firecover.analyses.plan import BestSites
from firecover.document import Block, Columns, Figures, Heading, Paragraph
from firecover.findings import Cells, Findings, Map, Marks, Shapes
from firecover.presentation import advice, drawing, headline, plan, style
from firecover.presentation.council import words
from firecover.presentation.council.risk import risk_layer
from firecover.presentation.paper import notices, plain
from firecover.presentation.paper.layout import Layout

_TITLE_MM = 24  # the title and the line beneath it, which the renderers add
_MOST_ITEMS = 8
_CAPTION_MM = 10  # the map's title, and the gaps above and below
_LARGEST_MAP_MM, _SMALLEST_MAP_MM = 115, 45


@dataclass(frozen=True)
class _DoubtLimit:
    """A limit on the number and length of page one's doubts, to be used if it leaves `map_mm` for the map."""

    doubts: int
    letters_a_doubt: int
    map_mm: float


_DOUBT_LIMITS = (
    _DoubtLimit(4, 420, 80),
    _DoubtLimit(4, 220, 65),
    _DoubtLimit(3, 190, 55),
    _DoubtLimit(2, 190, 45),
    _DoubtLimit(1, 100, 0),
)


def front_page(found: Decision, leading: Findings, trust: Sequence[str], pictures: Layout) -> list[Block]:
    """Page one's blocks, with the doubts and the map cut down until they fit.

    Args:
        found: The recommendation and the sites.
        leading: The findings that carry the study's doubts and warnings.
        trust: Sentences on how the figures were checked, and what stood in for missing data.
        pictures: The study's layout.
    """
    answer = [Heading("What we recommend"), *_answer(found), *_choice(found)]
    stations = found.sites.outcome.today.stations.names
    answer = [
        replace(block, text=words.with_short_stations(block.text, stations)) if isinstance(block, Paragraph) else block
        for block in answer
    ]
    closing: list[Block] = [Heading("How far to trust it")]
    if found.shows_sites:
        trust = [*plan.search_sentences(found.sites), *trust]
    closing.append(Paragraph(" ".join(trust)))
    for room in _DOUBT_LIMITS:
        doubts = notices.in_brief(leading.doubts, leading.warnings, room.doubts, room.letters_a_doubt)
        above = [*notices.synthetic(pictures.basis), *doubts, *answer]
        left_mm = document.PAGE_HEIGHT_MM - _TITLE_MM - plain.height_mm([*above, *closing])
        if left_mm - _CAPTION_MM >= room.map_mm:
            break
    return [*above, _map_and_items(found, pictures, left_mm), *closing]


def _answer(found: Decision) -> list[Block]:
    """The recommendation with its gain, figures and cost; or the best sites, if no options could be scored."""
    advised, sites = found.advice, found.sites
    if not isinstance(advised, Advice):
        first, *rest = plan.lead(sites)
        why = (
            [words.paragraph(words.why_not(advised), opening="Other options.")]
            if len(sites.outcome.today.stations)
            else []
        )
        said = " ".join([*rest, *plan.cautions(sites), *_sites_cost(found.sites_cost)])
        return [Paragraph(first, "lead"), Paragraph(said), Figures(headline.metrics(sites.outcome)), *why]
    blocks: list[Block] = [
        Paragraph(advice.lead(advised), "lead"),
        Paragraph(" ".join(advice.gain_sentences(advised))),
        Paragraph(" ".join(advice.definition(advised)), "note"),
        Figures(advice.metrics(advised)),
    ]
    if found.shows_sites and advised.taken and not advice.is_named_in_full(advised):
        blocks.append(Paragraph(advice.in_full(advised)))
    if cost := advice.cost_sentences(advised):
        blocks.append(Paragraph(" ".join(cost), opening="Cost."))
    if stations := advice.station_sentences(advised):
        blocks.append(Paragraph(" ".join(stations), opening="A new station."))
    if found.shows_sites:
        blocks.append(_sites_asked_for(found, advice.definition(advised)))
    return blocks


def _sites_asked_for(found: Decision, defined: Sequence[str]) -> Paragraph:
    """A paragraph on the plan that was asked for, without the sentences in `defined`, which stand above it."""
    said = [sentence for sentence in plan.lead(found.sites) if sentence not in defined]
    opening = said.pop(0) if said[0].startswith("If you build") else "The plan asked for."
    return Paragraph(" ".join([*said, *plan.cautions(found.sites), *_sites_cost(found.sites_cost)]), opening=opening)


def _sites_cost(cost: SitesCost | None) -> list[str]:
    if cost is None:
        return []
    said = [] if cost.yearly is None else [f"{advice.yearly_cost_words(cost.prices, cost.yearly)}."]
    if cost.of_sites is not None:
        said.append(f"The sites chosen cost {cost.prices.currency}{cost.of_sites:,.10g} in all.")
    return said


def _choice(found: Decision) -> list[Block]:
    """A paragraph on what the option that the user chose would do; nothing if they chose none."""
    opening = "The option chosen."
    if found.choice is None:
        return []
    if not isinstance(found.choice, Outcome):
        return [words.paragraph(words.why_not(found.choice), opening=opening)]
    gain, named = found.choice.gain, f"“{words.name(found.choice.plan.name)}”"
    effect = headline.effect_on_reach(found.choice) if gain is None else headline.effect_on_time(gain.today, gain)
    return [
        Paragraph(
            " ".join([f"{named} would {effect}.", *headline.harm_sentences(found.choice.worst_hit)]), opening=opening
        )
    ]


def _map_and_items(found: Decision, pictures: Layout, height_mm: float) -> Columns:
    """The map, as large as fits this height, and as many of its sites or steps as fit beside it."""
    map_mm = min(max(height_mm - _CAPTION_MM, _SMALLEST_MAP_MM), _LARGEST_MAP_MM)
    result, sites = found.shown, found.sites.sites
    if found.shows_sites:
        items, radius_m = _sites(found.sites), sites["support_radius_m"].where(sites["support"].notna()).to_numpy()
        title, named = "The sites, and the risk that they serve", [district_name(name) for name in sites["district"]]
    else:
        assert isinstance(found.advice, Advice)
        items, radius_m = _steps(found.advice), np.array([radius for _, radius in found.advice.supports])
        title, named = "The recommendation, and the risk that it serves", []
    if not (len(result.plan.added) or len(result.plan.closed)):
        title = "Today's stations, and the risk that they serve"
    figure = pictures.map(Map(title, _layers(result, radius_m)), map_mm, named)
    for most in range(_MOST_ITEMS, 0, -1):
        more = [Paragraph(f"The appendix lists {len(items) - most} more.", "item")] if len(items) > most else []
        listed = replace(figure, right=[*items[:most], *more, *figure.right])
        if plain.height_mm([listed]) <= height_mm:
            break
    return listed


def _steps(advised: Advice) -> list[Paragraph]:
    """Each option advised, with what it gains alone and what that rests on."""
    supports, steps = enumerate(advised.supports, 1), []
    for each in advised.taken:
        said, name = [advice.basis_words(each.option)], words.name(advice.option_words(each.option))
        if each.option.kind in ("station", "move"):
            number, support = next(supports)
            said, name = [advice.support_words(*support, advised.units)], f"{name} ({number} on the map)"
        if len(advised.taken) > 1:
            counted = phrases.calls(abs(each.score.calls), "more" if each.score.calls >= 0 else "fewer")
            harm = [] if each.score.worst_hit is None else [headline.harm_words(each.score.worst_hit)]
            said = [f"alone, about {counted} {headline.period(each.score.yearly)}", *harm, *said]
        text = " ".join(f"{phrases.sentence(words.name(part))}." for part in said if part)
        steps.append(Paragraph(text, "item", f"{name}."))
    return steps


def _sites(found: BestSites) -> list[Paragraph]:
    """The sites in build order, numbered as on the map."""
    return [
        Paragraph(f"{_where(site)}: {plan.site_gain(found, site)}.", "item", f"Site {number}.")
        for number, (_, site) in enumerate(found.sites.iterrows(), 1)
    ]


def _where(site: pd.Series) -> str:
    """A site's place in words: its street or district, and its name if the user gave it one."""
    said = words.name(site["place"])
    if site["name"] != f"Site {site['build_order']}":
        said = f"{words.name(site['name'])}, {said}"
    if site["replaces"]:
        said += f", in place of {words.with_short_stations(site['replaces'], [site['replaces']])}"
    if site["committed"]:
        said += " (already committed)"
    return phrases.sentence(said)


def _layers(result: Outcome, support_radius_m: np.ndarray) -> list[Cells | Marks | Shapes]:
    before, after = result.today.reached, result.plan.reached
    limit = headline.in_time(result.plan).partition(" (")[0]
    layers: list[Cells | Marks | Shapes] = [
        risk_layer(result.grid, result.risk),
        drawing.outline(result.grid, f"Newly reached {limit}", style.PROPOSED, after & ~before, width=2.5),
        drawing.outline(result.grid, "No longer reached", style.CATEGORIES[3], before & ~after, width=3),
    ]
    if len(support_radius_m) == len(result.plan.added):
        layers.append(plan.support_areas(result.grid, result.plan, support_radius_m))
    return [*layers, *drawing.station_marks(result.plan)]
