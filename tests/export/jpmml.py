"""Scores rows on JPMML: JSON with the PMML and the rows comes in, and a list of results goes out."""

import json
import sys

from jpmml_evaluator import JavaError, make_evaluator

given = json.loads(sys.stdin.buffer.read())
evaluator = make_evaluator(given["pmml"].encode(), backend="jpype").verify()
needed = [field.getName() for field in evaluator.getInputFields()]


def scored(row):
    try:
        return evaluator.evaluate({name: row[name] for name in needed})
    except JavaError as error:
        # That is how JPMML refuses a row that no attribute matches. Any other error is a fault.
        if "UndefinedResultException" not in error.className:
            raise
        return {}


sys.stdout.write(json.dumps(list(map(scored, given["rows"]))))
