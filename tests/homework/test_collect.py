"""`eqcourse homework collect`: whose a file is, which version counts, and what is refused."""

import json
import shutil
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from eqcourse.commands.cli import main
from eqcourse.teach.homework import _inbox
from eqcourse.teach.homework._notebooks import typed_identifier
from eqcourse.teach.homework._register import Register
from eqcourse.teach.homework.folders import _LONGEST_FOLDER

HOMEWORK = Path(__file__).resolve().parents[2] / "notebooks" / "homework"


@pytest.fixture
def collect(tmp_path, capsys):
    """Put files in an inbox and collect it; return the exit code, the filed paths and warnings."""
    for sheet in "01_icequake", "02_whale":
        (tmp_path / "release" / sheet).mkdir(parents=True)
        shutil.copy(HOMEWORK / f"{sheet}.ipynb", tmp_path / "release" / sheet)

    def run(files, zipped_on=None, roster=None):
        inbox = tmp_path / ("download.zip" if zipped_on else "inbox")
        if zipped_on:
            with zipfile.ZipFile(inbox, "w") as archive:
                for name, content in files.items():
                    member = zipfile.ZipInfo(name, (2026, 3, zipped_on, 9, 0, 0))
                    archive.writestr(member, content, zipfile.ZIP_DEFLATED)
        else:
            for name, content in files.items():
                (inbox / name).parent.mkdir(parents=True, exist_ok=True)
                (inbox / name).write_bytes(content)
        words = ["homework", "collect", str(inbox), "--course", str(tmp_path)]
        if roster:
            (tmp_path / "class.csv").write_bytes(roster)
            words += ["--roster", str(tmp_path / "class.csv")]
        status = main(words)
        filed = (path.relative_to(tmp_path) for path in tmp_path.glob("submitted/*/*/*"))
        return status, sorted("/".join(path.parts[1::2]) for path in filed), capsys.readouterr().err

    return run


def whale(typed="ab1"):
    return (HOMEWORK / "02_whale.ipynb").read_bytes().replace(b"your identifier", typed.encode())


def test_the_student_is_known_by_name_and_the_sheet_by_content(collect):
    files = {
        "ab1.ipynb": whale("AB1"),
        "cd2_02_whale.ipynb": whale("cd2"),
        "ef3/week 2/01_icequake.ipynb.txt": whale("ef3"),
        "ef3/.ipynb_checkpoints/old.ipynb": whale("other"),
    }
    filed = [f"{student}/02_whale.ipynb" for student in ("ab1", "cd2", "ef3")]
    assert collect(files) == (0, filed, "")
    assert collect({}) == (0, filed, "")


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("02_whale.ipynb", whale(), "whose"),
        ("=1+1.ipynb", whale(), "whose"),
        ("a,b/02_whale.ipynb", whale(), "whose"),
        ("cd2.ipynb", whale()[:900], "not a notebook"),
        ("cd2.pdf", b"%PDF\xff", "not a notebook"),
        ("cd2.ipynb", b"[]", "not a notebook"),
        ("cd2.ipynb", whale().replace(b'"02-', b'"77-'), "not one of the released"),
    ],
    ids=range(7),
)
def test_one_bad_file_is_named_and_the_rest_are_collected(collect, name, content, reason):
    status, filed, said = collect({name: content, "ab1.ipynb": whale()})
    assert (status, filed) == (1, ["ab1/02_whale.ipynb"])
    assert Path(name).name in said and reason in said


def test_two_versions_with_no_date_are_never_chosen_between(collect):
    status, filed, said = collect({"ab1/one.ipynb": whale(), "ab1/two.ipynb": whale("AB1")})
    assert (status, filed) == (1, []) and "one.ipynb and" in said


def test_work_with_no_date_never_replaces_collected_work(collect, tmp_path):
    collect({"ab1.ipynb": whale()})
    status, _, said = collect({"ab1.ipynb": whale("AB1")})
    assert status == 1 and "which is kept" in said
    assert (tmp_path / "submitted/ab1/02_whale/02_whale.ipynb").read_bytes() == whale()


