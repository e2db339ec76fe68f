"""The same log, saved in every way that people save it, must give the same incidents."""

import gzip
import io
import json
import sqlite3
import zipfile
from contextlib import closing

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import data
from pipeline import limits
from pipeline.columns import Reading
from pipeline.errors import InputError
from pipeline.files.source import Source
from pipeline.incidents import classify, read_incidents

CLOCKS = ["call_time", "dispatch_time", "enroute_time", "arrival_time", "clear_time"]
LOG = pd.read_csv(data.DEMO / "incidents.csv", parse_dates=CLOCKS)[::100].reset_index(drop=True)


def read(*contents, **reading):
    sources = [Source.of_bytes(f"log{n}.csv", c.encode() if isinstance(c, str) else c) for n, c in enumerate(contents)]
    return read_incidents(sources, Reading(**reading))


def assert_same(*contents, **reading):
    found = read(*contents, **reading)
    frame = found.frame
    assert found.rows_read == len(frame) == len(LOG)
    np.testing.assert_allclose(frame[["lat", "lon"]], LOG[["latitude", "longitude"]], atol=2e-6)
    assert frame["call"].tolist() == LOG["call_time"].tolist()
    assert frame["arrival_s"].tolist() == (LOG["arrival_time"] - LOG["call_time"]).dt.total_seconds().tolist()
    assert frame["type"].tolist() == LOG["incident_type"].tolist()
    return found


def csv(frame=LOG, **options):
    return frame.to_csv(index=False, **options)


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert set(assert_same(csv(LOG.assign(district="Südstadt")).encode(encoding)).frame["district"]) == {"Südstadt"}


@pytest.mark.parametrize(
    ("encoding", "header", "kind"),
    [
        ("gbk", "报警时间,警情类型,纬度,经度", "火灾"),
        ("big5", "報案時間,案件類型,緯度,經度", "火警"),
        ("cp932", "発生日時,災害種別,緯度,経度", "建物火災"),
        ("cp949", "신고일시,재난종별,위도,경도", "화재"),
        ("cp1251", "Дата,Тип,Широта,Долгота", "Пожар"),
        ("cp1252", "Alarmzeit,Einsatzart,Breitengrad,Längengrad", "Küchenbrand"),
        ("cp1252", "Fecha,Tipo,Latitud,Longitud", "Incendio de vegetación"),
        ("cp1250", "Data,Rodzaj,Szerokość,Długość", "Pożar"),
    ],
)
def test_other_languages(encoding, header, kind):
    frame = read(f"{header}\n2024-03-05 10:11,{kind},25.03,121.56\n".encode(encoding)).frame
    assert frame.loc[0, ["lat", "lon", "type", "call"]].tolist() == [
        25.03,
        121.56,
        kind,
        pd.Timestamp("2024-03-05 10:11"),
    ]
    assert list(classify(frame, {})[0]) == ["fire"]


@pytest.mark.parametrize(
    "text",
    [
        csv(sep=";", decimal=","),
        csv(decimal=","),
        csv(sep="\t"),
        csv(sep="|"),
        csv(lineterminator="\r\n"),
        csv(lineterminator="\r"),
        csv(quoting=1),
        csv(quoting=1).replace('","', '", "'),
        csv(LOG.rename(columns=str.upper)),
        csv(LOG.rename(columns=lambda name: name.replace("_", " ").title())),
        csv().replace(",", " , "),
        "Incident report, all stations\n\nPrinted 2026-01-05\n" + csv(),
        "sep=;\n" + csv(sep=";"),
        csv().replace("\n", "\n\n"),
        csv().replace("\n", "\n,,,,,,,,,,\n"),
        csv().replace("\n", ",\n").replace(",\n", "\n", 1),
        csv(LOG[:50]) + csv(LOG[50:]),
        csv(LOG.assign(remarks='two\nlines, "quoted"')),
    ],
    ids=range(18),
)
def test_separators_titles_case_and_padding(text):
    assert_same(text)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.123",
        "%Y-%m-%dT%H:%M:%S+02:00",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %H:%M:%S",
        "%d.%m.%Y %H.%M.%S",
        "%d-%b-%y %H:%M:%S",
        "%A, %B %d, %Y %I:%M:%S %p",
        "%a %b %d %H:%M:%S %Y",
        "%H:%M:%S %d/%m/%Y",
        "%d%b%Y:%H:%M:%S",
        "%Y年%m月%d日 %H时%M分%S秒",
        "%Y%m%d%H%M%S",
    ],
)
def test_date_spellings(spelling):
    assert_same(csv(date_format=spelling))


