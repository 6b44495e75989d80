"""Each faulty program has a § where the error must point."""

import pytest

import ketway
from ketway.loading import find_faults

PRELUDE = """Had (b,qb) |- ifo b then qfalse + -qtrue else qfalse + qtrue :: qb;
Meas (b,qb) |- if b then qtrue else qfalse :: qb;
"""
NOT_ORTHOGONAL = "cannot prove that the branches of this ifo are orthogonal"
UP, DOWN = "(qtrue,qtrue)", "(qfalse,qfalse)"
FILE_FORM = [
    ("F (x,qb) |- §had(x) :: qb", "'had' is a variable, and cannot be called", "capital"),
    ("F (x,qb) |- §ifo x then qtrue else qtrue :: qb", NOT_ORTHOGONAL, "erase the condition"),
    ("F (x,qb) |- §ifo x then Had(qtrue) else Had(qfalse) :: qb", NOT_ORTHOGONAL, "use 'if'"),
    ("F (x,qb) |- §ifo x then qtrue else -qtrue :: qb", NOT_ORTHOGONAL, "Pair one"),
    ("F (x,qb) |- §ifo x then qtrue else qtrue + qfalse :: qb", NOT_ORTHOGONAL, ""),
    ("F (x,qb) (y,qb) |- §ifo x then (qtrue,y) else (y,qfalse) :: qb*qb", NOT_ORTHOGONAL, ""),
    ("F (x,qb) |- §ifo x then (let y = qtrue in y) else qfalse :: qb", NOT_ORTHOGONAL, ""),
    (f"F (x,qb) |- §ifo x then {UP} + {DOWN} else {DOWN} + {UP} :: qb*qb", NOT_ORTHOGONAL, ""),
    (f"F (x,qb) |- §ifo x then {UP} else {UP} + {DOWN} :: qb*qb", NOT_ORTHOGONAL, ""),
    ("F (x,qb) |- §ifo x then (0:+hF * qtrue + hF * qfalse)"
     " else (hF * qtrue + 0:+-hF * qfalse) :: qb", NOT_ORTHOGONAL, ""),
    ("F |- §qtrue + qtrue :: qb", "cannot prove that the terms of this sum are orthogonal", ""),
    ("F (x,qb) |- ifo §Meas(x) then qtrue else qfalse :: qb",
     "every part of an ifo must be strict, but 'Meas' measures or discards a qubit", "'if'"),
    ("F (x,qb) (y,qb) |- ifo x then qtrue [§y] else qfalse [y] :: qb",
     "every part of an ifo must be strict, but this discards 'y'", ""),
    ("F (y,qb) |- (qtrue,y) + (qfalse, §if y then qtrue else qfalse) :: qb*qb",
     "every part of a sum must be strict, but this 'if' measures its condition", ""),
    ("F (a,qb) (§b,qb) |- a :: qb",
     "'b' is never used, and QML does not discard qubits silently", "write 'a [b]'"),
    ("F |- let §y = qtrue in qfalse :: qb", "'y' is never used", "'[y]' after"),
    ("F (p,qb*qb) |- let (x,§y) = p in x :: qb", "'y' is never used", "'x [y]'"),
    ("F (state,qb) |- §stat :: qb", "'stat' is not bound", "Did you mean 'state'?"),
    ("F (x,qb) |- x [§y] :: qb", "'y' is not bound", "parameter"),
    ("F |- (let y = qtrue in y, §y) :: qb*qb", "'y' is not bound", ""),
    ("F (x,qb) |- x [§x] :: qb", "'x' is both used and discarded", ""),
    ("F (x,qb) |- qtrue [x §x] :: qb", "'x' is discarded twice", ""),
    ("F (x,qb) |- let §x = Had(x) in x :: qb", "'x' is already bound", "x'"),
    ("F (x,qb) (§x,qb) |- x :: qb", "'x' is already bound", ""),
    ("F (x,qb) (y,qb) |- if x then y else §qtrue :: qb",
     "this branch does not use 'y', but the other does", "[y]"),
    ("F (x,qb) |- if x then qtrue else §(qtrue,qtrue) :: qb",
     "this branch is qb*qb, but the other is qb", ""),
    ("F (x,qb) |- if x then ((x,x),x) else §(x,(x,x)) :: qb*qb*qb",
     "this branch is qb*(qb*qb), but the other is qb*qb*qb", "grouped alike"),
    ("F (p,qb*qb) |- if §p then qtrue else qfalse :: qb",
     "a condition is one qubit, but this is qb*qb", "let"),
    ("F |- §0.5 * qtrue + 0.5 * qfalse :: qb", "add up to 0.5, not 1", "sqrt(0.5)"),
    ("F |- §0.7071 * qtrue + 0.7071 * qfalse :: qb", "add up to 0.99998082, not 1", "hF"),
    ("F |- §1e300 * qtrue + qfalse :: qb", "add up to inf, not 1", ""),
    ("F |- §0.6 * qtrue :: qb", "a factor on its own must have modulus 1, not 0.6", ""),
    ("F |- §1/0 * qtrue :: qb", "this amplitude is not a finite number", ""),
    ("F |- qtrue + qfalse §+ qtrue :: qb", "a sum has exactly two terms", "Bracket"),
    ("F |- §Hadd(qtrue) :: qb", "'Hadd' is not defined", "Did you mean 'Had'?"),
    ("F |- §G() :: qb; G |- qtrue :: qb", "'G' is called before it is defined", "Move 'G' above"),
    ("F |- §F() :: qb", "'F' calls itself, and QML has no recursion", ""),
    ("F |- §Had(qtrue,qtrue) :: qb", "'Had' takes 1 argument, not 2", "(b,qb)"),
    ("F |- Had(§(qtrue,qtrue)) :: qb", "'Had' takes qb for 'b', but this is qb*qb", ""),
    ("F |- §(qtrue,(qtrue,qtrue)) :: qb", "'F' is declared as qb, but this is qb*(qb*qb)", ""),
    ("F (x,qb) |- let (a,b) = §x in (a,b) :: qb", "only a pair can be split, and this is qb", ""),
    ("§Had |- qtrue :: qb", "'Had' is defined twice", "line 1"),
    ("F |- §inl qtrue :: qb", "'inl' belongs to QML's sum types, which were withdrawn", "pair"),
    ("F |- §inr qtrue :: qb", "'inr' belongs to QML's sum types", ""),
    ("F (x,qb) |- §case x of :: qb", "'case' belongs to QML's sum types", ""),
    ("F (x,qb §⊕ qb) |- x :: qb", "'⊕' belongs to QML's sum types", ""),
    ("F |- qtrue§", "expected '::', but found the end of the file", "its type"),
    ("F |- qtrue :: qb §G |- qtrue :: qb", "expected ';', but found 'G'", ""),
    ("F |- (qtrue,qtrue§,qtrue) :: qb", "expected ')', but found ','", "Nest pairs"),
    ("F |- Had §qtrue :: qb", "expected '(', but found 'qtrue'", "brackets"),
    ("F |- qtrue :: §bit", "expected a type, but found 'bit'", "qb"),
    ("§f |- qtrue :: qb", "expected the name of a function", "capital"),
    ("F |- §“qtrue” :: qb", "unexpected character '“'", ""),
    ("§F |- " + "(" * 1000 + "qtrue" + ")" * 1000 + " :: qb", "nested too deeply", ""),
    ("M0 (x,qb) |- Meas(x) :: qb;"
     + "".join(f"{'§' * (i == 29)}M{i + 1} (x,qb) |- M{i}(M{i}(x)) :: qb;" for i in range(30)),
     "this needs more than 100,000 qubits", ""),
]  # fmt: skip
PAPER_FORM = [
    ("§F x = x", "this equation of 'F' has no signature", "F ∈ Q2 ⊸ Q2"),
    ("F, §G ∈ Q2\nF = qtrue", "'G' has a signature but no equation", ""),
    ("F ∈ Q2\n§F x = x", "the signature of 'F' has 0 parameters, but its equation has 1", ""),
    ("F ∈ Q2\n§F ∈ Q2", "'F' has two signatures", ""),
    ("F ∈ Q2 ⊸ Q2\nF x = if x then qtrue§\nelse qfalse", "expected 'else'", "Indent"),
    ("F ∈ Q2 §⊕ Q2", "'⊕' belongs to QML's sum types", ""),
]


