"""Expected currents are pandapower's own."""

import copy
import json
import sys

import pytest
from pytest import approx

from pipeline.importers.pandapower_json import convert
from pipeline.messages import InputError
from pipeline.output.blank.equipment_workbook import write_workbook
from pipeline.runner import run_study
from tests.peers.blank_net import blank_net

pp = pytest.importorskip("pandapower")
sc = pytest.importorskip("pandapower.shortcircuit")

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def line(net, start, end, km, **more):
    zero = {"r0_ohm_per_km": 0.35, "x0_ohm_per_km": 1.2, "c0_nf_per_km": 6, "endtemp_degree": 80}
    return pp.create_line_from_parameters(net, start, end, km, 0.12, 0.39, 9, 1, **zero, **more)


def transformer(net, high, low, mva, kvs, vk, group, **more):
    zero = {"vk0_percent": 0.9 * vk, "vkr0_percent": 0.6, "mag0_percent": 300, "mag0_rx": 0.2, "si0_hv_partial": 0.8}
    return pp.create_transformer_from_parameters(
        net, high, low, mva, *kvs, 0.5, vk, 0, 0, vector_group=group, **zero, **more
    )


def grid():
    net = blank_net()
    for kv in (110, 110, 20):
        pp.create_bus(net, kv)
    levels = {"s_sc_max_mva": 4000, "rx_max": 0.1, "x0x_max": 1.6, "r0x0_max": 0.15}
    pp.create_ext_grid(net, 0, s_sc_min_mva=2500, rx_min=0.1, x0x_min=2, r0x0_min=0.15, **levels)
    line(net, 0, 1, 20, parallel=2)
    return net


def works():
    net = grid()
    kvs = (110, 21, 10, 10, 0.4, 20, 110, 10.5, 110, 20, 30)
    unit_hv, unit_lv, works, pumps, low, town, tied, second, far, spur, other = (pp.create_bus(net, kv) for kv in kvs)
    line(net, 0, unit_hv, 15)
    line(net, 1, unit_hv, 9)
    line(net, 0, 1, 5, in_service=False)
    pp.create_switch(net, tied, line(net, 0, tied, 3), "l", closed=False)
    pp.create_switch(net, 1, tied, "b")
    pp.create_switch(net, 0, unit_hv, "b", closed=False)
    pp.create_switch(net, 2, spur, "b", z_ohm=0.3)
    unit = {"power_station_unit": True, "shift_degree": 150}
    on_load = transformer(net, unit_hv, unit_lv, 150, (115, 21), 16, "YNd", oltc=True, xn_ohm=22, **unit)
    off_load = transformer(net, tied, second, 100, (120, 10.5), 12, "YNd", oltc=False, **unit)
    machine = {"p_mw": 0, "xdss_pu": 0.15, "rdss_ohm": 0.003, "cos_phi": 0.85}
    pp.create_gen(net, unit_lv, sn_mva=150, vn_kv=21, power_station_trafo=on_load, **machine)
    pp.create_gen(net, second, sn_mva=100, vn_kv=10.5, pg_percent=5, power_station_trafo=off_load, **machine)
    pp.create_gen(net, works, sn_mva=10, vn_kv=10.5, **machine)
    tap = {"tap_side": "lv", "tap_pos": 2, "tap_neutral": 0, "tap_step_percent": 1.5}
    transformer(net, 1, 2, 40, (110, 21), 12, "Dyn", shift_degree=150, parallel=2, xn_ohm=4, **tap)
    transformer(net, works, low, 1, (10, 0.42), 6, "Dyn")
    pairs = {f"vk0_{side}_percent": z for side, z in (("hv", 11), ("mv", 5), ("lv", 9))}
    pairs |= {f"vkr0_{side}_percent": 0.3 for side in ("hv", "mv", "lv")}
    ratings = (110, 21, 10.5, 40, 30, 20, 12, 6, 10, 0.3, 0.25, 0.35, 0, 0)
    pp.create_transformer3w_from_parameters(net, unit_hv, town, works, *ratings, vector_group="YNynd", **pairs)
    line(net, works, pumps, 0.8)
    pp.create_motor(net, pumps, 2, 0.86, cos_phi_n=0.88, efficiency_n_percent=96, lrc_pu=5, rx=0.1, vn_kv=10)
    zero = {"rft0_pu": 0.05, "xft0_pu": 0.3, "gf0_pu": 0, "bf0_pu": 0}
    pp.create_impedance(net, 1, far, 0.01, 0.08, 50, **zero)
    pp.create_impedance(net, 2, other, 0.02, 0.2, 50, **zero)
    capacitor = line(net, far, pp.create_bus(net, 110), 1)
    net.line.loc[capacitor, ["x_ohm_per_km", "x0_ohm_per_km"]] = -4
    return net


def compare(net, result, currents, fault, rel=1e-5):
    sc.calc_sc(net, fault={"3PH": "3ph", "SLG": "1ph"}[fault], case="max")
    names = result.frames["Buses"]["Name"][: len(net.bus)]
    expected = net.res_bus_sc["ikss_ka"].set_axis(names)
    # pandapower leaks a fraction of an ampere through the large impedances that it takes for open circuits.
    assert currents(result)[fault][expected.index].to_dict() == approx(expected.to_dict(), rel=rel, abs=2e-4)


