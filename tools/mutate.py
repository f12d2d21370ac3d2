"""Applies each fault to a copy of the project, and fails unless its checks then fail.

Arguments narrow it to the faults whose name or file contains one of them.
"""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.faults import CHECKS, FAULTS, Fault

ROOT = Path(__file__).parent.parent


def first_failure(check: str, fault: Fault | None) -> str | None:
    """The name of the first test whose assertion fails, if one does."""
    with TemporaryDirectory() as folder:
        copy = Path(folder, "project")
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "__pycache__"))
        if fault is not None:
            source = (copy / fault.file).read_text()
            (copy / fault.file).write_text(source.replace(fault.right, fault.wrong))
        # First on the path, a package of links into the copy hides the installed one.
        package = Path(folder, "mm545x")
        package.mkdir()
        for each in [*copy.glob("base/*"), *filter(Path.is_dir, copy.iterdir())]:
            (package / each.name).symlink_to(each)
        run = subprocess.run(
            [sys.executable, "-m", "pytest", "-xq", "--tb=no", "-m", "not study", *CHECKS[check]],
            cwd=copy,
            env=os.environ | {"PYTHONPATH": folder, "COLUMNS": "400"},
            capture_output=True,
            text=True,
        )
    if run.returncode == 0:
        return None
    failed = re.search(
        r"^FAILED \S+::(\w+).* - (assert|AssertionError|Failed: DID NOT RAISE)",
        run.stdout,
        re.MULTILINE,
    )
    if failed is None:
        sys.exit(f"{check} broke, which is not the same as catching {fault}:\n{run.stdout}")
    return failed[1]


def main() -> None:
    for fault in FAULTS:
        if (ROOT / fault.file).read_text().count(fault.right) != 1:
            sys.exit(f"{fault.name}: {fault.right!r} is not in {fault.file} exactly once")
    words = sys.argv[1:] or [""]
    faults = [each for each in FAULTS if any(word in each.name + each.file for word in words)]
    runs = [(check, fault) for fault in faults for check in fault.checks]
    missed = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        if any(pool.map(lambda check: first_failure(check, None), {check for check, _ in runs})):
            sys.exit("the checks fail even without a fault")
        failures = pool.map(lambda run: first_failure(*run), runs)
        for (check, fault), test in zip(runs, failures, strict=True):
            print(f"{fault.name:32}{check:19}{test or 'MISSED'}", flush=True)
            missed += test is None
    print(f"{len(faults)} faults, {len(runs)} runs, {missed} missed")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
