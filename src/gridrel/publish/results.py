"""Every table that a run can publish, in the order of the docs and the workbook."""

from gridrel.core.columns import FINDINGS, INPUT_FILES, LEFT_OUT
from gridrel.core.doubts import DOUBTS, VANISHED_EVENTS
from gridrel.estimate.curves import tables as curves
from gridrel.estimate.indices import tables as indices
from gridrel.estimate.outage_models import tables as model_parameters
from gridrel.estimate.parameters import tables as parameters
from gridrel.ingest.records.tables import EVENTS, RECORDS
from gridrel.network import tables as grid
from gridrel.network.limits import tables as limits
from gridrel.network.transformers import tables as transformers
from gridrel.publish.exports import tables as exports
from gridrel.publish.history import tables as history
from gridrel.studies.registry import CRITERIA, STUDIES

RESULTS = {
    table.name: table
    for table in (
        DOUBTS,
        *parameters.TABLES,
        *indices.TABLES,
        *curves.TABLES,
        *grid.TABLES,
        *CRITERIA.tables,
        *grid.MODEL_TABLES,
        *model_parameters.TABLES,
        *limits.TABLES,
        *transformers.TABLES,
        *grid.CASE_TABLES,
        *(table for study in STUDIES if study is not CRITERIA for table in study.tables),
        *exports.TABLES,
        *(RECORDS, EVENTS, VANISHED_EVENTS, FINDINGS, INPUT_FILES, LEFT_OUT),
        *history.TABLES,
    )
}
