"""What the screens say and do when a server keeps nothing, or can't."""

import pytest
from streamlit.testing.v1 import AppTest

from pages import plan
from pages.forms import controls


@pytest.fixture
def screen(monkeypatch, tmp_path):
    """The sliders alone, in their frame."""
    monkeypatch.setenv("QUAKESPAN_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setattr(plan, "show", lambda: controls.header("Plan"))
    return AppTest.from_string("from pages.frame.navigation import navigate; navigate()", default_timeout=60)


def set_budget(screen, text):
    screen.session_state["more_options"] = True
    screen.run().text_input(key="option-amount").set_value(text).run()


def sidebar(screen):
    return " ".join(caption.value for caption in screen.sidebar.caption)


def test_a_server_that_keeps_nothing_writes_nothing_and_puts_the_choices_in_the_address(screen, monkeypatch, tmp_path):
    monkeypatch.setenv("QUAKESPAN_DATA_MB", "0")
    set_budget(screen.run(), "17%")
    assert "17%" in str(screen.query_params["budget"]) and "study" not in screen.query_params
    assert "saves no work" in sidebar(screen) and not list(tmp_path.iterdir())


def test_a_failed_save_is_shown_until_it_succeeds(screen, tmp_path):
    (in_the_way := tmp_path / "data").touch()
    set_budget(screen.run(), "17%")
    assert "Not saved" in sidebar(screen) and "only in this tab" in screen.error[0].value
    in_the_way.unlink()
    next(button for button in screen.button if button.label == "Try again").click().run()
    assert "Saved as" in sidebar(screen) and not screen.error
    assert list(screen.query_params) == ["study"]


def test_a_login_that_is_not_set_up_lets_nobody_in(screen, monkeypatch, caplog):
    monkeypatch.setenv("QUAKESPAN_LOGIN", "1")
    screen.run().button[0].click().run()
    assert "login is not set up" in screen.error[0].value and "QUAKESPAN_LOGIN is set" in caplog.text
    assert not screen.select_slider
