"""This module runs Streamlit's command line without its look-ups of the machine's own addresses."""

from streamlit import net_util


def _no_address() -> str | None:
    return None


def stop_address_lookups() -> None:
    """Stop Streamlit from looking up this machine's internal and external IP addresses.

    It would otherwise ask an outside host for its address whenever a WebSocket's Origin differs from its Host.
    """
    for name in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, name, _no_address)


if __name__ == "__main__":
    from streamlit.web.cli import main

    stop_address_lookups()
    main(prog_name="streamlit")
