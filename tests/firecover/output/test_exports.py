import io
import json
import zipfile

import pandas as pd
import pyogrio
import shapely

from firecover.findings import Table
from firecover.output import exports
from tests.reports import HOSTILE

CREDIT = "Map data © OpenStreetMap contributors (ODbL)."
CLOCKWISE = shapely.box(0, 0, 1, 1, ccw=False)
LAYER = Table("cells", "", pd.DataFrame({"risk": [1.5, float("inf")], "shape": [CLOCKWISE, None]}))


def test_spreadsheets_get_no_formulas_or_links():
    table = Table("t", "", pd.DataFrame({"=name": HOSTILE, "lon": -1.5}))
    frame = pd.read_csv(io.BytesIO(exports.to_csv(table)))
    assert not any(text[0] in "=+@" for text in (*frame.iloc[:, 0], *frame)) and set(frame["lon"]) == {-1.5}
    book = exports.to_xlsx([table])
    sheet = zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet1.xml")
    assert b"<f" not in sheet and b"hyperlink" not in sheet
    assert pd.read_excel(io.BytesIO(book), engine="calamine")["=name"].tolist() == HOSTILE


def test_geojson_rings_run_anticlockwise_and_what_is_missing_is_null():
    first, second = json.loads(exports.to_geojson(LAYER))["features"]
    assert shapely.geometry.shape(first["geometry"]).exterior.is_ccw
    assert second == {"type": "Feature", "properties": {"risk": None}, "geometry": None}


def test_every_format_carries_the_credits(tmp_path):
    zipfile.ZipFile(io.BytesIO(exports.to_zip([LAYER], [CREDIT]))).extractall(tmp_path)
    assert (tmp_path / "credits.txt").read_text(encoding="utf-8") == f"{CREDIT}\n"
    assert json.loads((tmp_path / "cells.geojson").read_bytes())["attribution"] == CREDIT
    assert pyogrio.read_info(tmp_path / "layers.gpkg")["layer_metadata"]["DESCRIPTION"] == CREDIT
    assert pd.read_excel(tmp_path / "tables.xlsx", "credits", engine="calamine")["credit"].tolist() == [CREDIT]
    assert "credits.txt" not in exports.csv_and_map_files([LAYER], ())
