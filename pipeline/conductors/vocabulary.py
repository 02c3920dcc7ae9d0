"""The words of cable schedules and line records, as patterns that match a name in lower case."""

from typing import NamedTuple

from pipeline.conductors.library import BARE, IEC_LV, SCREENED

ANY_CABLE = ("600 V cable", *IEC_LV, *SCREENED)
IEC_CABLE = (*IEC_LV, "IEC screened", "IEC screened type")
_US_LV = ("600 V cable",)


class Word(NamedTuple):
    """A pattern, and what a name that has it says of its conductor."""

    pattern: str
    families: tuple[str, ...] = ()
    material: str = ""
    insulation: str = ""
    armour: str = ""  # "wire" or "strip" of steel, or "aluminium"
    make_up: str = ""  # a kind of cable whose return conductor is not simply a core of full size


# A phrase comes before the shorter ones that are a part of it.
WORDS = (
    Word(r"acsr|al/st|caa", ("ACSR", "classic ACSR")),
    Word(r"classic", ("classic ACSR", "bare copper")),
    Word(r"aaac(?:[ -]?6201)?", ("AAAC",)),
    Word(r"aac|all[ -]alumini?um", ("AAC",)),
    Word(r"hdbc|hdc|bc", ("bare copper",)),
    Word(r"bare|hard[ -]drawn|hd|overhead|oh|ohl", BARE),
    Word(r"(?:(?:feeder|plug[ -]?in|sandwich) )?bus[ -]?(?:way|duct)|busbar trunking", ("busway",)),
    Word(r"(?:urd )?(?:triplex|tpx|tx)(?: urd)?", ("triplex",)),
    Word(r"(?:urd )?(?:quadr?u?plex|quad|qpx)(?: urd)?", ("quadruplex",)),
    Word(r"concentric(?: neutral)?|j?cn|urd", ("concentric neutral",)),
    Word(r"(?:(?:cu|copper) )?tape(?:[ -]shield(?:ed)?)?|ts|mv-?(?:90|105)", ("tape shield",)),
    Word(r"shielded|screened", SCREENED),
    # United States, to 600 V.
    Word(r"thhn(?:-2)?|thwn(?:-2)?|thw(?:-2)?|thhw|tw|t90", _US_LV, insulation="PVC"),
    Word(r"xhhw(?:-2)?|rh[hw](?:-2)?|use-2|rw-?90|rwu-?90|pv wire", _US_LV, insulation="XLPE"),
    Word(r"nm(?:-?b)?|uf-?b|romex", _US_LV, "copper", "PVC"),
    # Britain.
    Word(r"t ?[&+] ?e|twin (?:and|&) (?:earth|cpc)|624[23]y", IEC_LV, "copper", "PVC", make_up="twin and earth"),
    Word(r"624[23]b", IEC_LV, "copper", "XLPE", make_up="twin and earth"),
    Word(r"6491x|6181y", IEC_LV, "copper", "PVC"),
    Word(r"6491b", IEC_LV, "copper", "XLPE"),
    Word(r"694[2-5](?:x|b|lsh)", IEC_LV, "copper", "XLPE", "wire"),
    Word(r"wave ?form|wavecon", IEC_LV, "aluminium", "XLPE", make_up="concentric"),
    Word(r"bs ?(?:5467|6724)", IEC_CABLE, insulation="XLPE"),
    # Continental Europe. DIN VDE and Indian type codes are read letter by letter elsewhere.
    Word(r"abc|nfa2x|aerial bundled?", ("IEC cable",), "aluminium", "XLPE"),
    Word(r"(?:u-?1000 ?)?ar[o0]?2v|axmk|yakxs|exvb", ("IEC cable",), "aluminium", "XLPE"),
    Word(r"(?:u-?1000 ?)?r[o0]?2v|xvb|xgb|ymvk|ykxs|nhxmh(?:-[jo])?", ("IEC cable",), "copper", "XLPE"),
    Word(r"(?:1-)?ayky(?:-[jo])?|yaky", ("IEC cable",), "aluminium", "PVC"),
    Word(r"(?:1-)?cyky(?:-[jo])?|yky|ydy|mmj|h07v-[ur]", ("IEC cable",), "copper", "PVC"),
    Word(r"fg(?:7|16)o?[rm](?:16|1)?", ("IEC flexible",), "copper", "EPR"),
    Word(r"r(?:v|z1)-k(?: \(as\+?\))?|h07z-k", ("IEC flexible",), "copper", "XLPE"),
    Word(r"h0[57]v(?:-k|v-f)", ("IEC flexible",), "copper", "PVC"),
    Word(r"flex(?:ible)?|class 5|h07rn-f", ("IEC flexible",)),
    # Anywhere.
    Word(r"(?:tr-?)?xlpe?", ANY_CABLE, insulation="XLPE"),
    Word(r"h?epr", ANY_CABLE, insulation="EPR"),
    Word(r"awa|alumini?um wire armou?r(?:ed)?", ANY_CABLE, armour="aluminium"),
    Word(r"(?:steel |gi |flat )?strip armou?r(?:ed)?", ANY_CABLE, armour="strip"),
    Word(r"un-?armou?red|non-?armou?red", ANY_CABLE),
    Word(r"g?swa|(?:(?:steel |gi |round )?wire )?(?:armou?r(?:ed)?|armd)", ANY_CABLE, armour="wire"),
    Word(r"cables?|insulated|underground|ug|mc(?:-hl)?|tc(?:-er)?|class 2", ANY_CABLE),
    Word(r"lszh|ls[o0]h|lsf|lshf|frls(?:h|zh)?|[mh]dpe|lldpe", ANY_CABLE),
    Word(r"cu|copper|cuivre|cobre|kupfer", material="copper"),
    Word(r"al|alu|alum|alumini?um|aluminio|aa-?8\d{3}", material="aluminium"),
)

