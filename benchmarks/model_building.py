"""How long `Model` takes to build the three-point bound: `python benchmarks/model_building.py`.

It is measured against cases/polynomial/three_point.py in the folder CERTNTIPM_SHARED, which writes
the same program as CBF by hand. Each time is the CPU time of a whole process, imports included.
"""

import resource
import subprocess
import sys

from commands import ROOT, SHARED

BUILD = """
import runpy, sys
three_point = runpy.run_path(sys.argv[1])["three_point"]
three_point(4, "1/2", int(sys.argv[2])).to_problem().digest
"""


def seconds(*arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    script = SHARED / "cases" / "polynomial" / "three_point.py"
    if not script.is_file():
        sys.exit(f"{script} is missing; set CERTNTIPM_SHARED to the folder of outside data")
    print("| Degree | By hand, s | Model, s | Ratio |\n| --- | --- | --- | --- |")
    for degree in map(int, sys.argv[1:] or (7, 9, 11)):
        by_hand = seconds(script, 4, "1/2", degree)
        model = seconds("-c", BUILD, ROOT / "examples" / "three_point_bound.py", degree)
        print(f"| {degree} | {by_hand:.1f} | {model:.1f} | {model / by_hand:.1f} |")


if __name__ == "__main__":
    main()
