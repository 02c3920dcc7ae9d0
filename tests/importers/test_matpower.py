from math import sqrt

import pytest
from pytest import approx

from pipeline.messages import InputError

CASE = """function mpc = small
% mpc.baseMVA = 1; it's a comment
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3 0  0  0 0 1 1 0 20  1 1.1 0.9;
    2 1 0  0  0 5 1 1 0 230 1 1.1 0.9; % a comment
    3, 1, 50, 20, 0, 0, 1, 1, 0, ...
        0, 1, 1.1, 0.9
];
mpc.gen = [1 50 0 Inf -Inf 1 250 1 200 0; 1 0 0 10 -10 1 100 0 85 0];
mpc.branch = [
    2 1 0    0.1 0   0 0 0 1.05 0 1;
    2 3 0.03 0.2 0.1 0 0 0 0    0 1;
    2 3 0.03 0.2 0.1 0 0 0 0    0 0;
];
mpc.gencost = [2 0 0 3 0.1 20 0];
mpc.bus_name = {'Plant'; 'St John''s 100%'; 'End'};
"""


def test_currents_match_the_circuit_reduction(imported, currents):
    found = currents(imported(m=CASE))["3PH"]
    assert list(found.index) == ["1 Plant", "2 St John's 100%", "3 End"]
    # Xd'' is 0.2 on 250 MVA. The margin is for the typical resistance that the study gives the generator.
    assert found["1 Plant"] == approx(100 / (sqrt(3) * 20) / 0.08, rel=1e-3)
    assert found["3 End"] == approx(100 / (sqrt(3) * 230) / abs(0.18j * 1.05**2 + 0.03 + 0.2j), rel=1e-3)


def test_what_the_format_lacks_is_listed(imported, noted, stand_ins):
    result = imported(m=CASE)
    assert stand_ins(result, "machine-reactance").count("G1") == 2
    assert stand_ins(result, "bus-kv") == "3 End"
    assert noted(result, "left out", "no sheet") == "mpc.gencost"
    assert list(result.frames["Generators"]["MVA"]) == approx([250, 100])
    assert list(result.frames["Loads"]["Q [Mvar]"]) == [-5, 20]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CASE + "mpc.branch(:, BR_X) = mpc.branch(:, BR_X) / zbase(1);", "line 19: mpc.branch is cut short, or"),
        (CASE.replace("0 0 0 0    0 0;\n];", "0 0 0 0    0 0;\n] / 2;"), "line 12: mpc.branch is cut short, or"),
        (CASE.replace("1.05", "ratio"), "line 13: 'ratio' is not a number"),
        (CASE.replace("0 5 1 1 0", "5 1 1 0"), "line 7: this row of mpc.bus has 12 values and needs 13"),
        (CASE + "mpc = scale_load(2, mpc);", "line 19: mpc is worked out by MATLAB code"),
        ("disp('hello')", "not a MATPOWER case"),
    ],
    ids=range(6),
)
def test_refusals_name_the_place(imported, text, words):
    with pytest.raises(InputError) as error:
        imported(m=text)
    assert words in str(error.value)


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(mpc.branch(:, 1) == 2, 4) = 0.5;",
        "for k = 1:3 mpc.branch(k, 4) = 1; end",
        "if rand > 0.5\n mpc.baseMVA = 1;\nend",
        "if 0\nelseif nargin\nelse\n mpc.baseMVA = 1;\nend",
        "k = 2; while more, k = 3; end; mpc.baseMVA = k;",
        "k = 2; k(1) = 3; mpc.baseMVA = k;",
        "if nargin, return; end; mpc.baseMVA = 1;",
        "mpc.branch(:, 3) = mpc.branch(:, 3) / mpc.branch(:, 4);",
        "mpc.branch(9, 3) = 1;",
        "mpc.baseMVA = 2^3^2;",
        "mpc.baseMVA = __import__('os').getpid();",
        "eval('mpc.baseMVA = 1');",
        "x = y'; mpc.gen(:, 8) = z';",
        "x = 1; mpc = scale(mpc);",
        "mpc = other;",
        "[mpc.bus, x] = deal(1, 2);",
        "mpc.('branch')(1, 4) = 3;",
        "mpc.baseMVA *= 2;",
    ],
)
def test_code_that_changes_the_network_is_refused_however_it_is_written(imported, code):
    with pytest.raises(InputError, match="worked out by MATLAB code"):
        imported(m=CASE + code)


def test_code_that_only_reads_the_network_is_passed_over(imported, noted):
    code = "mpc.gencost(mpc.gen(:, 1) == 1, 5) = size(mpc.bus, 1);\nmpc.reserves.zones = [1 1];\ndisp('mpc.bus = 1')"
    result = imported(m=CASE + code)
    assert list(result.frames["Lines"]["X1 [pu]"]) == [0.2, 0.2]
    assert noted(result, "left out", "no sheet") == "mpc.gencost, mpc.reserves"