@pytest.mark.parametrize("convert", [lambda s: s, lambda s: s * 1000, lambda s: s / 86400 + 25569])
def test_epochs_and_excel_serials(convert):
    assert_same(csv(LOG.assign(**{c: convert(LOG[c].astype("datetime64[s]").astype("int64")) for c in CLOCKS})))


def test_numbers_alone_with_decimal_commas_and_stray_nuls():
    assert read("id;lat;lon\n" + "7;50,15;8,25\n").frame["lat"].tolist() == [50.15]
    assert read("type,lat,lon\nFire\0\0,50.1,8.1\n").frame["type"].tolist() == ["Fire"]


def test_a_guessed_code_page_is_said_and_can_be_set():
    content = "district,lat,lon\nВеми,50.1,8.1\n".encode("cp1251")
    assert "--encoding" in read(content).notes[0]
    assert read(content, encoding="cp1251").frame["district"].tolist() == ["Веми"]


def test_split_dates_and_times():
    clocks = LOG.assign(**{c: LOG[c].dt.strftime("%H:%M:%S") for c in CLOCKS})
    when = LOG["call_time"].dt
    assert_same(csv(clocks.assign(call_date=when.strftime("%Y-%m-%dT00:00:00.000Z"))))
    assert_same(csv(clocks.assign(year=when.year, month=when.month_name(), day=when.day)))


def test_an_undecidable_date_order_is_refused_until_it_is_set():
    text = "date,lat,lon\n01/02/2024,50.1,8.1\n03/02/2024,50.1,8.1\n"
    with pytest.raises(InputError, match=r"'01/02/2024' in date .* --date-order"):
        read(text)
    assert read(text, date_order="mdy").frame["call"][0] == pd.Timestamp("2024-01-02")
    assert read(text, "date,lat,lon\n25/02/2024,50.1,8.1\n").frame["call"][0] == pd.Timestamp("2024-02-01")
    with pytest.raises(InputError, match="mixes"):
        read(text + "25/02/2024,50.1,8.1\n02/25/2024,50.1,8.1\n")


def test_clocks_across_midnight_summer_time_and_backwards():
    frame = read("call_time,arrival_time,lat,lon\n2024-01-01 23:58:00,00:03:00,50.1,8.1\n").frame
    assert frame["arrival_s"].tolist() == [300]
    text = "call_time,arrival_time,lat,lon\n2024-03-31T01:58+01:00,2024-03-31T03:03+02:00,50.1,8.1\n"
    found = read(text + "2024-04-01T10:05+02:00,2024-04-01T10:01+02:00,50.1,8.1\n", timezone="UTC")
    np.testing.assert_equal(found.frame["arrival_s"].tolist(), [300, np.nan])
    assert found.frame["call"][0] == pd.Timestamp("2024-03-31 00:58")
    assert "1 rows arrive before the call" in found.notes[0]


@pytest.mark.parametrize(
    ("name", "value"), [("response_seconds", 270), ("Response time (min)", 4.5), ("response_time", "04:30")]
)
def test_ready_durations(name, value):
    assert read(f"date,{name},lat,lon\n2024-01-01,{value},50.1,8.1\n").frame["arrival_s"].tolist() == [270]


BARE = LOG.drop(columns=["latitude", "longitude"])
POINTS = geopandas.GeoDataFrame(BARE, geometry=shapely.points(LOG["longitude"], LOG["latitude"]), crs=4326)


def test_ways_of_writing_a_place():
    assert_same(csv(BARE.assign(geom=POINTS.geometry.to_wkt())))
    assert_same(
        csv(BARE.assign(Location=[f"1 Main St\n({y}, {x})" for y, x in LOG[["latitude", "longitude"]].to_numpy()]))
    )
    assert_same(
        csv(LOG.assign(latitude=LOG["latitude"].astype(str) + "°N", longitude=(-LOG["longitude"]).astype(str) + " W"))
    )
    utm = POINTS.to_crs(32625).geometry
    assert_same(csv(BARE.assign(Easting=utm.x, Northing=utm.y)), crs="EPSG:32625")
    with pytest.raises(InputError, match="--crs"):
        read(csv(BARE.assign(Easting=utm.x, Northing=utm.y)))
    gappy = csv(LOG.assign(latitude=LOG["latitude"].where(LOG.index % 2 == 0), x=utm.x, y=utm.y), na_rep="NULL")
    assert "62 rows were placed from x and y" in assert_same(gappy, crs="32625").notes[0]


