"""Who is at this tab: a person who has logged in or, on a server with no login, a browser with a key in a cookie."""

from __future__ import annotations

import hashlib
import json
import re
import secrets

import streamlit as st
from streamlit.errors import StreamlitAPIException

from engine.base.environment import needs_login
from engine.base.log import LOG
from pages.widgets.text import md

COOKIE = "quakespan_key"
_COOKIE_SECONDS = 400 * 86_400  # The longest that browsers allow. Each visit renews it.
# A provider sends everybody back to the first screen, so the browser holds the link that they came by.
_HOLD_LINK = "sessionStorage.setItem('quakespan_link', location.href);"
_FOLLOW_LINK = """const link = sessionStorage.getItem('quakespan_link');
sessionStorage.removeItem('quakespan_link');
if (link) location.replace(link);"""


def is_let_in() -> bool:
    return not needs_login() or bool(st.user.get("is_logged_in") and st.user.get("sub"))


def owner() -> str:
    """What the store knows this visitor by. It is a digest, so the store holds no key, name or address."""
    known_by = ["login", st.user.get("iss"), st.user["sub"]] if needs_login() else ["browser", _key()]
    return hashlib.sha256(json.dumps(known_by).encode()).hexdigest()


def greet(*, is_kept: bool) -> None:
    """Have the browser keep its key or, after a login, go on to the link that it came by."""
    if needs_login():
        _run_in_browser(_FOLLOW_LINK)
    elif is_kept:
        cookie = f"{COOKIE}={_key()}; Max-Age={_COOKIE_SECONDS}; Path=/; SameSite=Lax"
        _run_in_browser(f"document.cookie = '{cookie}' + (location.protocol === 'https:' ? '; Secure' : '');")


def ask_to_log_in(*, came_by_link: bool) -> None:
    if came_by_link:
        _run_in_browser(_HOLD_LINK)
    st.title("Quakespan", anchor=False)
    st.write("Log in to plan retrofits and to reach your studies.")
    if st.button("Log in", type="primary"):
        try:
            st.login()
        except StreamlitAPIException as error:
            LOG.error("QUAKESPAN_LOGIN is set, but the login can't start: %s", error)
            st.error("This server's login is not set up. Tell whoever runs it: its log says what is missing.")


def show_account() -> None:
    if needs_login():
        st.caption(f"Logged in as {md(st.user.get('name') or st.user.get('email') or st.user['sub'])}")
        st.button("Log out", on_click=st.logout, icon=":material/logout:", type="tertiary")


def _key() -> str:
    if "_key" not in st.session_state:
        sent = st.context.cookies.get(COOKIE)
        is_ours = isinstance(sent, str) and re.fullmatch(r"[0-9a-f]{64}", sent)
        st.session_state["_key"] = sent if is_ours else secrets.token_hex(32)
    return st.session_state["_key"]


def _run_in_browser(script: str) -> None:
    st.html(f"<span class='unseen'></span><script>{{{script}}}</script>", unsafe_allow_javascript=True)
