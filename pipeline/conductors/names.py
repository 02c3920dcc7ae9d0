"""Parses a conductor's name as engineers write it: `336 ACSR`, `6 sets of 500 MCM Cu in steel`, `NYY 4x95`."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache

from pipeline.conductors import vocabulary
from pipeline.conductors.cable_parts import THREE_AND_A_HALF, TWIN_AND_EARTH
from pipeline.conductors.counts import CableCount
from pipeline.conductors.library import BARE, IEC_LV, SCREENED, US_SCREENED, conductors
from pipeline.conductors.vocabulary import ANY_CABLE, IEC_CABLE

_NUMBER = r"(\d+(?:\.\d+)?)"
_BUNDLES = {"twin": 2, "double": 2, "triple": 3, "quad": 4}
_TWO_MEANINGS = (
    "{count} may count the conductors of one circuit, or those in parallel on each phase. Leave it out of the name, "
    "and give the number on each phase under Parallel, or for an overhead line under Bundle."
)


@dataclass
class ParsedConductorName:
    """What a conductor's name says. A field is blank, 0 or None where the name says nothing of it."""

    size: str = ""
    unit: str = ""  # AWG, kcmil, mm2 or A; blank where the name has a bare number
    material: str = ""
    families: set[str] | None = None
    code_word: str = ""
    stranding: str = ""
    kv: float = 0.0
    level: str = ""  # of insulation, in percent
    insulation: str = ""
    is_type: bool = False  # it has a DIN VDE type code
    cores: int = 0
    bundle: int = 0
    has_ground: bool = False  # the name also lists a grounding conductor
    return_mm2: float = 0.0  # of a reduced neutral or a screen
    unknown: list[str] = field(default_factory=list)  # words that were not understood, and contradictory values
    problem: str = ""  # why the name is ambiguous, as a message for the user
    unread: list[str] = field(default_factory=list)  # those of `unknown` that are words, and no contradictions
    count: CableCount | None = None
    ground: str = ""  # the name of the grounding conductor, where its size is given
    grounds: int = 1  # how many of those there are
    neutral: str = ""  # the name of a neutral that is listed by itself
    earth_core: bool = False  # one of the cores is the protective conductor, as the G of 3G2.5 says
    make_up: str = ""  # as in `vocabulary.Word`, or 3.5-core
    armour: str = ""
    neutral_share: str = ""  # of a concentric neutral: full, 1/3, 1/6

    @property
    def nominal_cores(self) -> float:
        """The cores as the trade counts them, where a reduced neutral is half of one."""
        return 3.5 if self.make_up == THREE_AND_A_HALF else self.cores

    def narrow(self, families: tuple[str, ...]) -> None:
        """Keep only these among the families that the name may mean. An empty tuple changes nothing."""
        if families:
            self.families = set(families) if self.families is None else self.families & set(families)

    def say(self, **values: object) -> None:
        """Set the fields that are given a value.

        A value that contradicts an earlier one goes to `unknown`, so a name with two sizes or two metals matches
        nothing.
        """
        for name, value in values.items():
            if value and getattr(self, name) and getattr(self, name) != value:
                self.unknown.append(str(value))
            elif value:
                setattr(self, name, value)


def tidy(name: str) -> str:
    """Return a name in lower case, with plain dashes, single spaces and decimal points."""
    text = re.sub("[‐‑‒–—−]", "-", name).replace("×", "x").replace("3½", "3.5")
    text = unicodedata.normalize("NFKC", text).casefold().replace("⁄", "/")
    text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", text)
    # A comma between digits is a decimal point, unless a count follows it, as in 3#500,1#3G.
    return " ".join(re.sub(r"(?<=\d),(?=\d(?! ?#|-#))", ".", text).split())


def _split_sets(name: str) -> tuple[int, str]:
    """Take the number of sets out of a name; it is 0 if the name gives none."""
    count = r"\(?(\d{1,3})\)? ?(?:parallel )?(?:sets?|runs?|per phase|/ ?ph(?:ase)?)\b(?: of\b| ?[x×](?= ?\d))?"
    if found := re.search(rf"(?<![\w/.#]){count}", name, re.I):
        return int(found[1]), name.replace(found[0], " ")
    if found := re.fullmatch(r"(\d{1,3}) ?[x×] ?\((.*)\)(.*)", name):
        if re.match("1 ?[x×]", found[2]):
            return 0, f"{found[1]}x{found[2]}{found[3]}"  # 3x(1x240) is one circuit of single cores
        return int(found[1]), found[2] + found[3]
    # A count before a whole circuit: 2(3#500, 1#1/0G), (2) 4#350, 2x3x1x240.
    before_circuit = r"\(?(\d\d?)(?:\) ?-? ?[(\[]?| ?[(\[])(?=[2-5] ?-? ?#)|(\d\d?) ?[x×] ?(?=[34] ?[x×] ?1 ?[x×cC])"
    if found := re.match(before_circuit, name):
        return int(found[1] or found[2]), name[found.end() :]
    return 0, name


