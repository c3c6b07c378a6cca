"""Running exported code on a frame. Each runner gives the outputs, with NaN for a refused row."""

import json
import math
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from tests.export.sas import run_data_step
from tests.ports import free_port
from woe_core.export.code.pmml import pmml_document
from woe_core.export.code.python import python_file
from woe_core.export.code.sas import sas_names, sas_program, sas_step
from woe_core.export.code.sql import sql_query


def arrow_table(frame):
    """Numbered, and with NaN in every other missing number where the rest are NULL."""
    columns = {"row_number": pa.array(range(len(frame)))}
    for name, series in frame.items():
        if series.dtype.kind == "f":
            columns[name] = pa.array(
                series.to_numpy(), mask=(series.isna() & (pd.RangeIndex(len(frame)) % 2 == 0)).to_numpy()
            )
        elif series.dtype == object:
            columns[name] = pa.array([None if pd.isna(cell) else str(cell) for cell in series], pa.string())
        else:
            columns[name] = pa.array(series)
    return pa.table(columns)


def records(frame, dates_as_text=False):
    if dates_as_text:
        frame = frame.astype({name: str for name, series in frame.items() if series.dtype.kind == "M"})
    return arrow_table(frame).to_pylist()


def _fetched(cursor):
    frame = pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description])
    return frame.sort_values("row_number")


def _quoted(name):
    return '"' + name.replace('"', '""') + '"'


def on_duckdb(deliverable, frame):
    with duckdb.connect() as db:
        db.register("input", arrow_table(frame))
        return _fetched(db.execute(sql_query(deliverable, "duckdb")))


def load_sqlite(db, frame):
    rows = records(frame, dates_as_text=True)
    db.execute(f"CREATE TABLE input ({', '.join(map(_quoted, rows[0]))})")
    db.executemany(
        f"INSERT INTO input VALUES ({', '.join('?' * len(rows[0]))})", [list(r.values()) for r in rows]
    )


def on_sqlite(deliverable, frame):
    with closing(sqlite3.connect(":memory:")) as db:
        load_sqlite(db, frame)
        return _fetched(db.execute(sql_query(deliverable, "sqlite")))


def on_python(deliverable, frame):
    module = {}
    exec(python_file(deliverable), module)

    def score(record):
        try:
            return module["score"](record)
        except ValueError:
            return {}

    return pd.DataFrame([score(record) for record in records(frame)])


def on_sas(deliverable, frame):
    names = sas_names(sas_program(deliverable), deliverable.taken)
    # As a session on Windows reads it.
    found = pd.DataFrame(run_data_step(sas_step(deliverable).encode().decode("cp1252"), records(frame)))
    return found.rename(
        columns={name: variable.name for variable, name in names.items() if variable.is_output}
    )


def on_jpmml(deliverable, frame):
    """In a process of its own, since pypmml has Java set up in another way."""
    given = json.dumps({"pmml": pmml_document(deliverable), "rows": records(frame, dates_as_text=True)})
    script = Path(__file__).with_name("jpmml.py")
    done = subprocess.run(
        [sys.executable, "-P", script], input=given.encode(), capture_output=True, check=False
    )
    assert not done.returncode, done.stderr.decode()[-3000:]
    return pd.DataFrame(json.loads(done.stdout.splitlines()[-1]))


def on_pmml(deliverable, frame):
    from pypmml import Model

    # As JSON, all rows cross to Java at once.
    model = Model.fromString(pmml_document(deliverable))
    rows = records(frame, dates_as_text=True)
    plain = [row for row in rows if all(not isinstance(v, float) or math.isfinite(v) for v in row.values())]
    found = dict(
        zip((row["row_number"] for row in plain), json.loads(model.predict(json.dumps(plain))), strict=True)
    )
    return pd.DataFrame([found.get(row["row_number"]) or dict(model.predict(row)) for row in rows])


def load_postgres(db, frame):
    table = arrow_table(frame)
    kinds = {
        "double": "float8",
        "float": "float4",
        "int64": "bigint",
        "bool": "boolean",
        "timestamp[us]": "timestamp",
    }
    columns = ", ".join(f"{_quoted(each.name)} {kinds.get(str(each.type), 'text')}" for each in table.schema)
    db.execute("DROP TABLE IF EXISTS input")
    db.execute(f"CREATE TABLE input ({columns})")
    with db.cursor().copy("COPY input FROM STDIN") as copy:
        for row in table.to_pylist():
            copy.write_row(list(row.values()))


def on_postgres(db, deliverable, frame):
    load_postgres(db, frame)
    return _fetched(db.execute(sql_query(deliverable, "postgres"), binary=True))


def on_spark(spark, deliverable, frame):
    spark.createDataFrame(arrow_table(frame)).createOrReplaceTempView("input")
    return spark.sql(sql_query(deliverable, "spark")).toArrow().to_pandas().sort_values("row_number")


def postgres_programs():
    found = [
        *map(Path, filter(None, [shutil.which("initdb")])),
        *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")),
    ]
    return found[-1].parent if found else None


@contextmanager
def postgres_server():
    """A server of its own, on loopback. PostgreSQL does not run as root."""
    import psycopg

    programs, port, user = postgres_programs(), free_port(), "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "test", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
        run("pg_ctl", "start", "-w", "-l", f"{folder}/log", "-o", f"-h 127.0.0.1 -p {port} -k '' -c jit=off")
        try:
            with psycopg.connect(
                host="127.0.0.1", port=port, user="test", dbname="postgres", autocommit=True
            ) as db:
                yield db
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


def assert_same(found, expected):
    for name in expected:
        if not pd.api.types.is_numeric_dtype(expected[name]):
            assert list(found[name].astype(object).fillna("")) == list(expected[name].fillna("")), name
            continue
        np.testing.assert_allclose(
            found[name].astype(float), expected[name].astype(float), rtol=0, atol=1e-9, err_msg=name
        )
