"""Each of pandapower's short-circuit columns reaches the currents, or the notes."""

from math import sqrt

import pandas as pd
import pytest
from pytest import approx

from pipeline.importers.pandapower_json import convert
from pipeline.runner import check_study, run_study
from tests.importers.test_pandapower import compare, grid, line, pp, pytestmark, sc, transformer, works  # noqa: F401
from tests.peers.blank_net import blank_net


def iec(net, case, fault, column="ikss_ka"):
    table = run_study(convert(net).frames)["iec"]
    return list(table[column][(table["level"] == case) & (table["fault"] == fault)])[: len(net.bus)]


def compare_minimum(net):
    for ours, theirs in (("3PH", "3ph"), ("SLG", "1ph")):
        sc.calc_sc(net, fault=theirs, case="min")
        assert iec(net, "min", ours) == approx(list(net.res_bus_sc["ikss_ka"]), rel=1e-5, abs=2e-4)


def warnings(net):
    return [message.text for message in check_study(convert(net).frames) if message.level != "assumption"]


@pytest.mark.parametrize("group", ["YNyn", "Yyn", "YNy"])
def test_minimum_currents_with_a_magnetizing_impedance_and_their_own_x_over_r(group):
    net = grid()
    net.ext_grid[["rx_min", "r0x0_min"]] = 0.5, 0.8
    transformer(net, 1, 2, 40, (110, 20), 12, group)
    compare_minimum(net)


def test_a_doubly_fed_generator_peaks_as_its_maker_says():
    net = blank_net()
    pp.create_ext_grid(net, pp.create_bus(net, 20), s_sc_max_mva=5, rx_max=0.1)
    data = {"generator_type": "async_doubly_fed", "max_ik_ka": 5, "kappa": 1.9, "rx": 0.1, "current_source": False}
    pp.create_sgen(net, 0, 0, sn_mva=30, **data)
    # c times the maker's peak, and the grid's with κ = 1.746. Method C comes within 0.02 % of the sum of the parts.
    assert iec(net, "max", "3PH", "ip_ka") == approx([1.1 * 5 + sqrt(2) * 1.746 * 5 / (sqrt(3) * 20)], rel=3e-4)


def test_the_off_load_tap_of_a_unit_transformer(currents):
    net = works()
    net.trafo["pt_percent"] = 5.0
    compare(net, convert(net), currents, "3PH")


def test_the_neutral_of_a_three_winding_transformer(currents, stand_ins):
    net = grid()
    ratings = (110, 20, 10, 40, 25, 15, 10, 6, 12, 0.3, 0.3, 0.3, 0, 0)
    pp.create_transformer3w_from_parameters(net, 0, 2, pp.create_bus(net, 10), *ratings, vector_group="Yynd")
    net.trafo3w["xn_ohm"] = 1000.0
    assert currents(convert(net))["SLG"]["bus 2"] == approx(1.1 * 20 / sqrt(3) / 1000, rel=2e-3)
    net.trafo3w["vector_group"] = "YNynd"
    assert stand_ins(convert(net), "neutral-impedance") == "trafo3w 0"


@pytest.mark.parametrize("vk0", [10, 60])
def test_an_open_core_is_no_path_through_the_tank(currents, vk0):
    net = grid()
    transformer(net, 1, 2, 40, (110, 20), 12, "Yyn")
    net.trafo[["vk0_percent", "mag0_percent"]] = vk0, 1e9
    assert currents(convert(net))["SLG"]["bus 2"] == 0
    assert not [text for text in warnings(net) if "Z0" in text]


def test_an_impedance_that_differs_by_direction_is_a_placeholder(stand_ins):
    net = grid()
    pp.create_impedance(net, 0, 1, 0.02, 0.1, 10, rtf_pu=0.02, xtf_pu=0.07)
    assert stand_ins(convert(net), "impedance-by-direction") == "impedance 0"


def test_a_whole_line_entered_as_one_kilometre():
    net = grid()
    net.bus["vn_kv"] = 110.0
    net.line.loc[line(net, 1, 2, 1), ["r_ohm_per_km", "x_ohm_per_km", "endtemp_degree"]] = 3.6, 10.9, 200
    assert warnings(net) == []
    compare_minimum(net)


def test_values_from_a_standard_type_and_from_a_tap_table(currents):
    net = grid()
    tap = {"tap_side": "hv", "tap_pos": 0, "tap_neutral": 0, "tap_step_percent": 1, "tap_changer_type": "Ratio"}
    transformer(net, 1, 2, 40, (110, 20), 12, "Dyn", tap_dependency_table=True, id_characteristic_table=0, **tap)
    row = {"id_characteristic": 0, "step": 0, "voltage_ratio": 1.0, "angle_deg": 0.0, "vk_percent": 9.0}
    net["trafo_characteristic_table"] = pd.DataFrame([row | {"vkr_percent": 0.4}])
    result = convert(net)
    assert result.frames["Transformers"]["Z [%]"][0] == approx(9)
    net.std_types["line"]["own"] = {"x0_ohm_per_km": 1.2}
    net.line["std_type"], net.line["x0_ohm_per_km"] = "own", None
    assert currents(convert(net)).equals(currents(result))


def test_values_that_cannot_be_used_are_listed_and_refuse_nothing(currents, noted, stand_ins):
    net = works()
    pp.create_sgen(net, 2, 8, sn_mva=10, generator_type="async", lrc_pu=5, rx=0.1, current_source=False)
    damage = {
        "bus": "in_service",
        "ext_grid": "rx_max s_sc_min_mva",
        "line": "length_km x_ohm_per_km parallel",
        "impedance": "xft_pu sn_mva",
        "trafo": "vn_lv_kv vk_percent vkr_percent",
        "trafo3w": "sn_mv_mva vk_lv_percent",
        "gen": "cos_phi power_station_trafo",
        "sgen": "lrc_pu",
        "motor": "pn_mech_mw efficiency_n_percent",
    }
    tables = {table: net[table].astype(object) for table in damage}
    for table, columns in damage.items():
        tables[table].loc[0, columns.split()] = "?"
    tables["line"].loc[1, "to_bus"], tables["bus"].loc[1, "vn_kv"], tables["trafo"].loc[2, "vector_group"] = 99, 0, "X"
    result = convert({**net, **tables})
    for table, columns in damage.items():
        for column in columns.split():
            assert f"{table} 0" in noted(result, "placeholder", column)
    assert noted(result, "placeholder", "has no row") == "line 1"
    assert stand_ins(result, "bus-kv") == "bus 1"
    assert noted(result, "placeholder", "vector_group, X") == "trafo 2"
    assert currents(result)["3PH"]["bus 2"] > 0
