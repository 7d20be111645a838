"""The words of surveyors: those that are known, those that are asked about, and notes that contradict their row."""

import pytest

from beachmark.engine.calibration.methods import same_technique
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import expand_wildcards
from beachmark.formats.findings.notes import contradiction
from beachmark.formats.findings_columns import ACTION, RESULT
from beachmark.formats.tables.words import Doubt
from tests.formats.survey_sheets import HULL, asked, problems, read, values

HEADER = "member,age,method,result,size_mm,action,note\n"


def pairs(phrases):
    return [(text.strip(), meaning) for meaning, texts in phrases.items() for text in texts.split("|")]


@pytest.mark.parametrize(
    ("text", "meaning"),
    pairs(
        {
            "no_crack": "No defects noted | NAD | N.A.D. | Coating breakdown, no cracks | No visible cracks observed | "
            "No sign of cracking | Found in good order | Examined and found satisfactory | Cracks: none | "
            "No cracks or deformation | No corrosion or cracks | Nothing to report | Previous repair intact | "
            "No relevant indications at weld toe | Free from cracks | Light corrosion; no cracking",
            "crack": "Crack at bracket toe | Linear indication | Possible crack | Suspected crack, to be confirmed | "
            "Indication not yet confirmed | Bracket toe cracked | 2 cracks in way of Fr. 66 | Hairline crack in weld | "
            "Old crack, no growth | Crack-like indication (unconfirmed) | Corrosion and cracking",
            "failed": "Completely severed | Broken off",
            "false_call": "Non-relevant indication | Spurious indication",
            "not inspected": "Not accessible | Could not be reached | Not inspected due to sludge | No staging",
        }
    ),
)
def test_usual_results(text, meaning):
    assert str(RESULT.meaning(text)) == meaning


@pytest.mark.parametrize(
    "text",
    [
        "Crack in coating",
        "Coating cracked",
        "Coating breakdown",
        "No, crack",
        "No - cracked",
        "Not OK",
        "Unsatisfactory",
        "crack?",
        "OK*",
        "No cracks in accessible area",
        "No significant cracks",
        "No cracks, except at toe",
        "Fail",
        "Rejected",
        "No cracks, crack at toe",
        "No corrosion and cracks",
        "Rounded indication",
        "Crack 50 mm from the toe",
        "+",
        "-ve",
        "Indication, not confirmed by MPI",
        "Previous crack repaired in 2017",
        "Fractured",
        "Not seen",
        "Repaired",
        "Not accessible, no cracks",
        "No cracks, 12 mm",
    ],
)
def test_results_that_only_the_user_can_explain(text):
    assert RESULT.meaning(text) is None


@pytest.mark.parametrize(
    ("text", "meaning"),
    pairs(
        {
            "repaired": "Gouged & rewelded | Veed out and welded, MPI OK | Stop drilled and rewelded | Blended out | "
            "Repaired by welding | Rewelded, to be monitored | Permanent repair",
            "replaced": "Cropped & renewed | Bracket renewed | Insert plate fitted | Cut out and replaced",
            "none": "deferred | to be repaired | drilled | Stop holes drilled | Temporary repair | Temporarily "
            "welded | "
            "Welded (temporary) | Repair deferred to next dry dock | To be gouged and rewelded | Repair recommended | "
            "Not yet repaired | Awaiting repair | Re-inspect in 6 months | Repair at next docking | Condition of class",
        }
    ),
)
def test_usual_actions(text, meaning):
    assert str(ACTION.meaning(text)) == meaning


@pytest.mark.parametrize(
    "text",
    [
        "Gouged",
        "Crop and renew",
        "Doubler fitted",
        "Partly ground out",
        "Repaired?",
        "Ground out, to be rewelded",
        "Not cropped and not painted",
        "Ground, to be monitored",
        "Coating repaired",
        "Never repaired",
    ],
)
def test_actions_that_only_the_user_can_explain(text):
    assert ACTION.meaning(text) is None


@pytest.mark.parametrize(
    ("typed", "method", "same"),
    [
        ("MT", "MPI", True),
        ("Magnetic particle inspection (MPI)", "mpi", True),
        ("Close-up visual", "CVI", True),
        ("VT", "CVI", True),
        ("Eddy current testing", "ECT", True),
        ("GVI", "CVI", False),
        ("General visual", "visual", False),
        ("PT", "MPI", False),
        ("ACFM", "EC", False),
        ("UTM", "UT", False),
        ("CVI + MPI", "MPI", False),
        ("MPI (under water)", "MPI", False),
    ],
)
def test_names_of_one_technique(typed, method, same):
    assert same_technique(typed, method) is same


def test_each_unknown_word_is_asked_once_and_an_option_answers_it():
    data = HEADER + "A-1,5,Tap test,Weeping,,Doubler fitted,\nA-2,5,tap test,WEEPING,,,\nA-3,5,MT,weeping.,,,\n"
    assert list(asked(data)) == ["words.result.Weeping", "words.action.Doubler fitted"]
    words = {"result": {"weeping": "crack"}, "action": {"Doubler fitted": "none"}}
    assert asked(data, words=words) == {"words.method.Tap test": ["visual", "mpi", "*"]}
    words["method"] = {"TAP TEST": "visual"}
    assert values(data, "method", "result", "action", words=words) == [
        ["visual", "crack", "none"],
        ["visual", "crack", "none"],
        ["mpi", "crack", "none"],
    ]


