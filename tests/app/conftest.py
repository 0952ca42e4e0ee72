"""A server, a browser and a page for the app's tests. A module may define its own instead."""

import pytest

from tests.browsing import chromium, watched_page
from tests.serving import Server

# Keeps the pitch and the seconds of each tone that the page starts.
LISTENER = """
    window.heard = [];
    window.OscillatorNode = class extends OscillatorNode {
        start(at) { this.from = at; super.start(at); }
        stop(at) {
            const pitch = Math.round(69 + 12 * Math.log2(this.frequency.value / 440));
            heard.push([pitch, at - this.from - 0.1]);
            super.stop(at);
        }
    };"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("served") / "songs")
    yield server
    server.kill()


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, server):
    own = f"http://127.0.0.1:{server.port}/"
    with watched_page(browser, lambda url: url.startswith(own)) as page:
        page.add_init_script(LISTENER)
        yield page
