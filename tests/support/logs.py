"""One re-aeration curve, saved in the ways that loggers and spreadsheets save it."""

from datetime import UTC, datetime, timedelta

import numpy as np

KLA, SATURATION = 18.0, 8.7  # 1/h, mg/L
SECONDS = np.arange(0, 1200, 10)
DO = np.round(SATURATION - 8.2 * np.exp(-KLA * SECONDS / 3600), 3)
# It crosses midnight, on dates that also read with day and month exchanged.
MOMENTS = [datetime(2024, 3, 4, 23, 55) + timedelta(seconds=int(s)) for s in SECONDS]
SERIALS = [(moment - datetime(1899, 12, 30)) / timedelta(days=1) for moment in MOMENTS]
UNIX = [int(moment.replace(tzinfo=UTC).timestamp()) for moment in MOMENTS]


def table(header, *columns, sep=",", comma=False):
    """`header` is the text above the rows. With `comma`, floats get a decimal comma."""

    def cell(value):
        return str(value).replace(".", ",") if comma and isinstance(value, float) else str(value)

    return (
        header
        + "\n"
        + "".join(sep.join(map(cell, row)) + "\n" for row in zip(*columns, strict=True))
    )


def stamps(pattern):
    return [moment.strftime(pattern) for moment in MOMENTS]


def same(value):
    return [value] * len(SECONDS)


def with_line(text, number, line):
    lines = text.splitlines()
    lines[number - 1] = line
    return "\n".join(lines) + "\n"


PLAIN = table("Time (s),DO (mg/L)", SECONDS, DO)
GERMAN = table(
    "Zeit [s];Sauerstoff [µmol/l];T [°C]", SECONDS, DO / 0.031998, same(20.5), sep=";", comma=True
)

_TIMESTAMPS = (
    "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M:%S.%f+05:30", "%Y/%m/%d %H:%M:%S",
    "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M:%S", "%d.%m.%y %H:%M:%S",
    "%d-%b-%Y %H:%M:%S", "%d %B %Y %H:%M:%S", "%a %b %d %H:%M:%S %Y", "%d. März %Y %H:%M:%S",
    "%d mars %Y %Hh%Mm%Ss", "%d.%m.%Y %H.%M.%S", "%Y年%m月%d日 %H:%M:%S", "%Y%m%d%H%M%S",
    "%Y%m%dT%H%M%S", "%Y-%m-%d_%H-%M-%S", "%Y. %m. %d. %H:%M:%S", "%Y-%m-%d %H:%M:%S CET",
    "%H:%M:%S", "%I:%M:%S %p", "%H:%M:%S %d/%m/%Y", '"%b %d, %Y %I:%M:%S %p"',
)  # fmt: skip
_HEADINGS = (
    "time_s,do_mg_l", "t [s],O2 [ppm]", "SECONDS,LDO MG/L", "Elapsed (sec),Dissolved Oxygen (mg/l)",
    "t/s,cO2 / mg L-1", "elapsedSeconds,dissolvedOxygen_mgL", "time in s,D.O. (mg O2/L)",
    "Time（s）,DO（mg/L）", "Temps (s),Oxygène dissous (mg·L⁻¹)", "Время (с),Кислород (мг/л)",
    "time [s],O [g/m3]", "s,mg/L", "Time,DO\ns,mg/L", "Time,DO\n(s),[mg/L]", "# t (s),DO (ppm)",
    '"Time\n(s)","DO\n(mg/L)"', "Time (s),Probe 1 (mg/L)", "sep=,\nTime (s),DO (mg/L)",
    'Run 3, 5" stone\nOperator,Ann\nDate,2024-03-04\nAir,2.0,L/min\n\nTime (s),DO (mg/L)',
    "Oxygen unit: mg/L\nTime unit: s\n\nTime,DO", "Logger,Tank A\nTime (s),DO (mg/L)",
)  # fmt: skip

