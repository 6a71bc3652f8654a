"""Text tables, as people and their programs save them."""

import gzip
import itertools
import random
import struct
import subprocess
from math import nan

import numpy as np
import pytest

TABLE = [[1.5, -2.25, 10], [3.75, 4.5, -0.5], [5, 6.25, 1500.75]]
PLAIN = "x,y,z\n1.5,-2.25,10\n3.75,4.5,-0.5\n5,6.25,1500.75\n"
BODY = PLAIN.partition("\n")[2]


def each_line(form, text=PLAIN):
    return "".join(form.format(line) + "\n" for line in text.splitlines())


def labelled(label, text=PLAIN):
    return "name," + text.replace("\n", f"\n{label},", 3)


SEPARATORS = [",", ";", "\t", " ", "   ", " \t", "|", ", "]
LINE_ENDS = ["\n", "\r\n", "\r"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]


@pytest.mark.parametrize(("separator", "header"), list(itertools.product(SEPARATORS, [1, 0])))
def test_separators_with_each_mark_and_line_end(read, separator, header):
    for mark, end in zip("..,", LINE_ENDS, strict=True):
        text = (PLAIN if header else BODY).replace(",", separator).replace("\n", end)
        text = text if "," in separator else text.replace(".", mark)
        result = read.gives(TABLE, text)
        assert result.coord_names + result.value_names == ["x", "y", "z"]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings(read, encoding):
    text = labelled("Zürich").replace("z\n", "Höhe °C\n").replace("\n", "\r\n")
    result = read.gives(TABLE, text.encode(encoding), values="Höhe °C", keep_cells=1)
    assert result.columns == ["name", "x", "y", "Höhe °C"]
    assert result.cells[:4] == ["Zürich", "1.5", "-2.25", "10"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le"])
def test_a_lone_accent_is_read_wherever_it_comes(read, encoding):
    labels = ["a"] * 20_000 + ["höhe", "é", "5 €", "“Œ”"]
    text = "name,x,y,z\n" + "".join(f"{label},1,2,3\n" for label in labels)
    assert read(text.encode(encoding), keep_cells=1).cells[::4] == labels


LAYOUTS = {
    "no final line end": PLAIN.strip(),
    "capitals and units": "X (m),Y [m],Depth\n" + BODY,
    "units between spaces": "x (m) y (m) z (m)\n" + BODY.replace(",", " "),
    "unknown names": "a,b,c\n" + BODY,
    "other order": "z,northing,easting\n10,-2.25,1.5\n-0.5,4.5,3.75\n1500.75,6.25,5\n",
    "all quoted": each_line('"{}"').replace(",", '","'),
    "quoted decimal commas": each_line('"{}"').replace(",", '","').replace(".", ","),
    "titles": "Survey of 2024, part 2\nBy the harbour office\n\n" + PLAIN,
    "padded titles": "Survey,,\n,,\n" + PLAIN + ",,\n,,\n",
    "title and no header": "Soundings near the pier\n" + BODY,
    "comments": "# one\n% two\n" + PLAIN.replace("10\n", "10 # three\n// four\n> segment\n"),
    "header in a comment": "# x y z\n" + BODY.replace(",", " "),
    "header with spaces above tabs": "lat lon z\n-2.25\t1.5\t10\n4.5\t3.75\t-.5\n6.25\t5\t1500.75",
    "header with commas above spaces": "y,x,z\n-2.25 1.5 10\n4.5 3.75 -.5\n6.25 5 1500.75",
    "empty rows": "\n\n" + PLAIN.replace("\n", "\n \n\n"),
    "doubled carriage returns": PLAIN.replace("\n", "\r\r\n"),
    "indented": each_line("  {}  ").replace(",", "   "),
    "trailing separators": each_line("{},"),
    "trailing separators and no header": each_line("{},", BODY),
    "Excel's separator line": "sep=;\n" + PLAIN.replace(",", ";"),
    "text column": labelled("St. Mary's"),
    "text with separators": labelled('"a, ""b""; c\nd"'),
    "inch mark": labelled('6" pipe'),
    "pandas' index": ",x,y,v\n0,1.5,-2.25,10\n1,3.75,4.5,-0.5\n2,5,6.25,1500.75\n",
    "R's row names": '"x" "y" "v"\n"1" 1.5 -2.25 10\n"2" 3.75 4.5 -0.5\n"3" 5 6.25 1500.75\n',
    "repeated header": PLAIN.replace("10\n", "10\nx,y,z\n"),
    "DOS end of file": PLAIN + "\x1a",
    "exponents and signs": "x,y,z\n+1.5,−2.25,1E1\n.375e1,4.5,-5D-1\n5.,6.25,1.50075e+03\n",
    "grouped with commas": PLAIN.replace("1500.75", '"1,500.75"'),
    "grouped with points": PLAIN.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
    "grouped with spaces": PLAIN.replace(",", ";").replace("1500", "1\u202f500"),
    "GSLIB": "A title\n3\nX in m\nY in m\ngrade, in ppm\n" + BODY.replace(",", " \t"),
    "a rule below the header": "x y z\n----- ----- -----\n" + BODY.replace(",", " "),
    "Geosoft": "/ survey\n/ X Y MAG\n/==== ====\nLine 10\n"
    + BODY.replace(",", " ").replace("10\n", "10\nTie 20\n"),
    "a seismic horizon": "@Version: 4\n! picks\n" + BODY.replace(",", " ") + "EOD\n",
    "gzip": gzip.compress(PLAIN.encode()),
    "gzip in two members": gzip.compress(PLAIN[:20].encode()) + gzip.compress(PLAIN[20:].encode()),
    "gzip of UTF-16": gzip.compress(PLAIN.encode("utf-16")),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    assert read.gives(TABLE, LAYOUTS[name]).skipped == 0
    read.gives(TABLE, stdin=LAYOUTS[name], keep_cells=1)


def test_rows_that_are_left_out_are_named(read):
    read.gives(TABLE, "x,y,z\nm,m,K\n" + BODY, warns="line 2 has no numbers")
    assert (
        read.gives(TABLE, labelled("a") + "Total,10,8,1510\n", warns="line 5: 'Total'").skipped == 1
    )


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("labels", ["a #2 #3", "#1 #2 #3", "#1 b c", "%a >b //c", "1 2 #3"])
def test_a_label_that_starts_like_a_comment_is_read(read, separator, labels):
    rows = [f"{label},{row}\n" for label, row in zip(labels.split(), BODY.split(), strict=True)]
    body = "".join(rows).replace(",", separator)
    text = "id,x,y,z\n".replace(",", separator) + body
    read.gives(TABLE, text)
    read.gives(TABLE, body, coords="2,3", values="4")
    assert read(PLAIN, at=text).cells[::4] == labels.split()


@pytest.mark.parametrize("cell", [">100", "> 100", "#SPILL!"])
def test_a_marked_cell_that_is_needed_is_refused(read, cell):
    text = f"z,x,y\n1,0,0\n{cell},2,0\n3,0,1\n"
    read.refuses(f"line 3: '{cell}' in column 'z' is not a number", text)
    assert read(text, missing=cell).skipped == 1


def test_rows_that_were_commented_out_stay_out(read):
    read.gives(TABLE, "x,y,z\n#7,8,9\n# 7,8,9\n" + BODY + "%7,8,9\n")
    read.gives(TABLE, "#grid 10 20\n> 7 8\n" + BODY.replace(",", " ") + "> 7 8\n")
    read.gives(TABLE, labelled("a") + "# b,7,8,9\n#see x,y,and z,above\n")


@pytest.mark.parametrize("header", ["", "no p q v name\n", "no p q v name state\n"])
def test_text_with_spaces_at_the_end_of_each_row(read, header):
    notes = ["TOP BANK ST", "EP ST", "12 IN OAK ST"]
    rows = zip(BODY.replace(",", " ").splitlines(), notes, strict=True)
    text = header + "".join(f"7 {row} {note}\n" for row, note in rows)
    cells = read.gives(TABLE, text, coords="2,3", values="4", keep_cells=1).cells
    assert " ".join(cells).split() == text[len(header) :].split()
    read.refuses("truncated", text[: text.index(".75 12")], coords="2,3", values="4")
    read.refuses("'EP' in column", text.replace("4.5 ", ""), coords="2,3", values="4")


def test_a_label_with_a_space_does_not_push_the_numbers_along(read):
    read.refuses("line 4: has 6 cells", "id x y z note\na 1 2 3 b\nc 4 5 6 d\nwell 7 1 2 3 e\n")


def test_the_decimal_mark_is_never_guessed(read):
    text = "x;y;z\n1.234;2.345;3.456\n"
    read.refuses("--decimal point or --decimal comma", text)
    read.gives([[1234, 2345, 3456]], text, decimal="comma")
    read.gives([[1.234, 0.345, 3.456]], text.replace("2.3", "0.3"))


def test_missing_spellings(read):
    words = [
        "",
        " ",
        "NA",
        "n/a",
        "NaN",
        "-nan",
        "NULL",
        "None",
        "#N/A",
        "#DIV/0!",
        "-",
        "?",
        "*",
        "inf",
    ]
    holes = "".join(f"7,8,{word}\n{word},8,9\n" for word in words)
    assert read.gives(TABLE, "x,y,z\n" + holes + BODY).skipped == 2 * len(words)


def test_a_first_row_with_a_hole_is_no_header(read):
    assert read.gives(TABLE, "1,2,NA\n" + BODY).skipped == 1


def test_a_row_is_kept_while_any_channel_has_a_value(read):
    text = "x,y,a,b\n1,2,,4\n5,6,7,NA\n8,9,,\n"
    assert read.gives([[1, 2, 4, nan], [5, 6, nan, 7]], text, values="b,3").skipped == 1


@pytest.mark.parametrize(
    "markers", ["-9999", "-9999 -9998", "1E31", "-999.25", "-3.4028235e38", "9.96921e36 -32768"]
)
def test_classic_markers_are_missing(read, markers):
    rows = "".join(f"7,8,{marker}\n{marker},8,9\n" for marker in markers.split())
    result = read.gives(TABLE, "x,y,z\n" + rows + BODY, keep_cells=1)
    assert result.skipped == rows.count("\n")
    assert result.cells == BODY.replace(",", " ").split()
    assert read(PLAIN + rows, missing="none").skipped == 0


@pytest.mark.parametrize("marker", ["99999", "9999.9", "-99.9", "32767"])
def test_numbers_that_may_be_markers_are_refused(read, marker):
    text = f"x,y,z\n0,0,1\n1,0,2\n7,8,{marker}\n"
    read.refuses(f"give --missing {marker} if it does, or --missing none", text)
    assert read(text, missing=marker).skipped == 1
    assert read(text, missing="none").skipped == 0


@pytest.mark.parametrize(
    "values", ["10 25 65535", "1 4294967295", "1000 999.9 1013", "1e19 1e21 1e23 1e25", "3 7e30"]
)
def test_large_readings_are_no_markers(read, values):
    assert read("x,y,z\n" + "".join(f"1,2,{value}\n" for value in values.split())).skipped == 0


def test_a_position_of_zero_far_from_the_rest(read):
    degrees = "lon,lat,z\n10,50,1\n10.1,50.1,2\n0,0,3\n"
    read.refuses("--missing origin", degrees)
    assert read(degrees, missing="origin").skipped == 1
    assert read(degrees, missing="none").skipped == 0
    assert read("x,y,z\n500000,4100000,1\n500030,4100020,2\n0,0,3\n").skipped == 1
    assert read("x,y,z\n1,1,1\n2,3,2\n0,0,3\n").skipped == 0


def profiles(name, label=str):
    rows = [f"{x},{x % 2},{label(k)},{x + k}\n" for k in (1, 2, 3) for x in range(300)]
    return f"x,y,{name},v\n" + "".join(rows)


def test_rows_that_a_depth_or_a_time_tells_apart_are_not_merged(read):
    for text in (profiles("Depth (m)"), profiles("z"), profiles("seen", "2024-03-0{}".format)):
        read.refuses("67% of the rows repeat a position", text, values="v")
        read.refuses("67% of the rows repeat a position", text, values="v", keep_cells=1)
        read(text, values="v", coords="x,y")
    read(profiles("time"), values="v", time="time")
    read(profiles("replicate"), values="v")
    read(profiles("depth", lambda k: 5), values="v")


def test_markers_that_are_words_or_also_positions(read):
    read.gives([[0, 0, 1]], "x,y,z\n0,0,1\n1,1,0\n2,2,void\n-9999,3,3\n", missing="0,void,-9999")


def test_a_depth_among_its_like_is_no_marker(read):
    read("x,y,z\n0,0,-999\n1,1,-990\n2,2,-400\n")


def test_longitude_and_latitude(read):
    text = "Latitude,Longitude,t\n50,4,1\n"
    assert read.gives([[4, 50, 1]], text).lonlat
    assert read.gives([[4, 50, 1]], text, coords="1,2", warns="latitude first").lonlat
    assert read.gives([[4, 50, 1]], "site_lat,site_lon,t\n50,4,1\n").lonlat
    read.gives([[4, 50, 1]], "error_lat,error_lon,lat,lon,z\n2,3,50,4,1\n")
    assert not read(PLAIN).lonlat


def test_one_to_eight_dimensions(read):
    row = ",".join(map(str, range(10)))
    read.gives([[9, 0]], row, coords="10", values="1")
    read.gives([range(9)], row, coords="1,2,3,4,5,6,7,8", values="9")
    read.refuses("at most 8", row, coords="1,2,3,4,5,6,7,8,9", status=2)


REFUSALS = {
    "file1: is empty": " \n",
    "has no rows of data": "x,y,z\n",
    "each of its 1 has a missing number": "x,y,z\n1,2,NA\n",
    "file1: line 3: '4.5x' in column 'y' is not a number": PLAIN.replace("4.5", "4.5x"),
    "line 2: 'ten' in column 'z'": PLAIN.replace("10", "ten"),
    "line 1: 'ten' in column 'z'": BODY.replace("10", "ten"),
    "line 5: '0x10'": PLAIN + "1,2,0x10\n",
    "line 5: ' [2J'": PLAIN + "1,2,\x1b[2J\n",
    "line 5: has 4 cells where the table has 3": PLAIN + "1,2,3,5\n",
    "line 5: has 2 cells where the table has 3 columns; is the file truncated?": PLAIN + "1,2",
    "line 5: has a quote that is never closed": PLAIN + '1,2,"3\n4,5,6\n',
    "line 2: '1,234' in column 'z' is ambiguous": "x\ty\tz\n1\t2\t1,234\n",
    "--values. Its columns are 1 'x', 2 'y', 3 'a', 4 'b'": "x,y,a,b\n1,2,3,4\n",
    "name them with --coords": "a,b,c,d\n1,2,3,4\n",
    "more than one pair of coordinates": "x,y,lon,lat,z\n1,2,3,4,5\n",
    "the gzip data is truncated": gzip.compress(PLAIN.encode())[:-5],
    "the gzip data is corrupt": gzip.compress(PLAIN.encode())[:-8] + bytes(8),
    "the Unicode text is truncated": PLAIN.encode("utf-16")[:-1],
    "is a JSON list": '[\n  {"x": 1, "y": 2, "z": 3}]',
    "`xz -dc`": b"\xfd7zXZ\0",
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(read, message):
    read.refuses(message, REFUSALS[message])


def test_files_and_columns_that_are_not_there(read, tmp_path):
    read.refuses("cannot open it: No such file", tmp_path / "absent.csv")
    read.refuses("is a directory", tmp_path)
    read.refuses("has no column 'depth' (for --values)", PLAIN, values="depth")


def test_several_files_act_as_one(read):
    other = gzip.compress("Z;Y;X\n9,5;8;7\n".encode("utf-16"))
    read.gives([*TABLE, [7, 8, 9.5], *TABLE], PLAIN, other, "x,y,z\n", BODY)
    read.refuses("file2: line 2: 'a'", PLAIN, "x,y,z\n1,2,a\n3,4,5\n")
    read.refuses("'rain' where the first file has 'z'", PLAIN, "x,y,rain\n1,2,3\n")
    read.refuses("longitude and latitude", PLAIN, "lon,lat,z\n1,2,3\n")


def test_queries_keep_every_row_and_cell(read):
    at = 'id;Y;X\n007;-2,50;1e3\n"=a;""b""";;4\n'
    result = read.gives([[1000, -2.5], [4, nan]], PLAIN, at=at)
    assert result.cells == ["007", "-2.50", "1e3", '=a;"b"', "", "4"]


def test_numbers_are_exact(read):
    generator = random.Random(1)
    doubles = struct.unpack("<3000d", generator.randbytes(24000))
    texts = [repr(number) for number in doubles if np.isfinite(number)]
    texts += [f"{generator.uniform(-1e6, 1e6):.{i % 25}f}" for i in range(3000)]
    texts += [
        "-0",
        "999999999999999",
        "0.000000000000001",
        "9007199254740993",
        "2.2250738585072011e-308",
        "4.9e-324",
        "1." + "0" * 200 + "1",
    ]
    table = "".join(f"1,2,{text}\n" for text in texts)
    assert read.run(table).table[:, 2].tolist() == [float(text) for text in texts]


def test_a_locale_with_a_decimal_comma_changes_nothing(read, tmp_path):
    source, characters = tmp_path / "comma.def", tmp_path / "ascii.map"
    source.write_text(
        'LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n'
    )
    codes = "".join(f"<U{code:04X}> \\x{code:02x}\n" for code in range(128))
    characters.write_text(f"<code_set_name> ANSI_X3.4-1968\nCHARMAP\n{codes}END CHARMAP\n")
    # It warns of the categories that are left out, and so its status says nothing.
    command = ["localedef", "-c", "-i", source, "-f", characters, tmp_path / "comma"]
    subprocess.run(command, capture_output=True, check=False)
    env = {"LOCPATH": str(tmp_path), "LC_ALL": "", "LANG": "C", "LC_NUMERIC": "comma"}
    result = read.gives(TABLE, PLAIN + "1,2,-0.25\n", missing="-0.25", env=env)
    assert result.decimal_point == ","


@pytest.mark.parametrize("note", ["plain", '"two\n1,2,3,lines"'])
def test_a_long_table_is_the_same_for_any_threads(read, note):
    count = 250_000  # past the first block that is read
    text = "x,y,z,note\r\n" + "".join(f"{i},{i}.5,-{i}.25,{note}\r\n" for i in range(count))
    expected = np.arange(count)[:, None] * [1, 1, -1] + [0, 0.5, -0.25]
    read.gives(expected, text, threads=3)
    read.gives(expected, stdin=text.encode("utf-16"), threads=1)
    line = text.count("\n") + 1
    read.refuses(f"line {line}: 'bad'", text + "1,2,bad,a\n" * 20_000, threads=3)