def test_swapped_axes_are_put_right_and_said():
    whole = read("lat,lon\n" + "-122.4,37.7\n" * 3)
    some = read("lat,lon\n" + "51.5,-0.1\n" * 3 + "-0.1,51.5\n")
    assert (set(whole.frame["lat"]), set(some.frame["lat"])) == ({37.7}, {51.5})
    assert "swapped" in whole.notes[0] and "swapped" in some.notes[0]


def test_every_dropped_row_has_its_number_and_reason():
    good = "".join(f"{n},50.1{n},8.1{n}\n" for n in range(1, 13))
    found = read(
        f"Title\nid,lat,lon\n\n20,,\n21,0,0\n22,50.1**,8.1**\n23,x,y\n24,95,200\n25,10,10\n26,50.1,8.1,9\n{good}"
    )
    assert found.dropped["row"].tolist() == list(range(4, 11))
    causes = ["no coord", "(0, 0)", "masked", "not numbers", "out of range", "far", "more cells"]
    assert all(cause in reason for cause, reason in zip(causes, found.dropped["reason"], strict=True))
    assert (found.rows_read, len(found.frame)) == (19, 12)


def test_unit_rows_merge_but_reused_numbers_do_not():
    found = read(
        "incident_number,unit_type,call_time,arrival_time,lat,lon\n"
        "7,MEDIC,2023-05-01 10:00:30,2023-05-01 10:09:00,,\n"
        "7,ENGINE,2023-05-01 10:01:00,2023-05-01 10:05:30,50.1,8.1\n"
        "7,ENGINE,2024-05-01 10:01:00,2024-05-01 10:04:00,50.1,8.1\n"
        "7,ENGINE,2024-05-01 11:01:00,2024-05-01 11:03:00,50.2,8.2\n"
    )
    assert found.frame[["arrival_s", "squads", "ambulances"]].to_numpy().tolist() == [
        [300, 1, 1],
        [180, 1, 0],
        [120, 1, 0],
    ]
    assert found.dropped_counts() == {"another row of the same incident": 1}


def test_files_whose_columns_drift_become_one_log():
    later = (
        LOG[60:].rename(columns={"latitude": "Y", "longitude": "X", "call_time": "Alarm Time"}).drop(columns="station")
    )
    assert assert_same(csv(LOG[:60]), csv(later[later.columns[::-1]], sep=";")).frame["station"].count() == 60


def test_columns_can_be_corrected():
    text = "a,b,when\n50.1,8.1,2024-01-05\n"
    with pytest.raises(InputError, match="has no coordinates"):
        read(text)
    assert read(text, columns={"lat": ("a",), "lon": ("B",)}).frame["lon"].tolist() == [8.1]
    with pytest.raises(InputError, match="no column 'c'"):
        read(text, columns={"lat": ("a",), "lon": ("b",), "type": ("c",)})


