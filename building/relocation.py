"""Rewrites Python source for top-level packages that move inside `floatlab`.

Only a prefix is inserted, so comments and line numbers stay as they are in the repository.
"""

import ast
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

PARENT = "floatlab"

# A bare "adequacy" is a key or a command, unless one of these is given it.
_TAKES_MODULE = re.compile(
    r"import_module|find_spec|resolve_name|run_module|getLogger|resources\.files|sys\.modules"
)
# Each mention of a package is tagged with its offset before parsing, so that the tree shows what
# it is part of. Python 3.11's own positions are wrong inside f-strings.
_TAG = re.compile(r"_tag(\d+)gat_")


class RelocationError(Exception):
    """The source names a moved package in a way that cannot be rewritten."""


class Relocation:
    """Moves `packages`, which are folders of `root`, inside `floatlab`."""

    def __init__(self, root: Path, packages: Iterable[str]) -> None:
        self.packages = tuple(packages)
        names = "|".join(self.packages)
        modules = "|".join(
            rf"{package}\.{entry.stem}"
            for package in self.packages
            for entry in (root / package).iterdir()
            if entry.suffix == ".py" or entry.is_dir()
        )
        self._mention = re.compile(rf"(?:{names})\b")
        self._module = re.compile(rf"(?:{names})(?:\.|$)")
        # "analysis.fitting" is a module, and "analysis.html" is not.
        self._in_text = re.compile(
            rf"(?<![\w./\\-])(?:{modules})\b(?!\.pyi?\b)"
            rf"|(?<=\bfrom )(?:{names})(?= import )|(?<=-m )(?:{names})\b"
        )
        self._unclear = re.compile(
            rf"\A(?:{names})\.(?:\Z|[{{%])|(?:^|;) *import (?:{names}) *(?:$|[;,]|as )",
            re.MULTILINE,
        )

    def copy(self, folder: Path, target: Path) -> list[Path]:
        """Copy a folder with its Python files rewritten, and return the new files."""
        copies = []
        for file in sorted(folder.rglob("*")):
            inner = file.relative_to(folder)
            if file.is_dir() or any(part.startswith((".", "__pycache__")) for part in inner.parts):
                continue
            content = file.read_bytes()
            if file.suffix in (".py", ".pyi"):
                content = self.rewrite(content.decode(), str(file)).encode()
            (target / inner).parent.mkdir(parents=True, exist_ok=True)
            (target / inner).write_bytes(content)
            copies.append(target / inner)
        return copies

    def rewrite(self, source: str, file: str = "<source>") -> str:
        """The source with every reference prefixed. Raises `RelocationError` if one is left."""
        tagged = self._mention.sub(lambda found: f"_tag{found.start()}gat_{found[0]}", source)
        for offset, text in sorted(self._insertions(ast.parse(tagged, file)), reverse=True):
            source = source[:offset] + text + source[offset:]
        for line, text in self._leftovers(ast.parse(source, file)):
            raise RelocationError(
                f"{file}:{line}: {text!r} may name a package that is installed inside {PARENT}. "
                "Give the module's whole name, in one piece, to `import` or `import_module`."
            )
        return source

    def _insertions(self, tree: ast.AST) -> Iterator[tuple[int, str]]:
        for node, name, is_module in _names_and_strings(tree):
            plain, places = _untag(name)
            starts = {found.start() for found in self._in_text.finditer(plain)}
            if is_module and self._module.match(plain):
                starts.add(0)
            yield from ((places[start], f"{PARENT}.") for start in starts if start in places)
            if isinstance(node, ast.alias) and node.asname is None and 0 in starts:
                # `import a.b` loads `a.b`, and binds the name `a`.
                package = plain.partition(".")[0]
                binding = f" as {package}, {PARENT}.{package}" * (plain != package)
                yield places[0] + len(plain), f"{binding} as {package}"

    def _leftovers(self, tree: ast.AST) -> Iterator[tuple[int, str]]:
        for node, text, is_module in _names_and_strings(tree):
            found = self._in_text.search(text) or self._unclear.search(text)
            if found or (is_module and self._module.match(text)):
                yield node.lineno, found[0] if found else text
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            # It returns the top-level package, which the prefix would change.
            is_import = ast.unparse(call.func) == "__import__"
            if is_import and self._mention.search(text := ast.unparse(call)):
                yield call.lineno, text


def lay_out_wheel(root: Path, packages: list[str], target: Path) -> list[Path]:
    """Write the files of a wheel of the checkout at `root` into `target`, and return them."""
    relocation = Relocation(root, packages)
    files = relocation.copy(root / PARENT, target / PARENT)
    for name in (*packages, "config"):
        if taken := [*(target / PARENT).glob(name), *(target / PARENT).glob(f"{name}.py")]:
            raise RelocationError(
                f"{PARENT}/{taken[0].name} stands where {name}/ is installed. Rename it."
            )
        files += relocation.copy(root / name, target / PARENT / name)
    # Python runs the line of a .pth file as it starts, so the old names work before any import.
    aliases, start = target / "_floatlab_drivers.py", target / "floatlab_drivers.pth"
    aliases.write_bytes((root / "building" / "driver_aliases.py").read_bytes())
    start.write_text(f"import {aliases.stem}; {aliases.stem}.install()\n", encoding="ascii")
    return [*files, aliases, start]


def _names_and_strings(
    tree: ast.AST,
) -> Iterator[tuple[ast.alias | ast.ImportFrom | ast.Constant, str, bool]]:
    """Each imported name and each string, and whether its place shows that it is a module's."""
    modules = {_first_piece(value) for node in ast.walk(tree) for value in _module_arguments(node)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias, alias.name, True) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node, node.module, True
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node, node.value, node in modules


def _module_arguments(node: ast.AST) -> list[ast.expr]:
    if isinstance(node, ast.Call) and _TAKES_MODULE.search(ast.unparse(node.func)):
        return [*node.args[:2], *(k.value for k in node.keywords if k.arg in ("name", "package"))]
    if isinstance(node, ast.Subscript) and _TAKES_MODULE.fullmatch(ast.unparse(node.value)):
        return [node.slice]
    if isinstance(node, ast.List | ast.Tuple):
        pairs = zip(node.elts, node.elts[1:], strict=False)
        return [b for a, b in pairs if isinstance(a, ast.Constant) and a.value == "-m"]
    return []


def _first_piece(text: ast.expr) -> ast.expr:
    """The literal with which an f-string, a sum of strings or a `%` format starts."""
    if isinstance(text, ast.JoinedStr) and text.values:
        return text.values[0]
    return _first_piece(text.left) if isinstance(text, ast.BinOp) else text


def _untag(tagged: str) -> tuple[str, dict[int, int]]:
    """The text without its tags, and the offset in the source of each mention in it."""
    plain, *rest = _TAG.split(tagged)
    places = {}
    for offset, piece in zip(rest[::2], rest[1::2], strict=True):
        places[len(plain)] = int(offset)
        plain += piece
    return plain, places
