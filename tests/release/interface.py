"""The Python names and the command lines, as flat tables of plain values."""

import dataclasses
import inspect
import sys
import typing
from importlib import import_module
from pathlib import PurePath

import pydantic
import typer

PACKAGES = ("gpspectrum", "postproc", "sim_instruments")
REQUIRED = "<required>"

RESULTS = {
    *("Acceptance", "Calibration", "CaptureSummary", "CaseLosses", "Comparison", "Coverage"),
    *("Exported", "InstalledTables", "LinkLoss", "Plan", "PredictedPoints", "Processed"),
    *("ProcessedCampaign", "Report", "RigReport", "Status"),
}
"""Users read these and never build them, so their constructors may change."""
NESTED_METHODS = ("as_dict", "centres")
"""Of a class that is reached only through another. Its other methods serve the product."""


def python_names():
    """What each public name and member is. A nested class is known by the way to it."""
    names = {}
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            if not inspect.isclass(value):
                names[path] = parameters_of(value)
            elif issubclass(value, Exception):
                names[path] = f"an error with the exit status {getattr(value, 'exit_status', None)}"
                names |= {f"{path} is a {base.__name__}": "base" for base in _bases(value, package)}
            else:
                built = name not in RESULTS and not issubclass(value, pydantic.BaseModel)
                names[path] = parameters_of(value) if built else "class"
                names |= _members(value, path, ())
    return names | _instance_attributes()


def parameters_of(function):
    """Each one's place, kind and default. Those of a ``**`` parameter's TypedDict are included."""
    parameters = {}
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind == each.VAR_KEYWORD:
            parameters |= _keywords(function, each)
        elif each.name != "self":
            parameters[each.name] = {
                "kind": each.kind.name.lower(),
                "place": None if each.kind == each.KEYWORD_ONLY else place,
                "default": REQUIRED if each.default is each.empty else _default(function, each),
            }
    return parameters


def command_lines():
    """The flags and arguments of each command. Every spelling of a flag has its own entry."""
    commands = {}
    for package in PACKAGES:
        app = import_module(f"{package}.cli").app
        commands |= _commands(typer.main.get_command(app), package.replace("_", "-"))
    return commands


def broken_promises(released, present):
    """What ``present`` has lost or changed, or newly demands. Anything else may be added."""
    broken = []
    for name, before in released.items():
        now = present.get(name)
        if now is None:
            broken.append(f"{name} is gone")
        elif isinstance(before, dict) and isinstance(now, dict):
            broken += [f"{name}: {each}" for each in _broken_parameters(before, now)]
        elif before != now:
            broken.append(f"{name} was {before}, and is {now}")
    return broken


def _broken_parameters(before, now):
    for name, facts in before.items():
        if name not in now:
            yield f"{name} is gone"
            continue
        for fact, value in facts.items():
            # A keyword that has moved into a TypedDict shows no default; another test tries it.
            found = now[name].get(fact, value)
            if found != value and not _is_looser(fact, value, found):
                yield f"the {fact} of {name} was {value!r}, and is {found!r}"
    for name, facts in now.items():
        if facts.get("default") == REQUIRED and "default" not in before.get(name, {}):
            yield f"{name} is newly required"


def _is_looser(fact, before, now):
    return (fact, before) in (("default", REQUIRED), ("place", None), ("repeats", False)) or (
        fact,
        now,
    ) == ("kind", "positional_or_keyword")


def _keywords(function, parameter):
    hint = _resolved(parameter.annotation, function)
    if typing.get_origin(hint) is not typing.Unpack:
        return {"**": {"kind": "var_keyword"}}
    (keywords,) = typing.get_args(hint)
    optional = {"kind": "keyword_only", "place": None}
    return dict.fromkeys(sorted(keywords.__optional_keys__), optional) | {
        name: optional | {"default": REQUIRED} for name in sorted(keywords.__required_keys__)
    }


def _default(owner, parameter):
    field = getattr(owner, "__dataclass_fields__", {}).get(parameter.name)
    made = field and field.default_factory is not dataclasses.MISSING
    return _plain(field.default_factory() if made else parameter.default)


