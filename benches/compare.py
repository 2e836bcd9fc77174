"""Times eluate's release binary beside the tools that it replaces, and prints a Markdown table.

    python3.11 benches/compare.py REFERENCE [--only WORD]... [--peers FOLDER]

REFERENCE holds `peers/` (a driver and a requirements list for each tool) `data/` and `studies/`. A peer's time is the one
that its driver reports, which leaves out Python's imports; ours is that of the whole process.
"""

import argparse
import gzip
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FULL_LENGTH = "samples=14 pools=6 blanks=0 batches=1 run_seconds=900 compounds=1500 noise_points=800"
REPEATS = 5


@dataclass(frozen=True)
class Job:
    name: str
    source: str
    """Within REFERENCE; empty for the simulated study of full-length runs."""
    options: str
    peers: tuple[str, ...]
    recipe: str
    sheet: str = ""
    copies: int = 0
    """If the source holds one gzipped Orbitrap run, how many unpacked copies of it make the study."""


JOBS = [
    Job("LC-MS, hilic-dense", "studies/lcms/hilic-dense", "--until extract", ("openms",), "lcms", copies=8),
    Job(
        "LC-MS, hilic-positive",
        "studies/lcms/hilic-positive",
        "--until extract",
        ("openms",),
        "lcms",
        copies=8,
    ),
    Job("LC-MS, short runs", "data/lcms/nist/qc", "--until extract", ("openms", "asari", "tidyms"), "lcms"),
    Job("LC-MS, full-length", "", "--until extract", ("openms", "asari", "tidyms"), "lcms"),
    Job("GC-MS", "data/gcms/eley_geco", "--sop pyms", ("pyms",), "pyms"),
    Job("direct infusion", "data/dims/qc17", "--sop dimspy", ("dimspy",), "dimspy"),
    Job(
        "correction",
        "data/tables/mtbls79/all/complete.csv",
        "--sop npyc-ms",
        ("npyc",),
        "npyc-ms",
        "samples.csv",
    ),
    Job("curation", "data/curation/reference-materials", "--sop tidyms", ("tidyms",), "tidyms"),
    Job("NMR", "data/nmr/urine", "--until extract", ("npyc",), "nmr-urine"),
]


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float


def measure(command: list[str | Path]) -> tuple[Cost, str]:
    """Runs a command, and gives its time and peak memory with its output."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read()[-2000:]}")
        return Cost(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)), output.read()


def median_cost(command: list[str | Path]) -> Cost:
    return sorted(measure(command)[0] for _ in range(REPEATS))[REPEATS // 2]


def interpreter(peer: str, reference: Path, folder: Path) -> Path:
    """The Python of a peer's own environment, which is made if it is not there."""
    python = folder / peer / "bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder / peer], check=True)
    requirements = reference / f"peers/{peer}.txt"
    subprocess.run([python, "-m", "pip", "install", "-q", "--no-deps", "-r", requirements], check=True)
    return python


def row(job: str, ours: Cost, against: str, theirs: Cost) -> None:
    cells = [job, f"{ours.seconds:.3f}", f"{ours.megabytes:.0f}", against, f"{theirs.seconds:.2f}"]
    print("|", " | ".join([*cells, f"{theirs.megabytes:.0f}", f"{theirs.seconds / ours.seconds:.2f}"]), "|")
    sys.stdout.flush()


def copied(source: Path, copies: int, folder: Path) -> Path:
    """Each copy has bytes of its own, so that no tool can tell that the work repeats."""
    text = gzip.decompress(next(source.glob("*.mzML.gz")).read_bytes())
    folder.mkdir()
    for number in range(1, copies + 1):
        (folder / f"run{number}.mzML").write_bytes(text + b"\n" * number)
    rows = [f"run{number},study,assay,all,1,{number}\n" for number in range(1, copies + 1)]
    (folder / "samples.csv").write_text(
        "sample,sample_type,assay_role,class,batch,run_order\n" + "".join(rows)
    )
    return folder


def compare(job: Job, arguments: argparse.Namespace, scratch: Path) -> None:
    eluate, source = arguments.eluate, arguments.reference / job.source
    if not job.source:
        source = scratch / "simulated"
        measure([eluate, "simulate", "lcms", "-o", source, *(f"--set={key}" for key in FULL_LENGTH.split())])
    if job.copies:
        source = copied(source, job.copies, scratch / "copies")
    sheet: list[str | Path] = ["--samples", source.parent / job.sheet] if job.sheet else []
    run = [
        eluate,
        "run",
        source,
        *sheet,
        *job.options.split(),
        "--no-cache",
        "--no-report",
        "-o",
        scratch / "ours",
    ]
    ours = median_cost(run)
    if job.recipe == "lcms":
        decoding = median_cost([eluate, "inspect", "--json", *sorted(source.glob("*.mzML"))])
        row(job.name, ours, "decoding alone", decoding)
        row(job.name, ours, "one thread", median_cost([*run, "--threads", "1"]))
    for peer in job.peers:
        if peer not in arguments.without:
            python = interpreter(peer, arguments.reference, arguments.peers)
            driver = arguments.reference / f"peers/run_{peer}.py"
            instrument = ["--instrument", "orbitrap"] if job.copies else []
            cost, output = measure(
                [python, driver, job.recipe, source, *sheet, *instrument, "-o", scratch / peer]
            )
            row(job.name, ours, peer, Cost(json.loads(output.splitlines()[-1])["total"], cost.megabytes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("reference", type=Path)
    parser.add_argument("--only", action="append", help="the jobs whose name has this word")
    parser.add_argument("--without", action="append", default=[], help="a peer to leave out")
    parser.add_argument("--peers", type=Path, default=ROOT / "target/peers", help="where they are installed")
    parser.add_argument("--eluate", type=Path, help="the binary [default: built now]")
    arguments = parser.parse_args()
    if arguments.eluate is None:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
        arguments.eluate = ROOT / "target/release/eluate"
    print("| job | our seconds | our MB | against | its seconds | its MB | ratio |\n" + "| --- " * 7 + "|")
    for job in JOBS:
        if arguments.only is None or any(word in job.name for word in arguments.only):
            with tempfile.TemporaryDirectory() as scratch:
                compare(job, arguments, Path(scratch))


if __name__ == "__main__":
    main()
