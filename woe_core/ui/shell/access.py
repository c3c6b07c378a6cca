"""This module works out who is at the page, and whose projects they may open.

docs/hosting.md describes the three ways to host the app.
"""

import getpass
import json
import secrets
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address

import streamlit as st

from woe_core.storage.repository import LOCAL_OWNER
from woe_core.storage.store import ProjectInfo

_ANONYMOUS_OWNER_PREFIX = "address:"


@dataclass(frozen=True)
class Visitor:
    """A visitor is the person who uses the app in this session.

    Attributes:
        owner: the id under which their projects are stored, or None where the app is shared without sign-in.
        name: their name in the audit trail.
    """

    owner: str | None
    name: str = ""

    @property
    def is_local(self) -> bool:
        """Return whether this is the single user of an app that only this computer can reach."""
        return self.owner == LOCAL_OWNER

    def new_owner(self) -> str:
        """Return the owner for a new project: the visitor, or a new random id if the app has no sign-in."""
        return self.owner or _ANONYMOUS_OWNER_PREFIX + secrets.token_urlsafe(18)

    def may_open(self, info: ProjectInfo) -> bool:
        """Return whether the visitor owns a project or, without sign-in, whether it too was made without sign-in."""
        return info.owner == self.owner if self.owner else info.owner.startswith(_ANONYMOUS_OWNER_PREFIX)


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host.strip("[]")).is_loopback
    return host.lower() == "localhost"


def is_shared() -> bool:
    """Return whether people on other computers may be able to reach the app.

    The app is private only if the server listens on loopback and allows only loopback Host names. Another Host name
    means that a proxy is in front, even if the server itself listens on loopback.
    """
    hosts = st.get_option("server.allowedHosts")
    return not (hosts and all(map(_is_loopback, [st.get_option("server.address") or "", *hosts])))


def uses_oidc() -> bool:
    """Return whether Streamlit's secrets configure sign-in through OpenID Connect."""
    return bool(st.secrets.load_if_toml_exists() and "auth" in st.secrets)


def _proxy_user_keys() -> list[str]:
    """Return the keys of `st.user` that Streamlit fills from a trusted proxy's headers."""
    headers = st.get_option("server.trustedUserHeaders") or {}
    return list((json.loads(headers) if isinstance(headers, str) else headers).values())


def visitor() -> Visitor | None:
    """Return the person at the page, or None if sign-in is required and has not happened."""
    if uses_oidc():
        if not (st.user.get("is_logged_in") and st.user.get("sub")):
            return None
        name = st.user.get("email") or st.user.get("name") or st.user["sub"]
        return Visitor(f"oidc:{st.user.get('iss')} {st.user['sub']}", str(name))
    if keys := _proxy_user_keys():
        name = str(st.user.get(keys[0]) or "").strip()
        return Visitor(f"proxy:{name}", name) if name else None
    return Visitor(None if is_shared() else LOCAL_OWNER, "" if is_shared() else _login_name())


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""


def ask_to_sign_in() -> None:
    """Draw the sign-in page: a button for each OpenID Connect provider, or an error if a proxy named no user."""
    st.title("WOE Workbench")
    if not uses_oidc():
        st.error("The proxy did not say who you are. Open the app through your organisation's sign-in.")
        return
    st.write("Sign in to see your projects.")
    providers = [
        name for name, value in st.secrets["auth"].items() if hasattr(value, "get") and "client_id" in value
    ]
    for provider in providers or [None]:
        label = f"Sign in with {provider}" if len(providers) > 1 else "Sign in"
        st.button(label, type="primary", on_click=st.login, args=(provider,))