def _plain(value):
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple | frozenset):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, PurePath):
        return value.as_posix()
    return value.isoformat() if hasattr(value, "isoformat") else "<object>"


def _bases(error, package):
    return [
        base
        for base in error.__mro__[1:-2]
        if base.__module__ == "builtins" or base.__name__ in package.__all__
    ]


def _is_ours(value):
    return inspect.isclass(value) and value.__module__.split(".")[0] in PACKAGES


def _members(cls, path, above):
    hints, members = {}, {}
    for owner in filter(_is_ours, reversed(cls.__mro__)):
        hints |= {k: _resolved(hint, owner) for k, hint in inspect.get_annotations(owner).items()}
        for name, member in list(vars(owner).items()):
            getter = getattr(member, "fget", None) or getattr(member, "func", None)
            if getter:
                hints[name] = _resolved(inspect.get_annotations(getter).get("return"), getter)
            elif inspect.isroutine(member) and name not in hints and _is_method(name, above):
                members[f"{path}.{name}"] = parameters_of(getattr(cls, name))
    for name in filter(_is_promised, hints):
        members[f"{path}.{name}"] = _attribute(cls, name)
        for inner in _classes_in(hints[name]):
            if inner not in (*above, cls) and not _is_exported(inner):
                members |= _members(inner, f"{path}.{name}", (*above, cls))
    return members


def _is_promised(name):
    return name == "__enter__" or not (name.startswith("_") or hasattr(pydantic.BaseModel, name))


def _is_method(name, above):
    return name in NESTED_METHODS if above else _is_promised(name)


def _is_exported(cls):
    return cls.__name__ in import_module(cls.__module__.split(".")[0]).__all__


def _attribute(cls, name):
    """A field may become a property. A key of the campaign file also keeps its default."""
    if issubclass(cls, pydantic.BaseModel) and (field := cls.model_fields.get(name)):
        default = field.get_default(call_default_factory=True)
        return {"key": {"default": REQUIRED if field.is_required() else _plain(default)}}
    return "attribute"


def _classes_in(hint):
    if _is_ours(hint):
        return [hint]
    if typing.get_origin(hint) is typing.Annotated:
        return _classes_in(hint.__origin__)
    return [cls for each in typing.get_args(hint) for cls in _classes_in(each)]


def _resolved(hint, owner):
    try:
        return eval(hint, vars(sys.modules[owner.__module__])) if isinstance(hint, str) else hint
    except NameError:  # imported only for the type checker
        return None


def _instance_attributes():
    from gpspectrum import Campaign, Capture
    from sim_instruments import Rig, Scenario, World

    wired = {"gps": {"port": "unused"}, "analyzer": {"resource": "GPIB0::18::INSTR"}}
    unopened = {
        "gpspectrum.Capture": Capture(Campaign(frequency_mhz=450, **wired), "unused.sweeps.jsonl"),
        "sim_instruments.Rig": Rig(Scenario(), "unused"),
        "sim_instruments.World": World(Scenario()),
    }
    return {
        f"{path}.{name}": "attribute"
        for path, instance in unopened.items()
        for name in filter(_is_promised, vars(instance))
    }


def _commands(command, path):
    parameters, places = {}, iter(range(len(command.params)))
    for each in command.params:
        facts = {
            "default": REQUIRED if each.required else _plain(each.default),
            "repeats": each.multiple or each.nargs == -1,
        }
        if each.param_type_name == "argument":
            parameters[f"argument {next(places) + 1}"] = facts
            continue
        facts["takes_a_value"] = not each.is_flag
        for spellings in (each.opts, each.secondary_opts):
            for spelling in spellings:
                parameters[spelling] = facts
                parameters |= {f"{spelling} is {long}": {} for long in spellings if long < spelling}
    commands = {path: parameters}
    for name, inner in getattr(command, "commands", {}).items():
        commands |= _commands(inner, f"{path} {name}")
    return commands