def test_an_answer_overrules_a_known_word_but_must_be_one_of_the_choices():
    data = HEADER + "A-1,5,,crack,,Ground out,\n"
    assert values(data, "action", words={"action": {"ground out": "none"}}) == ["none"]
    assert "cannot mean 'mended'" in problems(data, words={"action": {"ground out": "mended"}})[None]
    with pytest.raises(InputError, match="no key 'colour'"):
        read(data, words={"colour": {"a": "b"}})


def test_what_a_phrase_tells_besides_the_result_is_kept():
    data = HEADER + 'A-1,5,,"Crack, 45 mm long, rewelded",,,\nA-2,5,,Possible crack,,Repair deferred,aft side\n'
    assert values(data, "size_mm", "action", "note") == [
        [45, "repaired", "Crack, 45 mm long, rewelded"],
        [None, "none", "Possible crack; Repair deferred; aft side"],
    ]
    found = problems(HEADER + 'A-1,5,,45 mm crack,30,,\nA-2,5,,"Crack, rewelded",,deferred,\n')
    assert ["disagree" in message for message in found.values()] == [True, True]


def test_a_recommended_action_is_not_done():
    data = "member,age,result,Recommended action\nA-1,5,crack,repair\n"
    assert values(data, "action", columns={"action": "Recommended action"}) == ["none"]


def test_no_new_cracks_leaves_an_old_one_open():
    assert isinstance(RESULT.meaning("No change"), Doubt)
    earlier = "A-1,4,,crack,12,,\nA-2,4,,crack,12,repaired,\nA-3,4,,crack,9,,\nA-4,4,,crack,9,,\n"
    data = HEADER + earlier + "A-1,5,,No new cracks,,,\nA-4,5,,no access,,,\n*,5,visual,no new cracks,,,\n"
    assert asked(data) == {"words.result.No new cracks": ["as_on_record", "crack", "not inspected"]}
    findings = read(data, words={"result": {"no new cracks": "as_on_record"}}).valid_rows()
    later = {each.member: each.result for each in expand_wildcards(HULL, findings) if each.age_years == 5}
    assert [later.get(f"A-{n}") for n in (1, 2, 3, 4)] == ["crack", "no_crack", "crack", None]


@pytest.mark.parametrize(
    ("note", "result", "action", "meant"),
    [
        ("4 mm crack left in place", "no_crack", "none", "crack"),
        ("no growth of the crack", "no_crack", "none", "crack"),
        ("no new cracks", "no_crack", "none", "crack"),
        ("no corrosion, small indication at toe", "no_crack", "none", "crack"),
        ("crack found in 2019, repair deferred", "no_crack", "none", "crack"),
        ("could not be reached", "no_crack", "none", "not inspected"),
        ("real crack after all", "false_call", "none", "crack"),
        ("no crack found on grinding; false call", "crack", "none", "false_call"),
        ("temporary only", "crack", "repaired", "none"),
        ("to be renewed at next docking", "crack", "replaced", "none"),
        ("gouged and rewelded same day", "crack", "none", "repaired"),
        ("no signs of cracking or corrosion", "no_crack", "none", None),
        ("checked for cracks", "no_crack", "none", None),
        ("paint cracked", "no_crack", "none", None),
        ("crack free", "no_crack", "none", None),
        ("previous crack repair in good order", "no_crack", "none", None),
        ("indication was a scratch", "false_call", "none", None),
        ("temporary staging", "crack", "repaired", None),
        ("no crack left after grinding", "crack", "repaired", None),
        ("rewelded in 2017", "crack", "none", None),
        ("to be repaired", "crack", "none", None),
    ],
)
def test_notes_that_contradict_their_row_and_notes_that_do_not(note, result, action, meant):
    found = contradiction(note, result, action)
    assert (found and found.value) == meant


@pytest.mark.parametrize(
    ("header", "cell"), [("Owner's comments", "cracked"), ("Inspected (Y/N)", "N"), ("Repair status", "crack remains")]
)
def test_a_column_that_is_not_stored_can_contradict_the_result(header, cell):
    assert [
        option[:10]
        for option in asked(
            f"member,age,result,note,{header}\nA-1,5,ok,,{cell}\n", columns={"action": "", "inspector": ""}
        )
    ] == ["words.note"]


def test_a_repair_that_is_still_to_come_contradicts_no_crack_and_one_that_is_done():
    assert list(asked(HEADER + "A-1,5,,ok,,to be repaired,\n")) == ["words.note.to be repaired"]
    assert values(HEADER + "A-1,5,,ok,,to be monitored,no repair needed\n", "result") == ["no_crack"]
    dated = "member,age,result,action,Repair date\nA-1,5,crack,repaired,{}-03-25\n"
    assert list(asked(dated.format(2199), columns={"date": ""})) == ["words.note.repair planned for 2199-03-25"]
    assert values(dated.format(2005), "action", columns={"date": ""}) == ["repaired"]
