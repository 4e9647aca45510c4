"""For files that `gridrel check` finds fault with: their whole mapping block, mended and tried, ready to paste."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from gridrel.core.errors import InputError
from gridrel.core.words import first_few
from gridrel.ingest.files.headers import changes_in
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.settings import TableMapping
from gridrel.workspace.basis import RunBasis
from gridrel.workspace.layout import SETTINGS_FILE
from gridrel.workspace.settings import Settings
from gridrel.workspace.setup.matching import SUMMED, match
from gridrel.workspace.setup.proposal import Block, Proposal, assign, merged, positions_of, propose
from gridrel.workspace.setup.sample import TABLES, Sample, layout_of, samples_of, turned
from gridrel.workspace.setup.survey import FAMILIES, Part, kind_of
from gridrel.workspace.setup.toml_text import block_text, path_of, value_text

_OF_THE_FORMAT = ("decimal", "date_order", "encoding", "separator", "sheet", "header_rows")


def remedies(
    run: RunBasis, written: Mapping[str, Any], faulted: Collection[str], stopped: Collection[str]
) -> Iterator[str]:
    """`written` is gridrel.toml as it stands. Of the `faulted` files, the `stopped` could not be read at all."""
    for table, block, files in _blocks(run, written):
        groups: dict[object, list[Part]] = {}
        for file in files:
            if file.name in faulted and (part := _part(file, table, block or {}, run.settings)) and part.sample:
                groups.setdefault(layout_of(part.sample.sheets[0]), []).append(part)
        for parts in groups.values():
            suits_all = len(parts) == len(files) or (
                len(groups) == 1 and not any(p.file.name in stopped for p in parts)
            )
            if table not in FAMILIES or (block is not None and suits_all):
                yield from _mended(parts, block or {}, run.settings, replaces=block is not None)
                continue
            for part in parts:  # a block for one file by its name wins over those with a pattern
                own = {"files": part.file.name[len(f"inputs/{table}/") :]}
                yield from _mended([part], merged(block or {}, own), run.settings, replaces=False)


def _blocks(run: RunBasis, written: Mapping[str, Any]) -> Iterator[tuple[str, Block | None, list[InputFile]]]:
    """Each block with its table and its files; None for files that have none."""
    for table in FAMILIES:
        blocks = {block.get("files", "*"): block for block in written.get(table, ())}
        files: dict[str, list[InputFile]] = {}
        for file, mapping in getattr(run.inputs, table):
            files.setdefault(mapping.files, []).append(file)
        patterns = [block.get("files", "*") for block in written.get(table, ())]
        yield from ((table, blocks.get(one), its) for one, its in files.items() if patterns.count(one) < 2)
    for table, file in run.inputs.singles.items():
        yield table, written.get("inputs", {}).get(table), [file]


def _part(file: InputFile, table: str, block: Block, settings: Settings) -> Part | None:
    if block.keys() & {"query", "url"}:
        return None
    try:
        mapping = TableMapping.model_validate({name: block[name] for name in _OF_THE_FORMAT if name in block})
        samples, skipped = samples_of(file, mapping.over(settings.files))
    except InputError:
        return None
    fitting = samples if len(samples) == 1 else [one for one in samples if kind_of(one, file) == table]
    return (
        Part(file, turned(file, fitting[0], table, mapping), table, has_siblings=len(samples) + len(skipped) > 1)
        if len(fitting) == 1
        else None
    )


def _mended(parts: list[Part], block: Block, settings: Settings, *, replaces: bool) -> Iterator[str]:
    sample = Sample([sheet for part in parts if part.sample for sheet in part.sample.sheets])
    proposal = Proposal(parts, sample, _still_valid(block, sample, parts[0].table or ""))
    propose(proposal, settings)
    while proposal.stop and (question := next((q for q in proposal.questions if q.is_needed), None)):
        assign(proposal.given, question.key, question.choices[0])
        proposal.chosen[question.key] = question
        propose(proposal, settings)
    same = all(
        proposal.block.get(name) == block.get(name) for name in {*proposal.block, *block} - {"headers", "date_order"}
    )
    pinned: list[str] = block.get("headers", [])
    same &= not proposal.chosen and not (pinned and changes_in(proposal.block.get("headers") or pinned, pinned))
    if proposal.stop or (same and not any(question.example for question in proposal.questions)):
        return
    path = path_of(proposal)
    old = (
        f"[[{path}]] with files = {value_text(block.get('files', '*'))}" if proposal.table in FAMILIES else f"[{path}]"
    )
    how = (
        f"replace {old} in {SETTINGS_FILE}, and its [{path}.*] tables, by"
        if replaces
        else f"add to the end of {SETTINGS_FILE}"
    )
    yield f"For {first_few([part.file.name for part in parts], 3)}, {how}:\n\n{block_text(proposal, taken=True)}"


def _still_valid(block: Block, sample: Sample, table: str) -> Block:
    """Without what it says of headers that are gone, and of sums that a new header may belong to."""
    block = merged({}, block)
    pinned = block.pop("headers", None)
    gone = {name for name, named in block.get("columns", {}).items() if positions_of(sample, named) is None}
    if pinned and changes_in(sample.headers, pinned):
        found = match(sample, TABLES[table], {})
        gone |= {name for name in SUMMED if len(found.columns.get(name, ())) > 1}
    for setting in block.keys() & {"columns", "units"}:
        block[setting] = {name: value for name, value in block[setting].items() if name not in gone}
    return {name: value for name, value in block.items() if value != {}}
