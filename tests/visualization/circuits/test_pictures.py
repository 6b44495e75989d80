import io
import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image

import ketway
from ketway import builder as qb
from ketway.visualization import formats
from support.dynamic import EVERYTHING, random_program
from support.pictures import assert_legible, elements, extent, numbers, words

ROOT = Path(__file__).parents[3]
TELEPORT = ketway.load(ROOT / "examples" / "teleport.qasm")
TALL = ketway.loads("qubit[16] q; for int i in [0:99] reset q[0];")


def labelled(*texts):
    def main(q):
        for text in texts:
            qb.comment(text)
            qb.label(q, text)

    return qb.build(main, qb.Qubit)


def result_of(counts, **more):
    return ketway.Result(
        counts=counts, shots=sum(counts.values()), backend="aer", method="", **more
    )


@pytest.mark.filterwarnings("ignore::ketway.KetwayWarning")
def test_nothing_overlaps_or_is_clipped():
    files = [*ROOT.glob("examples/*.q*"), *ROOT.glob("tests/cases/[!e]*.qasm")]
    dynamic = (random_program(seed, EVERYTHING) for seed in range(10))
    for circuit in (*map(ketway.load, files), *dynamic):
        assert_legible(ketway.draw(circuit, "svg", width=60, limit=60))


def test_labels_stay_text():
    texts = ["$x^2$ \\frac", "<script>&amp;]]>", "Кубит 量子 كم", "two  spaces"]

    svg = ketway.draw(labelled(*texts, "a\nb\x00\ud800"), "svg")

    for text in (*texts, "a\\nb\\x00\\ud800"):
        assert words(svg).count(text) == 2
    assert not elements(svg, "script")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("to", ["png", "pdf"])
def test_no_label_is_read_as_tex_and_the_users_settings_change_no_byte(to):
    circuit = labelled("$\\frac{$ _^ %", "Кубит")
    first = ketway.draw(circuit, to)

    with matplotlib.rc_context(
        {"text.usetex": True, "savefig.bbox": "tight", "font.style": "italic"}
    ):
        assert ketway.draw(circuit, to) == first
    assert b"Date" not in first


def test_a_png_has_ink_where_the_svg_has_text():
    svg = ketway.draw(TELEPORT, "svg")
    image = np.array(Image.open(io.BytesIO(ketway.draw(TELEPORT, "png"))).convert("L"))

    assert image.shape == tuple(
        2 * side for side in numbers(elements(svg, "svg")[0], "height", "width")
    )
    for text in elements(svg, "text"):
        left, top, right, bottom = (round(2 * side) for side in extent(text))
        assert image[top:bottom, left:right].min() < 100
    assert image[:, :30].min() == 255


def test_a_character_that_no_font_has_gets_one_warning():
    with pytest.warns(ketway.KetwayWarning, match="no installed font has 𘬀") as caught:
        ketway.draw(labelled("𘬀𘬀"), "png")

    assert len(caught) == 1


def test_a_long_circuit_has_pages_of_one_size_in_a_pdf():
    rows = words(ketway.draw(TALL, "svg")).count("q[0]")

    sizes = re.findall(rb"/MediaBox \[(.*?)\]", ketway.draw(TALL, "pdf"))

    assert rows == 8
    assert len(sizes) == 4
    assert len(set(sizes)) == 1


def test_a_png_that_cannot_hold_every_row_says_so(monkeypatch):
    monkeypatch.setattr(formats, "_PNG_SIDE", 1000)

    with pytest.warns(ketway.KetwayWarning, match="a PNG holds only the start"):
        image = Image.open(io.BytesIO(ketway.draw(TALL, "png")))

    assert max(image.size) <= 1000


def test_bars_are_as_long_as_their_counts():
    svg = ketway.draw(result_of({"00 1": 600, "01 0": 300, "11 1": 100}), "svg")

    lengths = [float(bar.get("width")) for bar in elements(svg, "rect")[1:]]

    assert lengths == pytest.approx([lengths[0], lengths[0] / 2, lengths[0] / 6])
    assert words(svg) == [
        "1,000 shots on aer", "00 1", "60.0% (600)", "01 0", "30.0% (300)", "11 1", "10.0% (100)"
    ]  # fmt: skip


def test_a_histogram_sums_the_rare_outcomes_and_folds_long_keys():
    svg = ketway.draw(result_of({f"{n:0133b}": n for n in range(1, 41)}), "svg")

    assert words(svg)[-2:] == ["8 others", "4.4% (36)"]
    *_, longest, rest = (float(bar.get("width")) for bar in elements(svg, "rect"))
    assert rest / longest == pytest.approx(36 / 40)
    assert f"{40:0133b}" in "".join(words(svg))
    assert_legible(svg)


def test_a_histogram_shows_outputs_that_are_not_bits():
    svg = ketway.draw(result_of({"": 4}, outputs={"n": {-1: 1, 7: 3}}), "svg")

    assert words(svg)[1:] == ["n = -1", "25.0% (1)", "n = 7", "75.0% (3)"]


def test_circuits_compilations_devices_and_results_show_themselves_in_a_notebook():
    device = ketway.Device.load("line:3")
    compiled = ketway.compile(TELEPORT, device)

    for subject in TELEPORT, compiled, device, result_of({"0": 1}):
        assert subject._repr_svg_().encode() == ketway.draw(subject, "svg")
    assert "2 two-qubit gates at depth 2" in words(compiled._repr_svg_())


@pytest.mark.filterwarnings("error")
def test_a_notebook_shows_the_start_of_a_long_circuit():
    svg = ketway.loads("qubit q; for int i in [1:900] reset q;")._repr_svg_()

    assert words(svg)[-1] == "… not drawn: the last 400 of the 900 operations"


@pytest.mark.parametrize(
    ("subject", "options", "error", "message"),
    [
        (TELEPORT, {"to": "out.svg"}, ValueError, "to must be text, ascii, svg, png or pdf"),
        (TELEPORT, {"width": 10}, ValueError, "at least 50"),
        (result_of({"0": 1}), {}, ValueError, "a Result is drawn as svg, png or pdf"),
        ("bell.qasm", {}, TypeError, "a str cannot be drawn"),
    ],
)
def test_wrong_calls(subject, options, error, message):
    with pytest.raises(error, match=message):
        ketway.draw(subject, **options)