# What changes no impedance: a standard, a temperature rating, the strands' shape, a colour or a filler word.
REMARKS = (
    r"(?:(?:to|as per|per) )?(?:bs ?en|bs|is|iec|en|ul|vde|as/nzs|astm b)[ :-]?\d{3,5}"
    r"(?:[-.]\d{1,3}(?![\d.x]))?(?: ?\(?part[ -]?(?:[1-3]|i{1,3})\)?)?"
    r"|(?:60|70|75|90|105) ?(?:°|o|deg\.? ?)? ?c"
    r"|conductors?|wires?|solid|stranded|strd?|strands?|compact(?:ed)?|compressed|type|of|with|[rs][em]|singles"
    r"|power|grade|lt|ht|lv|mv|sheath(?:ed)?|jacket(?:ed)?|insulation|\((?:ue|e)\)"
    r"|black|red|blue|brown|grey|gray|white|yellow|orange"
)

# Kinds of cable that the library lacks. They are never read, but a cell with one is plainly about the conductor.
OTHER_KINDS = r"pilc\w*|paper|micc|mims|mineral|consac|busbars?|teck\w*|se[ru]|acss|accc|covered|tree"

CONDUIT = (
    r"(?:(?:non-?\s?)?magnetic|non-?\s?metallic|metallic|steel|pvc|plastic|alumini?um) (?:conduit|duct|raceway)"
    r"|(?:non-?\s?)?magnetic|steel|emt|rmc|imc|grc|rgs|trefoil"
)
# A trade size before the kind of conduit: 2"C, 1-1/4" EMT, 4 in PVC.
SIZED_CONDUIT = (
    r"""(?<![#\w/.])(?:\d[ -])?\d(?:[./]\d{1,2})? ?(?:"|''|”|″|in(?:ch)?\b\.?) ?"""
    rf"(?:{CONDUIT}|pvc(?: sch(?:edule)?\.? ?[48]0)?|conduit|c)\b\.?(?: conduit\b)?"
)

GROUND = r"gnd|grnd|grd|ground|egc|eg|g|cpc|ecc|pe|earth|e"
NEUTRAL = r"neutral|neut|n"
