"""What the trade's words mean, by vocabulary.toml. Only whole words and compounds of known words count."""

import re
import tomllib
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

from gridrel.core.words import fold, tokens

_ENDINGS = ("", "s", "n", "e", "en", "es", "er", "em")
"""Plurals, cases, and what joins the parts of a compound."""
_SHORTEST_PART, _SHORTEST_INFLECTED, _LONGEST_PHRASE, _LONGEST_WORD = 3, 4, 4, 60
_YIELDING = ("unknown", "fault", "unplanned")
_UNCLEAR = "?"


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text(encoding="utf-8"))


@cache
def _listed(name: str) -> frozenset[str]:
    return frozenset(map(fold, _data()[name].split(",")))


@cache
def _meanings(topic: str) -> dict[str, str]:
    return {fold(word): meaning for meaning, words in _data()[topic].items() for word in words.split(",")}


@cache
def _parts() -> frozenset[str]:
    topics = ("component", "cause", "level", "model", "header")
    known = _listed("plain").union(*map(_meanings, topics))
    return frozenset(word for word in known if len(word) >= _SHORTEST_PART or word in ("ms", "ns", "hs", "nr", "id"))


@lru_cache(maxsize=65536)
def _splits(word: str) -> tuple[tuple[str, ...], ...]:
    """The ways to make this word of known ones, those with the fewest parts first."""
    found: list[tuple[str, ...]] = []
    for cut in range(len(word), 1, -1) if len(word) <= _LONGEST_WORD else ():
        if (part := word[:cut]) in _parts():
            for ending in _ENDINGS if cut >= _SHORTEST_INFLECTED else ("",):
                if word.startswith(ending, cut):
                    rest = word[cut + len(ending) :]
                    found += [(part, *others) for others in _splits(rest)] if rest else [(part,)]
    return tuple(sorted(dict.fromkeys(found), key=len)[:8])


def _words(text: str, topic: str) -> list[tuple[str, list[str]]]:
    """Each word or known phrase, with the meanings of its parts."""
    meanings, found = _meanings(topic), []
    words = tokens(re.sub(r"(?<=[a-zäöü])(?=[A-ZÄÖÜ][a-zäöü])", " ", text[:300]))
    while words:
        for length in range(min(_LONGEST_PHRASE, len(words)), 0, -1):
            phrase = "".join(words[:length])
            stems = (phrase, phrase.removesuffix("s")) if len(phrase) > _SHORTEST_INFLECTED else (phrase,)
            if said := [meanings[stem] for stem in stems if stem in meanings][:1]:
                break
        else:
            told = ([meanings[part] for part in parts if part in meanings] for parts in _splits(phrase))
            said = next(filter(None, told), [])
        found.append((phrase, said))
        words = words[length:]
    return found


@lru_cache(maxsize=4096)
def topics_of(header: str) -> frozenset[str]:
    """What a header speaks of."""
    return frozenset(meaning for _, said in _words(header, "header") for meaning in said)


def rank_of(header: str, column: str) -> int | None:
    """How directly a header names a column, from 0; None if it does not."""
    topics = topics_of(header)
    for rank, rule in enumerate(_data()["columns"].get(column, ())):
        if all(term[1:] not in topics if term.startswith("-") else term in topics for term in rule.split()):
            return rank
    return None


def kilovolts_in(word: str) -> float | None:
    stated = re.findall(r"(?i)(?<![\d.,/-])(\d+(?:[.,]\d\d?)?)[ -]?(k?)V\b", word)
    return float(stated[0][0].replace(",", ".")) / (1 if stated[0][1] else 1000) if len(stated) == 1 else None


def is_accessory(text: str) -> bool:
    """Whether it names a part of a component, such as a joint or a pole."""
    last = ([word, word.removesuffix("s"), *(p[-1] for p in _splits(word))] for word, _ in _words(text, "component"))
    return any(_listed("accessories").intersection(spellings) for spellings in last)


@lru_cache(maxsize=65536)
def meaning_of(text: str, topic: str) -> str | None:
    """The one component, cause, level, model or flag that a text names. None if it names none, or several."""
    if topic == "flag":
        return _meanings(topic).get(fold(text))
    words = _words(text, topic)
    if "?" in text or any(word in _listed("denied") | _listed("unsure") for word, _ in words):
        return None
    named: set[str] = set()
    denying = False
    for word, said in words:
        if not said:
            denying |= word in _listed("not")
        elif denying:
            if said != ["planned"]:
                return None
            named.add("unplanned")
            denying = False
        elif topic == "component":  # a compound is what its last part says, but a Hausanschlusskabel is no cable
            named.add("other" if "other" in said else said[-1])
        else:
            named.update(said)
    if denying and "planned" in named:
        return None
    if topic == "cause":
        named = _settled(named)
    return named.pop() if len(named) == 1 and _UNCLEAR not in named else None


def _settled(causes: set[str]) -> set[str]:
    """Without the words for any fault, where a cause is named too. Planned work with a fault stays undecided."""
    plain = causes - set(_YIELDING)
    if plain & {"planned", "meter_change"}:
        return causes
    return plain or ({"internal"} if causes - {"unplanned"} == {"fault"} else {"unknown"} if causes else set())
