"""Workbooks as spreadsheets save them."""

import zipfile
from datetime import date, datetime, time, timedelta
from fractions import Fraction

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.formats import ReadOptions, read_instance, write_instance, write_template
from support.tables import HEADER, read, routes, units, windows, workbook

SHEET = "xl/worksheets/sheet1.xml"


def rewrite(path, old, new, part=SHEET):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    assert old in parts[part]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name, content in (parts | {part: parts[part].replace(old, new)}).items():
            book.writestr(name, content)


def test_names_stay_as_typed(tmp_path):
    def pad(book):
        book["data"]["A5"].number_format = "0000"

    rows = [[job, 1, "M", 0.1 + 0.2] for job in ("007", 7, "NA", 7)]
    instance = read_instance(workbook(tmp_path, pad, data=[HEADER, *rows])).instance
    assert instance.job_names == ("007", "7", "NA", "0007")
    assert routes(instance)["7"] == [{"M": Fraction(3, 10)}]


def test_merged_cells_fill_their_rows(tmp_path):
    def merge(book):
        for cells in ("A1:D1", "A3:A5", "C3:C4", "B4:B5"):
            book["data"].merge_cells(cells)

    rows = [["Week 12"], HEADER, ["A", 1, "M", 1], [None, 2, None, 2], [None, None, "N", 3]]
    loaded = read_instance(workbook(tmp_path, merge, data=rows))
    assert routes(loaded.instance) == {"A": [{"M": 1}, {"M": 2, "N": 3}]}
    assert not loaded.notes


def test_a_formula_needs_its_stored_value(tmp_path):
    path = workbook(tmp_path, data=[HEADER + ",due,remark", ["A", 1, "M", 1, "=2*3", "#REF!"]])
    with pytest.raises(InputError, match="sheet data, cell E2: due: the formula has no stored"):
        read_instance(path)
    rewrite(path, b"</f><v />", b"</f><v>6</v>")
    assert read_instance(path).instance.due[0] == 6


def test_a_stored_zero_counts_only_if_it_was_calculated(tmp_path):
    path = workbook(tmp_path, data=[HEADER, "A,1,M,=2*3", "A,2,M,=1-1"])
    rewrite(path, b"<v />", b"<v>0</v>")
    with pytest.raises(InputError, match="cell D2: duration: the formula has no stored"):
        read_instance(path)
    rewrite(path, b"3</f><v>0", b"3</f><v>6")
    assert routes(read_instance(path).instance) == {"A": [{"M": 6}, {"M": 0}]}
    rewrite(path, b"2*3</f><v>6", b"2*0</f><v>0")
    rewrite(path, b'fullCalcOnLoad="1"', b'calcOnSave="0"', "xl/workbook.xml")  # manual mode
    with pytest.raises(InputError, match="cell D2: duration: the formula has no stored"):
        read_instance(path)
    rewrite(path, b'calcOnSave="0"', b"", "xl/workbook.xml")  # as a spreadsheet saves it
    assert routes(read_instance(path).instance) == {"A": [{"M": 0}, {"M": 0}]}


def test_a_whole_row_of_formulas_is_not_dropped(tmp_path):
    path = workbook(tmp_path, data=[HEADER, "A,1,M,1", "=x!A1,=x!B1,=x!C1,=x!D1"], x=["B,1,M,2"])
    with pytest.raises(InputError, match="cell A3: job: the formula has no stored"):
        read_instance(path)
    rewrite(path, b"><f>", b' t="str"><f>')  # calculated, to an empty text
    assert read_instance(path, ReadOptions(ignore=("x",))).instance.job_names == ("A",)


def test_the_1904_date_system(tmp_path):
    def from_1904(book):
        book.epoch = MAC_EPOCH
        book["data"]["D2"].number_format = "h:mm"

    def shop(release):
        rows = [HEADER + ",release", ["A", 1, "M", 1.5, release]]
        options = ReadOptions(start="2027-01-04 06:00", time_unit="hours")
        return read_instance(workbook(tmp_path, from_1904, data=rows), options).instance

    instance = shop(datetime(2027, 1, 5, 8))
    assert (routes(instance), units(instance, instance.release)) == ({"A": [{"M": 36}]}, [26])
    with pytest.raises(InputError, match="44930 may be a date"):
        shop(44930)


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_control_characters_in_names_come_back(tmp_path, suffix):
    names = ("A\x01", "A\x02", "B\x0bC", "Part_x1234_b")
    instance = read(tmp_path, HEADER + "".join(f"\n{name},1,M\x1f1,1" for name in names)).instance
    (path,) = write_instance(instance, tmp_path / f"copy{suffix}")
    copy = read_instance(path).instance
    assert (copy.job_names, copy.machine_names) == (names, ("M\x1f1",))


