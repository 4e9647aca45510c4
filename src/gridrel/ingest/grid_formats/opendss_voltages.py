"""The nominal voltage of each bus of an OpenDSS model, which need not state any."""

import math
from collections import defaultdict, deque

from gridrel.ingest.grid_formats.opendss_model import Element, Model

TRANSFORMERS = ("transformer", "autotrans")
SERIES_ELEMENTS = ("line", *TRANSFORMERS, "reactor", "capacitor")

_NEAR = 0.1


def nominal_voltages(model: Model) -> dict[str, float]:
    """In kV between phases, for the buses that any element joins to a voltage source, open or not.

    They follow the sources and windings. A bus's voltage base only rounds them: OpenDSS gives each bus the nearest of
    the listed bases, however far off that is.
    """
    at_bus = defaultdict(list)
    for element in model.of_type(*SERIES_ELEMENTS):
        for bus in element.buses:
            at_bus[bus].append(element)
    voltages: dict[str, float] = {}
    for source in model.of_type("vsource"):
        kv = source.number("basekv") * (math.sqrt(3) if source.phases == 1 else 1)
        queue = deque([(source.buses[0], _rounded(model, source.buses[0], kv))])
        while queue:
            bus, kv = queue.popleft()
            if bus in voltages:
                continue
            voltages[bus] = kv
            for element in at_bus[bus]:
                if element.type in TRANSFORMERS:
                    rated = winding_voltages(element)
                    near = element.numbers("kvs")[element.buses.index(bus)]
                    for other, own, between in zip(element.buses, element.numbers("kvs"), rated, strict=True):
                        queue.append((other, kv if own == near else _rounded(model, other, between)))
                else:
                    queue.extendleft((other, kv) for other in element.buses)
    return voltages


def winding_voltages(transformer: Element) -> list[float]:
    """Between phases. A single-phase winding from a phase to neutral is rated with its own voltage."""
    voltages = []
    for kv, terminal, connection in zip(
        transformer.numbers("kvs"), transformer.terminals, transformer.words("conns"), strict=True
    ):
        across_phases = connection == "delta" or len(set(terminal.split(".")[1:]) & {"1", "2", "3"}) > 1
        voltages.append(kv * math.sqrt(3) if transformer.phases == 1 and not across_phases else kv)
    return voltages


def _rounded(model: Model, bus: str, kv: float) -> float:
    base_kv = model.buses[bus].base_kv if bus in model.buses else 0
    return float(f"{base_kv if abs(base_kv - kv) <= _NEAR * kv else kv:.4g}")
