"""A real server and a real browser. Every tab fails its test if it asks anything of another host or meets a crash."""

import shutil

import pytest

from tests.browser.driving import Tab, launch, serve


def pytest_collection_modifyitems(items):
    for item in items:
        if "chromium" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def chromium():
    if not any(map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))):
        pytest.skip("Chromium is not installed")
    with launch() as browser:
        yield browser


@pytest.fixture(scope="session")
def server(chromium):
    with serve() as address:
        yield address


@pytest.fixture
def open_tab(chromium, request):
    """`open_tab("budget?epsilon=0.2")` gives a settled `Tab`. `address=` names another server."""
    tabs = []

    def opener(path="", *, address=None, wait=True, **context):
        address = address or request.getfixturevalue("server")
        tabs.append(tab := Tab(chromium, f"{address}/{path}", **context))
        if wait:
            tab.settle()
        return tab

    yield opener
    problems = [problem for tab in tabs for problem in tab.close()]
    assert not problems
