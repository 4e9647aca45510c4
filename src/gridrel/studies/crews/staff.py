"""The staff: its working week, its checks against the work, and who is where in each repetition."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.core.errors import InputError
from gridrel.core.words import nearest
from gridrel.network.grid.ids import IdIndex
from gridrel.studies.crews.geography import Geography, listed
from gridrel.studies.crews.kernel import ABSENT, Roster
from gridrel.studies.crews.settings import Crews, Organisation

SKILLS = {"lines": 1, "transformers": 2, "switchgear": 4}
DRAWS = 16
"""Sets of draws. An outage takes one by its element's name, whatever the variant or organisation."""

_SPELLINGS = {
    "lines": ("line", "leitung", "leitungen"),
    "transformers": ("transformer", "transformator", "transformatoren", "trafo", "trafos"),
    "switchgear": ("schaltanlage", "schaltanlagen"),
}
_SKILL_OF = {word: skill for skill, words in _SPELLINGS.items() for word in words}
WEEK_H, WORKDAYS = 168, 5
"""The working days are equal, start on Monday, and run into each other where they exceed 24 hours."""


def skill_for(component: str | None) -> int:
    return SKILLS[
        {"cable": "lines", "overhead_line": "lines", "transformer": "transformers"}.get(component or "", "switchgear")
    ]


