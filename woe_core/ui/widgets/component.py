"""This module mounts views on the page, and registers the handlers of their commands.

A view is a part of the page that JavaScript in browser/ draws from JSON data. The views are ES modules, which are
sent as they are with no build step.
"""

import json
from collections.abc import Hashable, Mapping
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import streamlit as st

from woe_core.ui.shell.inbox import Handler
from woe_core.ui.shell.state import state

_BROWSER_FOLDER = Path(__file__).parents[1] / "browser"


@cache
def _mount_script() -> str:
    return (_BROWSER_FOLDER / "mount.js").read_text("utf-8")


@cache
def _browser_sources() -> bytes:
    """Return the text of every script and style sheet in browser/, by relative path, as encoded JSON."""
    paths = sorted([*_BROWSER_FOLDER.rglob("*.js"), *_BROWSER_FOLDER.rglob("*.css")])
    return json.dumps(
        {path.relative_to(_BROWSER_FOLDER).as_posix(): path.read_text("utf-8") for path in paths}
    ).encode()


def digest(*parts: object) -> str:
    """Return a short hash of some values, which is the same after a restart.

    Args:
        parts: values whose `repr` shows their content.
    """
    return sha256(repr(parts).encode()).hexdigest()[:20]


def load_views() -> None:
    """Send the views' modules to the browser. Streamlit sends a large element that has not changed only once."""
    loader = (_BROWSER_FOLDER / "loader.js").read_text("utf-8")
    st.components.v2.component("woe_loader", js=loader, isolate_styles=False)(
        key="woe-loader", data=_browser_sources()
    )


def control_id(handler: Handler, *meaning: Hashable) -> str:
    """Register a control's handler, and return the id under which the browser sends its commands.

    Args:
        handler: called with the value sent.
        meaning: the control's key, and all that the value is understood by. A command from a control as it was drawn
            earlier then still reaches the handler of that time.
    """
    session_state = state()
    control = digest(session_state.info and session_state.info.id, *meaning)
    session_state.inbox.register(control, handler)
    return control


def mount(view: str, key: str | None, data: Mapping[str, Any], **options: Any) -> Any:
    """Draw one of the browser's views with its data.

    Args:
        view: its name in browser/main.js.
        key: unique on the page. The view keeps its state, such as text being typed, while this stays the same.
        data: for JSON. It gets the number of the last command that it reflects.
        options: for Streamlit, such as `width`.
    """
    content = {"view": view, "applied": state().inbox.applied, **data}
    return mount_encoded(key and f"woe-{view}-{digest(key)}", encode_view_data(content), **options)


def encode_view_data(content: Mapping[str, Any]) -> bytes:
    """Return a view's data as the compact JSON that is sent to the browser.

    Args:
        content: its "view" and the rest.
    """
    return json.dumps(content, separators=(",", ":"), allow_nan=False).encode()


def mount_encoded(key: str | None, content: bytes, **options: Any) -> Any:
    """Draw a view whose data is large, and was encoded once.

    Args:
        key: Streamlit's key.
        content: from `encode_view_data`.
        options: for Streamlit.
    """
    # The component is registered on each run, because the registry belongs to the running server and not to this
    # module.
    component = st.components.v2.component("woe_view", js=_mount_script(), isolate_styles=False)
    return component(key=key, data=content, **options)
