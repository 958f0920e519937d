"""The commands and their options, from the command line's own definitions."""

import typer

from docs.tools.markdown import table
from twin.cli import JOBS, app

# The page describes these once, above the commands.
_COMMON = {"--json", "--slots", "--allocator", "--seed"}


def commands() -> str:
    group = typer.main.get_command(app)
    parts = []
    for job, functions in JOBS.items():
        parts += [f"## {job}", *(_command(group.commands[function.__name__]) for function in functions)]
    return "\n\n".join(parts)


def _command(command) -> str:
    needed = [each for each in command.params if each.required or each.param_type_name == "argument"]
    common = [f"[{_spelling(each)}]" for each in command.params if each.opts[0] in _COMMON]
    rows = [[f"`{_spelling(each)}`", _meaning(each)] for each in command.params if each.opts[0] not in _COMMON]
    words = [_spelling(each) if each.required else f"[{_spelling(each)}]" for each in needed]
    usage = " ".join(["twin", command.name, *words, *["[OPTIONS]"] * (len(rows) > len(needed)), *common])
    parts = [f"### twin {command.name}", command.help, f"```text\n{usage}\n```"]
    return "\n\n".join(parts + [table(("Argument", "Meaning"), rows)] * bool(rows))


def _spelling(parameter) -> str:
    flags = [flag for flag in parameter.opts if flag.startswith("-")]
    return " ".join([*flags[:1], parameter.metavar or ""]).strip().replace("|", "/")


def _meaning(parameter) -> str:
    default = "" if parameter.default is None or parameter.default is False else f" Default: `{parameter.default}`."
    return parameter.help + default + "".join(f" Also spelt `{flag}`." for flag in parameter.opts[1:])
