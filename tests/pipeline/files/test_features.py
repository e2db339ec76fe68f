import json

import pytest

from pipeline.columns import Reading
from pipeline.errors import InputError
from pipeline.files.source import Source
from tests.pipeline.logs import read_incidents

FEATURE = {"type": "Feature", "properties": {"type": "Fire"}, "geometry": {"type": "Point", "coordinates": [11.5, 48]}}
MERCATOR = {"x": 1280174.14, "y": 6106854.83}
SOCRATA_COLUMNS = [{"name": "type"}, {"name": "Location", "dataTypeName": "location"}]


def read(document):
    text = document if isinstance(document, str) else json.dumps(document)
    return read_incidents([Source.of_bytes("log.json", text.encode())], Reading())


@pytest.mark.parametrize(
    "document",
    [
        FEATURE,
        {"ok": True, "data": {"type": "FeatureCollection", "features": [FEATURE]}},
        [{"attributes": {"type": "Fire"}, "geometry": MERCATOR | {"spatialReference": {"wkid": 102100}}}],
        {"spatialReference": {"wkid": 3857}, "features": [{"attributes": {"type": "Fire"}, "geometry": MERCATOR}]},
        {"meta": {"view": {"columns": SOCRATA_COLUMNS}}, "data": [["Fire", [None, "48.0", "11.5", None, False]]]},
        {"results": [{"type": "Fire", "spot": FEATURE["geometry"]}]},
    ],
    ids=["feature", "wrapped features", "Esri list", "Esri", "Socrata", "record with a geometry"],
)
def test_every_form_gives_the_same_incident(document):
    (incident,) = read(document).frame.itertuples()
    assert (incident.lon, incident.lat) == pytest.approx((11.5, 48), abs=1e-5)
    assert incident.type == "Fire"


def test_records_with_projected_coordinates_ask_for_the_system():
    records = [{"Geo_X": 180_000 + n, "Geo_Y": 660_000 + n} for n in range(5)]
    with pytest.raises(InputError, match="--crs"):
        read({"success": True, "result": {"records": records}})


@pytest.mark.parametrize(
    ("more", "doubts"), [({"exceededTransferLimit": True}, 1), ({"total": 9}, 1), ({"total": 1}, 0)]
)
def test_one_page_of_a_download_is_a_doubt(more, doubts):
    assert sum("one page" in doubt.message for doubt in read({"features": [FEATURE]} | more).doubts) == doubts


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ('{"features": [', "cut short"),
        ({"error": {"code": 499, "message": "Token Required"}}, "error message .*Token Required"),
        ({"success": True, "result": {"records": []}}, "no list of records"),
        ({"type": "Topology", "objects": {}}, "TopoJSON"),
        ({"features": [1, 2]}, "not valid GeoJSON"),
    ],
)
def test_a_refusal_names_the_cause(document, cause):
    with pytest.raises(InputError, match=cause):
        read(document)
