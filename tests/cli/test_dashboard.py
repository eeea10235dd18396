import os

import pytest
from streamlit.web import cli

from engine.cli import dashboard
from engine.workspace import served


def test_streamlit_s_own_variables_win_over_the_shipped_options(monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ | {"STREAMLIT_SERVER_MAX_UPLOAD_SIZE": "7"})
    monkeypatch.setattr(dashboard, "_start_early", lambda case: None)
    monkeypatch.setattr(cli, "main", lambda arguments, prog_name: " ".join(arguments))
    with pytest.raises(SystemExit) as started:
        dashboard.dashboard()
    assert "maxUploadSize" not in started.value.code and "--browser.gatherUsageStats=False" in started.value.code


def test_the_screens_get_the_case_that_the_command_read_and_another_process_reads_the_same(monkeypatch):
    started = []
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(served, "_READ", {})
    monkeypatch.setattr(dashboard, "_start_early", started.append)
    monkeypatch.setattr(cli, "main", lambda arguments, prog_name: 0)
    plain = served.served_digest()
    with pytest.raises(SystemExit):
        dashboard.dashboard(overrides=["seed=7"])
    assert served.served_case() is started[0] and served.served_digest() != plain
    served._READ.clear()
    assert served.served_case().settings == started[0].settings and started[0].settings.seed == 7
