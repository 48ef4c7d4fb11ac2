"""An edit changes only its own bytes of a spec."""

import pytest

from sparqlsilk import InputError
from sparqlsilk.spec.editing import Draft, Edit
from tests.support import write_spec


def draft_of(folder, encoding="utf-8"):
    text = (
        write_spec(folder)
        .read_text()
        .replace('threshold="0"', "threshold = '0' id='a>b'")
        .replace("<Prefixes>", "<!-- Zürich --><Prefixes>")
    )
    text = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\n{text}'.replace("\n", "\r\n")
    return text, Draft(folder / "spec.xml", text.encode(encoding), None, None, False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "iso-8859-1"])
def test_an_edit_keeps_the_rest(folder, encoding):
    text, draft = draft_of(folder, encoding)
    edited = draft.edited(Edit("set", [0], "threshold", "0.5"), {})
    assert edited.content == text.replace("'0'", '"0.5"').encode(encoding)


def test_text_stays_text_and_a_new_prefix_is_declared(folder):
    text, draft = draft_of(folder)
    wrapped = draft.edited(Edit("wrap", [0, 0], "replace", params={"search": '"/><!--é\n', "replace": "&"}), {})
    assert wrapped.spec.interlinks[0].rule.source.transform.search == '"/><!--é\n'
    assert wrapped.edited(Edit("remove", [0, 0]), {}).content == text.encode()
    moved = draft.edited(Edit("set", [0, 1], "path", "?b/new:label"), {"new": "urn:new:", "unused": "urn:unused:"})
    assert set(moved.spec.prefixes) == {"ex", "new"}


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (Edit("remove", [0]), "at least one comparison"),
        (Edit("set", [0], "threshold", "-1"), "threshold"),
        (Edit("set", [5], "weight", "2"), "no such part"),
        (Edit("wrap", [0, 0], "log"), "would make it a spec of Silk 3"),
        (Edit("set", [0], 'x="1" y', "2"), "cannot be set"),
    ],
)
def test_edits_that_are_refused(folder, edit, message):
    with pytest.raises(InputError, match=message):
        draft_of(folder)[1].edited(edit, {})
