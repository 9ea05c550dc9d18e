import pickle
import re
from pathlib import Path

import pytest

import railqubo.importers
from railqubo import InputError
from railqubo.client import Client
from railqubo.errors import refusal
from railqubo.importers.report import Journal
from railqubo.remedies import as_flag, as_form_field, as_keyword, remedy, worded

MESSAGE = (
    f"Train --keep is late. Give {remedy('keep', True)}, {remedy('time_unit', '24h')} or {remedy('from')}."
)


@pytest.mark.parametrize(
    ("spell", "options"),
    [
        (as_flag, "--keep, --time-unit 24h or --from"),
        (as_form_field, "`keep=true`, `time_unit=24h` or `from`"),
        (as_keyword, "`keep=True`, `time_unit='24h'` or `from_`"),
    ],
)
def test_each_client_words_the_options_and_leaves_names_alone(spell, options):
    [fault], journal = pickle.loads(pickle.dumps(refusal(MESSAGE))).faults, Journal()
    journal.add("info", "late", MESSAGE)
    [note] = journal.report([], 0, 0).spelt(spell).notes
    assert (
        worded(fault.message, fault.parts, spell) == note.message == f"Train --keep is late. Give {options}."
    )


def test_no_importer_writes_a_flag_itself():
    sources = Path(railqubo.importers.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if re.search(r"--[a-z{]", path.read_text(encoding="utf-8"))] == []


def test_the_python_client_names_its_keywords(service):
    table = b"train,station,arrival,departure\nG1,A,,8:00\nG1,B,8:30,\n"
    with Client(service.url) as client:
        notes = client.import_timetables("csv", table).report.notes
        assert "The line never closes. Give a window with `maintenance`." in [note.message for note in notes]
        with pytest.raises(
            InputError, match=r"`keep=True` makes a problem of model st\. Leave out `model='kp'`"
        ):
            client.import_timetables("csv", table, keep=True, model="kp")
