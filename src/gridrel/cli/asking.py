"""What `gridrel init` asks in a terminal. Each question comes once, and Enter leaves it open."""

from collections.abc import Sequence
from zoneinfo import available_timezones

import typer

from gridrel.cli.options import out
from gridrel.cli.summary import show
from gridrel.core.errors import GridrelError
from gridrel.core.words import fold, shorten
from gridrel.workspace.setup.from_files import NAMES, USUAL_KV, Setup
from gridrel.workspace.setup.proposal import Key, Proposal, assign, lookup, merged, propose
from gridrel.workspace.setup.sample import TABLES, Sample
from gridrel.workspace.setup.survey import FAMILIES
from gridrel.workspace.setup.toml_text import key_text, value_text

_MOST_WORDS = 25


def ask_kinds(setup: Setup) -> None:
    for part in setup.parts:
        if part.table is None and part.sample and part.sample.height:
            out.print(f"\n{part.place}: {part.why_not}", style="bold")
            _show(part.sample)
            free = [name for name in TABLES if name in FAMILIES or all(other.table != name for other in setup.parts)]
            chosen = _choose("What is it?", [NAMES.get(name, name) for name in free], "leaves it out")
            part.table = None if chosen is None else free[chosen]


def ask_the_rest(setup: Setup) -> None:
    answers: dict[Key, object] = {}
    for proposal in setup.proposals:
        _ask_about(proposal, setup, answers)
    for level in setup.open_levels():
        while text := _line(f"\nWhich voltage in kV has {level}, such as {USUAL_KV[level]}? Enter leaves it open"):
            try:
                given = merged(setup.given, {"voltages": {level: float(text.replace(",", "."))}})
                Setup(setup.directory, [], given).settings  # noqa: B018
            except (ValueError, GridrelError):
                out.print(f"That is no voltage of {level}.")
            else:
                setup.given = given
                break
    if "timezone" not in setup.given and any(proposal.table in FAMILIES for proposal in setup.proposals):
        while zone := _line(f"\nIn which zone are the times? Enter takes {setup.settings.timezone}"):
            if zone in available_timezones():
                setup.given["timezone"] = zone
                break
            out.print("Give a name such as Europe/Berlin or UTC.")


def _ask_about(proposal: Proposal, setup: Setup, answers: dict[Key, object]) -> None:
    """`answers` are the words that were asked for other files."""
    if not proposal.proposed and not proposal.questions:
        return
    out.print(f"\n{proposal.parts[0].place}: {NAMES.get(proposal.table, proposal.table)}", style="bold")
    _show(proposal.sample)
    seen: set[Key] = set()
    while _confirm(proposal, seen) or _ask_open(proposal, seen, answers):
        propose(proposal, setup.settings)


def _confirm(proposal: Proposal, seen: set[Key]) -> bool:
    """Whether a proposal was changed."""
    new = [key for key in proposal.proposed if key not in seen]
    seen.update(new)
    for number, key in enumerate(new, 1):
        out.print(f"{number:>4}  {key_text(*key)} = {value_text(lookup(proposal.block, key))}")
    while new and (text := _line("Enter takes these. Else give the numbers of those that are wrong")):
        numbers = text.replace(",", " ").split()
        if fold(text) in ("y", "yes", "j", "ja"):
            break
        if all(number.isdecimal() and 0 < int(number) <= len(new) for number in numbers):
            for key in (new[int(number) - 1] for number in numbers):
                _correct(proposal, key)
            return True
    return False


def _correct(proposal: Proposal, key: Key) -> None:
    if key[0] == "keep":
        proposal.declined.add(key)
    elif key[0] == "columns":
        headers = [header for header in proposal.sample.headers if header]
        if (chosen := _choose(f"Which column is {key[1]}?", headers, "says none")) is None:
            proposal.declined.add(key)
        else:
            assign(proposal.given, key, headers[chosen])
    else:
        column = TABLES[proposal.table][key[1]]
        choices = ("yes", "no") if column.kind == "flag" else tuple(column.terms or ())
        if (answer := _answer(f'Which {key[1]} is "{key[2]}"?', choices)) is None:
            proposal.declined.add(key)
        else:
            assign(proposal.given, key, answer)


def _ask_open(proposal: Proposal, seen: set[Key], answers: dict[Key, object]) -> bool:
    """Whether something was answered."""
    answered, words = False, 0
    for question in proposal.questions:
        if question.key in seen:
            continue
        seen.add(question.key)
        words += bool(question.example)
        answer = answers.get(question.key)
        if question.key not in answers and words <= _MOST_WORDS:
            out.print()
            if question.example:
                _show(proposal.sample, *question.example)
            answer = _answer(question.text, question.choices)
            answers |= {question.key: answer} if question.example else {}
        if answer is not None and (answer in question.choices or not question.choices):
            assign(proposal.given, question.key, answer)
            answered = True
    return answered


def _answer(text: str, choices: Sequence[object]) -> object:
    if choices:
        chosen = _choose(text, [each if isinstance(each, str) else value_text(each) for each in choices])
        return None if chosen is None else choices[chosen]
    while number := _line(f"{text} Give a number. Enter leaves it open"):
        if number.replace(",", ".").replace(".", "", 1).isdecimal():
            return float(number.replace(",", "."))
    return None


def _choose(text: str, labels: Sequence[str], otherwise: str = "leaves it open") -> int | None:
    out.print(text, style="bold")
    out.print("  " + "   ".join(f"{number}: {shorten(label, 60)}" for number, label in enumerate(labels, 1)))
    while answer := _line(f"A number or a name. Enter {otherwise}"):
        if answer in labels:
            return labels.index(answer)
        if answer.isdecimal() and 0 < int(answer) <= len(labels):
            return int(answer) - 1
    return None


def _line(text: str) -> str:
    return str(typer.prompt(text, default="", show_default=False)).strip()


def _show(sample: Sample, position: int | None = None, word: str | None = None) -> None:
    rows = sample.some_rows(position, word)
    show(rows.select(rows[name].str.slice(0, 24) for name in rows.columns), "UTC", everything=True)