def people(course):
    entries = Register(course, "02_whale").entries.values()
    return [(entry.person.name, entry.person.number, entry.person.late) for entry in entries]


@pytest.mark.parametrize("zipped_on", [None, 1])
@pytest.mark.parametrize(
    ("name", "person"),
    [
        ("doejane_12345_67890_hw02-1.ipynb", ("doejane", "12345", False)),
        ("doejane_LATE_12345_67890_02_whale (1).ipynb", ("doejane", "12345", True)),
        ("van_dykzoë_7_8_9_10_x.ipynb", ("van_dykzoë", "7", False)),
        ("LATE_anon_Ab3xZ_67890_hw.ipynb", ("anon_Ab3xZ", "anon_Ab3xZ", True)),
        ("Zoë O'Neil_41_assignsubmission_file/hw_1_2_x.ipynb", ("Zoë O'Neil", "41", None)),
        ("Zoe\u0308 Li_41_assignsubmission_file_/a/hw.ipynb", ("Zoë Li", "41", None)),
        ("王 芳_41_assignsubmission_file_02_whale.ipynb", ("王 芳", "41", None)),
        ("Al Bo_41_assignsubmission_file/.hw.ipynb", ("Al Bo", "41", None)),
        ("12345_02_whale.ipynb", ("12345", "", None)),
        ("José García/02_whale.ipynb", ("José García", "", None)),
    ],
)
def test_each_way_of_naming_a_file_is_understood(collect, tmp_path, name, person, zipped_on):
    assert collect({name: whale()}, zipped_on)[0] == 0
    assert people(tmp_path) == [person]


def test_a_zip_that_does_not_declare_utf8_keeps_its_accents(tmp_path, collect):
    collect({"zoXX_7_8_hw.ipynb": whale()}, zipped_on=1)
    download = tmp_path / "download.zip"
    download.write_bytes(download.read_bytes().replace(b"zoXX_7", "zoë_7".encode()))
    assert main(["homework", "collect", str(download), "--course", str(tmp_path)]) == 0
    assert people(tmp_path) == [("zoë", "7", False)]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("doejane_5_99_hw.ipynb", "smithjane_5_100_hw-1.ipynb"),
        ("Jane Doe_5_assignsubmission_file/a.ipynb", "Jane Doe_5_assignsubmission_file/b.ipynb"),
    ],
)
def test_the_latest_version_counts_and_none_is_lost(collect, tmp_path, first, second):
    collect({first: whale("old")}, zipped_on=1)
    assert "handed in again" in collect({second: whale("new")}, zipped_on=2)[2]
    status, filed, said = collect({first: whale("old")}, zipped_on=1)
    assert status == 0 and len(filed) == 1 and "passed over" in said
    assert [p.read_bytes() for p in tmp_path.glob("submitted/**/*.ipynb")] == [whale("new")]
    assert [p.read_bytes() for p in tmp_path.glob("superseded/**/*.ipynb")] == [whale("old")]


def test_two_notebooks_in_one_canvas_submission_are_not_two_versions(collect):
    files = {"jo_5_98_mine.ipynb": whale(), "jo_5_99_blank.ipynb": whale("your identifier")}
    status, filed, said = collect(files, zipped_on=1)
    assert (status, filed) == (1, []) and "nothing says which counts" in said


@pytest.mark.parametrize("start", ["jo_5_98_hw", "Jo Li_5_assignsubmission_file/a", "jo/a", "jo"])
def test_a_pdf_beside_a_notebook_is_no_lost_work(collect, start):
    files = {f"{start}.ipynb": whale(), f"{start.replace('98', '99')}.pdf": b"%PDF\xff"}
    status, filed, said = collect(files, zipped_on=1)
    assert (status, len(filed)) == (0, 1) and ".pdf came with a notebook" in said
    assert "not collected" not in said


