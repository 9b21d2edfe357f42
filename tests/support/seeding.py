"""Puts a fault into the rule book, at a place that is found again after the book is tidied.

The place is quoted. Line breaks do not count, it may have moved to another module, and a name
that the book no longer has stands for whatever is there now. It must fit just one place.
"""

import keyword
import re

_TOKEN = re.compile(r"[A-Za-z_]\w*|\S")


def seeded(sources, module, old, new):
    """`sources` has each module's text. They are returned with the fault in."""
    book = set(_TOKEN.findall("\n".join(sources.values())))
    if sources.get(module, "").count(old) == 1:
        return sources | {module: sources[module].replace(old, new)}
    for names in ([module] if module in sources else [], list(sources)):
        found = [(name, each) for name in names for each in _places(sources[name], old, book)]
        if found:
            break
    assert len(found) == 1, f"{len(found)} places fit this, so seed afresh: {old}"
    name, place = found[0]
    renamed = _TOKEN.sub(lambda token: place.groupdict().get(token[0], token[0]), new)
    text = sources[name]
    return sources | {name: text[: place.start()] + renamed + text[place.end() :]}


def _places(text, old, book):
    for rule in re.finditer(r"(?ms)^def .*?(?=^(?:def |@)|\Z)", text):
        pattern = _pattern(old, book, set(_TOKEN.findall(rule[0])))
        yield from pattern.finditer(text, *rule.span()) if pattern else ()


def _pattern(old, book, own):
    """A local has been renamed if its rule lacks it; any other name, if the whole book does."""
    parts, gone, kept = [], set(), 0
    for token in _TOKEN.finditer(old):
        word, before, after = token[0], old[: token.start()][-1:], old[token.end() :][:1]
        is_local = word.islower() and before != "." and after != "("
        if not word.isidentifier() or keyword.iskeyword(word):
            parts.append(re.escape(word))
        elif word in (own if is_local else book):
            parts.append(rf"\b{word}\b")
            kept += 1
        else:
            parts.append(f"(?P={word})" if word in gone else rf"\b(?P<{word}>\w+)\b")
            gone.add(word)
    lead = r"\s*" if old[0].isspace() else ""
    return re.compile(lead + r"\s*".join(parts)) if kept else None
