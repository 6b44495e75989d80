import re
from pathlib import Path

import networkx as nx
import pytest

from ketway import Device
from ketway.ir.errors import KetwayError
from ketway.transpile.target.device_file import parse_device
from ketway.transpile.target.device_text import device_text

MANUAL = Path(__file__).parents[3] / "docs" / "devices.md"
SMALL = 'name = "tee"\nqubits = 4\ngates = ["cx", "u"]\nedges = [[0, 1], [2, 1], [1, 3]]\n'


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def from_text(text, encoding="utf-8"):
        Path("d.toml").write_bytes(text.encode(encoding))
        return Device.load("d.toml")

    return from_text


@pytest.mark.parametrize(
    ("name", "graph"),
    [
        ("line:5", nx.path_graph(5)),
        ("line:1", nx.path_graph(1)),
        ("ring:6", nx.cycle_graph(6)),
        ("ring:2", nx.path_graph(2)),
        ("grid:3x4", nx.grid_2d_graph(3, 4)),
        ("grid:3x1", nx.path_graph(3)),
        ("full:4", nx.complete_graph(4)),
        ("square", nx.grid_2d_graph(12, 10)),
        ("full", nx.complete_graph(128)),
    ],
)
def test_named_device_has_its_graph(name, graph):
    device = Device.load(name)

    assert nx.utils.graphs_equal(device.graph, nx.convert_node_labels_to_integers(graph))
    assert device.all_to_all == nx.is_empty(nx.complement(graph))
    assert (device.name, device.gates) == (name, {"cz", "rz", "sx", "x"})


def test_heavy_hex_is_made_of_rings_of_twelve():
    graph = Device.load("heavy-hex").graph

    assert (len(graph), graph.number_of_edges(), nx.girth(graph)) == (133, 150, 12)
    assert nx.is_connected(graph)
    assert max(degree for _, degree in graph.degree) == 3


