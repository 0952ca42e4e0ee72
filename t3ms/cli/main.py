"""The `t3ms` command. Only the subcommand that runs is imported."""

from collections.abc import Sequence
from importlib import import_module

from t3ms.cli.arguments import build_parser


def main(arguments: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(arguments)
    from t3ms.cli.guard import guarded

    return guarded(lambda: import_module(f"t3ms.cli.{args.command}").run(args))
