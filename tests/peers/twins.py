"""One IEC network described twice: as workbook rows, and as a pandapower net."""

import warnings
from collections import defaultdict

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.shortcircuit import calc_sc

from pipeline.runner import run_study
from tests.peers.blank_net import blank_net

FAULTS = {"3PH": "3ph", "LL": "2ph", "SLG": "1ph"}
DURATION = 0.5


def iec_table(sheets: dict[str, list[dict]], **settings) -> pd.DataFrame:
    """Our `iec` table by level, fault and bus."""
    settings = {"Method": "IEC", "Frequency": 50} | {name.replace("_", " "): value for name, value in settings.items()}
    frames = {name: pd.DataFrame(rows) for name, rows in sheets.items()}
    frames["Study"] = pd.DataFrame({"Setting": list(settings), "Value": list(settings.values())})
    return run_study(frames).tables["iec"].set_index(["level", "fault", "bus"]).sort_index()


class Twins:
    def __init__(self, tolerance: int = 10, **kv: float) -> None:
        self.kv, self.tolerance = kv, tolerance
        self.net = blank_net()
        self.bus = {name: pp.create_bus(self.net, level) for name, level in kv.items()}
        self.sheets: dict[str, list[dict]] = defaultdict(list)
        self.sheets["Buses"] = [{"Name": name, "kV": level} for name, level in kv.items()]

    def _add(self, sheet: str, row: dict) -> None:
        self.sheets[sheet].append({"Name": f"{sheet} {len(self.sheets[sheet])}"} | row)

    def feeder(self, bus: str, most_ka: float, least_ka: float) -> None:
        levels = {"Isc3 [kA]": most_ka, "Isc3 min [kA]": least_ka}
        self._add("Sources", {"Bus": bus, "X/R": 8, "X0/X1": 1.8, "X0/R0": 5} | levels)
        data = {}
        for case, ka in (("max", most_ka), ("min", least_ka)):
            data |= {f"s_sc_{case}_mva": np.sqrt(3) * self.kv[bus] * ka, f"rx_{case}": 1 / 8}
            data |= {f"x0x_{case}": 1.8, f"r0x0_{case}": 1 / 5}
        pp.create_ext_grid(self.net, self.bus[bus], **data)

    def line(self, start: str, end: str, km: float, z1: complex, z0: complex, celsius: float, parallel=1) -> None:
        row = {"From bus": start, "To bus": end, "Length [km]": km, "End temperature [C]": celsius}
        row |= {"R1": z1.real, "X1": z1.imag, "R0": z0.real, "X0": z0.imag, "Parallel": parallel}
        self._add("Lines", row)
        data = {"r0_ohm_per_km": z0.real, "x0_ohm_per_km": z0.imag, "c0_nf_per_km": 0, "parallel": parallel}
        ends = self.bus[start], self.bus[end]
        pp.create_line_from_parameters(self.net, *ends, km, z1.real, z1.imag, 0, 1, endtemp_degree=celsius, **data)

    def transformer(self, high, low, mva, kv, z, r, group, oltc=False, unit=False) -> int:
        row = {"HV bus": high, "LV bus": low, "MVA": mva, "HV kV": kv[0], "LV kV": kv[1], "Z [%]": z, "R [%]": r}
        self._add("Transformers", row | {"Z0 [%]": 0.9 * z, "R0 [%]": r, "Vector group": f"{group}5", "OLTC": oltc})
        data = {"vk0_percent": 0.9 * z, "vkr0_percent": r, "vector_group": group, "shift_degree": 150}
        data |= {"mag0_percent": 1e9, "mag0_rx": 0, "si0_hv_partial": 0.5, "oltc": oltc, "power_station_unit": unit}
        ends = self.bus[high], self.bus[low]
        return pp.create_transformer_from_parameters(self.net, *ends, mva, *kv, r, z, 0, 0, pt_percent=0, **data)

    def generator(self, bus, mva, kv, x, pf, voltage_range=0.0, unit: int | None = None) -> None:
        row = {"Bus": bus, "MVA": mva, "kV": kv, "Xd'' [pu]": x, "R [pu]": 0.003, "PF": pf, "Connection": "Y"}
        row |= {"Voltage range [%]": voltage_range, "Unit transformer": "" if unit is None else f"Transformers {unit}"}
        self._add("Generators", row)
        data = {"sn_mva": mva, "vn_kv": kv, "xdss_pu": x, "rdss_ohm": 0.003 * kv**2 / mva, "cos_phi": pf}
        data |= {} if unit is None else {"power_station_trafo": unit}
        pp.create_gen(self.net, self.bus[bus], 0, pg_percent=voltage_range, **data)

    def motor(self, bus: str, mw: float, kv: float, locked_rotor: float, r_over_x: float) -> None:
        row = {"Bus": bus, "kW": 1000 * mw, "kV": kv, "PF": 0.87, "Efficiency [%]": 96, "Locked rotor": locked_rotor}
        self._add("Motors", row | {"X/R": 1 / r_over_x})
        data = {"cos_phi_n": 0.87, "efficiency_n_percent": 96, "lrc_pu": locked_rotor, "rx": r_over_x, "vn_kv": kv}
        pp.create_motor(self.net, self.bus[bus], mw, 0.87, **data)

    def converter(self, bus: str, mva: float, limit: float) -> None:
        self._add("Inverters", {"Bus": bus, "MVA": mva, "Current limit [pu]": limit})
        pp.create_sgen(self.net, self.bus[bus], 0, sn_mva=mva, k=limit)

    def ours(self) -> pd.DataFrame:
        return iec_table(self.sheets, LV_tolerance=self.tolerance, Fault_duration=DURATION)

    def theirs(self, level: str, fault: str) -> pd.DataFrame:
        options = {"ip": fault != "SLG", "ith": fault != "SLG", "tk_s": DURATION, "kappa_method": "C"}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            calc_sc(self.net, fault=FAULTS[fault], case=level, lv_tol_percent=self.tolerance, **options)
        return self.net.res_bus_sc.set_axis(list(self.kv))
