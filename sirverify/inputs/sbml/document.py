"""The XML of an SBML file, and libSBML's view of it.

libSBML knows each level's attributes and defaults, but it keeps a number only as a double. So the file is parsed here
first. libSBML gets the elements that bear on the model, each with a metaid that leads back to its XML, and numbers and
formulas are read from there. Neither parser sees a document type, so neither opens a file or an address.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

from sirverify.exceptions import InputError
from sirverify.limits import MAX_SBML_EVENTS, MAX_SBML_PARTS, MAX_XML_ELEMENTS, MAX_XML_NESTING
from sirverify.syntax.messages import quoted

_CORE = re.compile(r"http://www\.sbml\.org/sbml/level(\d+)(/version\d+(/core)?)?")
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
_ALWAYS_REQUIRED = ("arrays", "comp", "distrib", "dyn", "multi", "qual", "spatial")
_DRAWINGS = ("layout", "render")
_WITHOUT_EFFECT = ("notes", "annotation", "listOfUnitDefinitions", "listOfConstraints")
_WITHOUT_METAID = ("sbml", "trigger", "delay", "stoichiometryMath")  # early versions allow them none
_WITH_MATH = (
    "functionDefinition", "initialAssignment", "assignmentRule", "rateRule", "algebraicRule", "kineticLaw",
    "stoichiometryMath", "trigger", "delay", "priority", "eventAssignment",
)  # fmt: skip
# Children in another order than the schema's, and a kinetic law that looks empty because its formula stays here.
_HARMLESS_ERRORS = (20202, 21102, 21103, 21122, 21205)


@dataclass
class Element:
    space: str
    tag: str
    attributes: dict[str, str]  # a key in a namespace is "namespace name"
    line: int
    children: list[Element] = field(default_factory=list)
    texts: list[str] = field(default_factory=lambda: [""])  # before the first child, and after each

    def all(self, *path: str) -> list[Element]:
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found


class Document:
    """`model` is libSBML's, and `source` gives the XML of any of its parts."""

    def __init__(self, text: str) -> None:
        root = _parsed(text)
        _require_sbml(root)
        self._core, self._optional = root.space, _optional_packages(root)
        self._lines: list[tuple[str, Element]] = []
        self._write(root)
        self._document = self._read()  # it owns the model's memory
        self.model: Any = self._document.getModel()
        self.level: tuple[int, int] = self._document.getLevel(), self._document.getVersion()
        if self.model is None:
            raise InputError("this SBML file holds no model.")
        self.notes = []
        if root.all("model", "listOfConstraints", "constraint"):
            self.notes.append("the model's constraints do not change its solution, and are not checked.")

    def source(self, part: Any) -> Element:
        return self._lines[int(part.getMetaId()[1:])][1]

    def _write(self, element: Element) -> None:
        """One tag a line, so that libSBML's line numbers lead back as well."""
        attributes = {key: value for key, value in element.attributes.items() if " " not in key}
        for key in ("metaid", "sboTerm", "name"):
            attributes.pop(key, None)
        for key in element.attributes:
            space, _, name = key.rpartition(" ")
            if space == self._core:
                raise InputError(f"line {element.line}: the attribute {quoted(name)} must have no prefix.")
        if not self._lines:
            attributes["xmlns"] = self._core
        if element.tag not in _WITHOUT_METAID:
            attributes["metaid"] = f"m{len(self._lines)}"
        written = "".join(f" {key}={quoteattr(value.strip())}" for key, value in attributes.items())
        self._lines.append((f"<{element.tag}{written}>", element))
        limit = MAX_SBML_EVENTS if element.tag == "listOfEvents" else MAX_SBML_PARTS
        if (count := len(element.children)) > limit:
            raise InputError(f"line {element.line}: <{element.tag[:60]}> has {count} parts, and the limit is {limit}.")
        seen = set()
        for child in element.children:
            if self._bears_on_the_model(child):
                if child.tag in seen and not element.tag.startswith("listOf"):
                    raise InputError(f"line {child.line}: not valid SBML: a second <{child.tag}>. Keep one.")
                seen.add(child.tag)
                self._write(child)
        if len(element.all("math")) > (element.tag in _WITH_MATH):
            raise InputError(f"line {element.line}: not valid SBML: <{element.tag}> cannot hold this <math>.")
        self._lines.append((f"</{element.tag}>", element))

    def _bears_on_the_model(self, element: Element) -> bool:
        """Formulas aside, which are read from the XML."""
        if element.space == self._core and element.tag != "math":
            is_empty_list = element.tag.startswith("listOf") and not element.children
            return element.tag not in _WITHOUT_EFFECT and not is_empty_list
        package = _package(element.space)
        if package in _ALWAYS_REQUIRED:
            raise _required(package)
        if element.space in self._optional or package in _DRAWINGS or element.tag == "math":
            return False
        raise InputError(f"line {element.line}: the element {quoted(element.tag)} is not part of SBML. Remove it.")

    def _read(self) -> Any:
        try:
            import libsbml
        except ImportError:
            raise InputError("reading SBML needs python-libsbml. Install it: pip install 'sirverify[sbml]'") from None
        text = '<?xml version="1.0" encoding="UTF-8"?>' + "\n".join(line for line, _ in self._lines)
        document = libsbml.readSBMLFromString(text)
        for error in map(document.getError, range(document.getNumErrors())):
            if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and error.getErrorId() not in _HARMLESS_ERRORS:
                _, element = self._lines[min(max(error.getLine(), 1), len(self._lines)) - 1]
                # The last line is about this file; those above it quote the specification.
                detail = error.getMessage().strip().split("\n")[-1].strip()
                detail = error.getShortMessage() if detail.startswith("Reference:") else detail
                cause = "".join(filter(str.isprintable, detail[:300])).rstrip(".")
                raise InputError(f"line {element.line}: <{element.tag[:60]}> is not valid SBML: {cause}.")
        return document


