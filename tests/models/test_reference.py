"""Geodetector, GWR and closeness against published answers and peers."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import firecover
from models import geodetector
from models.base import ModelError
from models.gwr import fit_local
from models.overlay import two_level_weights
from models.strata import best_strata, stratify
from tests.published import expected


def test_every_geodetector_figure(shared):
    folder = shared / "reference" / "geodetector_ntd"
    table, rows = pd.read_csv(folder / "CollectData.csv"), expected(folder)
    y = table["incidence"]
    ours = rows[(rows["package"] == "geodetector") | (rows["quantity"] == "type")]
    assert len(ours) == 15
    for row in ours.itertuples():
        if row.detector == "factor":
            factor = firecover.geodetector_q(y, table[row.x1])
            assert (factor.q if row.quantity == "q" else factor.p_value) == pytest.approx(float(row.value), abs=1e-7)
        elif row.detector == "ecological":
            assert (geodetector.ecological(y, table[row.x1], table[row.x2])[1] < 0.05) == (row.value == "TRUE")
        else:
            q, kind = geodetector.interaction(y, table[row.x1], table[row.x2])
            assert (
                q == pytest.approx(float(row.value))
                if row.quantity == "q"
                else kind.startswith(row.value.lower().rstrip("-"))
            )
    means = pd.read_csv(folder / "expected_risk_means.csv").set_index(["x", "stratum"])["mean"]
    for row in pd.read_csv(folder / "expected_risk_ttest.csv").itertuples():
        pair = (
            geodetector.risk_detector(y, table[row.x])
            .set_index(["stratum_a", "stratum_b"])
            .loc[row.stratum_a, row.stratum_b]
        )
        assert (pair["p_value"] < 0.05) == row.geodetector_significant
        assert [pair["mean_a"], pair["mean_b"]] == pytest.approx(
            [means[row.x, row.stratum_a], means[row.x, row.stratum_b]], abs=1e-6
        )


def test_q_takes_any_labels_and_only_the_published_p_minds_a_shift():
    y, strata = np.array([1, 2, 3, 7, 8, 9, 4.0]), ["a", "a", "a", "b", "b", "b", "alone"]
    plain, shifted = firecover.geodetector_q(y, strata), firecover.geodetector_q(y + 50, strata)
    assert plain.q == pytest.approx(1 - 4 / ((y - y.mean()) ** 2).sum())
    assert plain.p_permutation == shifted.p_permutation < 0.1
    assert plain.p_value != pytest.approx(shifted.p_value)
    assert geodetector.risk_detector(y[:6], strata[:6])["p_value"][0] == pytest.approx(
        stats.ttest_ind(y[:3], y[3:6], equal_var=False).pvalue
    )
    with pytest.raises(ModelError, match="NaN"):
        firecover.geodetector_q([1, np.nan], [0, 1])


@pytest.mark.parametrize(
    ("places", "visitors", "weights"),
    [(0.70, 0.76, [0.11, 0.16, 0.05, 0.16, 0.52]), (0.88, 0.60, [0.13, 0.20, 0.07, 0.20, 0.41])],
)
def test_the_papers_weights(places, visitors, weights):
    found = two_level_weights(places, dict(zip("abcd", (0.55, 0.80, 0.28, 0.80), strict=True)), {"visitors": visitors})
    # The paper rounds between its steps, which turns one exact 0.0552 into 0.05.
    assert list(found.values()) == pytest.approx(weights, abs=0.0055)


def test_natural_breaks_equal_mapclassifys():
    import mapclassify

    x = np.random.default_rng(0).lognormal(size=200)
    assert stratify(x, 5).codes.tolist() == mapclassify.FisherJenks(x, 5).yb.tolist()


def test_the_strata_search_is_not_rewarded_for_more_strata():
    rng = np.random.default_rng(0)
    x = rng.random(900)
    assert best_strata(x, np.floor(x * 3) + rng.normal(0, 0.3, 900)).count == 3
    assert best_strata(x, rng.normal(size=900)).count == 2


@pytest.fixture
def georgia(shared):
    folder = shared / "reference" / "mgwr_georgia"
    return pd.read_csv(folder / "GData_utm.csv"), expected(folder).set_index(["model", "quantity"])["value"]


@pytest.mark.parametrize("model", ["BS_F", "BS_NN", "GS_F", "GS_NN"])
def test_georgia_gwr(georgia, model):
    table, answers = georgia[0], georgia[1][f"GWR4 {model}"].astype(float).tolist()
    style = {"kernel": "bisquare" if model[0] == "B" else "gaussian", "fixed": model.endswith("F")}
    width = answers[0] if style["fixed"] else int(answers[0])
    fit = fit_local(
        table[["X", "Y"]].to_numpy(),
        table["PctBach"].to_numpy(),
        table[["PctRural", "PctPov", "PctBlack"]].to_numpy(),
        bandwidth=width,
        **style,
    )
    assert [fit.rss, fit.trace, fit.aicc, fit.r2] == pytest.approx(answers[1:], rel=1e-4)


def test_georgia_searched_gwr_and_mgwr(georgia):
    table = georgia[0]
    data = (
        table[["X", "Y"]].to_numpy(),
        stats.zscore(table["PctBach"].to_numpy()),
        stats.zscore(table[["PctFB", "PctBlack", "PctRural"]].to_numpy()),
    )
    single, multi = fit_local(*data, least=2), fit_local(*data, multiscale=True, least=2)
    assert (single.bandwidths[0], multi.bandwidths) == (117, (92, 101, 136, 158))
    assert (single.rss, single.aicc, multi.rss, multi.trace, multi.aicc) == pytest.approx(
        (51.186, 299.051, 50.899, 11.368, 297.120), abs=1e-3
    )


@pytest.mark.parametrize("network", ["single", "bent", "plus", "chain", "split", "grid20", "jitter"])
def test_closeness_equals_sdna(shared, network):
    folder = shared / "reference" / "sdna_generated"
    lines = geopandas.read_file(folder / f"{network}.geojson").geometry.set_crs(None, allow_override=True)
    answers = expected(folder).query("network == @network and space == 'discrete'")
    np.testing.assert_allclose(firecover.angular_closeness(lines, 1870), answers["NQPDA1870"], rtol=1e-5)


def test_closeness_of_a_corner_and_refusal_of_degrees():
    corner = geopandas.GeoSeries([shapely.LineString([(0, 0), (9, 0)]), shapely.LineString([(9, 0), (9, 9)]), None])
    np.testing.assert_allclose(firecover.angular_closeness(corner, 50), [0.5 / 180 + 0.5 / 270] * 2 + [np.nan])
    with pytest.raises(ModelError, match="degrees"):
        firecover.angular_closeness(corner.set_crs(4326), 50)