def test_a_moodle_draft_is_named(collect):
    roster = b"Identifier,Full name,Status\nParticipant 5,Jo Li,Draft (not submitted)\n"
    files = {"Jo Li_5_assignsubmission_file/a.ipynb": whale()}
    assert "Jo Li left a draft" in collect(files, zipped_on=1, roster=roster)[2]


def test_a_tilde_is_the_home_folder(collect, tmp_path, monkeypatch):
    collect({"ab1.ipynb": whale()})
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(tmp_path))
    assert main(["homework", "collect", "~/inbox", "--course=~"]) == 0


def test_any_name_makes_a_path_that_windows_allows(collect, tmp_path):
    start = f"{'wolfeschlegel' * 12}_123450000000012345"
    collect({f"{start}_1_a.ipynb": whale(), "con_7_assignsubmission_file/a.ipynb": whale("c")}, 1)
    _, filed, _ = collect({f"{start}_2_a.ipynb": whale("new")}, zipped_on=2)
    longest = max(len(str(path.relative_to(tmp_path))) for path in tmp_path.rglob("*"))
    longer_sheet = 2 * (len("08_depth_from_two_waves") - len("02_whale"))
    assert _LONGEST_FOLDER + longest + longer_sheet < 259 and "con/02_whale.ipynb" not in filed


def test_a_teachers_repair_survives_the_next_download(collect, tmp_path):
    files = {"Jo Li_5_assignsubmission_file/a.ipynb": whale()}
    collect(files, zipped_on=1)
    filed = tmp_path / "submitted/Jo_Li/02_whale/02_whale.ipynb"
    filed.write_bytes(whale("mended"))
    assert collect(files, zipped_on=2)[0] == 0 and filed.read_bytes() == whale("mended")


def test_namesakes_are_two_students(collect):
    files = {f"Jo Li_{n}_assignsubmission_file/a.ipynb": whale(f"jl{n}") for n in (5, 6)}
    status, filed, _ = collect(files, zipped_on=1, roster=b"Name\nJo Li\n")
    assert (status, filed) == (0, ["Jo_Li/02_whale.ipynb", "Jo_Li_2/02_whale.ipynb"])


def test_a_student_who_sent_nothing_of_use_is_named_twice(collect, tmp_path):
    files = {f"s{n}_{n}_9{n}_hw.ipynb": whale(f"s{n}") for n in (1, 2)}
    files["typist_3_text.html"] = b"<p>See my email.</p>"
    files["muddled_4_94_hw.ipynb"] = (HOMEWORK / "01_icequake.ipynb").read_bytes()
    status, filed, said = collect(files, zipped_on=1)
    assert status == 1 and len(filed) == 2
    assert "typist_3_text.html is not a notebook" in said
    assert "is 01_icequake, but the class handed in 02_whale" in said
    missing = Register(tmp_path, "02_whale").missing()
    assert missing == ["typist (left out by collect)", "muddled (left out by collect)"]


@pytest.mark.parametrize(
    "roster",
    [
        "Name\nJosé García\nAl Bo\n".encode(),
        "Class of 2026\n\nSurname;First name;Email\r\nGarcía;José;j@x\r\nBo;Al;\r\n".encode(
            "cp1252"
        ),
        "Full name\tID\nGarcia, Jose\t1\n\t\nAl Bo\t2\n".encode("utf-16"),
    ],
    ids=range(3),
)
def test_any_table_of_names_says_who_is_missing(collect, tmp_path, roster):
    files = {"garcíajosé_7_8_hw.ipynb": whale(), "stranger_9_10_hw.ipynb": whale("s")}
    status, _, said = collect(files, zipped_on=1, roster=roster)
    assert status == 0 and said.count("not on the class list") == 1 and "stranger is not" in said
    assert Register(tmp_path, "02_whale").missing() == ["Al Bo"]


