"""The kernels on CPUs other than this one."""

import json
import os
import re
import subprocess
import sys

import pytest

import fragweb
from fragweb.sources import PACKAGE
from tests.plain import TWINS
from tests.project import CHECKOUT
from tests.test_determinism import experiment
from tests.web_runs import EVERY_RULE

# Its series and snapshot bring in the kernels that count planes.
WEB = EVERY_RULE | {"sweep": {"D": [0, 0.6]}, "series": True, "snapshots": [9]}
# The narrowest and the widest cells of the lanes.
WIDTHS = [experiment("kondoh.lattice", sweep={"D": [n / 200 for n in range(k)]}) for k in (1, 129)]
LAND = {
    "model": "web.lattice",
    "web": {"eats": {"moth": ["oak"], "bat": ["moth"], "vole": ["oak"]}},
    "landscape": {
        "kind": "raster",
        "path": str(CHECKOUT / "examples/woodland.asc"),
        "habitat": [2, 3],
        "barriers": str(CHECKOUT / "examples/road.geojson"),
    },
    "params": {"crossing": 0.3, "quality": 0.8, "moth.dispersal": 3, "bat.dispersal": "global"}
    | {"vole.quality": 1, "vole.dispersal": 2},
    "steps": 20,
    "replicates": 1,
    "scenarios": {"best": [{"step": 5, "restore": "50 ha", "classes": [1], "order": "best"}]},
}
EXPERIMENTS = [*map(experiment, TWINS), *WIDTHS, WEB, LAND, {"model": "lever.ode"}]
# Prints the numbers, and saves the LLVM code of each kernel that this process had to compile.
RUN = """
import fragweb.experiment.volume, gc, json, pathlib, sys
from numba.core.dispatcher import Dispatcher
fragweb.experiment.volume.FEW_SPECIES = fragweb.experiment.volume.MAX_SPECIES_CELLS = 0
print(json.dumps([fragweb.run(e).occupancy.tolist() for e in json.loads(sys.argv[1])]))
for kernel in [each for each in gc.get_objects() if isinstance(each, Dispatcher)]:
    if kernel.stats.cache_path:
        for signature in kernel.stats.cache_misses:
            name = f"{kernel.__module__}.{kernel.__name__}-{abs(hash(str(signature)))}.ll"
            pathlib.Path(sys.argv[2], name).write_text(kernel.inspect_llvm(signature))
"""
# LLVM ends the process if it cannot select an instruction.
EMIT_FOR_ARM = """
import llvmlite.binding as llvm, pathlib, re, sys
llvm.initialize_all_targets()
llvm.initialize_all_asmprinters()
machine = llvm.Target.from_triple("aarch64-unknown-linux-gnu").create_target_machine(opt=1)
for path in sys.argv[1:]:
    code = re.sub(r'"(target|tune)-(cpu|features)"="[^"]*"', "", pathlib.Path(path).read_text())
    module = llvm.parse_assembly(code)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    elf = machine.emit_object(module)
    assert b"llvm." not in elf, "an intrinsic was left as a call"
    print(int.from_bytes(elf[18:20], "little"))
"""
AARCH64 = "183"  # in an ELF header
ONLY_FOR_X86 = """
declare i64 @llvm.x86.bmi.pext.64(i64, i64)
define i64 @f(i64 %a, i64 %b) {
  %c = call i64 @llvm.x86.bmi.pext.64(i64 %a, i64 %b)
  ret i64 %c
}
"""


def cached(folder):
    return [
        path for path in (folder / "cache").rglob("*") if path.is_file() and path.stat().st_size
    ]


def start(folder):
    generic = {"NUMBA_CPU_NAME": "generic", "FRAGWEB_CACHE": str(folder / "cache")}
    command = [sys.executable, "-c", RUN, json.dumps(EXPERIMENTS), str(folder)]
    return subprocess.Popen(command, env=os.environ | generic, stdout=subprocess.PIPE)


@pytest.fixture(scope="module")
def generic(tmp_path_factory):
    """Two jobs that compile into one cache at once, for a CPU without vector extensions."""
    folder = tmp_path_factory.mktemp("generic")
    jobs = [start(folder), start(folder)]
    return folder, [json.loads(job.communicate()[0]) for job in jobs]


def test_same_numbers_without_vector_instructions_and_with_two_jobs_compiling(generic):
    folder, found = generic
    *lattices, ode = [fragweb.run(each).occupancy.tolist() for each in EXPERIMENTS]
    expected = [*lattices, pytest.approx(ode, abs=1e-9)]
    assert found == [expected, expected]

    compiled = {path: path.stat().st_mtime_ns for path in cached(folder)}
    assert json.loads(start(folder).communicate()[0]) == expected
    assert compiled and compiled == {p: p.stat().st_mtime_ns for p in cached(folder)}


def emit_for_arm(*files):
    return subprocess.run(
        [sys.executable, "-c", EMIT_FOR_ARM, *files], capture_output=True, text=True
    )


def test_every_kernel_compiles_for_64_bit_arm(generic, tmp_path):
    files = sorted(generic[0].glob("*.ll"))
    kernels = {
        f"{'.'.join(path.relative_to(PACKAGE.parent).with_suffix('').parts)}.{name}"
        for path in PACKAGE.rglob("*.py")
        for name in re.findall(r"^@kernel\ndef (\w+)", path.read_text(), re.MULTILINE)
    }
    assert {file.name.partition("-")[0] for file in files} == kernels
    emitted = emit_for_arm(*files)
    assert emitted.stdout.split() == [AARCH64] * len(files), emitted.stderr

    (tmp_path / "x86.ll").write_text(ONLY_FOR_X86)
    assert emit_for_arm(tmp_path / "x86.ll").returncode != 0
