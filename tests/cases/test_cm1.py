"""CM1's namelists as cases."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import in_process
from shared_data import shared

import hpccloud as hc
from hpccloud.cases.settings import grid_of

KEYS = {
    "nx": 8,
    "ny": 6,
    "nz": 10,
    "dx": 1e3,
    "dy": 2e3,
    "dz": 500.0,
    "timax": 60.0,
    "tapfrq": 30.0,
}
KEYS |= {"isnd": 5, "iwnd": 2, "iinit": 1, "imoist": 1, "ptype": 1, "eqtset": 1, "iorigin": 2}
KEYS |= {"cm1setup": 1, "sgsmodel": 2, "wbc": 2, "ebc": 2, "sbc": 1, "nbc": 1, "dtl": 6.0}


def namelist(folder, **changes):
    rows = "".join(f" {key} = {value},\n" for key, value in (KEYS | changes).items())
    (path := folder / "namelist.input").write_text(f" &param0\n{rows} /\n")
    return path


def test_the_keys_become_settings_and_each_is_accounted_for(tmp_path):
    changes = {"ptype": 3, "nt_c": 80, "icor": 1, "fcor": "1.0d-4", "imove": 1, "umove": 5}
    case = hc.load_case(namelist(tmp_path, **changes, irdamp=2, rdalpha=0.01, zd=4000))
    expected = {
        "grid.cells": (8, 6, 10),
        "grid.spacing": (1000, 2000, 500),
        "boundaries.lateral": ("klemp-wilhelmson", "periodic"),
        "sounding.hodograph": "quarter-circle",
        "trigger.amplitude": 1,
        "microphysics.droplets": 80e6,
        "rotation.coriolis": 1e-4,
        "forcing.geostrophic_u": 0,  # without lspgrad, no pressure gradient balances the wind
        "frame.velocity": (5, 0),
        "damping.timescale": 100,
        "damping.towards": "mean",
    }
    assert {key: case.settings[key] for key in expected} == expected
    assert case.notes[0].startswith("Mapped exactly: nx, ny") and "ptype" not in case.notes[0]
    assert 'Replaced ptype = 3: the microphysics is "two-moment".' in case.notes
    assert any(note.startswith("The other keys (1) do not matter") for note in case.notes)


def test_a_stretched_grid_has_the_layers_that_it_asks_for(tmp_path):
    stretched = {"stretch_z": 1, "ztop": 2400, "str_bot": 200, "str_top": 1200}
    case = hc.load_case(namelist(tmp_path, **stretched, dz_bot=100, dz_top=400, nz=9))
    assert grid_of(case.settings).dz == pytest.approx([100, 100, 100, 200, 300, 400, 400, 400, 400])
    (tmp_path / "input_grid_z").write_text("0\n10\n30\n70\n150\n")
    case = hc.load_case(namelist(tmp_path, stretch_z=4, nz=4, iinit=0))
    assert grid_of(case.settings).z_faces == pytest.approx([0, 10, 30, 70, 150])


def test_the_printed_case_is_the_same_case(tmp_path, capsys):
    path = namelist(tmp_path, isnd=7)
    (tmp_path / "input_sounding").write_text("1000 300 12\n500 301 11 2 0\n6000 322 1 20 3\n")
    (tmp_path / "printed.toml").write_text(in_process(capsys, "cases", path), "utf-8")
    one, other = hc.load_case(tmp_path), hc.load_case(tmp_path / "printed.toml")
    assert one.settings == other.settings and one.sounding.u[-1] == other.sounding.u[-1] == 20


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"axisymm": 1}, "axisymm = 1 would change the experiment.*axisymmetric"),
        ({"do_ib": ".true."}, r"do_ib = \.true\. would change"),
        ({"var3": 2.0}, "var3 = 2.0.*source code"),
        ({"iinit": 7}, "iinit = 7.*It has iinit = 0, 1"),
        ({"ebc": 1}, "differs from wbc"),
        ({"new_physics": 1}, "new_physics is no key"),
        ({"isnd": 7}, "needs .*input_sounding"),
        ({"stretch_z": 3}, "needs the heights in .*input_grid_z"),
        ({"dx": "'wide'"}, "dx = wide will not do"),
        ({"dx": "999999999*1.0"}, "one value each"),
        ({"dx": -5}, r"grid\.spacing .* will not do"),
    ],
)
def test_what_would_change_the_experiment_is_refused_by_name(changes, words, tmp_path):
    with pytest.raises(hc.InputError, match=rf"namelist\.input: .*{words}"):
        hc.load_case(namelist(tmp_path, **changes))


SWITCHES = ["testcase", "isnd", "iwnd", "bbc", "isfcflx", "set_flx", "sfcmodel", "cm1setup", "ipbl"]
SWITCHES += ["xland0", "radopt", "lspgrad", "icor", "itern", "terrain_flag", "irdamp", "nz", "dz"]


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.dictionaries(st.sampled_from(SWITCHES), st.sampled_from([0, 1, 1, 2, 3, 9, 19, -1, 2.5])))
def test_any_switches_give_a_case_or_a_message(tmp_path_factory, changes):
    try:
        case = hc.load_case(namelist(tmp_path_factory.getbasetemp(), **changes))
        assert np.isfinite(case.sounding.temperature).all()
    except hc.InputError as error:
        assert "\n" not in str(error)


def test_half_of_the_cases_that_cm1_ships_run_and_the_rest_name_a_key():
    ran = 0
    for folder in sorted(shared("cm1", "namelists").iterdir()):
        try:
            nx, ny, nz = hc.load_case(folder).settings["grid.cells"]
        except hc.InputError as error:
            assert " = " in str(error)
            continue
        small = {"grid.cells": [nx, 1, nz] if ny == 1 else [4, 4, nz], "time.duration": 10}
        ran += hc.Run(hc.load_case(folder, small), quiet=True).finish()["status"] == "done"
    assert ran >= 10
