"""The words that a mast is sent. JMRI takes only those that its type of mast has."""

from typing import Annotated

from pydantic import AfterValidator, Field

from stellwerk._buses.addresses import ASPECT_NUMBERS
from stellwerk._common.toml import Table


def _checked_word(word: str) -> str:
    if not (word.isprintable() and 0 < len(word.strip().encode()) <= 40) or ";" in word:
        raise ValueError("is not the name of an aspect")
    return word.strip()


_Word = Annotated[str, AfterValidator(_checked_word)]
_HINT = 'Give the aspect\'s name in JMRI, like "Danger", with no semicolon.'


class AspectWords(Table):
    stop: _Word = Field(description=_HINT)
    caution: _Word = Field(description=_HINT)
    clear: _Word | None = Field(default=None, description=_HINT)
    caution_diverging: _Word | None = Field(default=None, description=_HINT)
    clear_diverging: _Word | None = Field(default=None, description=_HINT)
    shunt: _Word | None = Field(default=None, description=_HINT)

    def payload(self, aspect: str) -> str:
        """For an aspect that is not given, it has a more restrictive one."""
        diverging = self.caution_diverging or self.caution
        words = {
            "stop": self.stop,
            "caution": self.caution,
            "clear": self.clear or self.caution,
            "caution-diverging": diverging,
            "clear-diverging": self.clear_diverging or diverging,
            "shunt": self.shunt or self.stop,
        }
        return f"{words[aspect]}; Lit; Unheld"

    def payloads(self) -> list[str]:
        return list(map(self.payload, ASPECT_NUMBERS))


# After JMRI's signal systems "basic" and "BR-2003". A distant at caution is sent `stop`.
KNOWN_ASPECTS = {
    "basic": AspectWords(
        stop="Stop",
        caution="Approach",
        clear="Clear",
        caution_diverging="Diverging Approach",
        clear_diverging="Diverging Clear",
        shunt="Restricting",
    ),
    "basic-one-head": AspectWords(stop="Stop", caution="Approach", clear="Clear"),
    "british": AspectWords(
        stop="Danger", caution="Caution", clear="Proceed", clear_diverging="Proceed"
    ),
    "british-home": AspectWords(stop="Danger", caution="Proceed"),
    "british-distant": AspectWords(
        stop="Caution", caution="Caution", clear="Proceed", clear_diverging="Proceed"
    ),
}


def aspects_of_jmri(system: str, mast_type: str) -> str:
    """The name of the set that suits such a mast, or nothing."""
    if system == "BR-2003":
        if mast_type in ("2-d", "2-d-sema"):
            return "british-distant"
        is_home = mast_type in ("2-h", "2-h-c", "2-h-sema", "2-h-sema-sub")
        return "british-home" if is_home else "british"
    return "basic-one-head" if (system, mast_type) == ("basic", "one-searchlight") else ""
