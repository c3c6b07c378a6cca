"""Taking a file in: the uploader, what was detected, and the settings that overrule it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from woe_core.files.options import DECIMALS, SEPARATORS, ReadLog, ReadOptions
from woe_core.files.reading import TEXT_FORMATS
from woe_core.files.text.encoding import CODE_PAGES
from woe_core.limits import FILE_SIZE
from woe_core.project.row_settings import TableSource
from woe_core.transfer.rereading import for_next_file
from woe_core.ui.shell.state import state
from woe_core.ui.shell.uploads import Upload
from woe_core.ui.widgets import controls
from woe_core.ui.widgets.common import file_uploader
from woe_core.ui.widgets.text import plain

_MOST_NOTES = 6


def file_input(
    slot: str,
    label: str,
    take: Callable[[Upload], None] | None = None,
    source: TableSource | None = None,
    earlier: TableSource | None = None,
) -> Upload | None:
    """Draw an uploader with the settings for reading its file, and return the file that it holds.

    Args:
        slot: names what the file is for, such as "table" or "holdout".
        label: the uploader's text.
        take: called for a new file, and for new settings.
        source: what the project holds in this slot, if its rows are at hand.
        earlier: the table whose settings a new file starts from. For a slot without `take`, that is its last file.
    """
    held = state().uploads

    def arrived(file: UploadedFile) -> None:
        options = ReadOptions()
        if earlier:
            options = for_next_file(earlier.reading, earlier.name == file.name)
        elif not take and (last := state().uploads.get(slot)):
            options = for_next_file(last.options, last.name == file.name)
        state().uploads[slot] = Upload(file.name, file.file_id, file.getvalue(), options)
        change()

    def change(**fields: Any) -> None:
        upload = state().uploads[slot]
        upload.options, upload.read_log = (
            replace(upload.options, **fields),
            ReadLog(sheets=upload.read_log.sheets),
        )
        if take:
            take(upload)

    file_uploader(label, f"{slot}-file", arrived, max_upload_size=FILE_SIZE.value)
    upload = held.get(slot)
    if upload and take and not upload.refused and (source is None or source.name != upload.name):
        upload = None
    if upload and upload.read_log.found.get("format") != "Parquet":
        has_question = "day_first" in upload.read_log.unsettled and upload.options.day_first is None
        with st.expander(f"How to read {plain(upload.name)}", expanded=upload.refused or has_question):
            _settings(slot, upload, change)
    if source and not (upload and upload.refused):
        _account(source, upload, change)
    return upload


def _account(source: TableSource, upload: Upload | None, change: Callable[..., None]) -> None:
    more = (
        f" There are {len(source.notes) - _MOST_NOTES} more such notes."
        if len(source.notes) > _MOST_NOTES
        else ""
    )
    if source.notes:
        st.caption(plain(" ".join(source.notes[:_MOST_NOTES]) + more))
    if source.doubts:
        with st.container(height=220 if len(source.doubts) > _MOST_NOTES else "content", border=False):
            st.warning("  \n".join(map(plain, source.doubts)))
    if upload and (strays := upload.read_log.strays):
        words = {**upload.options.words, **strays}
        controls.button(
            "Keep those words as special codes", lambda: change(words=words), key=source.fingerprint
        )


def _settings(slot: str, upload: Upload, change: Callable[..., None]) -> None:
    options = upload.options
    found = upload.read_log.found
    key = f"{slot}-{upload.identity}"

    def pick(label: str, field: str, names: dict[Any, str], detected: str | None) -> None:
        first = {None: f"Detected: {detected}" if detected and getattr(options, field) is None else "Detect"}
        controls.choice(
            label,
            first | names,
            getattr(options, field),
            lambda value: change(**{field: value}),
            f"{field}-{key}",
        )

    def number(label: str, field: str, detected: str, meaning: str) -> None:
        controls.number(
            label,
            getattr(options, field),
            lambda value: change(**{field: value}),
            f"{field}-{key}",
            least=0,
            placeholder=detected,
            help=meaning,
        )

    def encoding() -> None:
        names = {name: name for name in ("utf-8", "utf-16", *CODE_PAGES)}
        pick("Encoding", "encoding", names, found.get("encoding"))

    left, middle, right = st.columns(3)
    if found.get("format", "text") not in TEXT_FORMATS:
        with left:
            encoding()
        return
    with left:
        if sheets := upload.read_log.sheets:
            pick("Sheet", "sheet", {name: name for name in sheets}, found.get("sheet"))
        else:
            pick(
                "Separator",
                "separator",
                {mark: name for name, mark in SEPARATORS.items()},
                found.get("separator"),
            )
            encoding()
    with middle:
        number(
            "Header row",
            "header_row",
            f"Detected: {found['header row']}" if "header row" in found else "Detect",
            "0 if the file has no column names.",
        )
        number("Footer rows", "footer_rows", "Detect", "How many rows at the end are no data.")
    with right:
        pick("Decimal mark", "decimal", {mark: name for name, mark in DECIMALS.items()}, found.get("decimal"))
        pick("Dates", "day_first", {True: "Day first: 31/12/2024", False: "Month first: 12/31/2024"}, None)

    def columns(label: str, field: str) -> None:
        chosen = [name for name in getattr(options, field) if name in upload.columns]
        controls.choices(
            label, upload.columns, chosen, lambda names: change(**{field: names}), f"{field}-{key}"
        )

    if upload.columns:
        with st.container(horizontal=True):
            columns("Keep as written", "text")
            columns("Read as numbers", "numeric")