@dataclass(frozen=True)
class Staff:
    rows: pl.DataFrame
    geography: Geography
    crews: Crews

    @cached_property
    def area_names(self) -> pl.Series:
        """None at all if nobody has an area."""
        given = self.rows["area"]
        if given.has_nulls() and given.is_not_null().any():
            raise self._error(
                int(given.is_null().arg_true()[0]), "area", "is empty, though others have an area. Fill it in."
            )
        known = self.geography.area.drop_nulls().unique().sort()
        for row in (~given.is_in(known.implode())).arg_true():
            hint = f'The nearest is "{nearest(given[row], known)}".' if len(known) else "Give the nodes a zone."
            raise self._error(row, "area", f'"{given[row]}" is no zone of a node, nor one of [crews] areas. {hint}')
        return known if given.is_not_null().any() else known.clear()

    @cached_property
    def area_of_place(self) -> Ints:
        return IdIndex(self.area_names).rows(self.geography.area)

    @cached_property
    def skills(self) -> Ints:
        bits = np.zeros(self.rows.height, np.int64)
        for row, text in enumerate(self.rows["skills"].fill_null("")):
            for word in re.findall(r"[^\s,;+/]+", text.lower()):
                if (skill := _SKILL_OF.get(word, word)) not in SKILLS:
                    raise self._error(
                        row,
                        "skills",
                        f'"{word}" is none of {", ".join(SKILLS)}. Correct it; lines covers cables and overhead lines.',
                    )
                bits[row] |= SKILLS[skill]
        return bits

    @cached_property
    def takes_call(self) -> Flags:
        given = self.rows["takes_call"]
        if given.has_nulls() and given.any():
            raise self._error(
                given.is_null().arg_true()[0], "takes_call", "is empty, though others say yes. Write yes or no."
            )
        return given.fill_null(True).to_numpy()

    def areas(self, rules: Organisation, on_call: bool = False) -> Ints:
        """By person: the area from whose people they are drawn; -1 where there are none."""
        if not rules.use_areas or (on_call and not rules.areas_on_call):
            return np.full(self.rows.height, -1)
        return IdIndex(self.area_names).rows(self.rows["area"])

    def callers_per_duty(self, rules: Organisation) -> float:
        """How many people take call for each on-call duty, in the area that has the fewest."""
        area = self.areas(rules, on_call=True)
        return float(min(self.takes_call[area == each].sum() for each in np.unique(area))) / rules.on_call

    def duties(self, rules: Organisation) -> int:
        return len(np.unique(self.areas(rules, on_call=True))) * rules.on_call

    def check(self, rules: Organisation, places: Ints, skills: Ints) -> list[str]:
        """Raise unless, in every draw, someone will come to a repair at each of these places, with that skill.

        Returns a warning for each kind of repair that can have to wait for the day's staff.
        """
        who, warnings = f'[crews], organisation "{rules.name}"', []
        has_areas = rules.use_areas and len(self.area_names) > 0
        if has_areas and not rules.help_across and (self.area_of_place[places] < 0).any():
            names = self.geography.names.gather(np.unique(places[self.area_of_place[places] < 0]))
            raise InputError(f"{who}: {listed(names)} in inputs/grid/nodes lie in no area. Give them a zone.")
        hours = self.crews.regular_hours_per_a
        everyone = np.ones(self.rows.height, np.bool_)
        shifts = {"at work": (everyone, rules.by_day, False)} if hours else {}
        shifts |= {"on call": (self.takes_call, rules.on_call, True)} if hours < 8760 else {}
        for shift, (pool, count, on_call) in shifts.items():
            area = self.areas(rules, on_call)
            bound = (area >= 0).all() and not rules.help_across
            where = self.area_of_place[places] if bound else np.full(len(places), -1)
            for at, skill in np.unique(np.column_stack([where, skills * rules.use_skills]), axis=0).tolist():
                there = f' in area "{self.area_names[at]}"' if at >= 0 else ""
                teams = [pool & (area == each) for each in ([at] if bound else np.unique(area))]
                if not any(team.any() for team in teams):
                    raise InputError(f"{who}: nobody{there} can be {shift}. Add someone to inputs/crews/staff.")
                if count and (fewest := min(team.sum() for team in teams if team.any())) < count:
                    raise InputError(
                        f"{who}: {count} are to be {shift}{there}, but inputs/crews/staff has only {fewest} who can. "
                        "Add people, or lower the number."
                    )
                able = self.skills & skill == skill
                if not any((team & ~able).sum() < (count or team.sum()) and team.any() for team in teams):
                    name = next(name for name, bit in SKILLS.items() if bit == skill)
                    lacking = listed(self.rows["person"].filter(np.any(teams, axis=0) & ~able))
                    says = (
                        f'{who}: repairs{there} need the skill "{name}", and it can happen that nobody {shift} has it. '
                        f"Add it in inputs/crews/staff for {lacking}, or set use_skills = false."
                    )
                    if not (on_call and hours > 0 and rules.shift_change):
                        raise InputError(says)
                    warnings.append(f"{says} Until then such a repair waits for the day's staff.")
        return warnings

    def roster(self, rules: Organisation, on_call: bool) -> Roster:
        """The people in one shift."""
        for_place, for_day, for_duty, for_clock = self._draws
        by_day = self.areas(rules)
        place = self._anywhere(for_place, by_day)
        at_work = _first(for_day, by_day, np.ones(len(by_day), np.bool_), rules.by_day or len(by_day))
        duty = _first(for_duty, self.areas(rules, True), self.takes_call, rules.on_call) & on_call
        comes: Floats | float = 0.0
        if on_call:
            comes = self._until_work(for_clock[:, :, :1]) if rules.shift_change else np.inf
        area = np.where(duty, self.areas(rules, True), by_day)
        return Roster(
            place=np.where(duty, IdIndex(self.geography.names).rows(self.rows["home"]), place),
            free_at=np.where(duty, 0.0, np.where(at_work, comes, np.inf)),
            call_out_min=np.where(duty, float(self.crews.call_out_min), 0.0),
            area=np.full_like(area, -1) if rules.help_across else area,
            skills=self.skills,
            on_duty=duty,
            day_place=place,
            day_area=np.where(at_work, -1 if rules.help_across else by_day, ABSENT),
            hours=np.empty((0, 2)),
            joins_at=np.empty(0),
        )

    def replay_roster(self, rules: Organisation, hours: Floats, release: Floats) -> Roster:
        """The people of all shifts, for incidents at these times. `hours` has the stretches of working hours."""
        roster = self.roster(rules, on_call=True)
        starts = np.append(hours[:, 0], np.inf)[np.searchsorted(hours[:, 1], release, side="right")]
        joins_at = np.where(starts <= release, release, starts if rules.shift_change else np.inf)
        free_at = np.where(roster.on_duty | (roster.day_area != ABSENT), 0.0, np.inf)
        return roster._replace(free_at=free_at, hours=hours, joins_at=joins_at)

    @cached_property
    def _draws(self) -> Floats:
        """Common to all organisations and variants."""
        return np.random.default_rng(self.crews.seed).random((4, DRAWS, self.crews.repetitions, self.rows.height))

    def _anywhere(self, draws: Floats, area: Ints) -> Ints:
        """A place for each person, drawn uniformly from the nodes of their area."""
        nodes, place = self.geography.of_node[self.geography.of_node >= 0], np.zeros(draws.shape, np.int64)
        for each in np.unique(area):
            there = nodes if each < 0 else nodes[self.area_of_place[nodes] == each]
            place[..., area == each] = there[(draws[..., area == each] * len(there)).astype(np.int64)]
        return place

    def _until_work(self, draws: Floats) -> Floats:
        """Minutes until work starts, from a moment drawn uniformly from the four nights and the weekend."""
        if not self.crews.regular_hours_per_a:
            return np.full(draws.shape, np.inf)
        night_h = max(24 - workday_h(self.crews), 0)
        at = draws * (WEEK_H - WORKDAYS * workday_h(self.crews))
        nights_h = (WORKDAYS - 1) * night_h
        return 60 * np.where(at < nights_h, at % (night_h or 1), at - nights_h)

    def _error(self, row: int, column: str, says: str) -> InputError:
        return InputError(f'{self.rows["file"][row]}, row {self.rows["line"][row]}, column "{column}": {says}')