@pytest.mark.parametrize(
    ("text", "message", "hint"),
    [(PRELUDE + text, *rest) for text, *rest in FILE_FORM] + PAPER_FORM,
    ids=lambda text: text.removeprefix(PRELUDE)[:30],
)
def test_error_points_at_the_term_and_says_what_would_mend_it(text, message, hint):
    with pytest.raises(ketway.KetwayError) as caught:
        ketway.loads(text.replace("§", ""), name="bad.qml")
    error, before = caught.value, text[: text.index("§")].split("\n")
    assert message in error.message
    assert hint in error.hint
    assert str(error.place) == f"bad.qml:{len(before)}:{len(before[-1]) + 1}"


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("-- nothing", "a.qml", "the program has no definition"),
        (PRELUDE, "a.qml", "no definition called 'Nope'\nChoose from Had, Meas."),
        ("qubit q;", "a.qasm", "no entry 'Nope'"),
    ],
)
def test_missing_entry(text, name, message):
    with pytest.raises(ketway.KetwayError, match=message):
        ketway.loads(text, name=name, entry="Nope")


def test_check_reports_each_faulty_definition_once():
    text = "A |- x :: qb;\nB |- A() :: qb;\nC (y,qb) |- B() :: qb;\nD |- ) :: qb;\nE |- D() :: qb"
    errors, _ = find_faults(text.encode(), "a.qml")
    assert [error.place.line for error in errors] == [1, 3, 4]
