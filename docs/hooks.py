"""MkDocs hooks, so that links which are written for a git host work on the site too.

The README, CHANGELOG.md and CONTRIBUTING.md become pages, as does each file or folder outside docs/ that a page
links to. A link to one that is missing is a warning, which fails a strict build.
"""

import ast
import json
import logging
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

log = logging.getLogger("mkdocs.hooks")

#: By their paths in the repository, the pages that are in the navigation but not in docs/.
PAGES = {
    "README.md": "index.md",
    "CHANGELOG.md": "changelog.md",
    "CONTRIBUTING.md": "contributing.md",
    "examples": "examples.md",
}
#: The files that are shown as text, and how they are highlighted. Any other is copied as it is.
LANGUAGES = {
    **dict.fromkeys(("", ".csv", ".tsv", ".txt"), "text"),
    **{f".{name}": name for name in ("css", "html", "js", "json", "py", "sh", "toml", "yaml", "yml")},
}
_SOURCE_PAGE = "---\nsearch: {exclude: true}\nhide: [navigation, toc]\n---\n"
#: Code, which is left alone; or else the target of an inline link or of a link's definition.
_CODE_OR_LINK = re.compile(
    r"^ *(?P<fence>`{3,}).*?^ *(?P=fence)|(?P<ticks>`+).+?(?P=ticks)"
    r"|(?P<before>\]\(|^\[[^]\n]+\]: +)(?P<target>[^)\s]+)",
    re.DOTALL | re.MULTILINE,
)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    top = Path(config.docs_dir).parent
    waiting = [*PAGES, *(f"docs/{page.src_uri}" for page in files.documentation_pages())]
    made = set()
    while waiting:
        if (name := waiting.pop()) in made:
            continue
        made.add(name)
        uri = _uri(top, name)
        if uri.endswith(".md"):
            text, linked = _relinked(top, name, _markdown(top, name))
            waiting += linked
            header = _SOURCE_PAGE if uri.startswith("source/") else ""
            file = File.generated(config, uri, content=header + text)
        else:
            file = File.generated(config, uri, abs_src_path=str(top / name))
        if original := files.get_file_from_path(uri):
            files.remove(original)
        files.append(file)
    return files


def _uri(top: Path, name: str) -> str:
    """The place on the site of a path in the repository."""
    if name in PAGES or (name.startswith("docs/") and name != "docs/hooks.py"):
        return PAGES.get(name) or name.removeprefix("docs/")
    shown = (top / name).is_dir() or Path(name).suffix in (*LANGUAGES, ".ipynb", ".md")
    return "source/" + re.sub(r"(^|/)\.", r"\1_", name) + ".md" * shown  # MkDocs skips hidden files.


def _relinked(top: Path, name: str, text: str) -> tuple[str, list[str]]:
    """A page with its links as the site needs them, and the paths that they lead to."""
    linked = []

    def relink(match: re.Match[str]) -> str:
        url = urlsplit(match["target"] or "")
        if url.scheme or url.netloc or not url.path:
            return match[0]
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(url.path)))
        if target.startswith(("/", "..")) or not (top / target).exists():
            log.warning("%s links to %s, which is not in the repository.", name, match["target"])
            return match[0]
        linked.append(target)
        path = posixpath.relpath(_uri(top, target), posixpath.dirname(_uri(top, name)) or ".")
        return match["before"] + url._replace(path=quote(path)).geturl()

    return _CODE_OR_LINK.sub(relink, text), linked


def _markdown(top: Path, name: str) -> str:
    """The page for a path, with links that are relative to the folder that holds the path."""
    path = top / name
    if name == "examples":
        return "\n\n".join(["# Examples", *map(_example, sorted(path.glob("[!_]*.py")))])
    if path.is_dir():
        children = sorted(child.name for child in path.glob("[!.]*") if child.name != "__pycache__")
        return f"# `{name}/`\n\n" + "".join(
            f"- [`{child}`]({quote(f'{path.name}/{child}')})\n" for child in children
        )
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return text
    if path.suffix == ".ipynb":
        return "\n\n".join(_notebook(text))
    return f"# `{name}`\n\n{_fenced(text, LANGUAGES[path.suffix])}"


def _fenced(code: str, language: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("``+", code)), default=2))
    return f"{fence}{language}\n{code.rstrip()}\n{fence}"


def _example(path: Path) -> str:
    """The first line of a script's docstring is its title, and the rest introduces its code."""
    source = path.read_text(encoding="utf-8")
    module = ast.parse(source)
    if not (docstring := ast.get_docstring(module)):
        log.warning("examples/%s needs a docstring, whose first line is its title.", path.name)
        return ""
    title, _, introduction = docstring.partition("\n")
    code = "\n".join(source.splitlines()[module.body[0].end_lineno :]).strip()
    link = f"[`examples/{path.name}`](examples/{quote(path.name)})"
    return "\n\n".join([f"## {title.rstrip('.')}", introduction, link, _fenced(code, "python")])


def _notebook(text: str) -> Iterator[str]:
    """Its cells, with their stored outputs."""
    for cell in json.loads(text)["cells"]:
        source = "".join(cell["source"])
        yield source if cell["cell_type"] == "markdown" else _fenced(source, "python")
        for output in cell.get("outputs", ()):
            data = output.get("data", {})
            if picture := "".join(data.get("image/png", "")):
                yield f"![The cell's figure](data:image/png;base64,{''.join(picture.split())})"
            elif printed := "".join(output.get("text") or data.get("text/plain", "")):
                yield _fenced(printed, "text")
