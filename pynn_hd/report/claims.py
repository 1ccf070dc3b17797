"""The report of `reproduce`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from pynn_hd.provenance import versions
from pynn_hd.report.page import Section, write_page

COLUMNS = {
    "published": "published",
    "measured": "measured",
    "spread": "SD between trials",
    "tolerance": "tolerance",
    "holds": "holds",
}
REDUCED = "Trial counts and durations are reduced. Add --full for the paper's own."


def write_claims_report(
    folder: Path, paper: str, entries: Sequence[Mapping[str, Any]], figures: Sequence[Figure]
) -> None:
    overview = [
        (e["id"], e["title"], e["verdict"], "fitted" if e["fitted"] else "predicted")
        for e in entries
    ]
    text = "A fitted claim was used to choose a default parameter. The others are predictions."
    sections = [Section("verdicts", "Verdicts", text, rows=overview)]
    for entry, figure in zip(entries, figures, strict=True):
        rows = [[name, *(entry[column][name] for column in COLUMNS)] for name in entry["measured"]]
        title = f"{entry['id']}, {entry['verdict']}: {entry['title']}"
        text = entry["method"] + (f" Likely cause: {entry['cause']}" if entry["cause"] else "")
        sections.append(
            Section(entry["id"], title, text, ["quantity", *COLUMNS.values()], rows, figure)
        )
    sections.append(Section("versions", "Versions", rows=list(versions().items()), folded=True))
    reproduced = sum(entry["verdict"] == "reproduced" for entry in entries)
    notices = [] if entries[0]["full"] else [REDUCED]
    write_page(
        folder, f"Claims: {paper}", f"{reproduced} of {len(entries)} reproduced.", notices, sections
    )
