"""Qualifies the verdicts and the arc-flash labels that rest on a stock curve in place of the maker's own.

A miniature breaker's or a gG fuse's band is a standard's limits, so a pass on it holds for every maker, but a fail may
not. A fuse link's or a recloser's curve is an approximation, which may err either way.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from pipeline.messages import Log
from pipeline.protection.scheme import Scheme
from pipeline.protection.verdicts import FAIL, NOT_EVALUATED, PASS
from pipeline.symmetrical import Mask
from pipeline.workbook.stock_curves.bands import GG, StockCurve

GENERIC_CURVE = "generic curve"
# gG fuses two sizes apart are selective. That is 1.6 to 1, which the rounded ratings miss a little, as 125 to 80 does.
SELECTIVE_GG_RATIO = 1.55
_BY_RATIO = "The bands touch, but IEC 60269 makes gG fuses selective where their ratings are 1.6 to 1."
_LET_THROUGH = (
    "The stock curve gives no time as short as this conductor needs. Compare the maker's let-through I²t with its "
    "k²S², or type the maker's curve into Curves."
)


def _stock_by_device(scheme: Scheme) -> dict[str, StockCurve]:
    return {device: curve for device, curve in zip(scheme.table["Device"], scheme.stock, strict=True) if curve}


def raise_open_items(scheme: Scheme, log: Log, devices: Iterable[str]) -> None:
    """Raise an open item for each stock curve of these devices, at the first row of Protection that names it."""
    is_stock = np.array([curve is not None for curve in scheme.stock], bool)
    deciding = scheme.table["Curve"][is_stock & scheme.table.among("Device", devices)]
    first = scheme.table.among("Curve", deciding) & ~pd.Series(scheme.table["Curve"]).duplicated().to_numpy()
    text = (
        "{curve} is a generic curve, and a verdict or an arc-flash label of a device that has it rests on its times. "
        "The maker's curve may give another result. Type that into Curves under this name, or accept the generic one."
    )
    scheme.table.log_messages(
        log, "warning", first, "Curve", text, code="stand-in.generic-curve", curve=scheme.table["Curve"]
    )


def _marked(rows: pd.DataFrame, rests: Mask) -> pd.DataFrame:
    """Mark the passes among `rests` as resting on a generic curve, unless they already rest on something else."""
    unmarked = rests & (rows["verdict"] == PASS) & (rows["rests_on"] == "")
    return rows.assign(rests_on=rows["rests_on"].mask(unmarked, GENERIC_CURVE))


def _selective_by_ratio(scheme: Scheme, rows: pd.DataFrame) -> Mask:
    """Mark the pairs of gG fuses in series whose ratings are far enough apart."""
    alone = ~pd.Series(scheme.table["Device"]).duplicated(keep=False).to_numpy() & ~scheme.table.given("Delay")
    plain = set(scheme.table["Device"][alone]) - set(scheme.names[scheme.overdutied | scheme.relayed])
    fuses = _stock_by_device(scheme).items()
    ratings = {device: curve.rating for device, curve in fuses if curve.family is GG and device in plain}
    ratio = rows["backup"].map(ratings).astype(float) / rows["device"].map(ratings).astype(float)
    in_series = (rows["device_ka"] >= 0.999 * rows["backup_ka"]) & (rows["relation"] == "backup")
    return ((ratio >= SELECTIVE_GG_RATIO) & in_series).to_numpy()


def qualify_coordination(scheme: Scheme, log: Log, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of coordination with the passes marked that rest on a stock curve, and raise the open items."""
    stock = _stock_by_device(scheme)
    if not stock:
        return rows
    by_ratio = _selective_by_ratio(scheme, rows)
    overruled = by_ratio & (rows["verdict"] != PASS)
    rows = rows.assign(verdict=rows["verdict"].mask(overruled, PASS), note=rows["note"].mask(overruled, _BY_RATIO))
    timed, fails = rows["fault"].notna() & ~by_ratio, rows["verdict"] == FAIL
    approximate = [device for device, curve in stock.items() if not curve.family.is_limit]
    # A straight line between two gates lies above the true melting curve, which flatters a gG fuse as a backup.
    flattered = [device for device, curve in stock.items() if curve.family is GG]
    by_device, by_backup = rows["device"].isin(approximate), rows["backup"].isin([*approximate, *flattered])
    deciding = [*rows["device"][timed & (fails | by_device)], *rows["backup"][timed & (fails | by_backup)]]
    raise_open_items(scheme, log, deciding)
    return _marked(rows, timed & (by_device | by_backup))


def qualify_damage(scheme: Scheme, log: Log, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of damage with the passes marked that rest on a stock curve, and raise the open items.

    A conductor that needs less than a band's last time is not evaluated.
    """
    stock = _stock_by_device(scheme)
    if not stock:
        return rows
    shortest = {device: curve.latest[-1][1] for device, curve in stock.items() if curve.family.is_limit}
    at_end = rows["device_s"] <= rows["device"].map(shortest).astype(float) * (1 + 1e-9)
    unknown = at_end & (rows["verdict"] == FAIL) & rows["check"].isin(("cable withstand", "return conductor"))
    rows = rows.assign(
        verdict=rows["verdict"].mask(unknown, NOT_EVALUATED), note=rows["note"].mask(unknown, _LET_THROUGH)
    )
    approximate = rows["device"].isin(set(stock) - set(shortest)) & np.isfinite(rows["device_s"].astype(float))
    raise_open_items(scheme, log, rows["device"][approximate | (rows["verdict"] == FAIL)])
    return _marked(rows, approximate)