def _first(draws: Floats, area: Ints, pool: Flags, count: int) -> Flags:
    """Of each area's pool, the `count` with the lowest draws, so that a larger count holds a smaller one's people."""
    chosen = np.zeros(draws.shape, np.bool_)
    for each in np.unique(area):
        team = pool & (area == each)
        chosen[..., team] = draws[..., team].argsort().argsort() < count
    return chosen


def workday_h(crews: Crews) -> float:
    """The length of a working day in hours: `regular_hours_per_a` ÷ 8760 × 168 ÷ 5."""
    return crews.regular_hours_per_a / 8760 * WEEK_H / WORKDAYS


def is_working_time(local: pl.Expr, crews: Crews) -> pl.Expr:
    hour = local.dt.hour().cast(pl.Float64) + local.dt.minute() / 60
    in_week = ((local.dt.weekday().cast(pl.Float64) - 1) * 24 + hour - crews.day_starts_h) % WEEK_H
    return pl.any_horizontal(in_week.is_between(start, end, "left") for start, end in _spans_h(crews))


def working_spans_min(day: date, crews: Crews, zone: ZoneInfo) -> Floats:
    """Start and end of the working hours in that day's week and the two beside it, in minutes from its midnight."""
    monday = datetime.combine(day - timedelta(days=day.weekday()), time(), zone) + timedelta(hours=crews.day_starts_h)
    midnight = datetime.combine(day, time(), zone).timestamp()
    minutes = [
        [((monday + timedelta(weeks=week, hours=hours)).timestamp() - midnight) / 60 for hours in span]
        for week in (-1, 0, 1)
        for span in _spans_h(crews)
    ]
    return np.array([span for span in minutes if span[0] < span[1]], np.float64).reshape(-1, 2)


def _spans_h(crews: Crews) -> list[tuple[float, float]]:
    length = workday_h(crews)
    return [(0, round(WORKDAYS * length, 9))] if length >= 24 else [(24 * n, 24 * n + length) for n in range(WORKDAYS)]
