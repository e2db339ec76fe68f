import pandas as pd
import pytest

from firecover.demand import evidence
from firecover.demand.periods import later_periods
from pipeline.errors import InputError
from tests.made_up import log_of, study_of


def periods(log):
    work = study_of(incidents=log)
    return later_periods(work, evidence.history(work), 3)


def test_the_last_years_are_those_of_the_log_and_not_of_a_stray_date():
    cuts, words = periods(pd.concat([log_of(1500, days=3 * 365), log_of(1, start="2031-01-01")]))
    assert (cuts, words) == (pytest.approx([1 / 3, 2 / 3], abs=0.04), "each of the last 2 years")


def test_a_short_log_is_tested_on_its_last_quarter_and_a_tiny_one_not_at_all():
    assert periods(log_of(200)) == ([0.75], "the last quarter of the incidents")
    with pytest.raises(InputError, match="too few to test on"):
        periods(log_of(19))