def test_every_format(tmp_path):
    LOG.to_excel(tmp_path / "a.xlsx", index=False, startrow=2, engine="xlsxwriter")
    LOG.to_parquet(tmp_path / "a.parquet")
    POINTS.to_crs(32625).to_parquet(tmp_path / "b.parquet")
    POINTS.to_file(tmp_path / "a.geojson")
    POINTS.to_crs(32625).to_file(tmp_path / "a.gpkg")
    for path in tmp_path.iterdir():
        assert_same(path.read_bytes())
    assert_same(gzip.compress(csv().encode()))
    assert_same(zipped(**{"2023/a.csv": csv(LOG[:9]), "2024/a.csv": csv(LOG[9:]), "README.txt": "About"}))
    texts = POINTS.astype(dict.fromkeys(CLOCKS, str)).rename(
        columns={"arrival_time": "arrival", "incident_type": "type"}
    )
    texts[["call_time", "arrival", "type", "geometry"]].to_crs(32625).to_file(tmp_path / "a.shp")
    assert_same(zipped(**{f"in/a{s}": (tmp_path / f"a{s}").read_bytes() for s in (".shp", ".shx", ".dbf", ".prj")}))
    features = [
        {"geometry": {"x": (p := row.pop("geometry")).x, "y": p.y}, "attributes": row}
        for row in texts.to_crs(3857).to_dict("records")
    ]
    assert_same(json.dumps({"spatialReference": {"wkid": 102100, "latestWkid": 3857}, "features": features}))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"lat,lon\n", "no rows"),
        (b"address,type\n1 Main St,fire\n", "does not geocode"),
        (b"lat,lon\n0,0\n", "no row can be used"),
        (b'a,lat,lon\n"open,50.1,8.1\nb,50.1,8.1\nc,50.1,8.1\n', "never closed"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\2", "not a table"),
        (b'{"features": [', "not valid GeoJSON"),
        (b"PAR1 and no more", "not a valid Parquet"),
        (zipped(**{"a.csv": csv()})[:-30], "damaged"),
        (gzip.compress(csv().encode())[:-30], "damaged"),
        (zipped(**{"a.zip": zipped(**{"a.csv": csv()})}), "archives inside archives"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_name_the_file_and_the_cause(content, cause):
    with pytest.raises(InputError, match=rf"log0\.csv.*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("UPLOAD_MB", csv()),
        ("ROWS", csv()),
        ("COLUMNS", csv()),
        ("UPLOAD_UNPACKED_BYTES", zipped(**{"a.csv": csv()})),
        ("UPLOAD_UNPACKED_BYTES", gzip.compress(csv().encode())),
    ],
    ids=range(5),
)
def test_limits_refuse(limit, content, monkeypatch):
    monkeypatch.setattr(limits, limit, 0)
    with pytest.raises(InputError, match="limit"):
        read(content)


def test_an_upload_cannot_make_the_server_read_or_write_another_file(tmp_path):
    secret = tmp_path / "secret.csv"
    secret.write_text(csv())
    indirect = (
        "<OGRVRTDataSource><OGRVRTLayer "
        f'name="secret"><SrcDataSource>{secret}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>'
    )
    entity = f'<!DOCTYPE osm [<!ENTITY x SYSTEM "file://{secret}">]><osm>&x;</osm>'
    POINTS.to_file(tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        database.execute("create view other as select * from a")
    named_crs = json.dumps({"crs": {"properties": {"name": f"+init={secret}:1"}}, "features": []})
    for content in (
        indirect,
        zipped(**{"a.shp": indirect, "a.shx": ""}),
        zipped(**{"a.gpkg": indirect}),
        entity,
        named_crs,
        (tmp_path / "a.gpkg").read_bytes(),
    ):
        with pytest.raises(InputError):
            read(content)
    assert_same(zipped(**{f"{tmp_path}/escaped.csv": csv()}))
    assert not (tmp_path / "escaped.csv").exists()


@pytest.mark.parametrize(
    ("name", "crs", "rows", "incidents"),
    [
        ("minneapolis/incidents_2012.csv", None, 36987, 36979),
        ("san_francisco/unit_responses_2020-04.csv", None, 10410, 5292),
        ("san_francisco/fire_incidents.csv", None, 10000, 9998),
        ("exports/london.csv", "EPSG:27700", 10497, 10497),
        ("exports/seattle.csv", None, 13771, 13243),
        ("exports/raleigh.csv", None, 2000, 1968),
        ("minneapolis/fires_201?.csv", None, 8940, 8729),
    ],
)
def test_real_logs_load_untouched(shared, name, crs, rows, incidents):
    found = read_incidents(map(Source.of_path, sorted(shared.glob(name))), Reading(crs))
    assert (found.rows_read, len(found.frame)) == (rows, incidents)
    assert found.frame["call"].notna().all()
    assert np.ptp(found.frame["lat"]) < 1
    types = classify(found.frame, {})[1]
    assert types["incidents"][types["rule"] == "not recognised"].sum() < 0.03 * incidents


def test_a_stray_value_in_a_sheets_far_corner_is_refused_but_a_format_there_is_not():
    def workbook(corner):
        buffer = io.BytesIO()
        with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
            LOG.to_excel(writer, sheet_name="log", index=False)
            writer.sheets["log"].write("XFD1048576", corner, writer.book.add_format({"bold": True}))
        return buffer.getvalue()

    assert_same(workbook(None))
    with pytest.raises(InputError, match="1,048,576 rows by 16,384 columns"):
        read(workbook("stray"))
