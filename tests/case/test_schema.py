from dataclasses import fields

from planning.case.schema import SETTINGS
from planning.case.settings import Settings
from scripts.document_schema import PAGE, updated_page


def test_the_manual_matches_the_schema():
    assert PAGE.read_text() == updated_page(), "run python -m scripts.document_schema"


def test_every_setting_has_a_field():
    assert SETTINGS.keys() <= {field.name for field in fields(Settings)}
