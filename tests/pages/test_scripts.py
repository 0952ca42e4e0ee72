"""Joining JavaScript modules into one script."""

import shutil
import subprocess

import pytest

from t3ms.pages.player.scripts import one_script
from tests.conftest import ROOT

# These are older than the type check.
UNTYPED = """actions comparison dom dragging library lyrics main notes panel player recorder roll
    server session sheet song sound staff typing"""


def joined(folder, **modules):
    for name, source in modules.items():
        (folder / f"{name}.js").write_text(source)
    return one_script(folder / "main.js")


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node")
def test_modules_keep_their_scopes_and_an_import_may_take_several_lines(tmp_path):
    script = joined(
        tmp_path,
        main='import {\n  one,\n  two as second,\n} from "./a.js";\nimport { ten } from "./b.js";\n'
        '/** @import { Two } from "./a.js" */\nconst own = 100;\n'
        "console.log(own + ten + one + second());",
        a='console.log("once");\nconst own = 1;\nexport const one = own;\n'
        "export function two() { return 2; }",
        b='import { one } from "./a.js";\nconst own = 10;\nexport const ten = own * one;',
    )
    assert subprocess.check_output(["node", "-e", script], text=True).split() == ["once", "113"]


@pytest.mark.parametrize(
    ("main", "cause"),
    [
        ('import a from "./a.js";', "cannot be joined at: import a"),
        ('import * as a from "./a.js";', "cannot be joined"),
        ('await import("./a.js");', "cannot be joined"),
        ("export let count = 0;", "cannot be joined"),
        ('const end = "</script>";', "cannot be joined"),
        ('import { b } from "./a.js";', "a.js does not export b"),
        ('import { c } from "./main.js";', "imports itself"),
    ],
)
def test_what_would_fail_in_a_browser_is_refused(tmp_path, main, cause):
    with pytest.raises(ValueError, match=cause):
        joined(tmp_path, main=main, a="export const a = 1;")


def test_every_new_script_asks_for_the_type_check():
    scripts = (ROOT / "t3ms").rglob("*.js")
    unchecked = {path.stem for path in scripts if not path.read_text().startswith("// @ts-check")}
    assert unchecked <= set(UNTYPED.split())