def split_run(name: str) -> tuple[int, str, str]:
    """Split `6 sets of 500 kcmil in steel` into the sets (0 if none are named), the conductor and the construction."""
    sets, text = _split_sets(name)
    if designation(text) in designations():
        return sets, text.strip(" ,:"), ""
    if found := re.search(rf"(?:\bin\s+)?({vocabulary.SIZED_CONDUIT})(?:\s+w/|\s+with\b)?", text, re.I):
        return sets, text.replace(found[0], " ").strip(" ,:;-"), found[1]
    conductor, *construction = re.split(r"\s(?:in|on)\s+(?:an?\s+)?", text, maxsplit=1, flags=re.I)
    if not construction:
        conductor, *construction = re.split(rf"[\s,]+({vocabulary.CONDUIT})$", conductor, flags=re.I)
    return sets, conductor.strip(" ,:"), construction[0].strip() if construction else ""


def designation(name: str) -> str:
    """Reduce a name to a key, so that `7#8 AW` and `7 No. 8 Alumoweld` are one name."""
    text = re.sub(r"\bno\b\.?|#", "#", tidy(name))
    text = re.sub(r"(?<=st1a) \d+(\.\d)?( ?kv)?$", "", text)  # pandapower adds the line's voltage
    text = re.sub(r"\b(aw|alumoweld|ohgw|inch|in|galvani[sz]ed|acsr|al/st)\b|(?<=ehs) steel", "", text)
    return re.sub(r"[^\w/.#]", "", text)


@cache
def designations() -> dict[str, str]:
    """Return the library's names that leave nothing to choose and so are looked up whole, by their keys."""
    whole = (
        row
        for row in conductors()
        if row.screen
        or row.family == "IEC cable type"
        or (row.is_bare and row.unit in ("", "mm2") and not row.code_word)
    )
    by_en_50182 = {designation(name): row.name for row in conductors() for name in row.also if "-AL1/" in name}
    return by_en_50182 | {designation(name): row.name for row in whole for name in (row.name, *row.also)}


@cache
def _code_words() -> str:
    """Return a pattern that matches any code word of the library, such as Linnet, trying the longest first."""
    return "|".join(sorted({row.code_word.casefold() for row in conductors() if row.code_word}, key=len, reverse=True))


class _Text:
    """A name from which each phrase is struck out as it is understood."""

    def __init__(self, name: str) -> None:
        self.left = re.sub(r"([,+&])(?=\s*[(#]|1 ?#)", r"\1 ", tidy(name)).replace("  ", " ")

    def take(self, pattern: str, glued: bool = False) -> list[re.Match[str]]:
        """Strike out each match and return them. A word that may be `glued` to a number is the Cu of 500Cu."""
        whole = re.compile(rf"{'(?<![a-z])' if glued else '(?<![a-z0-9.])'}(?:{pattern})(?![a-z0-9])")
        found = list(whole.finditer(self.left))
        self.left = whole.sub(" ", self.left)
        return found

    def respell(self, pattern: str, spelling: str) -> None:
        self.left = re.sub(pattern, spelling, self.left)


def read_name(name: str) -> ParsedConductorName:
    """Read what a name says. Words that are not understood go to `unknown`: none is passed over."""
    wanted, text = ParsedConductorName(), _Text(name)
    _read_other_conductors(wanted, text)
    _read_code_word(wanted, text)
    _read_type_codes(wanted, text)
    _read_neutral_share(wanted, text)
    _read_words(wanted, text)
    _read_ratings(wanted, text)
    _read_cores(wanted, text)
    _read_unit(wanted, text)
    if not _is_bare(wanted):
        _read_metric_make_up(wanted, text)
        _read_reduced_core(wanted, text)
        _read_us_make_up(wanted, text)
    _refuse_leading_count(wanted, text)
    _read_size(wanted, text)
    wanted.unread = re.findall(r"[\w#%]+", text.left)
    wanted.unknown += wanted.unread
    return wanted


def _is_bare(wanted: ParsedConductorName) -> bool:
    return bool(wanted.code_word or (wanted.families is not None and wanted.families <= set(BARE)))


