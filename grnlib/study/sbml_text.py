"""Editing an SBML or Antimony model, so that it can have steady states and its genes can be held."""

import re
from collections.abc import Mapping

import antimony
import libsbml

from grnlib.errors import GrnError, require_choice, some
from grnlib.model import check_names

TIME_SYMBOL = re.compile(r"<csymbol[^>]*symbols/time[^>]*?(/>|>.*?</csymbol>)", re.DOTALL)
# A variable's rate of change is multiplied by the parameter whose id is this and its own.
SWITCH = "_grnlib_free_"
RATE_OF = "_grnlib_rate_"


class EditedSbml:
    """The model without its events, with time stopped at 0, and with a switch on each variable that may change.

    `moving`, `fixed` and `assigned` list the ids of those variables, of the inputs, and of the species that follow a
    rule. A parameter is an input if an event or `levels` sets it. `symbols` and `rates` are what libroadrunner calls
    their levels and their rates of change.
    """

    def __init__(self, text: str, levels: Mapping[str, float]) -> None:
        document = _document(text)
        model, self.notes = document.getModel(), []
        species = {own.getId(): own for own in model.getListOfSpecies()}
        parameters = {own.getId(): own for own in model.getListOfParameters()}
        self.names = {key: key for key in parameters} | _names(species, parameters)
        self.symbols = {key: key for key in parameters}
        self.symbols |= {key: key if own.getHasOnlySubstanceUnits() else f"[{key}]" for key, own in species.items()}

        events = model.getListOfEvents()
        external = [own.getVariable() for event in events for own in event.getListOfEventAssignments()]
        if len(events):
            self.notes.append(f"The model's events were left out. They would set {some(dict.fromkeys(external))}.")
            events.clear()
        ids = {key: key for key in self.names} | {name: key for key, name in self.names.items()}
        for name, level in levels.items():
            require_choice(name, ids, "It has no species or parameter")
            external.append(ids[name])
            _fix(model, (species | parameters)[ids[name]], level)

        rules = {rule.getVariable(): rule for rule in model.getListOfRules()}
        for key in (own.getId() for own in model.getListOfCompartments()):
            if key in rules and rules[key].isRate():
                raise GrnError(f"The compartment {key} changes in size. Give it a constant one.")
        reacting = [key for key, own in species.items() if not own.getBoundaryCondition() and key not in rules]
        self.moving = [key for key in (*species, *parameters) if key in reacting or model.getRateRule(key)]
        self.assigned = [key for key in species if key in rules and key not in self.moving]
        listed = dict.fromkeys([*species, *filter(parameters.get, external)])
        self.fixed = [key for key in listed if key not in (*rules, *reacting)]
        self.rates = {key: RATE_OF + key if key in rules else f"{self.symbols[key]}'" for key in self.moving}
        for key in self.moving:
            _add_switch(model, key)
        self.text, timed = TIME_SYMBOL.subn("<cn> 0 </cn>", libsbml.writeSBMLToString(document))
        if timed:
            ruled = [self.names.get(key, key) for key, rule in rules.items() if TIME_SYMBOL.search(rule.toSBML())]
            self.notes.append(f"What depends on time was kept as it is at time 0: {some(ruled) or 'a rate law'}.")


def _document(text: str) -> libsbml.SBMLDocument:
    if not text.startswith("<"):
        antimony.clearPreviousLoads()
        if antimony.loadAntimonyString(text) < 0:
            try:
                cause = antimony.getLastError()
            except UnicodeDecodeError:
                # Antimony quotes only the first byte of the character.
                cause = "It has a character that Antimony cannot read, such as a Greek letter or a curly apostrophe."
            raise GrnError(f"It is neither model.json, SBML nor valid Antimony. {cause}")
        text = antimony.getSBMLString(antimony.getMainModuleName())
    document = libsbml.readSBMLFromString(text)
    if not document.getModel() or document.getNumErrors(libsbml.LIBSBML_SEV_FATAL):
        cause = document.getError(0).getShortMessage() if document.getNumErrors() else "it holds no model"
        raise GrnError(f"It is not valid SBML: {cause}.")
    # The switches need Level 3.
    if document.getLevel() < 3 and not document.setLevelAndVersion(3, 1, False):
        raise GrnError("It cannot be converted to SBML Level 3.")
    return document


def _names(species: Mapping[str, libsbml.Species], parameters: Mapping[str, libsbml.Parameter]) -> dict[str, str]:
    """Call the species by their names, unless some of those could not be the columns of a table."""
    names = {key: own.getName().strip() or key for key, own in species.items()}
    try:
        check_names([*names.values(), *parameters])
    except GrnError:
        return {key: key for key in species}
    return names


def _fix(model: libsbml.Model, element: libsbml.SBase, level: float) -> None:
    """Keep a species or a parameter at a level, whatever the model says of it."""
    model.removeRuleByVariable(element.getId())
    model.removeInitialAssignment(element.getId())
    if isinstance(element, libsbml.Parameter):
        element.setValue(level)
    else:
        element.setBoundaryCondition(True)
        (element.setInitialAmount if element.getHasOnlySubstanceUnits() else element.setInitialConcentration)(level)


def _add_switch(model: libsbml.Model, key: str) -> None:
    _parameter(model, SWITCH + key)
    if rule := model.getRateRule(key):
        # libroadrunner does not report the rate of a species that has a rate rule, so a parameter holds it.
        _parameter(model, RATE_OF + key).setConstant(False)
        rate = model.createAssignmentRule()
        rate.setVariable(RATE_OF + key)
        rate.setMath(rule.getMath())
        rule.setMath(libsbml.parseL3Formula(f"{SWITCH}{key} * {RATE_OF}{key}"))
    elif model.isSetConversionFactor() or model.getSpecies(key).isSetConversionFactor():
        raise GrnError(f"{key} has a conversion factor. Write it into the stoichiometry instead.")
    else:
        model.getSpecies(key).setConversionFactor(SWITCH + key)


def _parameter(model: libsbml.Model, key: str) -> libsbml.Parameter:
    parameter = model.createParameter()
    parameter.setId(key)
    parameter.setConstant(True)
    parameter.setValue(1)
    return parameter
