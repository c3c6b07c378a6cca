"""A binary scorecard as PMML 4.4."""

import re
from collections.abc import Mapping
from functools import reduce
from xml.etree.ElementTree import Element, SubElement, indent, tostring
from xml.sax.saxutils import unescape

from woe_core.errors import WoeError
from woe_core.export.code.bin_lookup import ColumnTypes
from woe_core.export.code.expressions import Among, Call, Case, Computed, Expression, Read, Variable
from woe_core.export.code.formula_pmml import pmml_formula, read_date
from woe_core.export.code.pmml_elements import apply, constant, trimmed
from woe_core.export.code.program import Program, program_of
from woe_core.export.deliverable import Deliverable, check_distinct
from woe_core.values.parsing import NUMBER, PADDED_CODE
from woe_core.version import __version__
from woe_core.wording import listed

_TYPES = {"number": "double", "whole": "integer", "text": "string", "date": "double"}
_FUNCTIONS = {"power": "pow", "greatest": "max", "missing": "isMissing"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_TEXT_CONSTANT = re.compile(r'(?<=<Constant dataType="string">)[^<]+')
_MOST_BRANCHES = 400


def pmml_document(deliverable: Deliverable) -> str:
    if (scorecard := deliverable.scorecard) is None or not scorecard.parts:
        if deliverable.model and not deliverable.model.target.is_binary:
            raise WoeError(
                "PMML is written for a binary scorecard, and this target has more levels. Use SQL."
            )
        raise WoeError("PMML is written for a binary scorecard, so it needs a model with a term. Use SQL.")
    program = program_of(deliverable, ColumnTypes(deliverable.single))
    check_distinct([*program.columns, *program.names.values()], "PMML", fold=False)
    *others, score = program.outputs
    root = Element("PMML", xmlns="http://www.dmg.org/PMML-4_4", version="4.4")
    header = SubElement(root, "Header", description=" ".join(deliverable.header("gives no score")))
    SubElement(header, "Application", name="WOE Workbench", version=__version__)
    _dictionary(root, program)
    model = SubElement(
        root, "Scorecard", modelName=deliverable.name or "Scorecard", functionName="regression"
    )
    model.attrib |= {"useReasonCodes": "false", "initialScore": repr(scorecard.base)}
    schema = SubElement(model, "MiningSchema")
    for column in program.columns:
        SubElement(schema, "MiningField", name=column, invalidValueTreatment="asIs")
    # A derived field and an output may not share a name.
    names = {variable: f"woe__{place}" for place, variable in enumerate(program.depths, 1)}
    output = SubElement(model, "Output")
    SubElement(output, "OutputField", _typed(score.name, score), feature="predictedValue")
    for variable in others:
        field = SubElement(output, "OutputField", _typed(variable.name, variable), feature="transformedValue")
        SubElement(field, "FieldRef", field=names[variable])
    derived = SubElement(model, "LocalTransformations")
    for variable in (each for each in program.depths if each is not score):
        field = SubElement(
            derived, "DerivedField", _typed(names[variable], variable), displayName=variable.about
        )
        field.append(_pmml(variable.value, names))
    card = SubElement(model, "Characteristics")
    for variable in others[-len(scorecard.parts) :]:
        _characteristic(card, variable, names)
    indent(root)
    text = _TEXT_CONSTANT.sub(_as_cdata, tostring(root, encoding="unicode", xml_declaration=False))
    if odd := _NOT_IN_XML.findall(text):
        raise WoeError(
            f"XML cannot hold the control character {listed(set(odd))} of a name or level. Clean the table."
        )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _as_cdata(match: re.Match[str]) -> str:
    """PMML4S keeps only the last piece of a text that the parser splits, as it does at & and ]."""
    if "]]>" in (text := unescape(match[0])):
        raise WoeError(f"PMML cannot hold the level {text!r} safely. Rename it, or use SQL.")
    return f"<![CDATA[{text}]]>"


def _typed(name: str, variable: Variable) -> dict[str, str]:
    optype = "categorical" if variable.kind == "text" else "continuous"
    return {"name": name, "optype": optype, "dataType": _TYPES[variable.kind]}


def _dictionary(root: Element, program: Program) -> None:
    texts = {read.column for read in program.reads if read.how != "number"}
    dictionary = SubElement(root, "DataDictionary", numberOfFields=str(len(program.columns)))
    for column in program.columns:
        types = ("categorical", "string") if column in texts else ("continuous", "double")
        field = SubElement(dictionary, "DataField", name=column, optype=types[0], dataType=types[1])
        if column not in texts:
            SubElement(field, "Value", value="NaN", property="missing")


def _characteristic(card: Element, points: Variable, names: Mapping[Variable, str]) -> None:
    """An attribute for each bin. Where none matches, PMML gives no score."""
    characteristic = SubElement(card, "Characteristic", name=points.about)
    assert isinstance(points.value, Case)
    for test, result in points.value.branches:
        assert isinstance(test, Among)
        assert isinstance(test.value, Variable)
        for place in test.options:
            attribute = SubElement(characteristic, "Attribute")
            SubElement(
                attribute, "SimplePredicate", field=names[test.value], operator="equal", value=str(place)
            )
            if isinstance(result, float):
                attribute.set("partialScore", repr(result))
            else:
                SubElement(attribute, "ComplexPartialScore").append(_pmml(result, names))


def _spelled(text: Element, pattern: str) -> Element:
    """The field's own type turns the text into a number."""
    finite = pattern.replace("|inf|infinity", "").replace("e[", "[eE][")
    return apply("if", apply("matches", text, constant(f"^{finite}$"), mapMissingTo="false"), text)


def _pmml(node: Expression | None, names: Mapping[Variable, str]) -> Element:
    if node is None:
        return constant(None)
    if isinstance(node, Variable):
        return Element("FieldRef", field=names[node])
    if isinstance(node, Read):
        column = Element("FieldRef", field=node.column)
        text = trimmed(column)
        return {"number": column, "text": text, "parsed": _spelled(text, NUMBER), "date": read_date(text)}[
            node.how
        ]
    if isinstance(node, Computed):
        return pmml_formula(node.node, node.named(names))
    if isinstance(node, Among):
        options = (constant(option) for option in node.options if option != "")
        return apply("isIn", _pmml(node.value, names), *options, mapMissingTo="false")
    if isinstance(node, Case):
        if len(node.branches) > _MOST_BRANCHES:
            raise WoeError("A predictor has too many bins for PMML's nested rules. Merge some, or use SQL.")
        nested = _pmml(node.otherwise, names)
        for test, result in reversed(node.branches):
            nested = apply("if", _pmml(test, names), _pmml(result, names), nested)
        return nested
    return _call(node, names) if isinstance(node, Call) else constant(node)


def _call(node: Call, names: Mapping[Variable, str]) -> Element:
    arguments = [_pmml(argument, names) for argument in node.arguments]
    if node.function == "key":
        spaced = apply("replace", arguments[0], constant("[\\s\xa0]+"), constant(" "))
        return apply("lowercase", apply("trimBlanks", spaced))
    if node.function == "code":
        return _spelled(arguments[0], f"(?!{PADDED_CODE}$){NUMBER}")
    if node.function == "<":
        return apply("lessThan", *arguments, mapMissingTo="false")
    if not node.function.isalpha():
        return reduce(lambda a, b: apply(node.function, a, b), arguments)
    return apply(_FUNCTIONS.get(node.function, node.function), *arguments)