def test_a_maximum_grade_that_is_no_number_is_refused(collect):
    roster = b"Identifier,Full name,Maximum Grade\nParticipant 1,Al Bo,#REF!\n"
    status, filed, said = collect({"ab1.ipynb": whale()}, roster=roster)
    assert (status, filed) == (2, []) and 'Al Bo a Maximum Grade of "#REF!"' in said


def test_a_class_list_with_no_names_is_refused(collect):
    status, filed, said = collect({"ab1.ipynb": whale()}, roster=b"x,y\n1,2\n")
    assert (status, filed) == (2, []) and "class.csv lists no students" in said


@pytest.mark.parametrize("start", ["../", "..\\", "a/../../", "{}/"])
def test_a_zip_writes_nothing_where_its_names_point(collect, tmp_path, start):
    name = start.format(tmp_path.parent) + "x_1_2_escaped.ipynb"
    status, filed, said = collect({name: whale(), "ab1.ipynb": whale()}, zipped_on=1)
    assert (status, filed) == (1, ["ab1/02_whale.ipynb"]) and "points outside the zip" in said
    assert not list(tmp_path.parent.glob("*escaped*")) + list(tmp_path.rglob("*escaped*"))


def test_a_zip_that_is_too_large_unpacked_is_refused(collect, monkeypatch):
    monkeypatch.setattr(_inbox, "MOST_UNPACKED_BYTES", 2_000_000)
    status, filed, said = collect({"ab1.ipynb": whale(), "b": bytes(3_000_000)}, zipped_on=1)
    assert (status, filed) == (2, []) and "unpacks to 3 MB" in said and "limit is 2 MB" in said


def test_a_zipped_inbox_is_not_taken_for_a_student(collect):
    files = {"week 2/ab1.ipynb": whale(), "week 2/cd2.ipynb": whale("cd2")}
    assert collect(files, zipped_on=1) == (0, ["ab1/02_whale.ipynb", "cd2/02_whale.ipynb"], "")


def test_another_edition_is_named_but_an_edited_test_is_not_taken_for_one(collect):
    other, edited = json.loads(whale()), json.loads(whale("cd2"))
    cells = [cell["metadata"].get("nbgrader", {}) for cell in other["cells"]]
    next(cell for cell in cells if cell.get("locked"))["checksum"] = "0" * 32
    task = next(cell for cell in cells if cell.get("solution"))
    lacking, task["grade_id"] = task["grade_id"], "02-an-older-task"
    next(c for c in edited["cells"] if c["metadata"].get("editable") is False)["source"] = "pass"
    files = {"ab1.ipynb": json.dumps(other).encode(), "cd2.ipynb": json.dumps(edited).encode()}
    status, filed, said = collect(files)
    assert status == 0 and len(filed) == 2 and "cd2" not in said
    assert "ab1 worked on another edition" in said and f"no cell for {lacking}" in said


@pytest.mark.parametrize(
    ("cells", "typed"),
    [
        (["STUDENT='O\\'Neil'  # me", "data"], "O'Neil"),
        (['STUDENT = "first"\nSTUDENT = "second"', "data"], "second"),
        (['STUDENT = "mine"', "data", 'STUDENT = "too late"'], "mine"),
        (["data", 'STUDENT = "moved down"'], "moved down"),
        (["STUDENT = input()", "data"], None),
    ],
)
def test_the_identifier_is_the_one_that_made_the_data(cells, typed):
    data = new_code_cell("make(STUDENT)", metadata={"nbgrader": {"grade_id": "data"}})
    notebook = new_notebook()
    notebook.cells = [data if cell == "data" else new_code_cell(cell) for cell in cells]
    assert typed_identifier(nbformat.from_dict(notebook)) == typed


@pytest.mark.parametrize("action", [["collect", "."], ["grade"], ["return"]])
def test_outside_a_grading_folder_each_command_says_where_to_go(tmp_path, capsys, action):
    assert main(["homework", *action, "--course", str(tmp_path)]) == 2
    assert "homework init" in capsys.readouterr().err
