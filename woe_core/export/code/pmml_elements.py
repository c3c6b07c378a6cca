"""Building the XML elements that PMML's expressions are made of."""

from xml.etree.ElementTree import Element


def apply(function: str, *arguments: Element, **attributes: str) -> Element:
    """Return an Apply element, which calls a PMML function on the arguments."""
    element = Element("Apply", attributes, function=function)
    element.extend(arguments)
    return element


def constant(value: str | float | None) -> Element:
    """Return a Constant element of the value's type. None gives a missing value."""
    if value is None:
        return Element("Constant", missing="true")
    kind = "string" if isinstance(value, str) else "integer" if isinstance(value, int) else "double"
    element = Element("Constant", dataType=kind)
    element.text = value if isinstance(value, str) else repr(value).replace("inf", "INF")
    return element


def if_present(value: Element, result: Element) -> Element:
    """Return an expression that gives `result` where `value` is present, and is missing elsewhere.

    Some engines fail on a missing argument where others give a missing result.
    """
    return apply("if", apply("isNotMissing", value), result)


def matches(text: Element, pattern: str) -> Element:
    """Return a test that the text matches a pattern. It is false for a missing text, on which some engines would
    fail.
    """
    no = Element("Constant", dataType="boolean")
    no.text = "false"
    return apply("if", apply("isNotMissing", text), apply("matches", text, constant(pattern)), no)


def trimmed(text: Element) -> Element:
    """Return an expression for the text without surrounding blanks, which is missing if nothing is left."""
    return apply("if", matches(text, r"\S"), apply("trimBlanks", text))