def _parsed(text: str) -> Element:
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    path, count = [Element("", "", {}, 0)], 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if len(path) > MAX_XML_NESTING:
            raise InputError(
                f"line {parser.CurrentLineNumber}: elements are nested past the limit of {MAX_XML_NESTING}."
            )
        if count > MAX_XML_ELEMENTS:
            raise InputError(f"the file has more XML elements than the limit of {MAX_XML_ELEMENTS}.")
        space, _, tag = name.rpartition(" ")
        element = Element(space, tag, attributes, parser.CurrentLineNumber)
        path[-1].children.append(element)
        path[-1].texts.append("")
        path.append(element)

    def characters(data: str) -> None:
        path[-1].texts[-1] += data

    def document_type(*_: object) -> None:
        raise InputError("this is not SBML: it has a <!DOCTYPE>, as a web page does, and that is never read.")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path.pop()
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, document_type
    try:
        # The text is decoded already, so its declaration has done its work.
        parser.Parse(re.sub(r"\A(\s*+)<\?xml\s[^>]*+>", r"\1", text), True)
    except expat.ExpatError as error:
        raise InputError(f"line {error.lineno}: not valid XML ({expat.ErrorString(error.code)}).") from None
    return path[0].children[0]


def _require_sbml(root: Element) -> None:
    if root.tag != "sbml":
        remedy = "In COPASI, choose File > Export SBML." if root.tag == "COPASI" else "Export the model as SBML."
        raise InputError(f"this is XML, but not SBML: its first element is {quoted(root.tag)}. {remedy}")
    core = _CORE.fullmatch(root.space)
    if core is None:
        raise InputError(f"this is not SBML: the namespace of <sbml> is {quoted(root.space)}.")
    if core[1] not in ("2", "3"):
        raise InputError(f"this is SBML level {core[1][:9]}. Convert it to level 2 or 3.")


def _optional_packages(root: Element) -> set[str]:
    """The namespaces that the file declares to have no effect on its mathematics."""
    optional = set()
    for key, value in root.attributes.items():
        space, _, name = key.rpartition(" ")
        if space and name == "required":
            if value.strip() not in ("false", "0"):
                raise _required(_package(space))
            optional.add(space)
    return optional


def _package(space: str) -> str:
    match = _PACKAGE.fullmatch(space)
    return match[1] if match else space


def _required(package: str) -> InputError:
    remedy = "Flatten the model, and export it again." if package == "comp" else "Only core SBML is read."
    return InputError(f"the model requires the package {quoted(package)}, which is not supported. {remedy}")
