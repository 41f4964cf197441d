import pytest

from p300net.config import load_config
from p300net.errors import InputError
from p300net.yaml_files import CONFIGS


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_resolved_config_reads_back_the_same(path, tmp_path):
    config = load_config(path.stem)
    (tmp_path / "saved.yaml").write_text(config.to_yaml())
    assert load_config(tmp_path / "saved.yaml") == config


def test_layers_apply_in_order(tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "extends: cnn2d_paper\nseed: 3\nfilter: {high: 12}\ntraining: {learning_rate: 1e-4}"
    )
    config = load_config(tmp_path / "mine.yaml", seed=4)
    assert (config.model, config.seed, config.epoch.rate) == ("cnn2d", 4, 240)
    assert (config.filter.low, config.filter.high, config.training.learning_rate) == (0.1, 12, 1e-4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_config_reads_the_same_however_it_was_saved(tmp_path, encoding):
    mark = "\ufeff" if encoding == "utf-16-be" else ""
    (tmp_path / "é.yaml").write_bytes(
        f"{mark}# µV\r\nchannels:\r\n  names: [Cz, Électrode]\r\n".encode(encoding)
    )
    assert load_config(tmp_path / "é.yaml").channels.names == ["Cz", "Électrode"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("training: {max_epoch: 3}", "no setting 'training.max_epoch'. Did you mean 'max_epochs'"),
        ("filter: {order: 99}", "'filter.order'.*but is 99"),
        ("filter: {low: 30}", "must be below high"),
        ("model: lstm", "'cnn1d'.*but is 'lstm'"),
        ("seed: 1\nseed: 2", "'seed' is set twice"),
        ("- 1", "'name: value' lines"),
        ("a: [", "not valid YAML"),
        ("version: 9", "Upgrade"),
        ("extends: bad.yaml", "extends itself"),
        ("a: &x [1]\nb: [*x, *x]", "alias"),
        ("a: " + "[" * 5000, "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_are_named(tmp_path, text, message):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_config(tmp_path / "bad.yaml")


@pytest.mark.parametrize(
    ("training", "longest"),
    [({"min_epochs": 99}, 99), ({"min_epochs": 99, "max_epochs": 3}, 3), ({"max_epochs": 3}, 3)],
)
def test_min_epochs_alone_raises_max_epochs(training, longest):
    assert load_config(training=training).training.max_epochs == longest


def test_a_limit_that_is_given_alone_is_not_overruled_by_an_inherited_one():
    config = load_config(training={"max_batches": 5}, fine_tuning={"min_epochs": 20})
    assert (config.training.min_batches, config.fine_tuning.max_epochs) == (5, 20)
    with pytest.raises(InputError, match=r"'training\.max_batches' is wrong"):
        load_config(training={"max_batches": 0})


@pytest.mark.parametrize("section", ["filter", "scaling", "epoch", "training", "cnn1d"])
def test_null_is_refused_for_a_section_that_cannot_be_turned_off(tmp_path, section):
    (tmp_path / "mine.yaml").write_text(f"{section}: null")
    with pytest.raises(InputError, match=f"'{section}' is null"):
        load_config(tmp_path / "mine.yaml")
    with pytest.raises(InputError, match=f"'{section}' is null"):
        load_config(**{section: None})


def test_none_turns_a_section_off_as_null_does():
    assert load_config(heads=None).heads is None
    assert load_config("study4", votes=None).votes is None
    assert load_config(model=None, seed=None) == load_config()
