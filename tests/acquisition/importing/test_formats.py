"""One discharge of 0.5 A for 2 h, written in the ways that each vendor's software can write it."""

import gzip
from datetime import datetime, timedelta

import openpyxl
import pytest

from floatlab.importing.jobs import import_files
from labio.errors import InputError
from labio.table_options import TableOptions

# A rest, a charge, a rest and the discharge: (test time, step time, step, volts, amperes).
STEPS = [(0.0, 3.0, 3.0), (0.5, 3.1, 4.2), (0.0, 4.15, 4.14), (-0.5, 4.1, 3.0)]
ROWS = [
    (7200 * step + 600 * n, 600 * n, step + 1, round(first_v + (last_v - first_v) * n / 12, 4), i)
    for step, (i, first_v, last_v) in enumerate(STEPS)
    for n in range(13)
]
KINDS = {1: "Rest", 2: "CC Chg", 3: "Rest", 4: "CC DChg"}


def clock(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def date(seconds, form="%Y-%m-%d %H:%M:%S"):
    return f"{datetime(2025, 3, 4, 20) + timedelta(seconds=seconds):{form}}"


def lines(header, row, rows=ROWS):
    return "\n".join([header, *(row(*each) for each in rows), ""])


def gamry(tag, rows, *, after="", when="3/4/2025\tDate\nTIME\tLABEL\t20:00:00"):
    head = f"EXPLAIN\nTAG\t{tag}\nDATE\tLABEL\t{when}\tTime\nCURVE\tTABLE\t{len(rows)}\n"
    names = "\tPt\tT\tVf\tIm\tOver\tTemp\n\t#\ts\tV vs. Ref.\tA\tbits\tdeg C"
    table = lines(names, lambda t, v, i: f"\t0\t{t}\t{v:.5E}\t{i:.5E}\t..a\t-327.6", rows)
    return head + table + after


def nested(header, record):
    def row(t, s, step, v, i):
        above = f"1,0.5,0.5\n,{step},{KINDS[step]},2:00:00,1000\n" if s == 0 else ""
        return above + record(t, s, step, v, i)

    return lines(
        f"Cycle ID,Cap_Chg(mAh),Cap_DChg(mAh)\n,Step ID,Step Name,Step Time\n{header}", row
    )


EXPORTS = {
    "Arbin, spaced names and tabbed dates": lines(
        "\ufeffData Point,Date Time,Test Time (s),Step Time (s),Cycle Index,Step Index,"
        "Current (A),Voltage (V),dV/dt (V/s),Aux_Temperature_1 (C),Aux_dT/dt_1 (C/s)",
        lambda t, s, n, v, i: f'1,"\t{date(t, "%m/%d/%Y %H:%M:%S")}",{t},{s},1,{n},{i},{v},,25,0',
    ),
    "Arbin, empty index columns": lines(
        "Data_Point,Test_Time,DateTime,Step_Time,Step_Index,Cycle_Index,Current,Voltage",
        lambda t, s, n, v, i: f"1,{t},{1.5e9 + t},,,,{i},{v}",
    ),
    "Battery Data Format, labels": lines(
        "Voltage / V,Current / A,Unix Time / s,Test Time / s,Step Count / 1",
        lambda t, s, n, v, i: f"{v},{i},{1.5e9 + t},{t},{n}",
    ),
    "Battery Data Format, milliseconds": lines(
        "test_time_millisecond,voltage_volt,current_ampere",
        lambda t, s, n, v, i: f"{1000 * t},{v},{i}",
    ),
    "BioLogic, decimal commas and averaged columns": lines(
        "EC-Lab ASCII FILE\nNb header lines : 5   \nrec1_type\tTime\n\n"
        "mode\ttime/s\tcontrol/V/mA\t<Ewe>/V\tI Range\t<I>/mA\tEce/V\t",
        lambda t, s, n, v, i: f"1\t{t:E}\t9\t{v:E}\t41\t{1000 * i:E}\t0".replace(".", ","),
    ),
    "BioLogic, no header lines and dates for time": lines(
        "Ns\ttime/s\tEcell/V\tI/mA\tTemperature/\ufffdC",
        lambda t, s, n, v, i: f"0\t{date(t, '%m/%d/%Y %H:%M:%S.000')}\t{v}\t{1000 * i}\t25",
    ),
    "BioLogic, charge but no current": lines(
        "mode\ttime/s\tdq/mA.h\tEwe/V",
        lambda t, s, n, v, i: f"1\t{t + n / 1e3}\t{i * (600 if s else 1e-3) / 3.6}\t{v}",
    ),
    "Gamry, an aborted curve": gamry(
        "CHRONOP", [(t, v, i) for t, _, _, v, i in ROWS], after="EXPERIMENTABORTED\tTOGGLE\tT\n"
    ),
    "Gamry, with its first lines cut off": gamry("CHRONOP", [(t, v, i) for t, _, _, v, i in ROWS])[
        8:
    ],
    "Neware, milliamperes and semicolons": lines(
        "DataPoint;Step Type;Time;Total Time;Current(mA);Voltage(V);Date",
        lambda t, s, n, v, i: (
            f"1;{KINDS[n]};{clock(s)};{clock(t)};{1000 * i};{v};{date(t)}".replace(".", ",")
        ),
    ),
    "Neware, step time only and no sign": lines(
        "Record Index,Status,Cycle,Step,Cur(mA),Voltage(V),Relative Time(h:min:s.ms),Absolute Time",
        lambda t, s, n, v, i: f"1,{KINDS[n]},1,{n},{abs(1000 * i)},{v},{clock(s)}.000,{date(t)}",
    ),
    "Neware, nested in millivolts": nested(
        ",,Record ID,Time(H:M:S:ms),Vol(mV),Cur(mA),Temperature(?),Realtime",
        lambda t, s, n, v, i: f",,1,{clock(s)}:000,{1000 * v:.1f},{1000 * i},0.0,{date(t)}",
    ),
    "Neware, Chinese": lines(
        "数据序号,工步类型,时间,总时间,电流(A),电压(V),绝对时间",
        lambda t, s, n, v, i: f"1,恒流,{clock(s)},{clock(t)},{i},{v},{date(t)}",
    ).encode("gb18030"),
    "Autolab NOVA, decimal commas": lines(
        "\ufeffCorrected time (s);WE(1).Potential (V);Time (s);WE(1).Current (A);Current range",
        lambda t, s, n, v, i: f"{s};{v};{t + 12.5};{i};1 A".replace(".", ","),
    ),
    "Autolab NOVA, a clock for each step": lines(
        "Corrected time (s)\tWE(1).Potential (V)\tCurrent applied (A)",
        lambda t, s, n, v, i: f"{s}\t{v}\t{i}",
    ),
    "PalmSens PSTrace, side by side": lines(
        "Date and time:,2025-03-04 20:00:00\nNotes:\n\nCP q,,CP i,,CP E,\n"
        "Date and time measurement:,x,Date and time measurement:,x,\ns,µC,s,µA,s,V",
        lambda t, s, n, v, i: f"{t},0,{t},{1e6 * i},{t},{v}",
    ).encode("utf-16"),
    "Maccor, minutes and no sign": lines(
        "Today's Date\t03/04/2025\n"
        "Rec#\tCyc#\tStep\tTest (Min)\tStep (Min)\tAmp-hr\tAmps\tVolts\tState",
        lambda t, s, n, v, i: (
            f"1\t0\t{n}\t{t / 60}\t{s / 60}\t{abs(i) * s / 3600}\t{abs(i)}\t{v}\t{'RCRD'[n - 1]}"
        ),
    ),
    "Novonix, hours": lines(
        "[Summary]\nCell: A\n[End Summary]\n[Data]\n"
        "Date and Time,Step Number,Run Time (h),Step Time (h),Current (A),Potential (V)",
        lambda t, s, n, v, i: f"{date(t)},{n},{t / 3600},{s / 3600},{i},{v}",
    ),
    "BaSyTec, commented header": lines(
        "~Resultfile from Basytec Battery Test System\n~\n~Time[h]\tLine\tCommand\tU[V]\tI[A]",
        lambda t, s, n, v, i: (
            f"{t / 3600}\t{n}\t{['Pause', 'Charge', 'Pause', 'Discharge'][n - 1]}\t{v}\t{i}"
        ),
    ),
    "Digatron, a line that holds one NUL": lines(
        "Battery Name,A\n\0\nStep,Status,Step Time,Prog Time,Voltage,Current\n,,,,[V],[A]",
        lambda t, s, n, v, i: (
            f"{n},{['PAU', 'CHA', 'PAU', 'DCH'][n - 1]},{clock(s)},{clock(t)},{v},{i}"
        ),
    ),
    "Digatron, a row of units of its own": lines(
        "Step,Status,Prog Time,Voltage,Current,LogTemp\n[],[],[ss.xxx],[V],[mA],[T1]",
        lambda t, s, n, v, i: f"{n},{['PAU', 'CHA', 'PAU', 'DCH'][n - 1]},{t},{v},{1000 * i},25",
    ),
    "Bitrode, with its header": lines(
        "Exclude,Time(s),Cycle,Step,Step time(s),Current(A),Voltage(V),Mode",
        lambda t, s, n, v, i: f"No,{t},1,{n},{s},{i},{v},{['REST', 'CHRG', 'REST', 'DCHG'][n - 1]}",
    ),
    "Landt, milliamperes": lines(
        "Record\tTestTime/Sec\tVoltage/V\tCurrent/mA\tStep-State",
        lambda t, s, n, v, i: f"1\t{t}\t{v}\t{1000 * i}\t{['R', 'C_CC', 'R', 'D_CC'][n - 1]}",
    ),
    "Ivium, its own file": lines(
        f"IVIUM\nMethod=Transients\nTechnique=Mixed Mode\n\0primary_data\n3\n{len(ROWS)}",
        lambda t, s, n, v, i: f" {t:E} {i:E} {v:E}",
    ),
    "table, UTF-16 with a stray last byte": lines(
        "t (s),U (V),I (A)", lambda t, s, n, v, i: f"{t},{v},{i}"
    ).encode("utf-16")
    + b"\n",
    "table, Portuguese": lines(
        "Ensaio 4\n\nTempo [min];Tensão [V];Corrente [mA]",
        lambda t, s, n, v, i: f"{t / 60};{v};{1000 * i}".replace(".", ","),
    ).encode("cp1252"),
    "table, dates and units below the names": lines(
        "Timestamp,Ch1,Load,T\n,mV,A,degC",
        lambda t, s, n, v, i: f"{date(t)},{1000 * v:.1f},{i},25",
    ),
    "table, time of day across midnight": lines(
        "Time,U (V),I (A)", lambda t, s, n, v, i: f"{date(t, '%H:%M:%S')},{v},{i}"
    ),
    "table, newest first and gzipped": gzip.compress(
        lines("t_s U_V I_A", lambda t, s, n, v, i: f"{t} {v} {i}", ROWS[::-1]).encode()
    ),
}


def write(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_is_the_discharge(cell):
    [check] = cell.checks
    assert check.discharge.capacity_c == pytest.approx(3600, rel=1e-5)
    assert check.discharge.energy_j == pytest.approx(3600 * 3.55, rel=1e-4)
    assert check.end_s == pytest.approx(8 * 3600, abs=0.01)
    assert cell.stored.sample_count == len(ROWS)


@pytest.mark.parametrize("name", EXPORTS)
def test_each_way_of_writing_it_reads_the_same(tmp_path, imported, name):
    cell, _ = imported(write(tmp_path / "a.txt", EXPORTS[name]))
    assert cell.format == name.partition(",")[0]
    assert_is_the_discharge(cell)


def test_a_workbook_is_read_from_its_sheet_of_samples(tmp_path, imported):
    book = openpyxl.Workbook()
    book.active.append(["Test name", "Start time"])
    for title, first, rows in (
        ("Statistics", "Cycle_Index", ROWS[:2]),
        ("Channel", "Data_Point", ROWS),
    ):
        sheet = book.create_sheet(title)
        sheet.append([first, "Test_Time(s)", "Current(A)", "Voltage(V)"])
        for t, _, _, v, i in rows:
            sheet.append([1, t, i, v])
    book.save(tmp_path / "a.xlsx")
    assert_is_the_discharge(imported(tmp_path / "a.xlsx")[0])
    book.copy_worksheet(book["Channel"])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        imported(tmp_path / "a.xlsx")
    assert_is_the_discharge(
        imported(tmp_path / "a.xlsx", table_options=TableOptions(sheet="CHANNEL"))[0]
    )


@pytest.mark.parametrize("by", ["offset", "date"])
def test_gamry_steps_are_joined_in_order_of_time(tmp_path, imported, by):
    files = []
    for step in (4, 2, 1, 3):
        rows, began_s = [(s, v, i) for _, s, n, v, i in ROWS if n == step], 7200 * (step - 1)
        keys = {"after": f"STARTTIMEOFFSET\tQUANT\t{began_s}\tStart Time Offset (s)\n"}
        if by == "date":
            keys = {"when": date(began_s, "%Y-%m-%d\tDate\nTIME\tLABEL\t%H:%M:%S")}
        files.append(write(tmp_path / f"{step}.DTA", gamry("PWR800_CHARGE", rows, **keys)))
    cell, _ = imported(files, cell="A1")
    assert_is_the_discharge(cell)
    assert [file.stem for file in cell.files] == ["1", "2", "3", "4"]


def test_a_gamry_summary_gives_a_check_for_each_discharge(tmp_path, imported):
    rows, ended_s = [], 0
    for cycle, end_v in enumerate([0.40, 0.41, 0.32, 0.39, 0.41, 0.40, 0.70]):
        charge_c = 4000 - 200 * cycle
        for kind, start_v, last_v in ((0, 0.8, 1.2), (1, 0.79, end_v)):
            ended_s += charge_c / 1.25
            rows.append(
                f"\t{ended_s:.0f}\t{kind}\t{charge_c}\t{charge_c / 1.25}\t{start_v}\t{last_v}\t-27"
            )
    head = "EXPLAIN\nTAG\tPWR800_CYCLICCHARGEDISCHARGE\nCAPACITYCURVE\tTABLE\n"
    names = "\tTime\tType\tCharge\tDuration\tVstart\tVend\tEnergy\n\ts\t#\tC\ts\tV\tV\tJ\n"
    cell, codes = imported(write(tmp_path / "a.DTA", head + names + "\n".join(rows)))
    found_c = [check.discharge.capacity_c for check in cell.checks]
    assert found_c == pytest.approx([4000, 3800, 3600, 3400, 3200, 3000])
    assert cell.checks[0].discharge.energy_j == 27 and cell.checks[0].discharge.esr_ohm is None
    assert {"summary_only", "cut_off"} <= set(codes) and cell.stored.lifetime.failed


def test_a_curved_discharge_with_no_current_keeps_its_slow_tail(tmp_path, imported):
    up = [(t, 0.5 * t / 100) for t in range(100)]
    down = [(100 + t, 0.5 * (1 - t / 100) ** 1.5) for t in range(101)]
    head = "Cathodic Current (A) = 0.002\nAnodic Current (A) = 0.002\n\nTime/sec, Potential/V"
    cell, _ = imported(write(tmp_path / "a.txt", lines(head, "{}, {:.5f}".format, up + down)))
    assert cell.discharges_c == pytest.approx([0.2], rel=0.03)


def test_biologics_charge_since_the_step_began_is_not_summed(tmp_path, imported):
    text = lines(
        "time/s\tEwe/V\tI/mA\tdQ/C", lambda t, s, n, v, i: f"{t}\t{v}\t{1000 * i}\t{i * s}"
    )
    assert "counter_mismatch" not in imported(write(tmp_path / "a.mpt", text))[1]


def test_a_row_that_was_cut_in_mid_number_is_left_out(tmp_path, imported):
    text = EXPORTS["BioLogic, decimal commas and averaged columns"] + "1\t3E+04\t9\t3,0\t41\t-5,0"
    cell, codes = imported(write(tmp_path / "a.mpt", text))
    assert_is_the_discharge(cell)
    assert "incomplete_rows" in codes


def test_columns_and_units_can_be_named(tmp_path, imported):
    text = lines("a,b,c,d", lambda t, s, n, v, i: f"{t / 3600},0,{v},{1000 * i}")
    columns = {"time": "a", "voltage": "3", "current": "D"}
    path = write(tmp_path / "a.csv", text)
    cell, codes = imported(path, columns=columns, units={"time": "h", "current": "mA"})
    assert_is_the_discharge(cell)
    assert codes.count("assumed_unit") == 1


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.mpr", b"BIO-LOGIC MODULAR FILE\x1a\x00", "as text from EC-Lab"),
        ("a.nox", b"\x00\x01", "as text from NOVA"),
        ("a.ids", "x\nMethod=a\nTechnique=Standard\nprimary_data\n3\n2\n0 1 2\n1 1 2", "as text"),
        ("a.txt", "time /s,E /V,time /s,E /V\n0,1,0,1\n1,2,1,2", "one curve with --column time=N"),
        (
            "a.csv",
            "t (s),Voltage (cal),Current (cal)\n0,3,1\n1,2,1",
            "voltage=.*current=",
        ),
        ("a.csv", "", "empty"),
        ("a.csv", "cell,t (s),U (V),I (A)\nA,0,3,1\nB,0,2,1\n", "names 2 cells"),
        ("a.csv", "t (s),U (V)\n0,3\n1,2\n", "--current"),
        ("a.csv", "t (s),A (V),B (V),I (A)\n0,3,3,1\n1,2,2,1\n", "--column voltage=NAME"),
        ("a.csv", "n,U (V),I (A)\n0,3,1\n1,2,1\n", "--column time=NAME"),
        ("a.csv", "t (s),U (V),I (mA/g)\n0,3,1\n1,2,1\n", "not a unit of current"),
        ("a.csv", "t (s),U (V),I (A)\n0,3,1\n1,two,1\n2,2,1\n", "line 3.*not a number"),
        ("a.csv", "Time,U (V),I (A)\n59:58.0,3,1\n59:59.0,2,1\n", "drops the hours"),
        ("a.csv", "t (s),U (V),I (A)\n0,3,1\n", "fewer than two"),
        (
            "a.csv",
            lines("t (s),U (V),I (A)", lambda t: f"{t},3,1", zip([0, 10, 50, 60, 41, 42, 43])),
            "line 6.*goes back from 60 s to 41 s",
        ),
        ("a.csv", "Test_Time,Step_Index,Current,Voltage\n0,1,0,5,3,1\n", "line 2.*6 cells"),
        ("a.DTA", "EXPLAIN\nTAG\tEISPOT\nZCURVE\tTABLE\n\tPt\tFreq\n", "impedance"),
        ("a.DTA", "EXPLAIN\nTAG\tCHRONOP\nCURVE\tTABLE\n", "file is whole"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        import_files(write(tmp_path / name, content), tmp_path / "lab.db")
    assert name in str(refusal.value) and not (tmp_path / "lab.db").exists()
