"""Describes, as JSON, what a program can rely on in the tree that this script is run in.

With no argument it finds the public names itself. Given an earlier description, it looks those
names up instead, wherever they live now.
"""

import argparse
import ast
import inspect
import json
import re
import sys
from importlib import import_module
from pathlib import Path

import django

FRAMEWORKS = ("django", "rest_framework", "drf_spectacular")
LAUNCHER_COMMANDS = ("demo", "serve", "web", "worker", "beat", "restore")


def declared_names():
    """Every `module:name` and `module:Class.method` without a leading underscore."""
    for path in sorted([*Path("apps").rglob("*.py"), *Path("config").rglob("*.py")]):
        if "migrations" in path.parts or path.name in ("settings.py", "wsgi.py"):
            continue
        module = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
        for node in ast.parse(path.read_text()).body:
            for name in _public_names(node):
                yield f"{module}:{name}"
                if isinstance(node, ast.ClassDef) and not _is_door(find(f"{module}:{name}")):
                    methods = (each for each in node.body if isinstance(each, ast.FunctionDef))
                    for method in (each for node in methods for each in _public_names(node)):
                        yield f"{module}:{name}.{method}"
        yield from (f"{module}:{name}" for name in getattr(import_module(module), "__all__", ()))


def _public_names(node):
    targets = getattr(node, "targets", [getattr(node, "target", node)])
    names = (getattr(each, "name", getattr(each, "id", "_")) for each in targets)
    return [name for name in names if len(name) > 1 and not name.startswith("_")]


def _is_door(cls):
    """Only the framework calls the methods of its forms, views and admin screens."""
    built_on_framework = any(base.__module__.startswith(FRAMEWORKS) for base in cls.__mro__)
    return built_on_framework and not hasattr(cls, "DoesNotExist")


def find(address):
    module, _, path = address.partition(":")
    found = import_module(module)
    for name in path.split("."):
        if name in getattr(found, "__dataclass_fields__", ()):
            return None
        found = getattr(found, name)
    return found


def parameters_of(thing):
    is_plain_class = inspect.isclass(thing) and type(thing) is type
    if not (inspect.isfunction(thing) or inspect.ismethod(thing) or is_plain_class):
        return None
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:
        return None
    return [[each.name, each.kind.name, each.default is not each.empty] for each in parameters]


def names(addresses):
    described = {}
    for address in addresses:
        try:
            described[address] = parameters_of(find(address))
        except (ImportError, AttributeError):
            continue
    return described


def commands():
    from django.core.management import get_commands, load_command_class

    from apps.portal.calculators import CALCULATORS
    from config.cli import _parser

    parsers = {f"launcher {name}": _parser(name) for name in LAUNCHER_COMMANDS}
    for name, app in get_commands().items():
        if app.startswith("apps."):
            parsers[name] = load_command_class(app, name).create_parser("dianshi", name)
    for name in CALCULATORS:
        parsers[f"calc {name}"] = parser = argparse.ArgumentParser()
        import_module(f"apps.portal.calculators.{name}").add_arguments(parser)
    return {
        name: {
            flag: {"required": action.required, "choices": list(map(str, action.choices or ()))}
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
        for name, parser in parsers.items()
    }


def routes(patterns, prefix=""):
    for each in patterns:
        path = prefix + re.sub(r"<(\w+:)?\w+>", "<>", str(each.pattern))
        if hasattr(each, "url_patterns"):
            yield from routes(each.url_patterns, path)
        elif not path.endswith("$") or "api/" in path:
            yield path


def main(output, earlier=None):
    django.setup()
    from django.urls import get_resolver
    from drf_spectacular.generators import SchemaGenerator
    from drf_spectacular.renderers import OpenApiJsonRenderer

    addresses = json.loads(Path(earlier).read_text())["names"] if earlier else declared_names()
    schema = SchemaGenerator().get_schema(request=None, public=True)
    surface = {
        "names": names(addresses),
        "commands": commands(),
        "routes": sorted(routes(get_resolver().url_patterns)),
        "openapi": json.loads(OpenApiJsonRenderer().render(schema, renderer_context={})),
    }
    Path(output).write_text(json.dumps(surface))


if __name__ == "__main__":
    main(*sys.argv[1:])
