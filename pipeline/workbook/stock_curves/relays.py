"""Relay makers' inverse curves, with the constants that their manuals print. M is the current over the pickup."""

from typing import NamedTuple


class RelayCurve(NamedTuple):
    """An inverse curve: t = dial (A / (M^p - 1) + B) + `fixed_s`, or GE's polynomial if it has five constants."""

    constants: tuple[float, ...]  # A, B and p; or A to E of t = dial (A + B / (M - C) + D / (M - C)² + E / (M - C)³)
    fixed_s: float  # the dial does not multiply it
    synonyms: str
    source: str

    @property
    def is_polynomial(self) -> bool:
        return len(self.constants) == 5


# By the electromechanical relay that each imitates: Basler's own name for it, and A, B and p.
_BASLER = {
    "CO-2": ("S1", 0.2663, 0.03393, 1.2969),
    "CO-5": ("L1", 5.6143, 2.18592, 1),
    "CO-6": ("D", 0.4797, 0.21359, 1.5625),
    "CO-7": ("M", 0.3022, 0.1284, 0.5),
    "CO-8": ("I1", 8.9341, 0.17966, 2.0938),
    "CO-9": ("V1", 5.4678, 0.10814, 2.0469),
    "CO-11": ("E1", 7.7624, 0.02758, 2.0938),
    "IAC-55": ("S2", 0.0286, 0.0208, 0.9844),
    "IAC-66": ("L2", 2.3955, 0, 0.3125),
    "IAC-51": ("I2", 0.2747, 0.10426, 0.4375),
    "IAC-53": ("V2", 4.4309, 0.0991, 1.9531),
    "IAC-77": ("E2", 4.9883, 0.0129, 2.0469),
}
_BASLER_SOURCE = (
    "Basler BE1-951 and BE1-851 manuals, Table A-1. Fitted from 1.3 to 40 times pickup. The dial is Basler's, which is "
    "not that of the electromechanical relay"
)
_GE = {
    ("IAC", "extremely inverse"): (0.004, 0.6379, 0.62, 1.7872, 0.2461),
    ("IAC", "very inverse"): (0.09, 0.7955, 0.1, -1.2885, 7.9586),
    ("IAC", "inverse"): (0.2078, 0.863, 0.8, -0.418, 0.1947),
    ("IAC", "short inverse"): (0.0428, 0.0609, 0.62, -0.001, 0.0221),
    ("ANSI", "extremely inverse"): (0.0399, 0.2294, 0.5, 3.0094, 0.7222),
    ("ANSI", "very inverse"): (0.0615, 0.7989, 0.34, -0.284, 4.0505),
    ("ANSI", "normally inverse"): (0.0274, 2.2614, 0.3, -4.1899, 9.1272),
    ("ANSI", "moderately inverse"): (0.1735, 0.6791, 0.8, -0.08, 0.1271),
}
_GE_SOURCES = {"IAC": "GE D30 manual, Table 5-29", "ANSI": "GE 750/760 manual, Table 5-5"}


def _ge_synonyms(family: str, shape: str) -> str:
    """GE alone has IAC curves, but several makers have ANSI ones, so those need the maker in their name."""
    initials = "".join(word[0] for word in shape.split())
    return f"GE {family} {initials}|IAC {initials}|IAC {shape}" if family == "IAC" else f"GE {family} {initials}"


RELAY_CURVES = {
    f"Basler {relay}": RelayCurve((a, b, p), 0.028, f"Basler {own_name}", _BASLER_SOURCE)
    for relay, (own_name, a, b, p) in _BASLER.items()
} | {
    f"GE {family} {shape}": RelayCurve(constants, 0.0, _ge_synonyms(family, shape), _GE_SOURCES[family])
    for (family, shape), constants in _GE.items()
}
# The curve that stands in for each electromechanical relay.
IMITATIONS = {relay: f"Basler {relay}" for relay in _BASLER}
