"""A line in a spreadsheet, as people save it."""

import pytest

from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.importing.documents import Document
from stellwerk._describing.importing.recognising import read_line

PLAIN = "position,gradient,radius,speed\n0,2.5,,80\n1250,-10,400,60\n2000.5,0,,80\n3000,,,\n"
GERMAN = (
    PLAIN.replace(",", ";")
    .replace(".", ",")
    .replace(
        "position;gradient;radius;speed",
        "Station [m];Neigung (‰);Bogenradius;Höchstgeschwindigkeit",
    )
)
WANTED = [(0, 1250, 2.5, None, 80), (1250, 2000.5, -10, 400, 60), (2000.5, 3000, 0, None, 80)]


def read(folder, text, encoding="utf-8", decimal=None):
    (folder / "line.csv").write_bytes(text.encode(encoding))
    return read_line(Document(folder / "line.csv"), None, decimal)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        GERMAN,
        PLAIN.replace("gradient", "Gradient one in").replace("2.5", "400").replace("-10", "-100"),
        "sep=;\r\nStrecke Süd; Stand 2024\r\n;;;\r\n" + GERMAN.replace("\n", ";;\r\n"),
        "s;i;Neigung;Radius;v\n[km];;%;;km/h\n# up\n0;;0,25;;80\n1,25;;-1;400;60\n2,0005;;0;;80\n3",
        "Distance and speed of my line\n\n" + PLAIN.replace(",", "\t"),
        GERMAN.replace("1250", "1.250").replace("2000", "2.000").replace("3000", "3 000"),
        PLAIN.replace("2.5", '"2,5"').replace("2000.5", '"2000,5"'),
        PLAIN.replace("1250", '"1,250"').replace("2.5", "1 in 400").replace("-10", "-1:100"),
        "km;Déclivité %;Rayon (km);Vitesse\n0;0,25;0;80\n1,25;-1;-0,4;60\n2,0005;0;inf;80\n3\n",
        "Speed (km/h),From,To,Slope,R note,Radius_m\n80,0,1250,2.5‰,,\n"
        "60 km/h,1250,2000.5,-1%,x,400 m\n80,2000.5,3000,level,,-\n",
    ],
    ids=lambda text: text[:12],
)
def test_it_reads_the_same_however_it_was_saved(text, encoding, tmp_path):
    assert [each[:5] for each in read(tmp_path, text, encoding).intervals] == WANTED


def test_what_is_assumed_or_dropped_is_listed(tmp_path):
    line = read(tmp_path, "chainage,gradient,speed (mph),remark\n500,3,50,a\n900,,,b\n1500,,,c\n")
    assert [each[:5] for each in line.intervals] == [(0, 1000, 3, None, 80.4672)]
    notes = " ".join(line.notes)
    for words in (
        'column "remark"',
        "gradient with no unit is in ‰",
        "keeps the one above",
        "No radius",
        "at 500 m",
    ):
        assert words in notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "position;speed\n0;80\n1.250;80\n",
            ':3: the position "1.250" could have decimals or thousands',
        ),
        (
            "position;gradient\n0;2,5\n900;2.5\n1000;0",
            ':3: the gradient "2.5" has another decimal mark',
        ),
        ("position,speed\n0,80\n12.5,80\n", "could be metres or kilometres"),
        ("position,gradient\n0,2,5\n900,0\n", ":2: this row has more cells"),
        ("position,distance,speed\n0,0,80\n", 'both "position" and "distance"'),
        ("position,speed (knots)\n0,80\n900,80\n", 'is in "knots"'),
        ("position,speed\n900,80\n0,80\n", ":3: .*does not lie beyond"),
        ("position,speed\n0,0\n900,80\n", ':2: the speed "0" is out of range'),
        ("position,gradient\n0,01. Mai\n900,0\n", ':2: the gradient "01. Mai" is not a number'),
        ("position,speed\n0,80\n900,80\nTotal,160\n", ':4: the position "Total"'),
        ("from,to,speed\n0,400,80\n500,900,80\n", ':2: the end "400" is not where'),
        ("0,1,2,3\n900,1,2,3\n", "no row of headings"),
        ("position,speed\n#REF!,40\n500,80\n900,80\n", ':2: the position "#REF!"'),
        ("km;Steigung;Gefälle\n0;10;\n1;;5\n2", 'the column "Gefälle" .* seems to matter'),
        ("km,gradient,way\n0,1 in 50,down\n2", 'the column "way" .* seems to matter'),
        ("km,speed,elevation\n0,80,300\n2,80,320", "Add a column of gradients"),
        ("miles,chains,speed\n0,0,80\n3,60,80", "as one number"),
        ("Mileage (m.ch),speed\n10.00,80\n31.20,80", 'is in "m and ch"'),
        ("Mileage (m),speed\n10,80\n31,80", "or miles"),
        ("position,speed\n", "too few rows"),
        ("position,speed\n" + "0,1\n" * 100_001, "limit of 100,000 rows"),
    ],
    ids=lambda text: text[:24],
)
def test_an_ambiguous_or_wrong_sheet_gets_its_cause(text, cause, tmp_path):
    with pytest.raises(BadInputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(("decimal", "length_m"), [("point", 1250), ("comma", 1_250_000)])
def test_the_decimal_mark_can_be_given(decimal, length_m, tmp_path):
    line = read(tmp_path, "km;speed\n0;80\n1.250;80\n", decimal=decimal)
    assert line.intervals[-1].end_m == length_m
