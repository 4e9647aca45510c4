"""The steps from the outage log to its records and observed indices."""

from gridrel.estimate.indices.compliance import judge_compliance
from gridrel.estimate.indices.observed import observe_indices
from gridrel.estimate.window import find_window
from gridrel.ingest.records.log import combine_logs
from gridrel.ingest.records.log_file import read_log_file
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps.common import left_out, single_tables
from gridrel.workspace.store import Entry


def outage_records(job: Job) -> Entry:
    """One row per group of customers that was off, and one per event, from all files in inputs/outages."""
    settings = job.settings
    logs = [job.store.memo(read_log_file, *pair, settings.timezone) for pair in job.inputs.outages]
    if not any(log.rows("rows") or log["input_files"]["rows_read"].sum() for log in logs):
        return left_out(job, {"estimates, observed_indices": "There is no outage record in inputs/outages."})
    frames = [{name: log.frame(name) for name in log} for log in logs]
    groups = {each.name: each.branches + each.nodes + each.switches for each in settings.outage_models.common_mode}
    return job.store.memo(combine_logs, frames, settings.timezone, settings.events, settings.max_rejected_share, groups)


def inventory(job: Job) -> Entry:
    """One row per stock of equipment, from inputs/inventory."""
    return single_tables(job, "inventory")


def served(job: Job) -> Entry:
    """One row per year with the customers and kVA served, from inputs/served."""
    return single_tables(job, "served")


def log_window(job: Job, outage_records: Entry) -> Entry:
    """One row per run: the first and last day that the log is taken to cover."""
    if not outage_records.rows("records"):
        return left_out(
            job, {"estimates, observed_indices": "No row of the log is left."} if "records" in outage_records else {}
        )
    return job.store.memo(
        find_window, outage_records.frame("records"), job.settings.estimation, job.as_of, job.settings.events
    )


def observed_indices(job: Job, outage_records: Entry, served: Entry, log_window: Entry) -> Entry:
    """One row per rule set, year and level with the SAIDI, SAIFI, CAIDI, ASIDI and ASIFI that the log shows."""
    if "window" not in log_window:
        return left_out(job, {})
    totals, selected = served.frame("input_served"), job.settings.selected_rules()
    if totals is None and not selected:
        return left_out(job, {"observed_indices": "There is no inputs/served to give the customers and kVA."})
    records, window = outage_records.frame("records"), log_window.frame("window")
    return job.store.memo(observe_indices, records, totals, window, selected, job.settings.reporting)


def compliance(job: Job, observed_indices: Entry, log_window: Entry) -> Entry:
    """One row per rule set, year and limit with its verdict, and the running year and the quality element."""
    selected, quality = job.settings.selected_rules(), job.settings.quality_element
    if "reporting_years" not in observed_indices:
        return left_out(job, {"compliance": "There is no outage record to report."} if selected else {})
    frames = map(observed_indices.frame, ("all_levels", "reporting_years", "rest_of_year"))
    found = job.store.memo(judge_compliance, *frames, log_window.frame("window"), selected, quality)
    reasons = {}
    if quality.rules in selected and "quality_element" not in found:
        reasons["quality_element"] = "[quality_element] has no reference_min and eur_per_customer_min."
    if "major_event_days" in observed_indices and "customer_indices" not in observed_indices:
        reasons["customer_indices"] = "CAIFI, CEMI and CELID need a supply_point column in the log."
    return found | left_out(job, reasons)
