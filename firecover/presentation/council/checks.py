"""The council's sections on how firm the sites are: under another kind of risk, and on calls that came later."""

from firecover import phrases
from firecover.analyses.backtest import RiskBacktest
from firecover.analyses.compare.agreement import Comparison
from firecover.analyses.compare.later_incidents import HoldOut
from firecover.analyses.compare.sides import Side
from firecover.document import Block, Paragraph
from firecover.presentation import calibrate, robustness
from firecover.presentation.council import words
from firecover.response.model import OnRecord

_MOST_SITES_NAMED = 2
_SLIGHT_LOSS = 0.005  # of the second plan's risk


def rescue_heading(second: str) -> str:
    """The section's title, for the second of the compared weightings."""
    kind = "technical rescue" if second == "rescue" else f"{phrases.WEIGHTINGS[second]} risk"
    return f"Does planning for {kind} change the sites?"


def rescue_answer(found: Comparison, match_minutes: float) -> list[Block]:
    """How the first two compared plans differ. Sites within so many minutes' drive count as one."""
    first, second = found.sides[:2]
    if not found.new_sites:
        return [Paragraph(f"No. Neither a {first.name} plan nor a {second.name} plan needs a new site.")]
    matches = found.matches[found.matches["other_plan"] == second.name]
    agreeing, sites = int(matches["agrees"].sum()), max(len(first.plan.new), len(second.plan.new))
    shared = f"{agreeing or 'none'} of {phrases.plural(sites, 'site')}"
    said = [
        f"We planned once for {first.name} alone and once for {second.name} alone. The two plans share "
        f"{shared}, to within a drive of {phrases.clock(60 * match_minutes)}."
    ]
    theirs = found.sites[1]
    own = theirs[~theirs["name"].isin(matches.loc[matches["agrees"], "other_site"]) & ~theirs["committed"]]
    if len(own):
        places = ", and ".join(map(words.name, own["place"][:_MOST_SITES_NAMED]))
        more = f", and at {len(own) - _MOST_SITES_NAMED} more" if len(own) > _MOST_SITES_NAMED else ""
        said.append(f"Only the {second.name} plan builds {places}{more}.")
    return [
        words.paragraph(*said, opening=_verdict(agreeing, sites, found.loss(first, second))),
        words.paragraph(_loss_sentence(found, first, second)),
    ]


def _verdict(agreeing: int, sites: int, loss: float) -> str:
    """The answer, in a word or a few, to whether the second weighting changes the sites."""
    if agreeing == sites:
        return "No."
    answer = "In part" if agreeing else "Yes"
    return f"{answer}, but it matters little." if loss < _SLIGHT_LOSS else f"{answer}."


def _loss_sentence(found: Comparison, first: Side, second: Side) -> str:
    """A sentence on how well each of the two plans serves the second one's incidents."""
    shares = found.shares[second.name]
    served = "be on time for" if found.on_chance else "reach"
    return (
        f"By the model, the {first.name} plan would {served} {shares[first.plan.name]:.1%} of {second.name} "
        f"incidents, and the {second.name} plan {shares[second.plan.name]:.1%}."
    )


def arrivals(record: OnRecord | None) -> str:
    """The test on recorded arrivals, or that there was none."""
    if record is None:
        return "The figures do not rest on a model of recorded arrivals, so no arrival could test them."
    calibrated = "Today's share on time is calibrated to the record, so their agreement proves nothing."
    return " ".join([calibrated, calibrate.verdict(record.held_out), *calibrate.verdict_details(record.held_out)])


def sites(found: HoldOut) -> str:
    """How the sites suit the places of later incidents."""
    if not found.tests:
        return f"The log has too few incidents to try them on later ones: {sum(found.too_few.values())}."
    return f"{robustness.later_sentence(found.tests[0])} {robustness.NO_ARRIVALS}"


def risk_map(tested: RiskBacktest) -> str:
    """How the risk map foretold later incidents."""
    in_top_tenth = tested.result.scores.set_index("model").at[tested.model, "top_10"]
    return (
        f"We drew it again without {tested.periods}. Of those incidents, {in_top_tenth:.0%} fell in the tenth of the "
        "area that it marked as riskiest."
    )
