"""This module draws a file's uploader, what was detected in the file, and the settings that overrule that."""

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
    uploads = state().uploads

    def take_new_file(file: UploadedFile) -> None:
        options = ReadOptions()
        if earlier:
            options = for_next_file(earlier.reading, earlier.name == file.name)
        elif not take and (last := state().uploads.get(slot)):
            options = for_next_file(last.options, last.name == file.name)
        state().uploads[slot] = Upload(file.name, file.file_id, file.getvalue(), options)
        change_options()

    def change_options(**fields: Any) -> None:
        upload = state().uploads[slot]
        upload.options, upload.read_log = (
            replace(upload.options, **fields),
            ReadLog(sheets=upload.read_log.sheets),
        )
        if take:
            take(upload)

    file_uploader(label, f"{slot}-file", take_new_file, max_upload_size=FILE_SIZE.value)
    upload = uploads.get(slot)
    if upload and take and not upload.refused and (source is None or source.name != upload.name):
        upload = None
    if upload and upload.read_log.found.get("format") != "Parquet":
        has_question = "day_first" in upload.read_log.unsettled and upload.options.day_first is None
        with st.expander(f"How to read {plain(upload.name)}", expanded=upload.refused or has_question):
            _draw_read_settings(slot, upload, change_options)
    if source and not (upload and upload.refused):
        _draw_reading_notes(source, upload, change_options)
    return upload


def _draw_reading_notes(source: TableSource, upload: Upload | None, change: Callable[..., None]) -> None:
    """Draw the notes and doubts from reading a file, with an offer to keep stray words as special codes."""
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


def _draw_read_settings(slot: str, upload: Upload, change: Callable[..., None]) -> None:
    options = upload.options
    detected_settings = upload.read_log.found
    key = f"{slot}-{upload.identity}"

    def draw_choice(label: str, field: str, names: dict[Any, str], detected: str | None) -> None:
        detect_option = {
            None: f"Detected: {detected}" if detected and getattr(options, field) is None else "Detect"
        }
        controls.choice(
            label,
            detect_option | names,
            getattr(options, field),
            lambda value: change(**{field: value}),
            f"{field}-{key}",
        )

    def draw_number(label: str, field: str, detected: str, help_text: str) -> None:
        controls.number(
            label,
            getattr(options, field),
            lambda value: change(**{field: value}),
            f"{field}-{key}",
            least=0,
            placeholder=detected,
            help=help_text,
        )

    def draw_encoding() -> None:
        names = {name: name for name in ("utf-8", "utf-16", *CODE_PAGES)}
        draw_choice("Encoding", "encoding", names, detected_settings.get("encoding"))

    left, middle, right = st.columns(3)
    if detected_settings.get("format", "text") not in TEXT_FORMATS:
        with left:
            draw_encoding()
        return
    with left:
        if sheets := upload.read_log.sheets:
            draw_choice("Sheet", "sheet", {name: name for name in sheets}, detected_settings.get("sheet"))
        else:
            draw_choice(
                "Separator",
                "separator",
                {mark: name for name, mark in SEPARATORS.items()},
                detected_settings.get("separator"),
            )
            draw_encoding()
    with middle:
        draw_number(
            "Header row",
            "header_row",
            f"Detected: {detected_settings['header row']}" if "header row" in detected_settings else "Detect",
            "0 if the file has no column names.",
        )
        draw_number("Footer rows", "footer_rows", "Detect", "How many rows at the end are no data.")
    with right:
        draw_choice(
            "Decimal mark",
            "decimal",
            {mark: name for name, mark in DECIMALS.items()},
            detected_settings.get("decimal"),
        )
        draw_choice(
            "Dates", "day_first", {True: "Day first: 31/12/2024", False: "Month first: 12/31/2024"}, None
        )

    def draw_column_choices(label: str, field: str) -> None:
        chosen = [name for name in getattr(options, field) if name in upload.columns]
        controls.choices(
            label, upload.columns, chosen, lambda names: change(**{field: names}), f"{field}-{key}"
        )

    if upload.columns:
        with st.container(horizontal=True):
            draw_column_choices("Keep as written", "text")
            draw_column_choices("Read as numbers", "numeric")
