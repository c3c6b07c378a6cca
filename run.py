"""Install into .venv, then start the app (`python run.py`) or run the tests (`python run.py test`).

`test --all` adds those that need Chromium, Java and PostgreSQL. Other arguments go to `woe` or to pytest.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST = (3, 11)


def install(requirements: str) -> None:
    """Install unless these very pins are in place already."""
    pins = ROOT / requirements
    stamp = HOME / f"{requirements}.sha256"
    wanted = hashlib.sha256(pins.read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing {requirements} into {HOME.name}. The first time takes a few minutes.", flush=True)
    try:
        if not PYTHON.exists() or not any(HOME.glob("*.sha256")):
            venv.create(HOME, with_pip=True, clear=True, symlinks=os.name != "nt")
        subprocess.run(
            [PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check", "-r", pins], check=True
        )
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"The installation failed: {error}\nIt needs Python's venv module and a package index.")
    stamp.write_text(wanted)


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST:
        sys.exit("WOE Workbench needs Python 3.11 or later.")
    testing = arguments[:1] == ["test"]
    install("requirements-dev.txt" if testing else "requirements.txt")
    if testing and "--all" in arguments:
        install("requirements-engines.txt")
    command = [str(PYTHON), "-m", *(["pytest", *arguments[1:]] if testing else ["woe_core", *arguments])]
    if testing:
        os.chdir(ROOT)
    os.environ["PYTHONPATH"] = str(ROOT)
    if os.name == "posix":
        os.execv(PYTHON, command)
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
