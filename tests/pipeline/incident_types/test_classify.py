import pandas as pd
import pytest

from pipeline.columns import Reading
from pipeline.files.source import Source
from pipeline.incident_types.classify import classify, type_doubts
from tests.pipeline.logs import read_incidents
from tests.typed_logs import by_class, doubts, log, read


def class_of(label, rules=None):
    return classify(pd.DataFrame({"type": pd.Categorical([label])}), rules or {})[0][0]


@pytest.mark.parametrize(
    ("kind", "labels"),
    {
        "fire": ["111", "151 - Outside rubbish", "FIRE||STRUCTURE_FIRE||CHIMNEY_FIRE", "Primary Fire", "Wohnungsbrand",
                 "2nd alarm fire", "Vehicle ¦ Fire"],
        "rescue": ["322", "542", "813", "RESCUE||WATER||STANDING", "Special Service ¦ Lift Release", "RTC",
                   "Verkehrsunfall", "Special Service"],
        "ems": ["321", "300", "MEDICAL||ILLNESS||STROKE", "Special Service ¦ Medical Incident",
                "EMS call, excluding vehicle accident with injury"],
        "false_alarm": ["611", "745", "Fire alarm", "AFA", "PUBSERV||ALARMS_NONMED||FIRE_ALARM", "NOEMERG||CANCELLED",
                        "Brandmeldeanlage"],
        "other": ["554", "911", "Fire drill", "Citizen Assist / Service Call", "Zzz"],
    }.items(),
)  # fmt: skip
def test_incident_types(kind, labels):
    assert {label: class_of(label) for label in labels} == dict.fromkeys(labels, kind)


def test_the_users_rules_come_first():
    rules = {"fire ALARM": "fire", "400-499": "other", "*cat*": "rescue", "Special Service ¦ RTC": "ems"}
    labels = ("Fire alarm", "412 - Gas", "Stuck cats", "111", "RTC ¦ Special Service")
    assert [class_of(label, rules) for label in labels] == ["fire", "other", "rescue", "fire", "ems"]


def test_a_stored_rule_holds_without_its_redundant_column():
    rules = {"AFA ¦ False Alarm": "fire", "Special Service ¦ Lift Release": "other"}
    assert [class_of(label, rules) for label in ("AFA", "Special Service")] == ["fire", "rescue"]


def test_a_coarse_value_answers_only_where_it_proves_reliable():
    counts = {
        ("Stroke", "MEDICAL"): 40, ("Uncategorized", "MEDICAL"): 9, ("Grass fire", "FIRE"): 5,
        ("False alarm", "FIRE"): 20, ("Gas leak", "FIRE"): 10, ("Uncategorized", "FIRE"): 2,
    }  # fmt: skip
    assert by_class(read(log(["category", "type"], counts))) == (5, 10, 49, 20, 2)
    counts[("Grass fire", "FIRE")] = 50
    assert by_class(read(log(["category", "type"], counts))) == (52, 10, 49, 20, 0)


def test_a_prefix_that_names_the_service_makes_no_fire():
    service = {"Fire: FIRE ALARM": 20, "Fire: GAS LEAK": 9, "Fire: BUILDING FIRE": 4, "Fire: ZONE 4": 1}
    assert by_class(read(log(["title"], service))) == (4, 9, 0, 20, 1)
    finding = {"Fire - Residential": 20, "Fire - Vehicle": 9, "Fire - Subway": 1}
    assert by_class(read(log(["title"], finding))) == (30, 0, 0, 0, 0)


def test_a_year_in_codes_is_read_beside_years_in_words():
    codes, text = log(["type"], {"111": 3, "745": 2}), log(["type"], {"Grass fire": 20, "Fall": 20})
    assert by_class(read(codes, text)) == (23, 0, 20, 2, 0)


def test_a_wildfire_register_keeps_its_false_alarms_out():
    found = read(log(["tipo"], {"Florestal": 20, "Agrícola": 7, "Falso Alarme": 5}))
    assert (by_class(found), doubts(found)) == ((27, 0, 0, 5, 0), [])


