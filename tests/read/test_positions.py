"""Which columns are the position, and how longitudes and latitudes are spelt."""

import pytest

pytestmark = pytest.mark.release  # the fuzz target takes these spellings through the sanitizers

DEGREES = [[10.75, 50.5, 1], [11.25, 50.75, 2], [10.5, 51.25, 4]]
WEST_SOUTH = [[-x, -y, z] for x, y, z in DEGREES]
UTM = [[500000.5, 4100000, 7], [500010, 4100030.5, 8], [500020, 4100010, 9.5], [500005, 4100020, 6]]


def lines(form, rows=DEGREES):
    """Fills in x, y, z, the row's number n, and the whole degrees and minutes of x and y."""
    return "".join(
        form.format(
            x=x, y=y, z=z, n=n, xd=int(x), xm=round(x % 1 * 60), yd=int(y), ym=round(y % 1 * 60)
        )
        + "\n"
        for n, (x, y, z) in enumerate(rows, 1)
    )


@pytest.mark.parametrize(
    "names",
    [
        "Latitud,Longitud",
        "Breite,Länge",
        "BREITE,LÄNGE",
        "geoBreite,geoLaenge",
        "Широта,Долгота",
        "纬度,经度",
        "lat_c,lon_c",
        "StationLat,StationLong",
        "Latitude (deg N),Longitude (deg E)",
        "lat,lon (west is negative)",
    ],
)
def test_names_of_latitude_and_longitude(read, names):
    result = read.gives(DEGREES, f"{names},v\n" + lines("{y},{x},{z}"))
    assert (result.lonlat, result.in_order) == (True, False)


def test_names_in_a_plane(read):
    body = lines("{y},{x},{z}", UTM)
    assert not read.gives(UTM, "Hochwert,Rechtswert,v\n" + body).in_order
    read.gives(UTM, "Norte,Este,v\n" + body)
    read.refuses("--coords", "y_lambert,x_lambert,v\n" + body)
    read.refuses("--coords", "a,b,wind_x,wind_y,v\n1,2,3,4,5\n", values="v")
    read.gives(UTM, "x_1,x_2,v\n" + lines("{x},{y},{z}", UTM))
    read.gives(UTM, "x,y,z,Länge,Breite\n" + lines("{x},{y},{z},1,2", UTM))
    read.refuses("more than one pair", "Rechtswert,Hochwert,z,Länge,Breite\n1,2,3,4,5\n")
    assert read("a,b,v\n" + body).in_order
    assert read(body).in_order


def test_a_comment_that_names_the_values_is_a_header(read):
    body = lines("77 {n} {x} {y} {z} 0 0")
    read.gives(DEGREES, "# flight shot lon_c lat_c v a b\n" + body, values="v")
    twice = "# flight shot lon_c lat_c v lon_low lat_low\n" + body
    read.refuses("more than one pair", twice, values="v")
    read.refuses("--coords", "# flight shot p q v a b\n" + body, values="v")
    read.gives(DEGREES, "# p q v\n" + lines("{x} {y} {z}"), values="v")


def test_a_point_number_is_no_coordinate(read):
    survey = lines("{n}0,{y},{x},{z},GND", UTM)
    read.refuses("--coords", survey, values="4")
    read.gives(UTM, survey, coords="3,2", values="4")
    read.refuses("looks like a point number", lines("{n},{y},{x},{z}"), values="4")
    read.refuses("later columns", lines("1 {n} {x} {y} {z}", UTM), values="5")
    read.refuses("give it a header", lines("{x},{y},{z}"), at=lines("{n},{x},{y}"))
    read.gives(UTM, lines("{x},{y},0,{z}", UTM), values="4")
    read.gives([[1, 0], [2, 0], [3, 0]], lines("{x},{y},{z}"), at=lines("{n},0,{z}"))


@pytest.mark.parametrize("header", ["0,1,2", "1,2,3"])
def test_a_header_that_numbers_the_columns(read, header):
    read.gives(UTM, f"{header}\n" + lines("{x},{y},{z}", UTM), warns="line 1 numbers the columns")
    assert read(f"{header}\n1,1,3\n2,0,4\n3,2,5\n").rows == 4


def test_pandas_header_above_small_numbers(read):
    rows = [[0.25, 0.5, 1], [0.5, 1.5, 2], [0.75, 0.25, 3]]
    read.gives(rows, "0,1,2\n" + lines("{x},{y},{z}", rows), warns="numbers the columns")
    indexed = ",0,1,2\n" + lines("{n},{x},{y},{z}", rows)
    read.gives(rows, indexed, coords="2,3", values="4", warns="numbers the columns")


