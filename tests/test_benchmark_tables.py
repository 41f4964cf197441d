"""The docs' tables are those that the benchmarks stored."""

import json
import shutil
import subprocess
import sys

import pytest

from benchmarks import labels, provenance, results, tables
from benchmarks.days import count_kept


def test_the_pages_show_the_stored_results():
    assert [page.name for page in tables.survey().stale] == [], "Run `python -m benchmarks.tables`."


def test_every_marker_has_a_result():
    assert tables.survey().missing == []


def test_every_result_is_shown():
    assert tables.survey().unshown == []


def test_the_figures_in_the_readmes_sentences_are_the_stored_ones():
    readme = " ".join((provenance.TOP / "README.md").read_text("utf-8").split())
    stored = results.load()
    auc, right = stored["peers.reference"].column("Mean"), stored["blank.keys"].column("Right")
    lda, default = float(auc[labels.LINEAR]), float(auc[labels.DEFAULT])
    assert f"reaches {lda:.3f} of its {default:.3f}" in readme
    speed = stored["rehearsal.steps"].column("Akimpech: characters a minute")
    assert f"[{speed['`--no-adapt`']} characters a minute]" in readme
    assert f"or {speed['with distilgpt2']} with a [language model]" in readme
    for row, words in {
        "Akimpech's test files": "of keys were right on the best sets",
        "seven-commands' attended trials": "on another",
        "bci2-iib, 64 channels": "right and the rest wrong",
        "Guger s6, the weak one": "right.",
    }.items():
        assert f"{float(right[row].rstrip('%')):.0f}% {words}" in readme


def marker(name, held=""):
    return f"<!-- table: {name} -->\n{held}<!-- /table -->\n"


@pytest.fixture
def top(tmp_path, monkeypatch):
    """An empty project, in which `record` takes this process for a benchmark's default run."""
    (tmp_path / "docs").mkdir()
    (tmp_path / "README.md").touch()
    (folder := tmp_path / "benchmarks/results").mkdir(parents=True)
    monkeypatch.setattr(results, "FOLDER", folder)
    for name, value in {
        "COMMAND": "python -m benchmarks.a",
        "COMMIT": "abc1234",
        "DATE": "2020-01-02",
    }.items():
        monkeypatch.setattr(results, f"_{name}", value)
    return tmp_path


def test_a_result_is_printed_and_fills_its_marker(top, capsys):
    results.record("a", ["Case", "µs"], [[r"a|b \1", 2]])
    table = "| Case | µs |\n|---|---|\n| a\\|b \\1 | 2 |\n"
    assert table in capsys.readouterr().out
    (page := top / "docs/page.md").write_text("Before\n" + marker("a", "old\n") + "After\n")
    assert list(tables.rewrite(top).stale) == [page]
    stamp = "*`python -m benchmarks.a`, commit abc1234, 2020-01-02*"
    assert page.read_text("utf-8") == "Before\n" + marker("a", f"\n{table}\n{stamp}\n\n") + "After\n"
    assert tables.survey(top) == tables.Survey()


def test_a_figure_changed_on_either_side_is_stale(top):
    results.record("a", ["AUC"], [["0.901"]])
    (page := top / "README.md").write_text(marker("a"))
    tables.rewrite(top)
    fresh = page.read_text()
    page.write_text(fresh.replace("0.901", "0.999"))
    assert tables.survey(top).stale == {page: fresh}
    page.write_text(fresh)
    results.record("a", ["AUC"], [["0.902"]])
    assert list(tables.survey(top).stale) == [page]


def test_what_is_missing_is_named_and_the_rest_is_filled(top):
    for name in ("shown", "unshown"):
        results.record(name, ["AUC"], [["0.901"]])
    (page := top / "README.md").write_text(marker("absent", "kept\n") + marker("headline") + marker("shown"))
    found = tables.rewrite(top)
    assert (found.missing, found.unshown) == (["absent", "headline"], ["unshown"])
    assert page.read_text().startswith(marker("absent", "kept\n"))
    assert "0.901" in page.read_text()


@pytest.mark.parametrize(
    "text",
    ["<!-- table: a -->\nProse\n" + marker("a"), "<!-- /table -->\n", "<!--table: a-->\n<!-- /table -->\n"],
)
def test_a_broken_marker_costs_no_prose(top, text):
    results.record("a", ["AUC"], [["0.901"]])
    (page := top / "README.md").write_text(text)
    with pytest.raises(ValueError, match=r"README\.md"):
        tables.rewrite(top)
    assert page.read_text() == text