FEEDER = """mpc.baseMVA = 10;
mpc.bus = [1 3 0 0 0 0 1 1 0 13.2; 2 1 150 70 0 0 1 1 0 13.2];
mpc.gen = [1 0 0 10 -10 1 100 1 10];
mpc.branch = [1 2 0.41 0.63 0 0 0 0 0 0 1];
"""


@pytest.mark.parametrize("indices", ["", "define_constants;", "[F_BUS, ~, BR_R, ...\n BR_X] = idx_brch;"])
def test_ohms_and_kilowatts_are_converted_as_the_file_says(imported, indices):
    code = """
    Vbase = mpc.bus(1, BASE_KV) * 1e3;  % volts
    Sbase = mpc.baseMVA * 1e6;
    mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
    mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
    pf = 0.8;
    mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
    """
    frames = imported(m=FEEDER + indices + code).frames
    assert list(frames["Lines"].loc[0, ["R1 [pu]", "X1 [pu]"]] * 13.2**2 / 10) == approx([0.41, 0.63])
    assert list(frames["Loads"].loc[0, ["P [MW]", "Q [Mvar]"]]) == approx([0.15, 0.09])


@pytest.mark.parametrize(
    ("code", "x"),
    [
        ("on = 0;\nif on\n k = find(y);\n if k, end\n mpc.branch(k, 4) = 9;\nend", 0.63),
        ("on = 1;\nif on, mpc.branch(1, 4) = 2; else, mpc.branch(1, 4) = 3; end", 2),
        ("on = 1;\nif ~on\nelseif on == 1\n mpc.branch(1, 4) = 2;\nelse\n mpc.branch(1, 4) = 3;\nend", 2),
        ("if 0\nelse\n mpc.branch(:, [3 ...\n 4]) = -2^2 + 50/10;\nend", 1),
        ("return\nmpc.branch(1, 4) = 2;", 0.63),
        ("function other\nmpc.branch(1, 4) = 2;", 0.63),
    ],
)
def test_only_what_matlab_would_reach_counts(imported, code, x):
    assert imported(m=FEEDER + code).frames["Lines"]["X1 [pu]"][0] == approx(x)


def test_a_case_written_per_phase_gives_the_same_amperes(imported, currents):
    per_phase = FEEDER.replace("13.2", "13.2/sqrt(3)").replace("= 10;", "= 10/3;").replace(" 100 ", " 100/3 ")
    assert currents(imported(m=per_phase)).to_numpy() == approx(currents(imported(m=FEEDER)).to_numpy())


def test_rows_that_cannot_be_modelled_are_listed_together(imported, currents, noted, stand_ins):
    text = CASE.replace("1.05", "-1").replace("0.2 0.1 0 0 0 0    0 1", "NaN 0.1 0 0 0 0 0 1")
    text = text.replace("; 1 0 0 10", "; 7 0 0 10").replace("];\nmpc.gen =", "3 1 0 0 0 0 1 1 0 1 1 1 1];\nmpc.gen =")
    result = imported(m=text)
    assert stand_ins(result, "unusable-value") == "T2-1 #1, L2-3 #1"
    assert noted(result, "placeholder", "has no row") == "3, G7"
    assert (currents(result)["3PH"] > 0).all()


TABLES = """
baseMVA = 100;
bus = [1 3 0 0 0 0 1 1 0 138 1 1.1 0.9; 2 1 10 2 0 0 1 1 0 138 1 1.1 0.9];
gen = [1 10 0 50 -50 1 200 1 100 0];
branch = [1 2 0 0.3 0 0 0 0 0 0 1];
"""


@pytest.mark.parametrize("head", ["function [baseMVA, bus, gen, branch, areas, gencost] = old", "% a bare script"])
def test_format_1(imported, currents, head):
    result = imported(m=head + TABLES + "branch(:, 4) = branch(:, 4) / 2;\nareas = [1 1];\nreturn;")
    # 0.2 pu on 200 MVA, and 0.15 pu of line, on 100 MVA at 138 kV. The generator's R is a default.
    assert currents(result).loc["2", "3PH"] == pytest.approx(100 / 138 / 3**0.5 / 0.25, rel=1e-3)


@pytest.mark.parametrize(
    ("names", "buses"), [("{ ...\n'NORTH','SOUTH' ...\n}'", ["1 NORTH", "2 SOUTH"]), ("names_of('x')", ["1", "2"])]
)
def test_bus_names_that_are_transposed_or_worked_out(imported, names, buses):
    case = "".join(f"mpc.{line}\n" for line in TABLES.strip().splitlines())
    assert imported(m=f"{case}mpc.bus_name = {names};").frames["Buses"]["Name"].tolist() == buses