TEXT_FORMS = {
    **{pattern: table("Timestamp,DO (mg/L)", stamps(pattern), DO) for pattern in _TIMESTAMPS},
    **{heading: table(heading, SECONDS, DO) for heading in _HEADINGS},
    "semicolons and decimal commas": GERMAN,
    "tabs and decimal commas": table("t (min)\tDO (mg/L)", SECONDS / 60, DO, sep="\t", comma=True),
    "quoted decimal commas": table(
        "t (s),DO (mg/L)", SECONDS, [f'"{v}"'.replace(".", ",") for v in DO]
    ),
    "blanks": table("Time (h)   Dissolved Oxygen (mg/L)", SECONDS / 3600, DO, sep="   "),
    "blanks and a timestamp": table(
        "Timestamp DO (mg/L)", stamps("%m/%d/%Y %I:%M:%S %p"), DO, sep=" "
    ),
    "ruled": table("Date Time DO\ny/m/d hh:mm:ss mg/L\n-----", stamps("%y/%m/%d %X"), DO, sep=" "),
    "bars": table("| t (s) | DO (mg/L) |\n|--|--|", same(""), SECONDS, DO, same(""), sep=" | "),
    "each line in quotes": "".join(f'"{line}"\n' for line in PLAIN.splitlines()),
    "empty rows": PLAIN.replace("\n", "\n,\n\n"),
    "milliseconds in thousands": table(
        "t (ms);DO (mg/L)", [f"{s * 1000:,}" for s in SECONDS], DO, sep=";"
    ),
    "dots for thousands": table(
        "t (s);DO (mg/L)", [f"{s:,}".replace(",", ".") for s in SECONDS], DO, sep=";", comma=True
    ),
    "date and time apart": table("Date;Time;DO ppm", stamps("%d/%m/%Y"), stamps("%X"), DO, sep=";"),
    "dotted clock apart": table(
        "Date;Time;DO ppm", stamps("%d.%m.%Y"), stamps("%H.%M.%S"), DO, sep=";"
    ),
    "AM and PM apart": table(
        "Date,Time,,DO ppm", stamps("%x"), stamps("%I:%M:%S"), stamps("%p"), DO
    ),
    "date only as it changes": table(
        "Date,Time,DO ppm",
        [d if i in (0, 30) else "" for i, d in enumerate(stamps("%F"))],
        stamps("%X"),
        DO,
    ),
    "minutes and seconds": table(
        "Time (mm:ss),DO ppm", [f"{s // 60:02}:{s % 60:02}" for s in SECONDS], DO
    ),
    "seconds dropped": table("Time,DO (mg/L)", stamps("%m/%d/%Y %H:%M"), DO),
    "day fractions": table("Day fraction,DO (mg/L)", np.mod(SERIALS, 1), DO),
    "bare day fractions": table("Time,DO (mg/L)", np.mod(SERIALS, 1), DO),
    "spreadsheet dates": table("Date,DO (mg/L)", SERIALS, DO),
    "Unix seconds": table("Time (sec),DO (mg/L)", UNIX, DO),
    "Unix milliseconds": table("timestamp,DO (mg/L)", [1000 * s for s in UNIX], DO),
    "newest first": table("Time,DO (mg/L)", stamps("%X")[::-1], DO[::-1]),
    "units in the cells": table("Time,DO", [f"{s} s" for s in SECONDS], [f"{v} mg/L" for v in DO]),
    "a column of units": table(
        "Time;Value;Unit;Value2;Unit2",
        stamps("%X"),
        DO,
        same("mg/l"),
        same(20.5),
        same("°C"),
        sep=";",
    ),
    "among other columns": table(
        "No,DO set point (mg/L),Fill time (s),DO (%),DO (mg/L),DO sat (mg/L),Time (s),Note",
        range(len(DO)),
        same(2),
        DO[::-1] % 1,
        DO * 11,
        DO,
        same(9.1),
        SECONDS,
        same(""),
    ),
    "four rows of headings": table(
        '"TOA5","tank","CR300"\n"TIMESTAMP","RECORD","DO"\n"TS","RN","mg/L"\n"","","Smp"',
        stamps('"%F %X"'),
        range(len(DO)),
        DO,
    ),
    "a column for each field": table("Day,Hour,Minute,Second,DO ppm", stamps("%d,%H,%M,%S"), DO),
    "date and time as numbers": table("Date,Time,DO ppm", stamps("%Y%m%d,%H%M%S"), DO),
    "row names from R": table("time_s\tDO_mgL", range(1, 121), SECONDS, DO, sep="\t"),
    "lined up with tabs": table("t (s)\tDO (mg/L)", SECONDS, DO, sep="\t\t"),
    "short rows": table("t (s),DO ppm,pH", SECONDS, DO, ["", *[7] * 9] * 12).replace(",\n", "\n"),
    "empty rows among timestamps": table("Time,DO ppm", MOMENTS, DO).replace("\n", "\n,\n"),
    "two percentages": table("t (s),ODO % sat,ODO % local,ODO mg/L", SECONDS, DO * 11, DO * 12, DO),
    "a merged heading": table("Time,Dissolved oxygen,\ns,%,mg/L", SECONDS, DO * 11, DO),
    "HTML": "<html><table><tr><th>t (s)<th>DO (mg/L)"
    + "".join(f"<tr><td>{s}</td><td>{v}</td></tr>" for s, v in zip(SECONDS, DO, strict=True)),
}
