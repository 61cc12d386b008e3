"""What rdsens declares: names, parameters, flags and study keys, as (thing, fact) pairs."""

import inspect
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import Literal, get_args, get_origin, get_type_hints

from pydantic import BaseModel
from typer.main import get_command

from rdsens.cli.main import app

PACKAGES = ("rdsens", "rdsens.model", "rdsens.study")
NAMED_IN_DOCS = {
    "rdsens": ["__version__"],
    "rdsens.solvers.solve": ["solve"],
    "rdsens.solvers.solution": ["Settings", "Solution"],
    "rdsens.solvers.nsga2.engine": ["evolve", "Species"],
}
# These classes are internal: after renaming one, rename it here. Their modules may move freely.
SECTIONS = {
    "Top": "top level",
    "Model": "[model]",
    "Weights": "[weights]",
    "Solver": "[solver]",
    "Tables": "[network]",
    "Material": "material row",
    "Depot": "depot row",
    "Site": "site row",
    "Route": "route row",
    "Link": "link row",
    "Mode": "[modes.NAME]",
    "Damage": "damage row",
    "Event": "event row",
    "SiteQuantity": "demand row",
    "StockRow": "stock row",
    "Source": "file settings",
    "FamilySection": "[families.NAME]",
    "Spec": "factor value",
    "Probability": "closure",
}
_PROTOCOLS = ("__getitem__", "__iter__", "__len__", "__bool__", "__call__")


def python_names():
    public = {}
    for path in dict.fromkeys([*PACKAGES, *NAMED_IN_DOCS]):
        module = import_module(path)
        exported = module.__all__ if path in PACKAGES else []
        for name in [*exported, *NAMED_IN_DOCS.get(path, [])]:
            if hasattr(module, name):
                yield path, f"exports {name}"
                public[f"{path}.{name}"] = getattr(module, name)
    exported = [value for value in public.values() if _is_ours(value)]
    for path, value in public.items():
        if _is_ours(value):
            yield from _members(path, value)
            if not issubclass(value, Exception) or "__init__" in vars(value):
                yield from call_facts(f"{path}()", value)
        elif inspect.isfunction(value):
            yield from call_facts(f"{path}()", value)
        # A class that is only handed out is known by where it comes from, not by its name.
        for origin, hint in _handed_out(path, value):
            for kind in filter(_is_ours, _within(hint)):
                if kind not in exported:
                    yield from _members(origin, kind)


def _is_ours(value):
    return inspect.isclass(value) and value.__module__.split(".")[0] == "rdsens"


def _within(hint):
    yield hint
    for argument in get_args(hint):
        yield from _within(argument)


def _attributes(kind):
    if issubclass(kind, BaseModel):
        return dict.fromkeys(kind.model_fields)
    names = [name for base in kind.__mro__ if _is_ours(base) for name in vars(base)]
    names += [field.name for field in fields(kind)] if is_dataclass(kind) else []
    public = (name for name in names if not name.startswith("_") or name in _PROTOCOLS)
    return {name: getattr(kind, name, None) for name in public}


def _handed_out(path, value):
    if inspect.isfunction(value):
        yield f"result of {path}()", get_type_hints(value).get("return")
    elif _is_ours(value):
        hints = get_type_hints(value)
        for name, member in _attributes(value).items():
            if name in hints:
                yield f"{path}.{name}", hints[name]
            yield from _handed_out(f"{path}.{name}", member)


def _members(path, kind):
    for base in (ValueError, RuntimeError, tuple):
        if issubclass(kind, base):
            yield path, f"is a {base.__name__}"
    for position, name in enumerate(getattr(kind, "_fields", ())):
        yield path, f"unpacks {name} at position {position} of {len(kind._fields)}"
    for name, member in _attributes(kind).items():
        if inspect.isfunction(member) or inspect.ismethod(member):
            yield path, f"has the method {name}"
            yield from call_facts(f"{path}.{name}()", member)
        else:
            yield path, f"has the attribute {name}"


def call_facts(thing, function):
    yield thing, "can be called"
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters):
        name, kind = parameter.name, parameter.kind
        if kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield thing, f"takes {kind.description} arguments"
            continue
        if kind != parameter.KEYWORD_ONLY:
            yield thing, f"takes {name} at position {position}"
        if kind != parameter.POSITIONAL_ONLY:
            yield thing, f"takes {name} by name"
        if parameter.default is parameter.empty:
            yield thing, f"requires {name}"
        else:
            yield thing, f"defaults {name} to {parameter.default!r}"


def commands():
    root = get_command(app)
    for flag in root.context_settings.get("help_option_names", ["--help"]):
        yield "command rdsens", f"takes {flag} alone"
    for name, command in {"": root, **root.commands}.items():
        thing = f"command rdsens {name}".strip()
        yield thing, "can be run"
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for parameter in command.params:
            is_argument = parameter in arguments
            spellings = [*parameter.opts, *parameter.secondary_opts]
            for label in [f"argument {arguments.index(parameter)}"] if is_argument else spellings:
                if is_argument:
                    yield thing, f"takes {label}"
                else:
                    yield thing, f"takes {label} {'alone' if parameter.is_flag else 'with a value'}"
                if parameter.multiple:
                    yield thing, f"takes {label} repeatedly"
                if parameter.required:
                    yield thing, f"requires {label}"
                else:
                    yield thing, f"defaults {label} to {parameter.default!r}"


def study_keys():
    for section in filter(_is_ours, _descendants(BaseModel)):
        label = SECTIONS.get(section.__name__.lstrip("_"))
        if label is None or section.model_config.get("extra") != "forbid":
            continue
        thing = f"study file, {label}"
        for name, field in section.model_fields.items():
            key = field.alias or name
            yield thing, f"takes {key}"
            if field.is_required():
                yield thing, f"requires {key}"
            else:
                default = field.get_default(call_default_factory=True, validated_data={})
                yield thing, f"defaults {key} to {default!r}"
            for hint in _within(field.annotation):
                if get_origin(hint) is Literal:
                    yield from ((thing, f"takes {key} = {option!r}") for option in get_args(hint))


def _descendants(kind):
    for child in kind.__subclasses__():
        yield child
        yield from _descendants(child)
