"""The sheets by which an engineer settles open items."""

from pipeline.workbook.sheets.declarations import NOTES, Sheet, column

ALIASES = Sheet(
    "Aliases",
    "What your own words mean: a tab's name, a header with its unit, or a cell's text.",
    (
        column("Tab", "text", "Your tab's name. Alone, it says which sheet that tab is. A blank is any tab.", "Sheet"),
        column("Header", "text", "Your header, or your name for a setting of Study.", "Column"),
        column("Text", "text", "The text of a cell, under that header or under any.", "Value"),
        column(
            "Means",
            "text",
            "A sheet, a column with its unit such as Length [mi], or a value; or ignore, to pass it over.",
            "Meaning",
            required=True,
        ),
        NOTES,
    ),
    unique=False,
)

ACCEPTED = Sheet(
    "Accepted",
    "Open items that you accept as they were taken, each with your reason.",
    (
        column("Code", "text", "The open item's code, as open_items.csv gives it.", required=True),
        column("Where", "text", "Its sheet, or its sheet and cell."),
        column("Reason", "text", "Why it may stand. The report prints this.", required=True),
        NOTES,
    ),
    unique=False,
)