@pytest.mark.parametrize("fault", ["3PH", "SLG"])
def test_a_whole_network_through_json(imported, currents, fault):
    net = works()
    result = imported(json=pp.to_json(net))
    assert "placeholder" not in set(result.notes["Kind"])
    compare(net, result, currents, fault)


def test_the_written_workbook_gives_the_same_currents(currents, tmp_path):
    result = convert(works())
    write_workbook(tmp_path / "net.xlsx", result.frames, result.notes)
    faults = run_study(tmp_path / "net.xlsx").tables["bus_faults"]
    written = faults.pivot(index="bus", columns="fault", values="current_ka")
    assert written.to_numpy() == approx(currents(result).to_numpy())


@pytest.mark.parametrize("group", ["YNyn", "Yyn", "YNy", "YNd", "Dyn", "Yd", "ZNd", "Zd"])
def test_zero_sequence_model_of_each_vector_group(currents, group):
    net = grid()
    transformer(net, 1, 2, 40, (110, 20), 12, group)
    compare(net, convert(net), currents, "SLG")


@pytest.mark.parametrize(
    "data",
    [
        {"k": 1.3},
        {"generator_type": "async", "lrc_pu": 5, "rx": 0.1, "current_source": False},
        {"generator_type": "async_doubly_fed", "max_ik_ka": 2, "kappa": 1.7, "rx": 0.1, "current_source": False},
    ],
    ids=["converter", "asynchronous", "doubly fed"],
)
def test_static_generators(currents, data):
    net = grid()
    transformer(net, 1, 2, 40, (110, 20), 12, "Dyn")
    pp.create_sgen(net, 2, 8, sn_mva=10, **data)
    compare(net, convert(net), currents, "3PH", rel=1e-4)


def test_minimum_levels_of_a_source():
    net = grid()
    source = convert(net).frames["Sources"].iloc[0]
    for fault, column in (("3ph", "Isc3 min [kA]"), ("1ph", "Isc1 min [kA]")):
        net.line["in_service"] = False
        sc.calc_sc(net, fault=fault, case="min")
        assert source[column] == approx(net.res_bus_sc["ikss_ka"][0])


def test_a_power_flow_network_runs_on_named_placeholders(imported, currents, noted, stand_ins):
    net = pytest.importorskip("pandapower.networks").example_multivoltage()
    pp.create_storage(net, 40, 1, 2)
    result = imported(json=pp.to_json(net))
    assert currents(result).loc["Bus MV0", "3PH"] > 0
    assert noted(result, "placeholder", "xdss_pu") == "Gas turbine"
    assert stand_ins(result, "equipment-left-out") == "storage (1 rows)"


def test_names_that_the_reader_would_confuse(currents):
    net = grid()
    pp.create_buses(net, 4, 20)
    net.bus["name"] = ["1", "1.0", "North", " north", "-", "n/a", None]
    assert len(currents(convert(net))) == 7


def test_nothing_that_the_file_names_is_imported(imported):
    content = json.loads(pp.to_json(grid()))
    content["_object"]["extra"] = {"_module": "this", "_class": "s", "_object": "{}"}
    imported(json=json.dumps(content))
    assert "this" not in sys.modules


def test_refusals_name_the_place(imported):
    for text, words in (
        ('{"a":\n]', "case.json, line 2: this is not valid JSON"),
        ('{"type": "FeatureCollection"}', "not a pandapower network"),
    ):
        with pytest.raises(InputError, match=words):
            imported(json=text)


@pytest.mark.parametrize("group", ["YNyn", "Yyn", "YNy"])
@pytest.mark.parametrize(("version", "mag0"), [("2.14.11", 3), ("3.3.2", 3), ("3.4.0", 300), ("10.0.0.dev1", 300)])
def test_mag0_percent_was_a_plain_ratio_before_pandapower_3_4(imported, currents, group, version, mag0):
    net = grid()
    transformer(net, 1, 2, 40, (110, 20), 12, group)
    saved = copy.deepcopy(net)
    saved.version, saved.trafo["mag0_percent"] = version, mag0
    compare(net, imported(json=pp.to_json(saved)), currents, "SLG")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # pandapower divides by it for groups that it does not use
@pytest.mark.parametrize("group", ["Yyn", "YNy"])
def test_a_lone_grounded_wye_depends_on_mag0_percent(currents, stand_ins, group):
    net = grid()
    transformer(net, 1, 2, 40, (110, 20), 12, group)
    net.trafo["mag0_percent"] = 0.0
    compare(net, convert(net), currents, "SLG")
    del net.trafo["mag0_percent"]
    assert stand_ins(convert(net), "magnetizing-path") == "trafo 0"


def test_a_negative_short_circuit_voltage(currents):
    net = grid()
    transformer(net, 1, 2, 40, (110, 20), -2, "Dyn")
    for fault in ("3PH", "SLG"):
        compare(net, convert(net), currents, fault)


def test_a_negative_impedance_between_two_voltages(currents):
    net = grid()
    pp.create_impedance(net, 1, 2, 0.001, -0.01, 50)
    compare(net, convert(net), currents, "3PH")


def test_a_note_follows_its_element_to_another_sheet():
    net = grid()
    transformer(net, 1, 2, 40, (110, 20), 12, "YNyn", parallel=2)
    assert "Parallel units are one" in convert(net).frames["Transformers 3W"]["Notes"][0]
