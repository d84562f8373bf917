"""Perturbation labels as people type them: `Oct4+Sox2`, `siOct4`, `shOct4_1`, `Oct4-KD`, `scramble`."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from string import digits

from grnlib.reading.options import Request
from grnlib.reading.words import key, words, words_in
from grnlib.timeline import UNKNOWN_PUSH

# These mean wild type only if no other label does. Otherwise they say that the label is missing.
UNKNOWN = words(", na, n/a, nan, <na>, null")
CONTROLS = words(
    """wt, wildtype, control, controls, ctrl, ctl, ctr, cntrl, nt, ntc, nontargeting, nontarget, nontargetingcontrol,
    none, mock, scramble, scrambled, scr, untreated, unperturbed, untransfected, negctrl, negcontrol, negativecontrol,
    neg, nc, ev, emptyvector, vector, vehicle, dmso, parental, safeharbor, safeharbour, aavs1"""
)
PLAIN_CONTROLS = words("WT, wild type")
# These say that the sample was perturbed, and that nobody knows how.
UNKNOWN_WORDS = (UNKNOWN_PUSH, "unknown")
# Reagents against these are controls, since the cells lack them.
REPORTERS = words("gfp, egfp, luc, luciferase, lacz, rfp, mcherry, renilla")
LOWERED, REMOVED, RAISED = "lowered", "removed", "raised"
MANNERS = {
    **dict.fromkeys(words("si, sh, sirna, shrna, esirna, rnai, kd, dkd, knockdown, down, crispri"), LOWERED),
    **dict.fromkeys(words("ko, dko, knockout, del, delta, deletion, δ, ∆"), REMOVED),
    **dict.fromkeys(words("oe, ox, overexpression, overexpressed, up, crispra"), RAISED),
    **dict.fromkeys(words("sg, sgrna, grna, guide, crispr, mut, mutant, pool, rep, clone, and"), ""),
}
# With a number, these control words are also genes: CTR9, WT1, NT5, ctr-9.
NUMBERED_CONTROL = re.compile(r"(?i:wt|ctr|ctl|nt|nc|ev|scr|neg)(-|g)?(?P<number>\d+)")
# These are controls only as a whole label, and only in a series or where the table has no other control.
USUALLY_GENES = words("wt, ctr")
# A genotype is rewritten in words.
GENOTYPES = {r"[\w.]+(-\w+)*[ ^(]*\+/\+": "WT", "[-−]/[-−]": " KO ", r"\+/[-−]|[-−]/\+": " KD "}
GUIDE = re.compile(r"(?<=[^\W_])s?g\d+\b")
NUMBERED = re.compile(r"#?\d+|(g|r|sg|si|sh|rep|guide|clone|grna|sgrna|sirna|shrna)#?\d+")
NUMBERED_GENE = re.compile(r"g\d+")
PREFIX = re.compile(r"(s[ihg](RNA)?|S[ihg](?=[A-Z])|[Δ∆])(?=[^\W\d])")
SUFFIX = re.compile(r"(?<=\w)(KD|KO|OE|(?<=[\dA-Z])(kd|ko|oe)|[Δ∆])\d?$")
# A token is a word, or one character that parts two.
TOKEN = re.compile(r"[^-+_,;/|&:.()#\s]+|.")
AGAINST = re.compile(r"(.+?)(?:[-_. ]+(?i:vs?|versus)[-_. ]+|vs(?=[A-Z])|(?<=[A-Z\d])vs)(.+)")


def is_wild_type(label: str) -> bool:
    return key(label) in UNKNOWN or _squeezed(label) in CONTROLS


def ends_in_control(label: str) -> bool:
    """Tell whether a label is like `Sox2_WT`. One that is joined by a plus or a `vs` says what it means."""
    return _squeezed(re.split("[-_ ]", label)[-1]) in CONTROLS and "+" not in label and not AGAINST.fullmatch(label)


def _squeezed(text: str) -> str:
    return re.sub(r"[-_. ]", "", text.casefold())


@dataclass(frozen=True)
class Label:
    """A label names measured `genes` and unmeasured `others`, and may state the `manner` of the perturbation.

    It may also say that there was an `unknown` perturbation, or compare it `against` something that is no control.
    """

    genes: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    manner: str = ""
    unknown: bool = False
    against: str = ""

    @property
    def is_control(self) -> bool:
        return not (self.genes or self.others or self.unknown or self.against)


class Vocabulary:
    """A vocabulary reads labels, given the `names` that were measured and any further labels of `controls`.

    Among the table's `labels`, it has `guessed` the meaning of those that could be a control or a perturbation.
    """

    def __init__(self, names: Iterable[str], controls: Iterable[str] = (), labels: Iterable[str] = ()) -> None:
        self._spelling = {name.casefold(): name for name in reversed(list(names)) if name}
        self.stated_controls = set(map(key, controls))
        self._numbers_genes = any(map(NUMBERED_GENE.fullmatch, self._spelling))
        self._strict = cache(self._parse)
        self.guessed = self._guess_controls({label: self._strict(label) for label in labels})

    def parse(self, label: str) -> Label:
        return self.guessed.get(label) or self._strict(label)

    def _guess_controls(self, labels: dict[str, Label]) -> dict[str, Label]:
        """Decide by the other labels whether NT2 is a gene or a control, and likewise `Sox2 WT`."""
        has_control = any(found.is_control for found in labels.values())
        stated = {found.genes for found in labels.values() if found.manner}
        series: dict[str, dict[str, int]] = defaultdict(dict)
        guessed = {}
        for label, found in labels.items():
            name = "+".join(found.others)
            numbered = found.manner not in (REMOVED, RAISED) and NUMBERED_CONTROL.fullmatch(name)
            if numbered and (name == label or not name.casefold().startswith(USUALLY_GENES)):
                series[name.casefold().rstrip(digits)][label] = int(numbered["number"])
            elif found == Label(found.genes) and ends_in_control(label) and (found.genes in stated or not has_control):
                guessed[label] = Label()
        for stem, own in series.items():
            # After a gap, a low number is likelier to be a gene's, as in NT5.
            members = [x for x, n in own.items() if not 2 < n < 10 or n - 1 in own.values() or stem.endswith("g")]
            if len({own[label] for label in members}) > (has_control and stem.startswith(USUALLY_GENES)):
                guessed |= {label: replace(labels[label], others=()) for label in members}
        return {label: found for label, found in guessed.items() if found != labels[label]}

    def announce(self, labels: Iterable[str], request: Request) -> None:
        """Say which labels were taken for controls, and warn of those that could as well be genes."""
        labels = list(dict.fromkeys(labels))
        controls = [label for label in labels if self.parse(label).is_control]
        named = (repr(label) if label else "those left blank" for label in controls if label not in PLAIN_CONTROLS)
        request.say_of(named, "Read as controls, by their labels: {}.", 20)
        request.warn_of(
            # A series that is the table's only control leaves little doubt.
            () if len(controls) == len(self.guessed) > 1 else sorted(self.guessed),
            "Read as controls, although they could name a perturbed gene: {}. If they are controls, --control LABEL "
            "confirms each. If not, write the gene as in 'Sox2 KD'.",
        )
        request.warn_of(
            (x for x in self.genes_in(labels) if is_wild_type(x) or (self.guessed and NUMBERED_CONTROL.fullmatch(x))),
            "A label that usually means wild type is also a gene's name, and was read as the gene: {}. If it is a "
            "control, name it with --control.",
        )

    def genes_in(self, labels: Iterable[str]) -> set[str]:
        return {gene for label in labels for gene in self.parse(label).genes}

    def controls_in(self, labels: Iterable[str], vague: tuple[str, ...] = UNKNOWN) -> tuple[set[str], set[str]]:
        """Split the labels that can mean wild type into those that say so, and those that are merely `vague`."""
        controls = {label for label in set(labels) if self.parse(label).is_control}
        sure = {label for label in controls if key(label) not in vague or key(label) in self.stated_controls}
        return sure, controls - sure

    def _parse(self, label: str) -> Label:
        if key(label) in self.stated_controls:
            return Label()
        if gene := self._spelling.get(label.casefold()):
            return Label((gene,))
        if len(named := [part for part in label.split("+") if key(part) not in UNKNOWN_WORDS]) <= label.count("+"):
            return replace(self._strict("+".join(named)), unknown=True)
        if is_wild_type(label):
            return Label()
        if pair := AGAINST.fullmatch(label):
            first, second = map(self._strict, pair.groups())
            is_numbered = not first.is_control and NUMBERED_CONTROL.fullmatch("+".join(second.others))
            return first if second.is_control or is_numbered else replace(first, against=pair[2])
        text = label
        for genotype, meaning in GENOTYPES.items():
            text = re.sub(genotype, meaning, text)
        tokens = TOKEN.findall(text)
        parts = [part.strip() for part in text.casefold().split("+")]
        # An empty name among the `known` ones is a control.
        known, others, manners = [], [], set()
        at = 0
        while at < len(tokens):
            end, name, manner = self._longest_name(tokens, at)
            word = tokens[at].casefold()
            # What stands alone between plus signs is a name, even if it could number a guide, as G2 could.
            is_name = word in parts or (self._numbers_genes and NUMBERED_GENE.fullmatch(word))
            if name is not None:
                known.append(name)
            elif word in MANNERS and word not in parts:
                manner = MANNERS[word]
            elif words_in(word) and (is_name or not NUMBERED.fullmatch(word)):
                end = max(end, _unknown_name_end(tokens, at))
                name, manner = _undecorated("".join(tokens[at:end]))
                others.append(name)
            manners.add(manner)
            at = end
        if len(others) == 1 and others[0].casefold() in REPORTERS and (known or others != [label]):
            others = []
        elif not known and not others:
            others = [label]
        manners.discard("")
        genes = tuple(dict.fromkeys(filter(None, known)))
        return Label(genes, tuple(dict.fromkeys(others)), manners.pop() if len(manners) == 1 else "")

    def _longest_name(self, tokens: list[str], at: int) -> tuple[int, str | None, str]:
        """Return where it ends, the gene or '' for a control, and the manner. A name may hold a plus or a hyphen."""
        for end in range(min(len(tokens), at + 24), at, -1):
            text = "".join(tokens[at:end])
            for bare, manner in ((text, ""), _undecorated(text), _undecorated(GUIDE.sub("", text))):
                if bare.casefold() in self._spelling and not (bare.isdigit() and at):
                    return end, self._spelling[bare.casefold()], manner
                if key(bare) in self.stated_controls - {""}:
                    return end, "", ""
                if NUMBERED_CONTROL.fullmatch(bare):
                    return end, None, ""
                if _squeezed(bare) in CONTROLS or _squeezed(bare.rstrip(digits)) in CONTROLS:
                    return end, "", ""
        return at + 1, None, ""


def _unknown_name_end(tokens: list[str], at: int) -> int:
    """A hyphen is part of an unknown name, as in NKX2-5, unless a manner or a guide's number follows."""
    end = at + 1
    if not PREFIX.match(tokens[at]):
        while end + 1 < len(tokens) and tokens[end] in ("-", ".") and tokens[end + 1].casefold() not in MANNERS:
            end += 2
    return end


def _undecorated(text: str) -> tuple[str, str]:
    """Split a name such as `siOct4` or `Oct4KO` into the gene and the manner."""
    if found := PREFIX.match(text) or SUFFIX.search(text):
        return text[: found.start()] + text[found.end() :], MANNERS.get(found[1].casefold(), "")
    return text, ""
