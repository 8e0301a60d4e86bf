"""Settings and case files, as people type and save them."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from runs import SOUNDING, TINY

import hpccloud as hc
from hpccloud.cases import files
from hpccloud.cases.settings import table
from hpccloud.cli.run import changes

CASE = """based_on = "supercell"
title = "Orage à Nîmes"

[grid]
cells = [24, 20, 24]
spacing = [1500.5, 1500, 700]

[time]
duration = "90 min"
"""
KEYS = sorted(key.replace("NAME", "one") for key in table({}))
SEEDED = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


def load(tmp_path, content):
    path = tmp_path / "case.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return hc.load_case(path)


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("time.duration=90 min", 5400),
        ('time.duration="1.5 h"', 5400),
        ("time.duration=1:30:00", 5400),
        ("time.duration=01:30:00", 5400),
        ("time.duration=2-00:00:01", 172801),
        ("time.duration = 5.4E3", 5400),
        ("grid.cells=[24, 20, 40]", (24, 20, 40)),
        ("grid.cells=24,20,40", (24, 20, 40)),
        ("frame.velocity=-3,.5", (-3, 0.5)),
        ("boundaries.lateral=[periodic,Miller_Thorpe]", ("periodic", "miller-thorpe")),
        ("output.fields=w", ("w",)),
        ("output.fields=u,v", ("u", "v")),
        ("output.report=False", False),
        ("title=2024-05-01", "2024-05-01"),
        ("title=1.50", "1.50"),
        ("title={a=1}, true", "{a=1}, true"),
    ],
)
def test_values_as_typed(typed, value):
    ((key, text),) = changes([typed]).items()
    assert hc.load_case("supercell", {key: text}).settings[key] == value


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("time.durration=60", "Did you mean time.duration?"),
        ("duration=60", "Did you mean time.duration?"),
        ("outputs.low.evry=60", "Did you mean outputs.low.every?"),
        ("trigger.kind=buble", 'Did you mean "bubble"?'),
        ("time.duration=-5", "time.duration = -5 will not do"),
        ("time.duration=2 weeks", "The units are"),
        ("time.duration=1:30", "time.duration = 1:30 will not do"),
        ("time.step=nan", "time.step = nan will not do"),
        ("trigger.amplitude=2,5", "decimal point"),
        ("grid.cells=24,20", "[nx, ny, nz]"),
        ("grid.cells=2,20,20", "too small"),
        ("grid.cells=20,20,400", "lid at 200 km"),
        ("trigger.centre=900000,0", "trigger touches no cell"),
        ("outputs.a/b.every=60", "start the name with a letter"),
        ("time.duration", "write KEY=VALUE"),
    ],
)
def test_a_bad_setting_is_named_with_its_cure(typed, words):
    with pytest.raises(hc.InputError) as error:
        hc.load_case("supercell", changes([typed]))
    assert words in str(error.value)


@pytest.mark.parametrize(
    "saved",
    [
        CASE.encode("utf-8-sig"),
        CASE.encode("utf-16"),
        CASE.encode("cp1252"),
        CASE.replace("\n", "\r\n"),
        CASE.replace("\n", "\r"),
        CASE.replace("supercell", "Supercell").replace("1500.5", '"1500.5"').rstrip(),
    ],
)
def test_a_file_as_saved_elsewhere_reads_the_same(tmp_path, saved):
    found = load(tmp_path, saved).settings
    assert found == load(tmp_path, CASE).settings
    assert (found["title"], found["time.duration"]) == ("Orage à Nîmes", 5400)
    assert found["grid.spacing"] == (1500.5, 1500, 700)


def test_a_guess_at_the_code_page_is_said(tmp_path):
    assert (
        "not in UTF-8"
        in load(tmp_path, CASE.replace("Orage à Nîmes", "Гроза").encode("cp1251")).notes[0]
    )
    assert not any("UTF-8" in note for note in load(tmp_path, CASE).notes)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CASE.replace('"90 min"', "“90 min”"), "line 9.*straight quotes"),
        (CASE.replace('"90 min"', "90 min"), "line 9.*in quotes"),
        (CASE.replace('"90 min"', "5400,5"), "line 9.*decimal point"),
        (CASE + "[time]\nstep = 2\n", "line 10.*once"),
        (f"```toml\n{CASE}```\n", "line 1.*fences"),
        ("version = 4\n" + CASE, "Upgrade"),
        (CASE.replace("supercell", "supercel"), "based_on.*Did you mean supercell"),
        ("", "sets nothing"),
        (SOUNDING, "goes after --sounding"),
    ],
)
def test_a_bad_file_is_named_with_its_line(tmp_path, content, words):
    with pytest.raises(hc.InputError, match=f"case.toml.*{words}"):
        load(tmp_path, content)


def test_a_sounding_is_found_beside_the_case_file(tmp_path):
    (tmp_path / "air.csv").write_text(SOUNDING)
    assert load(tmp_path, CASE + '[sounding]\nfile = "air.csv"').sounding.pressure[0] == 970e2


@pytest.mark.parametrize("name", sorted(set(files.built_in_names()) - {"storm", "outlook"}))
def test_a_resolved_case_reads_back_as_itself(tmp_path, name):
    case = hc.load_case(name)
    assert load(tmp_path, case.to_toml()).settings == case.settings


NUMBERS = st.sampled_from([0, 1, 2, -1, 0.5, 1e-3, 7, 300, 5000, 1e5]) | st.floats() | st.integers()
WORDS = st.sampled_from(
    sorted({word for one in table({}).values() for word in str(one.kind).split('"')[1::2]})
)
VALUES = st.recursive(
    NUMBERS | WORDS | st.booleans() | st.text(max_size=8), lambda one: st.lists(one, max_size=3)
)


@settings(SEEDED, max_examples=400)
@given(st.sampled_from(KEYS), VALUES, st.booleans())
def test_any_setting_gives_a_step_or_a_plain_error(key, value, typed):
    value = files.Typed(value) if typed else value
    try:
        case = hc.load_case("supercell", TINY | {key: value})
        if key not in ("grid.cells", "parcels.count"):  # these may be valid, and large
            run = hc.Run(case, quiet=True)
            run.advance(1e-3)
            assert run.time == min(1e-3, case.settings["time.duration"])
    except (hc.InputError, hc.RunError) as error:
        assert "\n" not in str(error).replace(str(value), "") and len(str(error)) > 20


@settings(SEEDED, max_examples=300)
@given(st.integers(0, len(CASE)), st.integers(0, 6), st.binary(max_size=4))
def test_any_damage_to_a_file_gives_a_case_or_a_plain_error(tmp_path, at, lost, added):
    clean = CASE.encode()
    try:
        case = load(tmp_path, clean[:at] + added + clean[at + lost :])
    except hc.InputError as error:
        assert "case.toml" in str(error) or any(key in str(error) for key in ("grid", "trigger"))
    else:
        assert load(tmp_path, case.to_toml()).settings == case.settings


@settings(SEEDED, max_examples=60)
@given(st.text(max_size=20))
def test_any_title_survives_the_case_file(tmp_path, title):
    case = hc.load_case("supercell", {"title": title})
    assert load(tmp_path, case.to_toml()).settings["title"] == title
