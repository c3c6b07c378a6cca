import os
import shutil
from collections import Counter

import pytest
from threadpoolctl import threadpool_limits

import woe_core as woe
from tests.engines import need
from tests.export import runners
from tests.ports import free_port
from tests.tables import REFERENCE_DATA
from woe_core.data.samples import backache_table, income_table, loan_book


def pytest_addoption(parser):
    parser.addoption(
        "--all",
        action="store_true",
        help="also the slow tests, and those that need Chromium, Firefox, Java and PostgreSQL",
    )


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("--all"):
        pytest.skip("slow: run with --all")


def pytest_terminal_summary(terminalreporter):
    reasons = Counter(
        report.longrepr[2].removeprefix("Skipped: ") for report in terminalreporter.stats.get("skipped", ())
    )
    if reasons:
        terminalreporter.section("why tests were skipped")
    for reason, count in reasons.most_common():
        terminalreporter.write_line(f"{count:4} {reason}")


@pytest.fixture(scope="session", autouse=True)
def one_thread_of_blas():
    """The workers fill the cores already, and threads that wait for one only spin."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def pmml(request):
    need(request, "pypmml", shutil.which("java"))
    from pypmml import Model

    yield
    Model.close()


@pytest.fixture(scope="session")
def postgres(request):
    need(request, "psycopg", runners.postgres_programs())
    with runners.postgres_server() as db:
        yield db


@pytest.fixture(scope="session")
def spark(request, tmp_path_factory):
    """Local mode, on loopback."""
    need(request, "pyspark", shutil.which("java"))
    from pyspark.sql import SparkSession

    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    settings = {
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": str(free_port()),
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    session = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    yield session
    session.stop()


@pytest.fixture(scope="session")
def connect_address(spark):
    return f"sc://127.0.0.1:{spark.conf.get('spark.connect.grpc.binding.port')}"


@pytest.fixture(scope="session")
def connect(connect_address):
    from pyspark.sql.connect.session import SparkSession

    session = SparkSession(connect_address)
    yield session
    session.client.close()


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test touches the user's own projects."""
    monkeypatch.setenv("WOE_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("WOE_STORE", raising=False)
    return tmp_path / "home"


@pytest.fixture(scope="session")
def reference():
    """The path of a public data file; the test is skipped without it."""

    def path_of(name):
        if not (REFERENCE_DATA / name).exists():
            pytest.skip(f"{name} is not in {REFERENCE_DATA}: set WOE_REFERENCE_DATA")
        return REFERENCE_DATA / name

    return path_of


@pytest.fixture(scope="session")
def hmeq(reference):
    return woe.Dataset(woe.read_table(reference("hmeq.csv")), target="BAD", event=1)


@pytest.fixture(scope="session")
def income():
    return woe.Dataset(income_table(), target="y", event=1, weight="count")


@pytest.fixture(scope="session")
def backache():
    return woe.Dataset(
        backache_table(), target="severity", kind="nominal", levels=list("ABC"), weight="count"
    )


@pytest.fixture(scope="session")
def loans():
    return woe.Dataset(
        loan_book(4000), target="default", special={"ltv": [-9], "months_since_arrears": [999]}
    )
