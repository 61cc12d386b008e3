"""Rewrite the reference of keys, flags and the API. Run by `make docs`; a test checks it."""

import json
import re
from pathlib import Path

from typer.main import get_command

from docs.api import reference
from rdsens.cli.main import app
from rdsens.study import schema
from rdsens.study.families.cyclones import schema as cyclone_schema
from rdsens.study.families.earthquakes import schema as earthquake_schema
from rdsens.study.families.hazards import curve, towns
from rdsens.study.rows import source

DOCS = Path(__file__).parent
_TABLE = re.compile(r"(<!-- keys: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_API = re.compile(r"(<!-- api -->\n).*?(<!-- end -->)", re.DOTALL)
_COMMANDS = re.compile(r"(<!-- commands -->\n).*?(<!-- end -->)", re.DOTALL)


def key_table(section: str) -> str:
    lines = ["| key | default | meaning |", "|---|---|---|"]
    modules = schema, earthquake_schema, cyclone_schema, curve, towns, source
    model = next(vars(module)[section] for module in modules if section in vars(module))
    for name, field in model.model_fields.items():
        if field.is_required():
            default = "required"
        elif field.default_factory or field.default is None:
            default = ""
        else:
            default = f"`{json.dumps(field.default).removesuffix('.0')}`"
        lines.append(f"| `{field.alias or name}` | {default} | {field.description} |")
    return "\n".join(lines) + "\n"


def command_tables() -> str:
    """Return a table of the commands, and one of their flags with the commands that take each."""
    commands = get_command(app).commands  # type: ignore[attr-defined]
    lines = ["| command | does |", "|---|---|"]
    takers: dict[tuple[str, str], list[str]] = {}
    for name, command in commands.items():
        arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
        lines.append(f"| `{' '.join([name, *arguments])}` | {command.help.splitlines()[0]} |")
        for each in command.params:
            if each.param_type_name == "option":
                flag = f"{max(each.opts, key=len)} {each.metavar or ''}".strip().replace("|", "/")
                takers.setdefault((flag, each.help), []).append(name)
    lines += ["", "| flag | of | meaning |", "|---|---|---|"]
    for (flag, meaning), names in sorted(takers.items()):
        listed = "all" if len(names) == len(commands) else ", ".join(names)
        lines.append(f"| `{flag}` | {listed} | {meaning} |")
    return "\n".join(lines) + "\n"


def generated(page: str) -> str:
    page = _COMMANDS.sub(lambda match: f"{match[1]}\n{command_tables()}\n{match[2]}", page)
    page = _API.sub(lambda match: f"{match[1]}\n{reference()}\n{match[2]}", page)
    return _TABLE.sub(lambda match: f"{match[1]}\n{key_table(match[2])}\n{match[3]}", page)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(generated(path.read_text(encoding="utf-8")), encoding="utf-8")
