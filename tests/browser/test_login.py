"""Streamlit's login, against a provider on loopback."""

import secrets
from dataclasses import replace

import pytest
import tomli_w
from playwright.sync_api import expect

from engine.case.writing import write_case
from tests.browser.driving import free_port, serve
from tests.small_cases import small_case
from tests.workspace.shelves import FEW

pytest.importorskip("authlib")
provider = pytest.importorskip("tests.browser.provider")


@pytest.fixture
def address(tmp_path):
    write_case(replace(small_case(3, settings=FEW), name="Hill County"), tmp_path / "case")
    port = free_port()
    with provider.provide() as metadata:
        auth = {
            "redirect_uri": f"http://localhost:{port}/oauth2callback",
            "cookie_secret": secrets.token_hex(),
            "client_id": provider.CLIENT,
            "client_secret": provider.SECRET,
            "server_metadata_url": metadata,
        }
        (file := tmp_path / "secrets.toml").write_text(tomli_w.dumps({"auth": auth}))
        environment = {
            "QUAKESPAN_LOGIN": "1",
            "QUAKESPAN_DATA_DIR": str(tmp_path / "data"),
            "STREAMLIT_SECRETS_FILES": str(file),
            "no_proxy": "localhost",
        }
        with serve(tmp_path / "case", port=port, **environment) as address:
            yield address


def log_in(tab, person, then):
    tab.page.get_by_role("button", name="Log in").click()
    tab.page.get_by_label("Person").fill(person)
    tab.page.get_by_role("button", name="Go on").click()
    expect(tab.page.get_by_role("heading", name=then).first).to_be_visible()
    return tab.settle()


@pytest.mark.blank_maps
def test_studies_follow_the_person_and_a_link_outlasts_the_login(open_tab, address, tmp_path):
    ada = open_tab("share", address=address)
    assert "Log in to plan" in ada.text and "Hill County" not in ada.page.content()
    assert "Log in to plan" in log_in(ada, "", then="Quakespan").text  # The provider refused.
    log_in(ada, "Ada Lovelace", then="Your studies").slide("Budget", 1)
    assert "Open in this tab" in ada.settle().text
    link = ada.page.url
    ada.page.get_by_role("button", name="Log out").click()
    expect(ada.page.get_by_role("button", name="Log in")).to_be_visible()

    other = open_tab(link.removeprefix(f"{address}/"), address=address)
    assert "Log in to plan" in other.text and "Hill County" not in other.page.content()
    assert "your own copy" in log_in(other, "Bob", then="Your studies").text
    assert "(11%)" in other.text and other.page.url != link
    assert other.page.locator("[class*=st-key-study-]").count() == 1

    elsewhere = log_in(open_tab("share", address=address), "Ada Lovelace", then="Your studies")
    assert elsewhere.page.url == link and "(11%)" in elsewhere.text
    assert not any(b"Lovelace" in file.read_bytes() for file in (tmp_path / "data").iterdir())
