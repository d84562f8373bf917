"""SBML Level 3, with one production and one degradation reaction for each gene."""

import re
import textwrap
from collections.abc import Mapping

import libsbml

from grnlib.files import PathLike, atomic_text
from grnlib.model import Equation, Network
from grnlib.simulate import State
from grnlib.timeline import SECONDS

MODEL_ID, UNIT = "grnlib_model", "dimensionless"
TIME_UNIT_ID, RATE_UNIT_ID = "_time_unit", "_per_time_unit"


def write_sbml(network: Network, start: State, path: PathLike, time_unit: str | None = None) -> None:
    """Write a network whose species start at `start` and keep their names in `name`. Levels are in arbitrary units."""
    document = libsbml.SBMLDocument(3, 2)
    model = _set(
        document.createModel(MODEL_ID), TimeUnits=UNIT, SubstanceUnits=UNIT, ExtentUnits=UNIT, VolumeUnits=UNIT
    )
    if time_unit in SECONDS:
        # The rate is per unit of time, so each kind of unit needs a definition.
        for name, exponent in ((TIME_UNIT_ID, 1), (RATE_UNIT_ID, -1)):
            unit = _set(model.createUnitDefinition(), Id=name).createUnit()
            _set(unit, Kind=libsbml.UNIT_KIND_SECOND, Exponent=exponent, Scale=0, Multiplier=SECONDS[time_unit])
        model.setTimeUnits(TIME_UNIT_ID)
    _set(model.createCompartment(), Id="_cell", Size=1, SpatialDimensions=3, Constant=True)
    ids = {name: _identifier(name, number) for number, name in enumerate(network.variables)}
    for name in ids:
        _set(
            model.createSpecies(),
            Id=ids[name],
            # libSBML leaves an ampersand alone if it looks like the start of an entity.
            Name=name.replace("&", "&amp;"),
            Compartment="_cell",
            InitialConcentration=start[name],
            HasOnlySubstanceUnits=False,
            BoundaryCondition=name in network.inputs,
            Constant=False,
        )
    head, end, tail = libsbml.writeSBMLToString(document).rpartition("  </model>")
    # libSBML takes many times the file's size to hold the reactions, so they are written a gene at a time.
    with atomic_text(path) as file:
        print(head + "    <listOfReactions>", file=file)
        for gene, equation in network.equations.items():
            for reaction in _reactions(gene, equation, ids):
                if time_unit in SECONDS:
                    reaction.getKineticLaw().getLocalParameter("_rate").setUnits(RATE_UNIT_ID)
                print(textwrap.indent(reaction.toSBML(), "      "), file=file)
        file.write("    </listOfReactions>\n" + end + tail)


def _reactions(gene: str, equation: Equation, ids: Mapping[str, str]) -> tuple[libsbml.Reaction, libsbml.Reaction]:
    values, top, bottom = {"_rate": equation.rate}, [], []
    for number, (term, coefficients) in enumerate(equation.terms.items()):
        b, c, factors = f"_b{number}", f"_c{number}", "".join(f" * {ids[name]}" for name in term)
        values[b], values[c] = coefficients
        top.append(b + factors)
        bottom.append(c + factors)
    species = ids[gene]
    production = _reaction(f"_make_{species}", f"({' + '.join(top)}) / ({' + '.join(bottom)})", values)
    degradation = _reaction(
        f"_lose_{species}", f"_decay * {species}", {"_rate": equation.rate, "_decay": equation.decay}
    )
    for reference in (production.createProduct(), degradation.createReactant()):
        _set(reference, Species=species, Stoichiometry=1, Constant=True)
    for name in sorted(set(equation.regulators) - {gene}):
        production.createModifier().setSpecies(ids[name])
    return production, degradation


def _reaction(identifier: str, formula: str, values: Mapping[str, float]) -> libsbml.Reaction:
    reaction = _set(libsbml.Reaction(3, 2), Id=identifier, Reversible=False)
    law = _set(reaction.createKineticLaw(), Math=libsbml.parseL3Formula(f"_cell * _rate * {formula}"))
    for name, value in values.items():
        _set(law.createLocalParameter(), Id=name, Value=value, Units=UNIT)
    return reaction


def _identifier(name: str, number: int) -> str:
    """Use the name itself where SBML allows that. Ours all begin with an underscore, and so cannot clash."""
    # The formula parser gives names such as `time` and `pi` a meaning of their own.
    plain = re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and libsbml.parseL3Formula(name)
    if plain and plain.getType() == libsbml.AST_NAME and name != MODEL_ID:
        return name
    return f"_g{number}_{re.sub(r'[^A-Za-z0-9]', '_', name)}"


def _set(element: libsbml.SBase, **attributes: object) -> libsbml.SBase:
    """Call the element's setters, such as `setId` for `Id`, and return it."""
    for name, value in attributes.items():
        getattr(element, f"set{name}")(value)
    return element