def test_the_example_in_the_manual(load):
    device = load(re.search(r"```toml\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1])

    assert device.edges == ((0, 1), (0, 2), (1, 2), (2, 3))
    assert list(device.graph) == [0, 1, 2, 3]
    assert (device.one_way, device.lacks) == ({(1, 0), (2, 3)}, {"feed-forward"})
    assert device.labels[4] == "QB5"
    assert [device.error("ecr", pair) for pair in [(1, 0), (0, 1), (2, 3)]] == [0.005, 0.005, 0.008]
    assert [device.error("sx", [q]) for q in range(3)] == [2e-4, 3e-4, None]
    assert (device.error("measure", [3]), device.duration("ecr", [0, 2])) == (0.012, 5.3e-7)


def test_one_way_true_takes_the_edges_as_written(load):
    device = load(SMALL.replace("[1, 3]", "[1, 3], [3, 1]") + "one_way = true")

    assert (device.one_way, device.edges) == ({(0, 1), (2, 1)}, ((0, 1), (1, 2), (1, 3)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(load, encoding, line_end):
    assert load(f"# Jülich\n{SMALL}".replace("\n", line_end), encoding) == load(SMALL)


@pytest.mark.parametrize(
    ("old", "new", "place", "message", "hint"),
    [
        ("qubits", "qbits", "2:1", "a device has no key 'qbits'", "Did you mean 'qubits'?"),
        ('name = "tee"', "", "", "the key 'name' is missing", "Add a line such as 'name ="),
        ("= 4", "= true", "2:1", "'qubits' must be from 1 to 10,000, not true", "qubits = 5"),
        ('"u"', '"RZ"', "3:16", "there is no gate 'RZ'", "Did you mean 'rz'?"),
        ("[1, 3]", "# [,\n  [1, 4]", "5:7", "the device has no qubit 4", "from 0 to 3"),
        ("[2, 1]", "[2, 2]", "4:18", "qubit 2 cannot be coupled to itself", ""),
        ("[2, 1]", "[2]", "4:18", "an item of 'edges' must be a pair of qubits, not [2]", ""),
        ('"tee"', "“tee”", "1:8", "this is not valid TOML: invalid value", "LEFT DOUBLE QUOT"),
        ('"tee"', "tee", "1:8", "this is not valid TOML: invalid value", "double quotes"),
        ('"tee"', r'"a\nb"', "1:1", "'name' must be a line of text, not \"a\\nb\"", ""),
        ("3]]", "3]", "4:32", "this is not valid TOML: unclosed array", ""),
        (
            "",
            "version = 2\nnew = 1",
            "5:1",
            "this file has format version 2, and ketway reads up to 1",
            "Upgrade",
        ),
        ("", "one_way = [[0, 2]]", "5:12", "qubits 0 and 2 are not coupled", "'edges'"),
        ("", "one_way = [[0, 1], [1, 0]]", "5:20", "qubits 1 and 0 are listed both ways round", ""),
        ("", "dead = [0, 1, 2, 3]", "5:1", "every qubit of the device is dead", ""),
        ("", 'labels = ["a", "a"]', "5:16", "two qubits have the label 'a'", ""),
        ("", 'labels = ["a"]', "5:1", "the device has 4 qubits, but 'labels' names 1", ""),
        (
            "",
            'lacks = ["feedforward"]',
            "5:10",
            "there is no feature 'feedforward'",
            "'feed-forward'",
        ),
        (
            "",
            "[errors]\ncx = [[0, 1, 5]]",
            "6:14",
            "an item of 'errors.cx' must be a number from 0 to 1, not 5",
            "",
        ),
        ("", "errors = {u = 0, cz = 0}", "5:18", "the device has no operation 'cz'", "cx, measure"),
        ("", "[errors]\ndead = [1]", "6:1", "the device has no operation 'dead'", "above [errors]"),
        ("", "durations.u = nan", "5:1", "'durations.u' must be a number of seconds, not NaN", ""),
        (
            "",
            "errors.u = [[0, 0], [0, 1]]",
            "5:21",
            "'errors.u' has two figures for the same qubits",
            "",
        ),
    ],
)
def test_broken_file(load, old, new, place, message, hint):
    with pytest.raises(KetwayError) as raised:
        load(SMALL.replace(old, new) if old else SMALL + new)

    assert str(raised.value.place) == f"d.toml:{place}".rstrip(":")
    assert raised.value.message == message
    assert hint in raised.value.hint


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("heavyhex", "there is no device named 'heavyhex'\nDid you mean 'heavy-hex'?"),
        ("line", "the device 'line' needs a size of at least 1\nWrite it like 'line:20'."),
        ("ring:0", "the device 'ring:0' needs a size of at least 1"),
        ("grid:5", "Write it like 'grid:5x4'."),
        ("grid:1000x1000", "more than the limit of 10,000 qubits"),
        ("absent.toml", "absent.toml: error: "),
    ],
)
def test_unknown_name(name, text):
    with pytest.raises(KetwayError, match=re.escape(text)):
        Device.load(name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encoding_and_line_ends_make_no_difference(load, encoding, line_end):
    text = SMALL.replace("tee", "té") + "# Zürich\n"
    device = load(text.replace("\n", line_end), encoding)
    assert (device.name, device) == ("té", load(text))


def test_file_that_cannot_be_read_says_why(tmp_path):
    with pytest.raises(KetwayError, match=r"gone\.toml: error: cannot read the file: no such file"):
        Device.load(tmp_path / "gone.toml")
    with pytest.raises(KetwayError, match="cannot read the file: is a directory"):
        Device.load(tmp_path)


def test_a_device_is_read_back_from_its_text():
    device = Device(
        'a "name" \\ é',
        40,
        frozenset({"rzz", "rx", "rz"}),
        frozenset((q, q + 1) for q in range(39)),
        one_way=frozenset({(1, 0)}),
        dead=frozenset({39}),
        lacks=frozenset({"reset"}),
        restricted=frozenset({"rx"}),
        labels=tuple(f"QB{q}" for q in range(40)),
        errors={("rzz", ()): 0.01, ("rzz", (3, 4)): 1e-05, ("measure", ()): 0.5},
        durations={("rx", (2,)): 3.2e-08},
        coherence={("t1", (0,)): 2e-4, ("t2", ()): 1e-4},
    )
    assert parse_device(device_text(device), "device.toml") == device
    assert device.lifetimes(0) == (2e-4, 1e-4)


def test_odd_characters_in_names_and_labels_stay_text():
    odd = ['"], [', "'''", '"""', "\\u0041\\", "# = {量子}", "true", "[errors]"]
    labels = tuple(f"{text}{end}" for text in odd for end in ("", " ", ", x", "\\n"))
    device = Device('x" qubits = 1 #', len(labels), frozenset({"cz"}), labels=labels)
    assert parse_device(device_text(device), "device.toml") == device


@pytest.mark.parametrize("name", ["ibm-kingston", "grid:30x30"])
def test_long_lists_are_written_in_full_lines(name):
    device = Device.load(name)

    text = device_text(device)

    assert parse_device(text, "device.toml") == device
    assert max(map(len, text.splitlines())) <= 100
    assert text.count("\n") < len(text) / 70


def test_a_coupler_with_an_error_of_one_is_no_edge():
    device = Device("triangle", 3, frozenset({"cz"}), errors={("cz", (2, 0)): 1.0})
    assert (device.edges, device.all_to_all) == (((0, 1), (1, 2)), False)
