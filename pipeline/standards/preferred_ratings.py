"""The sizes in which devices are sold.

Above 1 kV they are the R10 series of IEC 62271-100 and IEEE C37.04; at low voltage, the usual steps of makers'
catalogues. None was checked against the text of a standard, and not every maker has every step.
"""

from typing import Any

from pipeline.standards.devices import LATCHING_FACTOR

_HIGH_VOLTAGE_KA = (6.3, 8, 10, 12.5, 16, 20, 25, 31.5, 40, 50, 63, 80)
_IEC_LOW_VOLTAGE_KA = (6, 10, 16, 25, 36, 50, 70, 100, 150)
_MOLDED_CASE_KA = (10, 14, 18, 22, 25, 35, 42, 50, 65, 100, 150, 200)
_LOW_VOLTAGE_KA = {
    "LV power breaker": (30, 42, 50, 65, 85, 100, 130, 150, 200),
    "fused LV power breaker": (200,),
    "fuse": (10, 50, 100, 200, 300),
}
_IEC_KV = (0.69, 1, 3.6, 7.2, 12, 17.5, 24, 36, 52, 72.5, 123, 145, 170, 245, 300, 362, 420, 550, 800)
_ANSI_KV = (0.24, 0.48, 0.6, 4.76, 8.25, 15, 27, 38, 48.3, 72.5, 123, 145, 170, 245, 362, 550, 800)
_PEAK_AT_50_HZ, _PEAK_AT_LOW_VOLTAGE, _TOTAL_RMS = 2.5, 2.2, 1.6  # over the symmetrical rating


def sizes(device: dict[str, Any], check: str, kv: float, iec: bool, hertz: float) -> list[float]:
    """List the standard ratings for one check of a device, in rising order: kV for the voltage check, else kA."""
    if check == "voltage":
        return list(_IEC_KV if iec else _ANSI_KV)
    steps: tuple[float, ...]
    if kv > 1:
        steps, peak = _HIGH_VOLTAGE_KA, LATCHING_FACTOR if hertz == 60 else _PEAK_AT_50_HZ
    else:
        usual = _IEC_LOW_VOLTAGE_KA if iec and device["Kind"] != "fuse" else _LOW_VOLTAGE_KA.get(device["Kind"])
        steps, peak = usual or _MOLDED_CASE_KA, _PEAK_AT_LOW_VOLTAGE
    factor = {"peak": peak, "momentary": _TOTAL_RMS, "asymmetrical": _TOTAL_RMS}.get(check)
    return [float(round(factor * step) if factor else step) for step in steps]