def test_an_error_cell_is_refused_where_it_matters(tmp_path):
    with pytest.raises(InputError, match=r"cell D2: .*#N/A"):
        read_instance(workbook(tmp_path, data=[HEADER, ["A", 1, "M", "#N/A"]]))


@pytest.mark.parametrize(("unit", "times"), [(None, [80, 1560, 2160]), ("h", ["4/3", 26, 36])])
def test_time_formatted_cells(tmp_path, unit, times):
    def as_time(book):
        book["data"]["D4"].number_format = "h:mm"

    rows = [["A", 1, "M", time(1, 20)], ["A", 2, "M", timedelta(hours=26)], ["A", 3, "M", 1.5]]
    path = workbook(tmp_path, as_time, data=[HEADER, *rows])
    instance = read_instance(path, ReadOptions(time_unit=unit)).instance
    assert routes(instance)["A"] == [{"M": Fraction(time)} for time in times]


def test_sheets_are_found_by_name_and_content(tmp_path):
    path = workbook(
        tmp_path,
        Cover=[["Plan"]],
        Week1=[
            HEADER + ",due",
            ["A", 1, "M", 1, date(2027, 1, 5)],
            ["B", 1, "M", 1, datetime(2027, 1, 5)],
        ],
        Week2=[HEADER, "C,1,M,1"],
        Settings=["setting,value", ["Plan start", datetime(2027, 1, 4, 6)], "time unit,hours"],
        DownTime=["machine,start,end", ["M", datetime(2027, 1, 4, 8), datetime(2027, 1, 4, 9)]],
        shifts=[],
    )
    with pytest.raises(InputError, match=r"sheet 'Week2' is not known.*\n.*instance.sheet=Week2"):
        read_instance(path)
    loaded = read_instance(path, ReadOptions(sheet="Week1"))
    assert units(loaded.instance, loaded.instance.due) == [42, 42]
    assert windows(loaded.instance, "M") == [(2, 3, False)]
    other = read_instance(path, ReadOptions(sheet="week2", start="2027-01-04 07:00"))
    assert other.instance.job_names == ("C",)
    assert windows(other.instance, "M") == [(1, 2, False)]
    assert any("instance.start overrides" in note for note in other.notes)
    with pytest.raises(InputError, match=r"no sheet 'Week3'.*Cover, Week1"):
        read_instance(path, ReadOptions(sheet="Week3"))


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"changeovers": ["a,b", "1,2"]}, "sheet changeovers, row 1: no column for from"),
        ({"settings": ["setting,value", "strat,1"]}, "cell A2: .*did you mean start"),
        ({"settings": ["setting,value", "start,soon"]}, "cell B2: start: 'soon' is not a date"),
        ({"downtime": ["machine"]}, "sheet downtime, row 1: no column for start"),
    ],
)
def test_a_faulty_further_sheet_is_refused(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        read_instance(workbook(tmp_path, data=[HEADER, "A,1,M,1"], **sheets))


def test_damaged_and_oversized_workbooks(tmp_path, monkeypatch):
    path = workbook(tmp_path, data=[HEADER, "A,1,M,1"])
    rewrite(path, b'<row r="2"', b'<row r="999999999"')
    with pytest.raises(InputError, match="past the limit of 1,048,576 rows"):
        read_instance(path)
    rewrite(path, b"<sheetData>", b"<sheetData>" + b" " * 2**21)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_instance(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="damaged"):
        read_instance(path)


def test_the_template_reads_without_a_key_or_a_guess(tmp_path):
    write_template(tmp_path / "plan.xlsx")
    loaded = read_instance(tmp_path / "plan.xlsx")
    instance = loaded.instance
    assert not loaded.notes
    assert instance.changeovers and instance.downtime.known_until and instance.has_due_dates
    assert routes(instance)["A-101"][:2] == [{"Saw": 70}, {"Mill 1": 260, "Mill 2": 320}]
