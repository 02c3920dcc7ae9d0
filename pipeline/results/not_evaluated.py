"""The table of what got no verdict for want of data, to which any study may add rows."""

from collections.abc import Iterable

import pandas as pd

from pipeline.results.declaration import ResultTable, column

NOT_EVALUATED = ResultTable(
    "not_evaluated",
    "Not evaluated",
    "bus, device or element, and check that got no verdict",
    (
        column("subject", "Subject", "The name of the bus, device or element"),
        column("check", "Check", "The check that could not be made"),
        column("reason", "Reason", "What is missing"),
        column("kind", "Kind", "What the subject is, such as bus, device, line or transformer"),
    ),
)


def not_evaluated_rows(kind: str, subjects: Iterable[str], check: str, reason: str) -> pd.DataFrame:
    """Make one row for each subject. The report groups rows by reason, so a reason should not name its subject.

    Args:
        kind: What the subjects are, as a singular noun: "bus", "device", "line".
        subjects: Their names.
        check: A lower-case noun phrase, such as "interrupting duty".
        reason: A whole sentence that says what is missing.
    """
    names = pd.Series(list(subjects), dtype=object)
    return pd.DataFrame({"subject": names, "check": check, "reason": reason, "kind": kind})
