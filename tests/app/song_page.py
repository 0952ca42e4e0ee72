"""The song's page in a browser, for tests."""

from playwright.sync_api import expect

from t3ms import load_score

TUNE = [60, 62, 64, 65, 67, 69, 71, 72, 71, 67, 64, 62, 65, 69, 62, 60]


def open_song(page, server, score):
    (server.folder / "tune.json").unlink(missing_ok=True)
    (path,) = score.save(server.folder / "tune.json")
    page.goto(f"{server.address}&song=tune.json")
    expect(page.locator("#play")).to_be_enabled()
    settle(page)
    return path


def settle(page):
    expect(page.locator("#saved")).not_to_have_text("Saving…")
    expect(page.locator("#sheet")).to_have_attribute("aria-busy", "false")


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(key)
    settle(page)


def click(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def expect_refusal(page, words):
    """Chromium logs every refusal as an error of its own."""
    expect(page.locator("#message")).to_contain_text(words)
    assert "Failed to load resource" in page.problems.pop()


def rhythm(path, count):
    return [(note.position, note.value, note.pitch) for note in load_score(path).notes[:count]]
