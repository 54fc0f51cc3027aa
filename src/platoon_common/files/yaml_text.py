"""YAML that reads `3e-6` as a number and refuses repeated keys."""

import re
from pathlib import Path
from typing import Any

import yaml

from platoon_common.errors import InputError
from platoon_common.files.text import read_text

MAX_BYTES = 2_000_000
MAX_VALUES = 500_000

# Text copied from a web page has no-break spaces where YAML needs plain ones.
_PASTED_SPACES = re.compile(r"(?:^|(?<=[:,-]))[ \u00a0]+", re.MULTILINE)


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key '{key.value}' appears twice; keep one"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


class _Dumper(yaml.SafeDumper):
    pass


for _side in (_Loader, _Dumper):
    _side.add_implicit_resolver(
        "tag:yaml.org,2002:float",
        re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"),
        list("-+.0123456789"),
    )


def parse_yaml(text: str, source: str) -> Any:
    """Parse YAML text; `source` names it in errors."""
    text = _PASTED_SPACES.sub(lambda found: " " * len(found[0]), text)
    try:
        document = yaml.load(text, Loader=_Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
        raise InputError(f"{source}{line}: not valid YAML: {error.problem}.{hint}") from None
    except yaml.reader.ReaderError as error:
        number = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{source}, line {number}: holds a control character, or text in an old code page. "
            "Save the file as UTF-8."
        ) from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}.") from None
    _refuse_runaway_aliases(document, source)
    return document


def read_yaml(path: Path) -> dict[Any, Any]:
    """Read a file that holds one YAML mapping."""
    document = parse_yaml(read_text(path, MAX_BYTES), str(path))
    if not isinstance(document, dict):
        found = "nothing" if document is None else "something else"
        raise InputError(f"{path}: expected lines of 'key: value', but found {found}.")
    return document


def dump_yaml(document: Any) -> str:
    """Return YAML text that `parse_yaml` reads back unchanged."""
    text: str = yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )
    return text


def _refuse_runaway_aliases(document: Any, source: str) -> None:
    pending = [document]
    for _ in range(MAX_VALUES):
        if not pending:
            return
        value = pending.pop()
        if isinstance(value, dict):
            pending.extend(value.values())
        elif isinstance(value, list):
            pending.extend(value)
    raise InputError(f"{source}: expands to more than {MAX_VALUES} values. Remove its aliases.")
