"""Cases as text: files, built-in cases, and the text of `--set`.

Only rank 0 reads and writes cases, so what that takes is imported on first use.
"""

import io
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hpccloud.cases.settings import FORMAT_VERSION, table
from hpccloud.errors import InputError
from hpccloud.settings import declared

_MOST_BYTES = 10**7


def _built_in() -> Any:
    from importlib import resources

    return resources.files("hpccloud.cases") / "builtin"


def _loads(text: str) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    return tomllib.loads(text)


def built_in_names() -> list[str]:
    files = (file.name for file in _built_in().iterdir())
    return sorted(name.removesuffix(".toml") for name in files if name.endswith(".toml"))


def read_built_in(name: str) -> dict[str, Any]:
    return parse((_built_in() / f"{name}.toml").read_text("utf-8"), name)


def is_netcdf(path: Path) -> bool:
    try:
        if not path.is_file():  # a pipe could be read only once
            return False
        with path.open("rb") as file:
            return file.read(4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
    except OSError:  # reading it as TOML says what is wrong
        return False


def read_file(path: Path) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The settings of a TOML file or of CM1's namelist, and notes on how they were read."""
    from hpccloud.soundings.source import Source

    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name a case file in TOML.") from None
    if len(data) > _MOST_BYTES:
        raise InputError(f"{path}: this is too large for a case. Name a case file in TOML.")
    text = Source(str(path), io.BytesIO(data)).text
    if re.search(r"^\s*&param\d", text, re.M | re.I):
        from hpccloud.cases.cm1.case import read_namelist

        return read_namelist(path, text)
    settings = parse(text, str(path))
    if not settings:
        raise InputError(
            f"{path}: the file sets nothing. `hpccloud cases supercell` prints a case."
        )
    unicode = b"\0" in data or "\ufffd" not in data.decode("utf-8", "replace")
    doubt = f"{path} is not in UTF-8, so its letters beyond ASCII are a guess. Save it as UTF-8."
    return settings, () if unicode else (doubt,)


def parse(text: str, origin: str) -> dict[str, Any]:
    """Dotted keys and their values, not yet checked."""
    try:
        settings = flatten(_loads(text))
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_error(text, origin, str(error))) from None
    version = settings.pop("version", FORMAT_VERSION)
    if type(version) not in (int, float):
        raise InputError(f"{origin}: version = {version!r} will not do. Give a bare whole number.")
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{origin}: version = {version!r}, but this hpccloud reads up to version "
            f"{FORMAT_VERSION}. Upgrade hpccloud."
        )
    if version == 1:  # it had no keys for these, and always ran so
        settings.setdefault("microphysics.crystals_to_snow", False)
        settings.setdefault("solver.pressure", "fft")
        if settings.get("model") == "mesoscale":
            settings.setdefault("microphysics.latent_heat", "constant")
    if version <= 2:
        settings.setdefault("numerics.predictor", "full")
        if settings.get("model") != "mesoscale":
            settings.setdefault("numerics.substeps", False)
    return settings


def _syntax_error(text: str, origin: str, problem: str) -> str:
    lines = text.rstrip().split("\n")
    match = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", problem)
    number = min(int(match[1]), len(lines)) if match and match[1] else len(lines)
    line = lines[number - 1].strip()
    cure = (
        "A case is TOML, as `hpccloud cases supercell` prints it. A sounding goes after --sounding."
    )
    for sign, advice in (
        ("^```", "Remove the Markdown fences."),
        ("[“”„‘’]", "Use straight quotes (\"), not a word processor's."),
        ("[−–]", "Use a plain hyphen (-) as the minus sign."),
        (r'"[^"]*\\', "Put a Windows path in single quotes, and save the file as UTF-8."),
        (r"=\s*-?\d+,\d+\s*(#|$)", "Write a decimal point, not a comma."),
        (r"=\s*(True|TRUE|False|FALSE)\b", "Write true and false in lower case."),
        (r"=\s*([\d.]+\s*)?(?!true|false|e\d)[A-Za-z]", 'Put text in quotes, as "2 h".'),
    ):
        if re.search(sign, line):
            cure = advice
            break
    if re.search("twice|overwrite", problem):
        cure = "Give each section and each key once."
    what = problem[: match.start()] if match else problem
    return f"{origin}, line {number}: {what}, in {line[:60]!r}. {cure}"


def flatten(nested: Mapping[str, Any]) -> dict[str, Any]:
    def walk(nested: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in nested.items():
            if isinstance(value, Mapping):
                yield from walk(value, f"{prefix}{key}.")
            else:
                yield f"{prefix}{key}", value

    return dict(walk(nested, ""))


class Typed(str):
    """A value from the command line, whose meaning depends on the kind of its key."""

    def meanings(self) -> list[Any]:
        """TOML, except that a bare word is a string, and a list needs no brackets."""
        value = _parse_value(self)
        return [value, self.strip(), _parse_value(f"[{self}]")]

    def text(self) -> str:
        value = _parse_value(self)
        return value if isinstance(value, str) else self.strip()


def _parse_value(text: str) -> Any:
    try:
        (value,) = _loads(f"value = {text}").values()
        return value
    except (ValueError, RecursionError):
        text = text.strip()
    if text.startswith("[") and text.endswith("]") and text.count("[") == 1:
        return [_parse_value(part) for part in text[1:-1].split(",")]
    return text


def as_toml(settings: Mapping[str, Any]) -> str:
    """With each key's help above it."""
    keys = table(settings)
    sections: dict[str, list[str]] = {"": [f"version = {FORMAT_VERSION}"]}
    for key, value in settings.items():
        section, _, name = key.rpartition(".")
        lines = sections.setdefault(section, [f"\n[{section}]"])
        lines += [f"# {keys[declared(key)].help}", f"{name} = {show(value)}"]
    return "\n".join(line for lines in sections.values() for line in lines) + "\n"


def show(value: Any) -> str:
    import tomli_w

    if isinstance(value, tuple | list):
        return f"[{', '.join(map(show, value))}]"
    try:
        text = tomli_w.dumps({"value": value}).removeprefix("value = ").strip()
    except TypeError:
        return repr(value)
    # Reading takes odd blanks for a word processor's doing, so those that are meant are escaped.
    return "".join(one if one.isprintable() else f"\\U{ord(one):08x}" for one in text)