def _listed_conductor(role: str) -> str:
    """Make the pattern of a conductor that is listed after the phases, as in `, 1#6 Cu G` or `+ 1x16 CPC`."""
    separator = r"[,+&;] ?|\bw/ ?|\b(?:with|and|plus) | (?=(?:\(?\d\)? ?-? ?)?#)"
    count = r"\((?P<bracketed>\d)\) ?-? ?|(?P<count>\d) ?(?:(?=#)|(?:-|x|/?c ?x?) ?)"
    size = r"(?P<size>#? ?\d+(?:\.\d+|/0)? ?(?:awg|kcmil|mcm|mm2|sq\.? ?mm)?)"
    described = r"(?:(?P<metal>cu|al|copper|alumini?um) ?|(?:bare|insulated|green|thhn|thwn|xhhw) ?)*"
    return rf"(?:{separator})(?:{count})?{size} ?{described}(?:{role})\b\.?(?! ?\d)(?: (?P<after>cu|al)\b)?"


def _read_other_conductors(wanted: ParsedConductorName, text: _Text) -> None:
    """Read a neutral and a grounding conductor that follow the phase conductors."""
    for role, pattern in (("ground", vocabulary.GROUND), ("neutral", vocabulary.NEUTRAL)):
        found = re.search(_listed_conductor(pattern), text.left)
        if not found or not re.search(r"\d", before := text.left[: found.start()]):
            continue
        # A metal at the very end is that of the whole run, unless the phases have their own.
        shared = found["after"] if found["after"] and not re.search(r"(?<![a-z])(cu|al|copper|alum)", before) else ""
        text.left = f"{before} {shared} {text.left[found.end() :]}"
        setattr(wanted, role, f"{found['size'].strip()} {found['metal'] or found['after'] or ''}".strip())
        if role == "ground":
            wanted.has_ground, wanted.grounds = True, int(found["count"] or found["bracketed"] or 1)
    text.respell(r"(?<![\d.])2 ?c(?:ore)? ?[+&] ?(?:e|cpc|earth)\b", " t&e ")
    text.left, unsized = re.subn(rf"(?:(?<!\bt)(?<!\bt )\+|\bw/|\bwith ) ?(?:{vocabulary.GROUND})\b", " ", text.left)
    wanted.has_ground |= bool(unsized)


def _read_code_word(wanted: ParsedConductorName, text: _Text) -> None:
    text.respell(r"^2 ?x(?=[a-z]{3})", "2x ")
    text.respell(r"\bracoon\b", "raccoon")
    for found in text.take(_code_words()):
        wanted.say(code_word=found[0])
    if wanted.code_word or re.search("acsr|aaa?c", text.left):
        # Two bare conductors can only be a bundle, but three may be the three phases.
        text.respell(r"^(?:2 ?x|2-(?=\d\d|[a-z ])|\(2\))", "twin ")
        for found in text.take(rf"({'|'.join(_BUNDLES)})(?: bundled?)?"):
            wanted.say(bundle=_BUNDLES[found[1]])


def _read_type_codes(wanted: ParsedConductorName, text: _Text) -> None:
    """Read the codes that spell out a cable's layers, in which A is aluminium, 2X is XLPE and Y is PVC."""
    # DIN VDE 0276: S is a screen and C a concentric conductor; then the sheath.
    for found in text.take(r"n(a?)(2x|y)(se?)?(?:(c?)w?|\(fl?\)|f)(?:2?y|h|m)(?:-[jo])?"):
        wanted.narrow(SCREENED if found[3] else IEC_LV)
        insulation = "PVC" if found[2] == "y" else "XLPE"
        wanted.say(material="aluminium" if found[1] else "copper", insulation=insulation, unit="mm2", is_type=True)
        wanted.say(make_up="concentric" if found[4] else "")
    # IS 7098 and IS 1554: C or CE is a screen; W is wire armour and F strip, with an a if it is of aluminium.
    for found in text.take(r"(a?)(2x|y)(ce?)?(ww?|ff?)?(?:(?<=[wf])(a))?y"):
        wanted.narrow(SCREENED if found[3] else IEC_CABLE)
        insulation = "PVC" if found[2] == "y" else "XLPE"
        wanted.say(material="aluminium" if found[1] else "copper", insulation=insulation, unit="mm2")
        if found[4]:
            steel_armour = "wire" if found[4][0] == "w" else "strip"
            wanted.armour = "aluminium" if found[5] else steel_armour