def test_machines_are_listed_once_and_named_where_there_are_several(top, monkeypatch):
    own = provenance.machine()
    for name, cpu in {"a": "First", "b": "Second", "c": "First"}.items():
        monkeypatch.setattr(provenance, "machine", lambda cpu=cpu: own | {"cpu": cpu})
        results.record(name, ["AUC"], [["0.901"]])
    made = tables.generate(results.load(results.FOLDER))
    assert [line.split(" | ")[:2] for line in made["machines"].splitlines()[2:]] == [
        ["| 1", "First"],
        ["| 2", "Second"],
    ]
    assert [made[name].rpartition(", ")[2] for name in "abc"] == ["machine 1*", "machine 2*", "machine 1*"]


def test_the_headline_repeats_the_comparison_with_no_stamp(top):
    names = [*labels.MODELS, labels.EEGNET, labels.SHRINKAGE, labels.TOEPLITZ, labels.RIEMANN]
    results.record("peers.reference", ["AUC", "s6", "Mean"], [[name, 0, f"auc {name}"] for name in names])
    header = ["Contender", "Training, s", "One epoch, µs: 8 channels", "64"]
    results.record("peers.cost", header, [[name, f"s {name}", f"µs {name}", 0] for name in names[::-1]])
    lines = tables.generate(results.load(results.FOLDER))["headline"].splitlines()[2:]
    shown = [name for name in names if name != labels.TOEPLITZ]
    assert sorted(lines) == sorted(f"| {name} | auc {name} | s {name} | µs {name} |" for name in shown)


@pytest.mark.parametrize("rows", [[], [["a", "b"]]])
def test_rows_that_do_not_fit_the_header_are_not_stored(top, rows):
    with pytest.raises(ValueError, match="a cell for each"):
        results.record("a", ["AUC"], rows)
    assert not results.load(results.FOLDER)


def test_another_format_is_refused(top):
    (results.FOLDER / "a.json").write_text('{"format": 0}')
    with pytest.raises(ValueError, match=r"a\.json"):
        tables.survey(top)


@pytest.mark.parametrize(
    ("module", "arguments", "command"),
    [
        ("benchmarks.peers.__main__", "--jobs 1 --cache /a", "python -m benchmarks.peers"),
        ("benchmarks.days", "--runs=/a --only long", "python -m benchmarks.days --only long"),
        ("benchmarks.days", "--only long --hours 1", None),
        ("benchmarks.speed", "--seeds=2", None),
        ("benchmarks.new", "--any-other-flag", None),
        ("pytest.__main__", "", None),
    ],
)
def test_only_a_default_run_has_a_command(module, arguments, command):
    assert provenance.command(module, arguments.split()) == command


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_run_is_stamped_with_its_own_tree_as_it_was_at_the_start(tmp_path):
    commit = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    commit += ["commit", "--quiet", "--allow-empty", "--message=a"]
    shutil.copytree(
        provenance.TOP / "benchmarks", tmp_path / "benchmarks", ignore=shutil.ignore_patterns("*.json")
    )
    (tmp_path / "benchmarks/moving.py").write_text(
        "import subprocess, sys\nfrom benchmarks.results import record\n"
        f"subprocess.run({commit!r}, check=True)\nrecord('moving', ['Flags'], [[len(sys.argv) - 1]])"
    )

    def run(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout

    run("git", "init", "--quiet")
    run(*commit)
    first = run("git", "rev-parse", "--short=7", "HEAD").strip()
    run(sys.executable, "-m", "benchmarks.moving")
    assert "not stored" in run(sys.executable, "-m", "benchmarks.moving", "--seeds=2")
    stored = json.loads((tmp_path / "benchmarks/results/moving.json").read_text("utf-8"))
    assert (stored["command"], stored["commit"], stored["rows"]) == (
        "python -m benchmarks.moving",
        first,
        [["0"]],
    )
    (tmp_path / "configs").mkdir()
    (tmp_path / "configs/new.yaml").touch()
    assert provenance.commit(tmp_path).endswith("-dirty")


def test_a_line_spoken_twice_costs_the_long_days_later_lines_nothing(capsys):
    assert count_kept(["Yes", "Tea", "Tea", "No", "Thanks"], ["Yes", "Tea", "No", "Thanks", ""]) == 4
    assert "'Tea', 'Tea'" in capsys.readouterr().out
