import pytest

from gridrel import InputError
from gridrel.ingest.files.source import InputFile
from gridrel.workspace.settings_file import read_settings
from tests.helpers import write


def settings_of(tmp_path, content):
    return read_settings(InputFile(write(tmp_path / "gridrel.toml", content), "gridrel.toml"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "[switching]\nremote_mins = 4",
            "line 2: `switching.remote_mins` is not a setting. Did you mean `remote_min`?",
        ),
        ("[estimaton]\nfrom = 2020-01-01", "Did you mean `estimation`?"),
        ("[estimation]\ntimezone = 'UTC'", "It belongs above the first block"),
        ("[[outages]]\n[[outages]]\ncolums = {}", "`outages no. 2.colums` is not a setting. Did you mean `columns`?"),
        ("[outages]\nfiles = '*'", "write [[outages]] with double brackets"),
        ("timezone = 'Wien'", "is not a known time zone"),
        ("[switching]\nremote_min = -1", "should be greater than or equal to 0"),
        ("[switching]\nremote_min = true", "should be a number"),
        ("[switching]\nremote_min = nan", "finite number"),
        ("[estimation]\nfrom = 2020", "should be a date, such as 2024-12-31"),
        ("[estimation]\nfrom = 2021-01-01\nto = 2020-01-01", "before it starts"),
        ("[estimation]\nfrom = 1.1.2020", "not valid TOML"),
        ("[reporting]\n[reporting]", "stands twice: move what is new under the first"),
        ("[files]\nencoding = 'hex'", "is not a known encoding"),
    ],
)
def test_an_error_names_the_setting_and_the_remedy(content, words, tmp_path):
    with pytest.raises(InputError, match=r"^gridrel\.toml") as error:
        settings_of(tmp_path, content)
    assert words in str(error.value)


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_as_notepad_saves_them(codec, tmp_path):
    assert settings_of(tmp_path, 'name = "Süd"\r\n'.encode(codec)).name == "Süd"
