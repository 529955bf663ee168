"""How the time to import a cycler's export grows with its rows."""

import tempfile
import time
from pathlib import Path

from floatlab.importing.jobs import import_files

CYCLE_ROWS = 400
HEADER = "Data_Point,Test_Time(s),Step_Time(s),Step_Index,Current(A),Voltage(V)" + ",Aux" * 11


def write_export(path: Path, rows: int) -> None:
    """A capacitor cycled at 5 mA, in the 17 columns of an Arbin."""
    with path.open("w") as file:
        print(HEADER, file=file)
        for row in range(rows):
            step, step_s = divmod(row % CYCLE_ROWS, CYCLE_ROWS // 2)
            amperes, volts = (
                (-0.005, 0.69 - 0.003 * step_s) if step else (0.005, 0.11 + 0.003 * step_s)
            )
            print(
                f"{row},{row},{step_s},{step},{amperes},{volts:.6f}" + ",0.1234567" * 11, file=file
            )


def cpu_seconds(rows: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        write_export(export := Path(folder) / "cell.csv", rows)
        began_s = time.process_time()
        [cell] = import_files(export, Path(folder) / "lab.db").cells
        spent_s = time.process_time() - began_s
    if len(cell.checks) != rows // CYCLE_ROWS:
        raise SystemExit(f"{len(cell.checks)} checks were found in {rows // CYCLE_ROWS} cycles")
    return spent_s


if __name__ == "__main__":
    cpu_seconds(CYCLE_ROWS)  # loads the libraries
    small_s, large_s = cpu_seconds(100_000), cpu_seconds(1_000_000)
    print(f"100,000 rows: {small_s:.2f} s; 1,000,000 rows: {large_s:.2f} s of CPU")
    print(f"Ten times the rows take {large_s / small_s:.1f} times as long.")
