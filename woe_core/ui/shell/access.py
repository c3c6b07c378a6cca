"""Who is at the page, and whose projects they may open. docs/hosting.md describes the three ways to host."""

import getpass
import json
import secrets
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address

import streamlit as st

from woe_core.storage.repository import LOCAL_OWNER
from woe_core.storage.store import ProjectInfo

_BY_ADDRESS = "address:"


@dataclass(frozen=True)
class Visitor:
    """`owner` is None where the app is shared without sign-in. `name` is for the audit trail."""

    owner: str | None
    name: str = ""

    @property
    def is_local(self) -> bool:
        return self.owner == LOCAL_OWNER

    def new_owner(self) -> str:
        return self.owner or _BY_ADDRESS + secrets.token_urlsafe(18)

    def may_open(self, info: ProjectInfo) -> bool:
        return info.owner == self.owner if self.owner else info.owner.startswith(_BY_ADDRESS)


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host.strip("[]")).is_loopback
    return host.lower() == "localhost"


def is_shared() -> bool:
    """Another Host name means a proxy in front, even if the server itself listens on loopback."""
    hosts = st.get_option("server.allowedHosts")
    return not (hosts and all(map(_is_loopback, [st.get_option("server.address") or "", *hosts])))


def uses_oidc() -> bool:
    return bool(st.secrets.load_if_toml_exists() and "auth" in st.secrets)


def _proxy_keys() -> list[str]:
    headers = st.get_option("server.trustedUserHeaders") or {}
    return list((json.loads(headers) if isinstance(headers, str) else headers).values())


def visitor() -> Visitor | None:
    """None if sign-in is required and has not happened."""
    if uses_oidc():
        if not (st.user.get("is_logged_in") and st.user.get("sub")):
            return None
        name = st.user.get("email") or st.user.get("name") or st.user["sub"]
        return Visitor(f"oidc:{st.user.get('iss')} {st.user['sub']}", str(name))
    if keys := _proxy_keys():
        name = str(st.user.get(keys[0]) or "").strip()
        return Visitor(f"proxy:{name}", name) if name else None
    return Visitor(None if is_shared() else LOCAL_OWNER, "" if is_shared() else _login_name())


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""


def ask_to_sign_in() -> None:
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
