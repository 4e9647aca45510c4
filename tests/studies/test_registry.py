from pathlib import Path

from gridrel.publish.report.page import SECTIONS
from gridrel.publish.results import RESULTS
from gridrel.studies import registry
from gridrel.workspace.settings import Settings
from gridrel.workspace.settings_file import block_of


def test_every_folder_is_a_registered_study_with_settings_tables_and_a_section():
    folders = {path.parent.name for path in Path(registry.__file__).parent.glob("*/__init__.py")}
    assert folders == {study.folder for study in registry.STUDIES}
    homes = {block.__module__ for field in Settings.model_fields.values() if (block := block_of(field.annotation))}
    for study in registry.STUDIES:
        assert f"{study.package}.settings" in homes
        assert study.tables[0].name in RESULTS
        assert study.sections[0] in SECTIONS
