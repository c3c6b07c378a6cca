"""Install into .venv, then start the app (`python run.py`) or run the tests (`python run.py test`).

`test --all` adds the slow ones, and those that need Chromium, Firefox, Java and PostgreSQL.
`python run.py lint` runs ruff, mypy and import-linter. Other arguments go to `woe` or to pytest.
"""

import hashlib
import os
import platform
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST = (3, 11)


def cause_of(said: str) -> str:
    """What pip's output shows to have gone wrong."""
    here = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
    if "No space left" in said:
        return "The disk is full."
    if re.search("NewConnectionError|ProxyError|SSLError|ConnectTimeout|ReadTimeout", said):
        return "pip could not reach its package index. Check the network, and any proxy or certificate."
    built = r"(?:Failed to build|Failed building wheel for|Building wheel for) '?([\w.-]+)"
    if found := re.search(built, said):
        return f"{found[1]} has no ready-made wheel for {here}, and could not be compiled."
    if found := re.search(r"No matching distribution found for (\S+)", said):
        return f"The package index has no {found[1]} for {here}."
    return "pip's own words are above."


def install(requirements: str) -> None:
    """Install unless these very pins are in place already."""
    pins = ROOT / requirements
    stamp = HOME / f"{requirements}.sha256"
    wanted = hashlib.sha256(pins.read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text("utf-8") == wanted:
        return
    print(f"Installing {requirements} into {HOME.name}. The first time takes a few minutes.", flush=True)
    try:
        if not PYTHON.exists() or not any(HOME.glob("*.sha256")):
            venv.create(HOME, with_pip=True, clear=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"{HOME} could not be made: {error}\nOn Debian and Ubuntu, that needs the package python3-venv."
        )
    command = [str(PYTHON), "-m", "pip", "install", "-q", "--disable-pip-version-check", "-r", str(pins)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False)
    if done.returncode:
        sys.exit(
            f"{done.stdout}{done.stderr}\nThe installation failed. {cause_of(done.stdout + done.stderr)}"
        )
    stamp.write_text(wanted, "utf-8")


def lint() -> int:
    """Run the linters and the type checker, and return the exit status of the first that fails."""
    install("requirements-dev.txt")
    for tool, *options in (
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        ["lint-imports"],
    ):
        if status := subprocess.call([str(PYTHON.with_name(tool)), *options], cwd=ROOT):
            return status
    return 0


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST:
        sys.exit("WOE Workbench needs Python 3.11 or later.")
    if arguments == ["lint"]:
        return lint()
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
