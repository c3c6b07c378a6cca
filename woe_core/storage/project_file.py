"""Reading and writing the project file, which holds every decision and its results, and no rows.

docs/formats.md describes the format.
"""

import json
from hashlib import sha256
from typing import Any

from pydantic import ValidationError

from woe_core.errors import WoeError
from woe_core.files.content import FileSource, raw_content
from woe_core.project.project import Project
from woe_core.public import public
from woe_core.storage.json_encoding import decode, encode_whole
from woe_core.storage.past import gone_back
from woe_core.version import __version__

FORMAT = "woe-workbench-project"
VERSION = 3


def _checksum(content: Any) -> str:
    """Return a hash of JSON content that survives an editor indenting it, sorting its keys, or writing 1.0 as 1."""
    numbers_alike = json.loads(json.dumps(content), parse_int=float)
    return sha256(json.dumps(numbers_alike, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def check_project(project: object) -> None:
    """Raise `WoeError` unless the argument is a `Project`."""
    if not isinstance(project, Project):
        raise WoeError(
            f"That is a {type(project).__name__}, not a Project. Use make_project or read_project."
        )


def project_json(project: Project) -> bytes:
    """Return the content of a project's file: JSON in UTF-8, with its format, version and checksum."""
    check_project(project)
    # JSON has no word for infinity or NaN, so they are written as text.
    content = json.loads(encode_whole(project), parse_constant=str)
    content["past"] = [json.loads(change, parse_constant=str) for change in project.past]
    header = {"format": FORMAT, "version": VERSION, "written_by": __version__, "sha256": _checksum(content)}
    return json.dumps(header | {"project": content}, ensure_ascii=False).encode() + b"\n"


def _damaged_file_error(why: str) -> WoeError:
    return WoeError(f"The project file is damaged: {why}. Download it again, or use an earlier copy.")


@public
def read_project(source: FileSource, *, line: int | None = None) -> Project:
    """Read a project file from the app's Export page.

    Args:
        source: a path, or an open file.
        line: go back to the project as it was after this line of its `audit_trail`, counted from 1. It then has its
            decisions but no results, until `open_app` gives it its rows.

    Returns:
        A `Project`.

    Example:
        >>> project = woe.read_project("loans.woe.json")
        >>> scores = project.scorecard.score(woe.read_table("applicants.csv"))
        >>> len(scores)
        200
    """
    content = raw_content(source).read()
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        if FORMAT.encode() in content[:200]:
            raise _damaged_file_error(f"it is cut short or no longer JSON ({error})") from None
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise WoeError("This is not a project file. Download one from the app's Export page.")
    if type(version := document.get("version")) is not int or version < 1:
        raise _damaged_file_error("it states no version")
    if version > VERSION:
        raise WoeError(
            f"This project file has format {version}, from a newer WOE Workbench. Upgrade to open it."
        )
    try:
        project = decode(Project(), json.dumps(_with_past_as_text(document.get("project"))))
    except ValidationError as error:
        first_error = error.errors()[0]
        raise _damaged_file_error(
            f"at {'.'.join(map(str, first_error['loc']))[:120] or 'project'}, {first_error['msg']}"
        ) from None
    except KeyError as error:
        raise _damaged_file_error(f"{error} is blank") from None
    if document.get("sha256") != _checksum(document["project"]):
        raise _damaged_file_error("its content no longer matches its checksum")
    return project if line is None else gone_back(project, line)


def _with_past_as_text(content: Any) -> Any:
    """Return a project's JSON with each change in its `past` turned into text, as `Project.past` holds it."""
    if isinstance(content, dict) and isinstance(content.get("past"), list):
        return content | {"past": list(map(json.dumps, content["past"]))}
    return content
