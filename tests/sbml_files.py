"""Small SBML files for tests, with formulas in libSBML's infix notation."""

import re

import libsbml

MATHML = 'xmlns="http://www.w3.org/1998/Math/MathML"'
_SPACES = {(2, 1): "level2", (2, 4): "level2/version4", (3, 1): "level3/version1/core", (3, 2): "level3/version2/core"}
_LISTS = {
    "functionDefinition": "FunctionDefinitions", "compartment": "Compartments", "species": "Species",
    "parameter": "Parameters", "initialAssignment": "InitialAssignments", "assignmentRule": "Rules",
    "rateRule": "Rules", "algebraicRule": "Rules", "constraint": "Constraints", "reaction": "Reactions",
    "event": "Events",
}  # fmt: skip


def math(formula):
    """Text that starts with < is MathML already. In other text, `$pi` is the id pi."""
    if not formula.startswith("<"):
        tree = libsbml.parseL3Formula(formula.replace("$", "ID__"))
        formula = re.search(r"<math[^>]*>(.*)</math>", libsbml.writeMathMLToString(tree), re.DOTALL)[1]
    return f"<math {MATHML}>{formula.replace('ID__', '')}</math>"


def element(tag, content="", **attributes):
    texts = {key: str(value).lower() if isinstance(value, bool) else value for key, value in attributes.items()}
    written = "".join(f' {key}="{value}"' for key, value in texts.items() if value is not None)
    return f"<{tag}{written}>{content}</{tag}>"


def compartment(id="V", size=1, **more):
    return element("compartment", id=id, size=size, **{"constant": False, **more})


def species(id, amount=None, **more):
    usual = {"compartment": "V", "hasOnlySubstanceUnits": False, "boundaryCondition": False, "constant": False}
    return element("species", id=id, initialAmount=amount, **usual | more)


def parameter(id, value=None, **more):
    return element("parameter", id=id, value=value, **{"constant": False, **more})


def function(id, formula, inside=""):
    return element("functionDefinition", inside + math(formula), id=id)


def initial(id, formula):
    return element("initialAssignment", math(formula), symbol=id)


def assign(id, formula):
    return element("assignmentRule", math(formula), variable=id)


def rate(id, formula):
    return element("rateRule", math(formula), variable=id)


def reference(name, stoichiometry=1, **more):
    return element("speciesReference", species=name, stoichiometry=stoichiometry, **{"constant": True, **more})


def reaction(id, reactants, products, law, local=(), **more):
    """Reactants and products are ids, or what `reference` gives."""

    def side(tag, items):
        return element(tag, "".join(item if "<" in item else reference(item) for item in items))

    values = "".join(element("localParameter", id=name, value=value) for name, value in dict(local).items())
    kinetics = element("kineticLaw", math(law) + element("listOfLocalParameters", values)) if law else ""
    content = side("listOfReactants", reactants) + side("listOfProducts", products) + kinetics
    return element("reaction", content, id=id, reversible=False, **more)


def event(id, trigger, *, was_true=True, at_trigger=True, priority=None, delay=None, **assignments):
    content = element("trigger", math(trigger), initialValue=was_true, persistent=True)
    content += "".join(element(tag, math(text)) for tag, text in (("priority", priority), ("delay", delay)) if text)
    assigned = "".join(element("eventAssignment", math(text), variable=name) for name, text in assignments.items())
    return element(
        "event", content + element("listOfEventAssignments", assigned), id=id, useValuesFromTriggerTime=at_trigger
    )


def sbml(*parts, level=(3, 2), root="", **model):
    lists = dict.fromkeys(_LISTS.values(), "")
    for part in parts:
        lists[_LISTS[re.match(r"<(\w+)", part)[1]]] += part + "\n"
    content = "\n".join(element(f"listOf{name}", items) for name, items in lists.items() if items)
    space = f"http://www.sbml.org/sbml/{_SPACES[level]}"
    head = (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<sbml xmlns="{space}" level="{level[0]}" version="{level[1]}" {root}>'
    )
    return f"{head}\n{element('model', content, **model)}\n</sbml>\n"


def saved(folder, text, name="model.xml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name