SPELLINGS = {
    "names": ("Latitude (deg S),Longitude (deg W),v", "{y},{x},{z}"),
    "suffixes": ("lat_S,lon_W,v", "{y},{x},{z}"),
    "degree signs": ("Lat °S,Lon °W,v", "{y},{x},{z}"),
    "wide brackets": (
        "Lat\uff08deg S\uff09,Lon\uff08deg\N{NO-BREAK SPACE}W\uff09,v",
        "{y},{x},{z}",
    ),
    "letters": ("lat,lon,v", "{y}S,{x}W,{z}"),
    "letters under such names": ("lat (S),lon (W),v", "S {y},W {x},{z}"),
    "letters under other names": ("p,q,v", "{y}°s,{x}°w,{z}"),
    "letters and no header": ("", "{y}S {x}W {z}"),
    "letters apart": ("lat,NS,lon,EW,v", "{y},S,{x},W,{z}"),
    "letters apart and no header": ("", "{y} S {x} W {z}"),
    "letters at the end": ("lat,lon,v,lat_hem,lon_hem", "{y},{x},{z},S,W"),
    "colons": ("", "-{xd}:{xm}:00 -{yd}:{ym}:00 {z}"),
    "marks": ("lat,lon,v", """"{yd}°{ym}'00""S",{xd}° {xm}′ 0.0″ W,{z}"""),
    "GMT's marks": ("lat,lon,v", "{yd}d{ym}m00sS,{xd}d{xm}mW,{z}"),
    "spaces and dashes": ("lat;lon;v", "{yd} {ym},0 S;{xd}-{xm}-00W;{z}"),
    "minutes apart": ("lat_deg,lat_min,lon_deg,lon_min,v", "-{yd},{ym},-{xd},{xm},{z}"),
    "all apart": (
        "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW,v",
        "{yd},{ym},0,S,{xd},{xm},0,W,{z}",
    ),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_of_angles(read, name):
    header, form = SPELLINGS[name]
    assert read.gives(WEST_SOUTH, f"{header}\n" + lines(form)).lonlat


def test_a_row_of_units_counts(read):
    text = "lat,lon,v\ndeg S,deg W,ft\n" + lines("{y},{x},{z}")
    read.gives(WEST_SOUTH, text, warns="taken for units")
    read.refuses("in metres", text, "lat,lon,v (m)\n1,2,3\n", values="v")


def test_radians(read):
    table = read("lat (rad),lon_rad,v\n0.5,-1,2\n").table
    assert table[0].tolist() == pytest.approx([-57.29577951, 28.64788976, 2])


def test_seconds_and_an_angle_under_one_degree(read):
    read.gives([[-0.5125, 1, 2]], "lon,lat,v\n-0:30:45,1,2\n")
    read.gives([[-0.5125, 1, 2]], "lon_deg,lon_min,lon_sec,lat,v\n-0,30,45,1,2\n")


def test_columns_that_are_not_part_of_the_position(read):
    read.gives([[4, 50, 1]], "lon,lat,wind,z\n4,50,S,1\n")
    read.gives([[4, 50, 1]], "lat,lon,lat_min,lat_max,z\n50,4,49,51,1\n")
    read.gives(DEGREES, "lat,lon,lat_min,lon_min,z\n" + lines("{y},{x},{ym},{xm},{z}"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon (W),v\n50,-70,1\n", "its name says west or south"),
        ("lat,lon,v\n70.5W,50.5N,1\n", "'50.5N' in column 'lon' is not a longitude"),
        ("lat,lon,v\n50,-70.5W,1\n", "is not a number"),
        ("lat,lon,v\n50,10:75:00,1\n", "is not a number"),
        ("lat,lon,v\n5045.5N,10,1\n", "is not a number"),
        ("lat_deg,lat_min,lon,v\n50,75,10,1\n", "does not fit as minutes"),
        ("lat_deg,lat_min,lon,z\n50,45',10,1\n", "in column 'lat_min' is not a number"),
        ("lat,lon,EW,v\n50,1,W,1\n50,2,,1\n", "line 3: '' in column 'EW' is not the hemisphere"),
    ],
)
def test_angles_that_are_refused(read, text, message):
    read.refuses(message, text)


def test_dates_as_a_coordinate_are_days(read):
    text = "date,depth,v\n1970-01-02T06:00,5,1\n1970-02-01,6,2\n"
    assert read.gives([[1.25, 5, 1], [31, 6, 2]], text, coords="date,depth").date_axes == 1
    read.gives([[43, 5]], text, coords="date,depth", at="depth,date\n5,02/13/1970\n")
    read.refuses("is ambiguous", text, coords="date,depth", at="depth,date\n5,02/03/1970\n")
    read.refuses("has dates for a coordinate", text, coords="1,2", at="date,depth\n5,5\n")
    read.gives([[23400, 5, 1]], "t,depth,v\n06:30,5,1\n", coords="t,depth")


def test_columns_in_other_units_are_not_joined(read):
    metres = "x (m),y (m),z (m)\n1,2,3\n"
    for other in ("x_km,y_km,z\n1,2,3\n", "x,y,z [ft]\n1,2,3\n"):
        read.refuses("convert them to one unit", metres, "4,5,6\n", other, values="3")
        read.refuses("convert them to one unit", other, metres, values="z")
    read.refuses("has 'x (ft)' in feet, and the points in metres", metres, at="x (ft),y\n1,2\n")
    assert read(metres, "x,y,z_m\n4,5,6\n", values="z").rows == 2
    read.refuses("'rain' where", "1,2,3\n", "x,y,temp\n1,2,3\n", "x,y,rain\n1,2,3\n")
