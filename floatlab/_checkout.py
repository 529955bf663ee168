"""In a checkout the lower packages are top-level names, which a user's own files can hide."""

import sys
from importlib.machinery import PathFinder
from pathlib import Path

_LOWER_PACKAGES = ("acquisition", "adequacy", "analysis", "drivers", "labio")
_HERE = Path(__file__).parent


def refuse_hidden_packages() -> None:
    """Name the file that Python would import in place of one of ours, without running it."""
    if (_HERE / _LOWER_PACKAGES[0]).is_dir():
        return  # installed from a wheel, where they are inside this package
    for name in _LOWER_PACKAGES:
        spec = getattr(sys.modules.get(name), "__spec__", None) or PathFinder.find_spec(name)
        places = [spec.origin, *(spec.submodule_search_locations or ())] if spec else []
        found = next((Path(place) for place in places if place), None)
        if found is None or found.resolve().parent == (_HERE.parent / name).resolve():
            continue
        message = (
            f"{found} hides floatlab's own `{name}` package, because floatlab runs from its "
            f"checkout. Rename your {found.parent.name if found.stem == '__init__' else found.name}"
            f', or install floatlab without --editable: pip install "{_HERE.parent}"'
        )
        if _is_the_command():
            sys.exit(f"Error: {message}")
        raise ImportError(message, name=name, path=str(found))


def _is_the_command() -> bool:
    """Whether this is `floatlab ...` or `python -m floatlab ...`, which shows no traceback."""
    program = sys.orig_argv[-len(sys.argv)] if sys.argv[:1] == ["-m"] else "".join(sys.argv[:1])
    return Path(program).stem == "floatlab"
