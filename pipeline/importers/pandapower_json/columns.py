"""Maps pandapower's columns to the workbook's, so that editing the right cell settles a missing value."""

from pipeline.importers.fields import columns_by_field

_FROM_PANDAPOWER = {
    "In service": "in_service",
    "Closed": "closed",
    "kV": "vn_kv",
    "Ssc": "s_sc_max_mva",
    "Isc3 min": "s_sc_min_mva",
    "X/R": "rx_max rx",
    "X0/X1": "x0x_max",
    "X0/R0": "r0x0_max",
    "MVA": "sn_mva",
    "Xd''": "xdss_pu",
    "R": "rdss_ohm vkr_percent",
    "PF": "cos_phi cos_phi_n",
    "kW": "pn_mech_mw",
    "Efficiency": "efficiency_n_percent",
    "Locked rotor": "lrc_pu max_ik_ka",
    "Doubly fed kappa": "kappa",
    "Current limit": "k",
    "Length": "length_km",
    "R1": "r_ohm_per_km rft_pu",
    "X1": "x_ohm_per_km xft_pu",
    "R0": "r0_ohm_per_km rft0_pu",
    "X0": "x0_ohm_per_km xft0_pu",
    "HV kV": "vn_hv_kv",
    "MV kV": "vn_mv_kv",
    "LV kV": "vn_lv_kv",
    "Z": "vk_percent",
    "Z0": "vk0_percent",
    "Z HM": "vk_hv_percent",
    "Z ML": "vk_mv_percent",
    "Z HL": "vk_lv_percent",
    "Vector group": "vector_group",
    "Tap": "tap_pos tap_step_percent",
}
WORKBOOK_COLUMNS = columns_by_field(_FROM_PANDAPOWER)
