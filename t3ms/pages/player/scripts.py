"""Joining JavaScript modules into one script, for pages that must fetch nothing.

Each module keeps a scope of its own. Only named imports and exported declarations are understood,
and any other form is refused here, where it would otherwise fail in a user's browser.
"""

import re
from pathlib import Path

_IMPORT = re.compile(r'^import\s*\{([\w\s,$]*)\}\s*from\s*"(\.[^"]+)";', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:const|class|(?:async )?function) ([\w$]+))", re.MULTILINE)
_NOT_UNDERSTOOD = re.compile(
    r"^\s*(?:import|export)[\s{*\"'].*|\bimport\s*[(.].*|</script.*|<!--.*",
    re.MULTILINE | re.IGNORECASE,
)
_TYPE_COMMENT = re.compile(r"^[ \t]*/\*\*(?:(?!\*/).)*\*/\n", re.MULTILINE | re.DOTALL)


def one_script(*entries: Path) -> str:
    """These modules and all that they import, each once and after those that it needs."""
    names: dict[Path, str] = {}
    exports: dict[Path, list[str]] = {}
    parts: list[str] = []

    def add(path: Path, importers: tuple[Path, ...]) -> None:
        if path in importers:
            raise ValueError(f"{path.name}: imports itself, by way of {importers[-1].name}")
        if path in names:
            return

        def imported(statement: re.Match[str]) -> str:
            other = (path.parent / statement[2]).resolve()
            add(other, (*importers, path))
            if missing := set(re.findall(r"(?:^|,)\s*([\w$]+)", statement[1])) - {*exports[other]}:
                raise ValueError(f"{path.name}: {other.name} does not export {min(missing)}")
            bindings = re.sub(r"\s+as\s+", ": ", statement[1])
            return f"const {{{bindings}}} = {names[other]};"

        source = _IMPORT.sub(imported, _TYPE_COMMENT.sub("", path.read_text(encoding="utf-8")))
        exports[path] = [name for _, name in _EXPORT.findall(source)]
        source = _EXPORT.sub(r"\1", source)
        if other_form := _NOT_UNDERSTOOD.search(source):
            raise ValueError(f"{path.name}: cannot be joined at: {other_form[0].strip()}")
        names[path] = f"$module{len(names)}"
        returned = ", ".join(exports[path])
        parts.append(f"const {names[path]} = (() => {{\n{source}\nreturn {{ {returned} }};\n}})();")

    for entry in entries:
        add(entry.resolve(), ())
    return "\n".join(parts)
