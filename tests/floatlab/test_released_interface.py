"""Whatever a release offered, every later one offers. Add to released.json; never take from it."""

import inspect
import json
from pathlib import Path
from unittest.mock import MagicMock

import typer

import floatlab
from floatlab.cli.app import build_app
from floatlab.service.app import create_app

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


def functions():
    def arguments(thing):
        return list(inspect.signature(thing).parameters) if inspect.isfunction(thing) else []

    return {name: arguments(getattr(floatlab, name)) for name in floatlab.__all__}


def commands():
    found = typer.main.get_command(build_app([])).commands
    return {
        name: [flag for p in command.params for flag in p.opts + p.secondary_opts if flag[0] == "-"]
        for name, command in found.items()
    }


def routes():
    paths = create_app(MagicMock()).openapi()["paths"]
    return {path: sorted(methods) for path, methods in paths.items()}


def test_nothing_that_was_released_has_gone():
    offered = {"functions": functions(), "commands": commands(), "routes": routes()}
    gone = [
        (name, parts)
        for kind, released in RELEASED.items()
        for name, parts in released.items()
        if name not in offered[kind] or not set(parts.split()) <= set(offered[kind][name])
    ]
    assert not gone