def _read_neutral_share(wanted: ParsedConductorName, text: _Text) -> None:
    shares = r"full|1/[2368]|1/12|2/3|(?:one[ -])?third"
    for found in text.take(rf"({shares})(?= ?(?:neutral|concentric|j?cn))(?: ?neutral)?|j?cn ({shares})(?: neutral)?"):
        wanted.narrow(("concentric neutral",))
        share = found[1] or found[2]
        wanted.say(neutral_share="1/3" if share.endswith("third") else share)


def _read_words(wanted: ParsedConductorName, text: _Text) -> None:
    """Read the words of the vocabulary, which give the kind, metal, insulation and armour, and strike out remarks."""
    for word in vocabulary.WORDS:
        if text.take(word.pattern, glued=not word.pattern[0].isdigit()):
            wanted.narrow(word.families)
            wanted.say(material=word.material, make_up=word.make_up)
            wanted.insulation = wanted.insulation or word.insulation
            wanted.armour = wanted.armour or word.armour
    text.take(vocabulary.REMARKS)
    text.take("[rs][em]|strd?", glued=True)
    if text.take("aa"):  # all aluminium: bare, unless the name says otherwise
        wanted.say(material="aluminium")
        wanted.narrow(() if wanted.families else ("AAC",))
    if text.take("pvc"):
        wanted.narrow(ANY_CABLE)
        wanted.insulation = wanted.insulation or "PVC"


def _read_ratings(wanted: ParsedConductorName, text: _Text) -> None:
    for found in text.take(rf"(?:(?:\d\d?(?:\.\d+)?|300|450|6[05]0)/)?{_NUMBER} ?(k?)v(?:olts?)?"):
        kv = float(found[1]) / (1 if found[2] else 1000)
        wanted.say(kv=1.0 if 1.1 < kv <= 2 else kv)  # 2 kV wire is built as low-voltage wire is
    for found in text.take(r"(100|133) ?%(?: il)?"):
        wanted.narrow(US_SCREENED)
        wanted.say(level=found[1])
    for found in text.take(r"(\d+) ?(?:a|amps?|amperes?)"):
        wanted.narrow(("busway",))
        wanted.say(size=found[1], unit="A")


def _read_cores(wanted: ParsedConductorName, text: _Text) -> None:
    """Read the cores of a cable and any count of such cables before them: `4C`, `2-3/C`, `2R x 3.5C`."""
    for number, word in enumerate(("single", "two", "three", "four", "five"), 1):
        text.respell(rf"\b{word}[ -]core\b", f"{number}c")
    text.respell(r"(?<![\d./])3[ -]?1/2 ?(?=c)", "3.5")
    text.respell(r"(?<=\d)( ?(?:/c|c|-?cores?)) ?x? ?(?=\d)", r"\1 ")
    count = r"(?<![#/])(?:\((?P<bracketed>\d\d?)\) ?-?|(?P<count>\d\d?) ?(?:(?P<runs>r) ?[-x]?|nos?\.? ?x?|[-x])) ?"
    for found in text.take(rf"(?:{count})?(?P<cores>3\.5|[1-5]) ?(?:/c|c|-?cores?)(?: ?x(?= ))?"):
        cores = 4 if found["cores"] == "3.5" else int(found["cores"])
        wanted.narrow(ANY_CABLE)
        wanted.say(cores=cores, make_up=THREE_AND_A_HALF if found["cores"] == "3.5" else "")
        if cables := int(found["count"] or found["bracketed"] or 0):
            wanted.say(count=CableCount(cables, cores, "runs" if found["runs"] else "cables"))


def _read_unit(wanted: ParsedConductorName, text: _Text) -> None:
    units = {"mm2": r"mm\^?2|mm ?sq\.?|sq\.? ?mm|mmq|qmm|mm", "kcmil": "kcmils?|kcm|mcm", "AWG": "awg"}
    for unit, pattern in units.items():
        if text.take(pattern, glued=True):
            wanted.say(unit=unit)
    if wanted.make_up:
        wanted.say(unit="mm2")
    text.respell(r"\b([1-4])-0\b", r"\1/0")
    for found in text.take(r"(\d{5,7})(?: ?(?:cmils?|cm))?"):  # circular mils
        wanted.say(size=f"{int(found[1]) / 1000:g}", unit="kcmil")


