"""Writes the reference of the commands from their own argument parsers."""

import argparse
import html
import importlib
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

_MARK = "<!-- commands -->"
_PASS_THROUGH = ("pyvela-julia",)
"""Commands that hand their arguments to another program."""


class _Parsed(Exception):
    """Stops a command once it has made its parser."""


def _parser(entry_point: str) -> argparse.ArgumentParser:
    module, name = entry_point.split(":")
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=_Parsed) as parse:
        try:
            getattr(importlib.import_module(module), name)([])
        except _Parsed:
            return parse.call_args.args[0]
    raise RuntimeError(f"{entry_point} parses no arguments")


def _rows(parser: argparse.ArgumentParser, actions: list[argparse.Action]) -> Iterator[str]:
    formatter = parser._get_formatter()
    for action in actions:
        if action.dest not in ("help", "version") and action.help != argparse.SUPPRESS:
            names = ", ".join(f"`{flag}`" for flag in action.option_strings)
            value = "" if action.nargs == 0 else f"`{formatter._format_args(action, action.dest.upper())}`"
            meaning = html.escape(formatter._expand_help(action)).replace("*", r"\*")
            yield f"| {names} {value} | {meaning} |"


def _table(rows: list[str]) -> str:
    return "\n".join(["| argument | meaning |", "|---|---|", *rows])


def _sections(scripts: dict[str, str]) -> Iterator[str]:
    """A group of options that several commands share is listed under the first of them."""
    first_with: dict[tuple[str, ...], str] = {}
    for command, entry_point in scripts.items():
        if command in _PASS_THROUGH:
            continue
        parser = _parser(entry_point)
        positional, optional, *groups = parser._action_groups
        yield f"## {command}\n\n{parser.description}"
        yield _table(list(_rows(parser, positional._group_actions + optional._group_actions)))
        for group in groups:
            rows = list(_rows(parser, group._group_actions))
            owner = first_with.setdefault(tuple(rows), command)
            if owner == command:
                yield f"Options for {group.title}:\n\n{_table(rows)}"
            else:
                yield f"The options for {group.title} are those of [`{owner}`](#{owner})."


def on_page_markdown(markdown: str, *, config: Any, **_: Any) -> str:
    if _MARK not in markdown:
        return markdown
    project = tomllib.loads(Path(config.config_file_path).with_name("pyproject.toml").read_text())["project"]
    return markdown.replace(_MARK, "\n\n".join(_sections(project["scripts"])))
