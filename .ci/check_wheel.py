"""Fail unless the wheel holds every source file of the package, and nothing else."""

import subprocess
import sys
import zipfile

tracked = subprocess.check_output(["git", "ls-files", "-z"], text=True).split("\0")
folders = ("models/", "reliability/", "optim/", "studies/")
wanted = {
    name for name in tracked if name.startswith(folders) or ("/" not in name and name.endswith((".py", ".typed")))
}
with zipfile.ZipFile(sys.argv[1]) as wheel:
    held = {name.removeprefix("geomargin/") for name in wheel.namelist() if ".dist-info/" not in name}
if wanted != held:
    sys.exit(f"The wheel lacks {sorted(wanted - held)}, and should not hold {sorted(held - wanted)}.")
print(f"The wheel holds all {len(held)} source files.")
