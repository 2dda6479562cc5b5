"""The JSON Schema of the study file, as a validator reads it."""

import json
import tomllib

import jsonschema
import pytest

STUDY = "format = 1\n[study]\nstart = 2020-01-01\nend = { days_before_data = 90 }\n"


@pytest.fixture(scope="module")
def errors(persontime, pytestconfig):
    """What the schema finds wrong with the text of a study. Dates become text, as in an editor."""
    schema = json.loads(persontime("schema", cwd=pytestconfig.rootpath).stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)

    def find(text):
        study = json.loads(json.dumps(tomllib.loads(text), default=str))
        return [error.message for error in validator.iter_errors(study)]

    return find


def test_every_study_is_valid(errors, pytestconfig):
    studies = list((pytestconfig.rootpath / "datasets").rglob("*.toml"))
    assert len(studies) > 30
    assert {path: found for path in studies if (found := errors(path.read_text()))} == {}
    assert errors(STUDY) == []


@pytest.mark.parametrize(
    ("mistake", "word"),
    [
        ("[cohrot]", "cohrot"),
        ("[[exposure]]\nname = 'a'\ngrace = 30", "grace"),
        ("[tables.fills]\npaht = 'a'", "paht"),
        ("[output]\ntime_scale = 'weeks'", "weeks"),
    ],
)
def test_a_mistake_is_found(errors, mistake, word):
    [message] = errors(STUDY + mistake)
    assert word in message
