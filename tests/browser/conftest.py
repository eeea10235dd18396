"""A real server and a real browser. Every tab fails its test if it asks anything of another host or meets a crash."""

import shutil

import pytest

from tests.browser.driving import Tab, launch, serve

# With no graphics card, fades, spinners and maps are much of a test's work.
NO_ANIMATION = """addEventListener('DOMContentLoaded', () => document.head.insertAdjacentHTML('beforeend',
    '<style>*, ::before, ::after {animation: none !important; transition: none !important}</style>'))"""
NO_WEBGL = """const usual = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
    return kind.startsWith('webgl') ? null : usual.call(this, kind, ...rest);
}"""


def pytest_collection_modifyitems(items):
    for item in items:
        if "chromium" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def chromium():
    if not any(map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))):
        pytest.skip("Chromium is not installed")
    with launch("--js-flags=--no-maglev --no-turbofan") as browser:  # No page lives long enough to repay them.
        yield browser


@pytest.fixture(scope="session")
def server(chromium):
    with serve() as address:
        yield address


@pytest.fixture
def open_tab(chromium, request):
    """`open_tab("budget?epsilon=0.2")` gives a settled `Tab`. `address=` names another server."""
    tabs, scripts = [], [NO_ANIMATION, *[NO_WEBGL] * bool(request.node.get_closest_marker("blank_maps"))]

    def opener(path="", *, address=None, wait=True, **context):
        address = address or request.getfixturevalue("server")
        tabs.append(tab := Tab(chromium, f"{address}/{path}", scripts=scripts, **context))
        if wait:
            tab.settle()
        return tab

    yield opener
    problems = [problem for tab in tabs for problem in tab.close()]
    assert not problems
