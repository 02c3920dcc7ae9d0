"""Every place in the source that makes a message gives it a code."""

import ast
import re
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "pipeline"
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}
CALLS = [(path, node) for path, tree in TREES.items() for node in ast.walk(tree) if isinstance(node, ast.Call)]


def parameters_before_code():
    """By name, the functions whose `code` may be left out, with the number of arguments that precede it."""
    found = {"Message": 5}
    for node in (node for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        defaults = dict(zip((each.arg for each in node.args.kwonlyargs), node.args.kw_defaults, strict=True))
        if isinstance(defaults.get("code"), ast.Constant) and not defaults["code"].value:
            found[node.name] = len(node.args.args)
    return found


def makes_a_message(call, names):
    name = getattr(call.func, "attr", getattr(call.func, "id", ""))
    owner = ast.unparse(call.func).removesuffix(name)
    if name == "assume" and not owner:  # a local helper, which passes its own code on
        return False
    if name == "log_messages" and owner == "model.":  # an importer's note, whose kind holds its code
        return False
    if name == "add":
        return owner.endswith("log.")
    if name == "assume":  # Context.assume makes its own code from the sheet and column
        return len(call.args) == 3
    return (
        name in names
        and len(call.args) + len(call.keywords) > 2
        and not (name == "warn" and len(call.args) == 3 and ast.unparse(call.args[2]) == "log")
    )


def test_every_message_is_given_a_code():
    names = parameters_before_code()
    makers = [(path, call) for path, call in CALLS if makes_a_message(call, names)]
    without = [
        f"{path}:{call.lineno}"
        for path, call in makers
        if not any(keyword.arg == "code" for keyword in call.keywords)
        and not (ast.unparse(call.func) == "Message" and len(call.args) > names["Message"])
    ]
    assert len(makers) > 400
    assert without == []


def test_a_code_is_a_topic_and_a_finding():
    given = [keyword.value for _, call in CALLS for keyword in call.keywords if keyword.arg == "code"]
    codes = {each.value for each in given if isinstance(each, ast.Constant)}
    assert [code for code in codes if not re.fullmatch(r"[a-z0-9-]+\.[a-z0-9-]+", code)] == []