@pytest.mark.parametrize(
    ("column", "counts", "said"),
    [
        ("ref", {f"X{n}": 1 for n in range(40)}, "No type column was found, so all 40 incidents count alike"),
        ("type", {"Grass fire": 30, "Code 9": 10}, '10 of 40 incidents (25%) have a type that was not recognised'),
        ("type", {"Fall": 90, "Grass fire": 5, "Code 9": 5}, '"Code 9" (5)'),
        ("type", {"Grass fire": 30, "": 10}, "10 of 40 incidents (25%) have no type"),
        ("type", {"FIRE": 100, "EMS": 50}, "the 100 fires probably include alarms"),
    ],
)  # fmt: skip
def test_doubts_give_their_size(column, counts, said):
    (message,) = doubts(read(log([column], counts)))
    assert said in message


def test_a_few_odd_types_raise_no_doubt():
    assert doubts(read(log(["type"], {"Grass fire": 40, "Fall": 55, "Code 9": 5}))) == []


@pytest.mark.parametrize(
    ("name", "fires", "rescues", "tolerance"),
    [
        ("exports/san_jose.csv", 177, 542, 0.1),
        ("exports/montgomery_county.csv.gz", 4_000, 30_000, 0.2),
        ("exports/estonia.csv.gz", 8_648, 0, 0.01),
    ],
)
def test_real_logs_get_their_classes_without_a_doubt(shared, name, fires, rescues, tolerance):
    found = read_incidents([Source.of_path(shared / name)], Reading())
    assert by_class(found)[:2] == pytest.approx((fires, rescues), rel=tolerance)
    assert doubts(found) == []


@pytest.mark.parametrize(("label", "count"), [("Heisvakt", 1), ("Uncategorized", 0), (None, 0)])
def test_unknown_words_weigh_more_than_calls_that_the_log_leaves_untyped(label, count):
    labels = ["Building fire"] * 20 + ["Medical"] * 62 + ["False alarm"] * 10 + [label] * 8
    _, types = classify(pd.DataFrame({"type": pd.Categorical(labels)}), {})
    assert len(type_doubts(types)) == count


def test_the_korean_for_a_structure_is_no_rescue():
    assert class_of("건축,구조물 ¦ 화재") == "fire"


def test_a_bare_rescue_in_the_place_of_medical_calls_is_a_doubt():
    def messages(counts, rules):
        types = pd.Categorical([label for label, count in counts.items() for _ in range(count)])
        return [doubt.message for doubt in type_doubts(classify(pd.DataFrame({"type": types}), rules)[1])]

    counts = {"Rescue Call": 140, "Fire alarm": 40, "House fire": 20}
    (message,) = messages(counts, {})
    assert "140 incidents (70%)" in message
    assert not messages(counts, {"Rescue Call": "ems"})
    assert not messages(counts | {"Medical": 400}, {})


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ({"8000: NON-FIRE EVENT, EXCL FALSE ALARM (RTC)": 8, "1000: HOUSE FIRE (RES)": 7,
          "3000: RESCUE, EMERGENCY MEDICAL (RTC)": 6, "3000: RESCUE, EMERGENCY MEDICAL (MED)": 5}, (7, 14, 5, 0, 0)),
        ({"4: Rescue / EMS (ice rescue)": 5, "4: Rescue / EMS (seizure)": 6, "6: False alarm (AFA)": 4},
         (0, 5, 6, 4, 0)),
        ({"SICK": 12, "MVC": 9, "TRUCKFIRE": 6, "MVCPINNED": 3, "GASLEAK": 2, "FIREDWELL": 1}, (7, 14, 12, 0, 0)),
        ({"Kellerbrand": 9, "Person im Lift": 4, "Feuer Probealarm": 6, "Hochwasserwarnung": 5}, (9, 4, 0, 0, 11)),
    ],
    ids=["brackets after an umbrella", "heading and detail", "capitals", "tests and warnings"],
)  # fmt: skip
def test_a_logs_wording_gives_its_classes_without_a_doubt(counts, expected):
    found = read(log(["type"], counts))
    assert (by_class(found), doubts(found)) == (expected, [])
