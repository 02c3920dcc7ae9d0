"""Works out a motor's locked-rotor current from the forms on its nameplate: amperes, or a NEMA code letter."""

import numpy as np

from pipeline.equipment.context import Context, blank_as
from pipeline.symmetrical import SQRT3, Real
from pipeline.workbook.tables import Table

# Locked-rotor kVA per hp at the top of each letter's range: NEMA MG 1, as NEC table 430.7(B) repeats it.
# V has no top, and stands at its foot.
_TOPS = (3.15, 3.55, 4.0, 4.5, 5.0, 5.6, 6.3, 7.1, 8.0, 9.0, 10.0, 11.2, 12.5, 14.0, 16.0, 18.0, 20.0, 22.4, 22.4)
KVA_PER_HP = dict(zip("ABCDEFGHJKLMNPRSTUV", _TOPS, strict=True))


def multiple(table: Table, context: Context, kv: Real, mva: Real, hp: Real) -> Real:
    """Return each motor's locked-rotor current over its rated current; NaN where the row does not say."""
    by_amperes, by_letter = table.given("LRA"), table.given("Code letter")
    if not (by_amperes | by_letter).any():
        return table["Locked rotor"]
    per_hp = np.array([KVA_PER_HP.get(letter, np.nan) for letter in table["Code letter"]])
    rated_amperes = 1000 * mva / (SQRT3 * kv)
    found = blank_as(table["LRA"] / rated_amperes, per_hp * hp / (1000 * mva))
    text = "Locked rotor = {lra:g} A / {fla:.4g} A = {found:.4g}"
    table.show(context.log, by_amperes, "LRA", text, lra=table["LRA"], fla=rated_amperes, found=found)
    text = "LRA is {found:.3g} times the rated current, where motors have 2 to 15. Check it, and the motor's size."
    table.log_messages(
        context.log,
        "warning",
        by_amperes & ((found < 2) | (found > 15)),
        "LRA",
        text,
        code="motors.locked-rotor-unusual",
        found=found,
    )
    text = "Locked rotor = {per_hp:g} kVA/hp × {hp:.5g} hp / {kva:.5g} kVA = {found:.4g}"
    table.show(context.log, by_letter, "Code letter", text, per_hp=per_hp, hp=hp, kva=1000 * mva, found=found)
    text = "Code letter {letter} is a range; {per_hp:g} kVA per hp, {end}, is used."
    end = np.where(table["Code letter"] == "V", "its foot, as it has no top", "its top")
    named = {"letter": table["Code letter"], "per_hp": per_hp, "end": end}
    table.log_messages(
        context.log, "assumption", by_letter, "Code letter", text, code="motors.code-letter-range", **named
    )
    return blank_as(table["Locked rotor"], found)
