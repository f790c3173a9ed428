"""The files that the front page offers for a run."""

import io
import zipfile

from nswxos.files.writers.systems import SUFFIXES
from nswxos.pipeline.stored import fetch
from nswxos.report.page import finished_result, render
from nswxos.report.personal import PersonalPages
from nswxos.report.sheets import Sheets
from nswxos.support.errors import InputError, unknown


def download(wanted: str, kind: str) -> tuple[str, bytes]:
    """A file name made of the run's id alone, and the file."""
    run = fetch(None, wanted)
    sheets, stem = (
        Sheets(run.instance, finished_result(run)),
        "nswxos-" + "".join(filter(str.isalnum, run.id)),
    )
    for system, suffix in SUFFIXES.items():
        if kind == system:
            return f"{stem}-{system}{suffix}", sheets.for_system(system)
    if kind == "workbook":
        return f"{stem}.xlsx", sheets.as_file(".xlsx")
    if kind == "report":
        return f"{stem}-report.html", render(run).encode()
    if kind != "pages":
        raise InputError(unknown("download", kind, ("workbook", "report", "pages", *SUFFIXES)))
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in PersonalPages(run).files():
            archive.writestr(name, data)
    return f"{stem}-pages.zip", stream.getvalue()
