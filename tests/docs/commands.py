"""The three command lines, in this process."""

import shlex
from functools import cache
from importlib import import_module

import typer

PROGRAMS = ("gpspectrum", "postproc", "sim-instruments")


@cache
def command_of(program):
    return typer.main.get_command(import_module(f"{program.replace('-', '_')}.cli").app)


def command_paths():
    """Every command and subcommand, as the words that name it."""

    def below(command, path):
        yield path
        for name, child in getattr(command, "commands", {}).items():
            yield from below(child, (*path, name))

    return [path for program in PROGRAMS for path in below(command_of(program), (program,))]


def words_of(line):
    return shlex.split(line.removeprefix(".venv\\Scripts\\"), comments=True)


def parse(words):
    """Raises the usage error that the command line would, and runs nothing."""
    name, *arguments = words
    command = command_of(name)
    while arguments and arguments[0] in getattr(command, "commands", {}):
        name, *arguments = arguments
        command = command.commands[name]
    if arguments not in (["--help"], ["--version"]):
        assert not hasattr(command, "commands"), f"{words} names no command"
        command.make_context(name, arguments).close()


def run(words):
    """The exit status. An error is raised, not printed."""
    program, *arguments = words
    return command_of(program).main(arguments, program, standalone_mode=False) or 0