def _read_metric_make_up(wanted: ParsedConductorName, text: _Text) -> None:
    """Read the cores and size of a metric cable: `4x240`, `3G2.5`, `3x185+95`, `2x4x185`."""
    if wanted.unit not in ("", "mm2"):
        return
    # 2x240 may be two cables, unless the name is plainly that of a multicore cable.
    is_multicore = wanted.armour in ("wire", "strip") or wanted.is_type or re.search(r"\d ?x ?\d ?x", text.left)
    cores = r"3\.5|[1-5]" if is_multicore else r"3\.5|[1345]"
    reduced = rf"(?: *[/+] ?(?:[12] ?[xg] ?)?{_NUMBER})?"
    for found in text.take(rf"(?:(\d\d?) ?x ?)?({cores}) ?([xg]) ?{_NUMBER}(?!/0){reduced}"):
        count = 4 if found[2] == "3.5" else int(found[2])
        wanted.narrow(ANY_CABLE)
        wanted.say(cores=count, size=found[4], return_mm2=float(found[5] or 0), unit="mm2", earth_core=found[3] == "g")
        wanted.say(make_up=THREE_AND_A_HALF if found[2] == "3.5" else "")
        wanted.say(count=found[1] and CableCount(int(found[1]), count, "product"))


def _read_reduced_core(wanted: ParsedConductorName, text: _Text) -> None:
    """Read the `2.5/1.5` of a metric cable with a reduced core, and give twin-and-earth its two live cores."""
    if wanted.unit not in ("", "mm2"):
        return
    if wanted.unit == "mm2" and not wanted.size and (wanted.families or wanted.cores):
        for found in text.take(rf"{_NUMBER} *[/+] *{_NUMBER}"):
            wanted.say(size=found[1], return_mm2=float(found[2]))
    if wanted.make_up == TWIN_AND_EARTH and not wanted.cores:
        wanted.say(cores=2)


def _read_us_make_up(wanted: ParsedConductorName, text: _Text) -> None:
    """Read the `12/2` of a cable with two conductors and a ground, and the count of wires in `3#500`."""
    text.respell(r"\bno\b\.? ?", "#")
    if wanted.unit == "mm2":
        return
    if wanted.families and not wanted.cores and len(re.findall(r"\d+", text.left)) == 2:
        for found in text.take(r"#? ?(14|12|10|8|6|4|2)[/-]([234])"):
            wanted.say(size=found[1], unit="AWG", cores=int(found[2]), has_ground=True)
            # Up to 10 AWG the grounding conductor is as large as the others (NEC table 250.122).
            wanted.ground = wanted.ground or (f"#{found[1]}" if int(found[1]) >= 10 else "")
    # Beside a grounding conductor, any count is of the wires in one raceway.
    wires = r"\((\d\d?)\) ?-? ?|(\d\d?) ?(?:- ?|(?=#))" if wanted.has_ground else r"\(?([34])\)? ?-? ?(?=#)"
    if not wanted.count and (found_wires := re.match(rf"[^\w#]*?(?:{wires})(?=[#\d])", text.left)):
        wanted.count = CableCount(int(found_wires[found_wires.lastindex or 0]), 1, "cables")
        text.left = text.left[found_wires.end() :]


def _refuse_leading_count(wanted: ParsedConductorName, text: _Text) -> None:
    """Record as a problem a count that still stands before the size, as nothing says what it counts."""
    if _is_bare(wanted):
        text.respell(r"^\s*[34] ?-? ?#|\bno\b\.? ?", "#")  # 3#2 ACSR is a circuit's three conductors
    if found_count := re.match(r"\W*?(\(\d\d?\)|\d\d? ?[-x])(?= *[#\d]| *$)", text.left):
        wanted.problem = _TWO_MEANINGS.format(count=f"The {found_count[1].strip('()-x ')}")


def _read_size(wanted: ParsedConductorName, text: _Text) -> None:
    """Read the size and the stranding from the numbers that are left."""
    for found in text.take(r"#? ?(?:([1-4])/[0o]|(0{2,4}))"):
        wanted.say(size=f"{found[1] or len(found[2])}/0", unit="AWG")
    # The wires' diameters, as in 6/4.72 + 7/1.57, say no more than the code word beside them.
    if wanted.code_word:
        text.take(r"\d+/(?:\d+/)?\d\.\d+")
    for found in text.take(r"\d+/\d+"):
        wanted.say(stranding=found[0])
    for found in text.take(rf"(#)? ?{_NUMBER}"):
        if wanted.size and found[2] in ("7", "19", "37", "61", "91") and not found[1]:
            wanted.say(stranding=found[2])
        else:
            wanted.say(size=found[2], unit=found[1] and ("AWG" if float(found[2]) < 30 else "kcmil"))
    if wanted.count and not wanted.size and wanted.count.cores > 1 and wanted.count.notation == "cables":
        wanted.size, wanted.count = str(wanted.count.number), None  # the 12 of 12-3/C
