"""What programs can call, as plain data. `stored/interface-N.json` has each release's."""

import contextlib
import inspect
import io
import re
import runpy
import sys
from unittest import mock

import t3ms
import t3ms.metrics


def flags_of(command):
    """Those in the help of `python -m COMMAND`."""
    module, *arguments = command.split()
    printed = io.StringIO()
    with (
        mock.patch.object(sys, "argv", [module, *arguments, "--help"]),
        contextlib.redirect_stdout(printed),
        contextlib.suppress(SystemExit),
    ):
        runpy.run_module(module, run_name="__main__")
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", printed.getvalue())) - {"-m"})


def public_parameters():
    """For each public function and class, the name, kind and default of each parameter."""
    return {
        f"{module.__name__}.{name}": [
            [p.name, p.kind.name, None if p.default is p.empty else _plain(p.default)]
            for p in inspect.signature(getattr(module, name)).parameters.values()
        ]
        for module in (t3ms, t3ms.metrics)
        for name in module.__all__
        if not name.startswith("Input")
    }


def _plain(default):
    return re.sub(r" at 0x\w+", "", repr(default))


def answers_to(server, requests):
    """The status of each request to the app, and the names in its answer if that is JSON."""
    answers = []
    for path, query, body in requests:
        if path == "/edit":
            status, content = server.edit(query["song"], **body)
        else:
            status, content = server.send(path, body, **query)
        answers.append([status, sorted(content) if isinstance(content, dict) else []])
    return answers
