"""Writing a binary scorecard as a PMML 4.4 document."""

import re
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring
from xml.sax.saxutils import unescape

from woe_core.errors import WoeError
from woe_core.export.code.bin_lookup import ColumnTypes
from woe_core.export.code.expressions import Among, Call, Case, Expression, Lookup, Read, Variable
from woe_core.export.code.model_variables import TermVariables
from woe_core.export.code.pmml_expressions import pmml_expression
from woe_core.export.code.program import Program, build_program
from woe_core.export.deliverable import Deliverable, check_distinct
from woe_core.version import __version__
from woe_core.wording import listed

_TYPES = {"number": "double", "whole": "integer", "text": "string", "date": "double"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ELEMENT_TEXT = re.compile(r'(?:(?<=<Constant dataType="string">)|(?<=<option>)|(?<=<result>))[^<]+')
# This matches the texts that every engine reads alike from an array.
_PLAIN_TEXT = re.compile(r"[\w.,:;+/=()%$-]+( [\w.,:;+/=()%$-]+)*")


def pmml_document(deliverable: Deliverable) -> str:
    """Return the deliverable's scorecard as PMML, or raise if it has no scorecard with a term."""
    if (scorecard := deliverable.card) is None or not scorecard.parts:
        if deliverable.model:
            deliverable.model.target.require("pmml", "Use SQL.")
        raise WoeError("PMML is written for a binary scorecard, so it needs a model with a term. Use SQL.")
    program = build_program(deliverable, ColumnTypes(deliverable.single, is_clean=deliverable.is_clean))
    assert program.card
    score = program.card.score
    check_distinct([*program.columns, *(variable.name for variable in program.outputs)], "PMML", fold=False)
    root = Element("PMML", xmlns="http://www.dmg.org/PMML-4_4", version="4.4")
    header = SubElement(root, "Header", description=" ".join(deliverable.header("gives no score")))
    SubElement(header, "Application", name="WOE Workbench", version=__version__)
    numeric_reads = _add_data_dictionary(root, program)
    # A derived field and an output may not share a name.
    names = program.names(
        lambda name, mark: name + mark.replace("2", "__value", 1),
        (variable.name for variable in program.outputs),
        outputs_too=True,
    )
    names |= numeric_reads
    model = SubElement(
        root, "Scorecard", modelName=deliverable.name or "Scorecard", functionName="regression"
    )
    model.attrib |= {"useReasonCodes": "false", "initialScore": repr(scorecard.base)}
    schema = SubElement(model, "MiningSchema")
    for column in program.columns:
        SubElement(schema, "MiningField", name=column, invalidValueTreatment="asIs")
    output = SubElement(model, "Output")
    SubElement(output, "OutputField", _field_attributes(score.name, score), feature="predictedValue")
    for variable in (variable for variable in program.outputs if variable is not score):
        field = SubElement(
            output, "OutputField", _field_attributes(variable.name, variable), feature="transformedValue"
        )
        SubElement(field, "FieldRef", field=names[variable])
    derived = SubElement(model, "LocalTransformations")
    for variable in (
        variable
        for section in program.in_sections.values()
        for variable in section
        if variable not in numeric_reads
    ):
        SubElement(derived, "DerivedField", _field_attributes(names[variable], variable)).append(
            pmml_expression(variable.value, names)
        )
    card = SubElement(model, "Characteristics")
    baselines = scorecard.baselines(deliverable.against if deliverable.reasons else "best")
    for code, baseline, term, points in zip(
        scorecard.codes, baselines, program.card.terms, program.card.points, strict=True
    ):
        characteristic = SubElement(
            card, "Characteristic", name=code.term, reasonCode=code.code, baselineScore=repr(baseline)
        )
        characteristic.extend(_attribute_elements(term, points, names))
    indent(root)
    text = _ELEMENT_TEXT.sub(_as_cdata, tostring(root, encoding="unicode", xml_declaration=False))
    if invalid := _NOT_IN_XML.findall(text):
        raise WoeError(
            f"XML cannot hold the control character {listed(set(invalid))} of a name or level. Clean the table."
        )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _as_cdata(match: re.Match[str]) -> str:
    """Return the matched text as a CDATA section.

    PMML4S keeps only the last piece of a text that the parser splits, as it does at & and ].
    """
    if "]]>" in (text := unescape(match[0])):
        raise WoeError(f"PMML cannot hold the level {text!r} safely. Rename it, or use SQL.")
    return f"<![CDATA[{text}]]>"


def _field_attributes(name: str, variable: Variable) -> dict[str, str]:
    optype = "categorical" if variable.kind == "text" else "continuous"
    return {"name": name, "optype": optype, "dataType": _TYPES[variable.kind]}


def _add_data_dictionary(root: Element, program: Program) -> dict[Variable, str]:
    """Add the DataDictionary to `root`, and return the variables that only read a numeric column, each with its
    name.
    """
    texts = {read.column for read in program.reads if read.how != "number"}
    dictionary = SubElement(root, "DataDictionary", numberOfFields=str(len(program.columns)))
    for column in program.columns:
        types = ("categorical", "string") if column in texts else ("continuous", "double")
        field = SubElement(dictionary, "DataField", name=column, optype=types[0], dataType=types[1])
        if column not in texts:
            SubElement(field, "Value", value="NaN", property="missing")
    return {
        variable: variable.value.column
        for variable in program.steps
        if isinstance(variable.value, Read) and variable.value.column not in texts
    }


def _attribute_elements(
    term: TermVariables, points: Variable, names: Mapping[Variable, str]
) -> Iterator[Element]:
    """Yield an Attribute for each rule of the term's bins, in order. Where none matches, PMML gives no score."""
    rules = term.place.value
    assert isinstance(rules, Case)
    by_place: dict[object, Expression | None]
    if isinstance(points.value, Lookup):
        by_place = dict(points.value.results)
    else:
        assert isinstance(points.value, Case)
        by_place = {
            place: result
            for test, result in points.value.branches
            if isinstance(test, Among)
            for place in test.options
        }
    can_refuse = any(result is None for _, result in rules.branches)
    lower: list[Element] = []
    for test, place in (*rules.branches, (None, rules.otherwise)):
        if place is None:
            continue
        tests = [] if test is None else [_predicate(test, names)]
        if not isinstance(test, Among) and (test is None or test.function == "<"):  # type: ignore[union-attr]
            tests, lower = (
                lower + tests,
                [
                    Element("SimplePredicate", upper_bound.attrib, operator="greaterOrEqual")
                    for upper_bound in tests
                ],
            )
        if can_refuse:
            tests.append(Element("SimplePredicate", field=names[term.place], operator="isNotMissing"))
        attribute = Element("Attribute")
        attribute.append(_combine_predicates("and", tests))
        if isinstance(result := by_place[place], float):
            attribute.set("partialScore", repr(result))
        else:
            SubElement(attribute, "ComplexPartialScore").append(pmml_expression(result, names))
        yield attribute


def _combine_predicates(operator: str, tests: list[Element]) -> Element:
    if len(tests) < 2:
        return tests[0] if tests else Element("True")
    joined = Element("CompoundPredicate", booleanOperator=operator)
    joined.extend(tests)
    return joined


def _number_text(value: object) -> str:
    return repr(value).removesuffix(".0").replace("inf", "INF")


def _predicate(test: Expression, names: Mapping[Variable, str]) -> Element:
    """Return the PMML predicate for a test that a variable is below a cut, is missing, or is among some options."""
    if isinstance(test, Call):
        variable, *cut = test.arguments
        assert isinstance(variable, Variable)
        comparison = (
            {"operator": "lessThan", "value": _number_text(cut[0])} if cut else {"operator": "isMissing"}
        )
        return Element("SimplePredicate", {"field": names[variable], **comparison})
    assert isinstance(test, Among)
    assert isinstance(test.value, Variable)
    field = names[test.value]
    plain = [option for option in test.options if isinstance(option, str) and _PLAIN_TEXT.fullmatch(option)]
    tests = [
        Element(
            "SimplePredicate",
            field=field,
            operator="equal",
            value=option if isinstance(option, str) else _number_text(option),
        )
        for option in test.options
        if len(plain) < 2 or option not in plain
    ]
    if len(plain) > 1:
        tests.insert(0, Element("SimpleSetPredicate", field=field, booleanOperator="isIn"))
        SubElement(tests[0], "Array", type="string", n=str(len(plain))).text = " ".join(
            f'"{option}"' for option in plain
        )
    return _combine_predicates("or", tests)
