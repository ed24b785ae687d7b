"""The manual's examples run, and the published schema is the present one."""

import json
import re
import shutil
from pathlib import Path

import jsonschema
import pytest
import yaml

import tspf as api
from command_rig import ROOT, write_flat
from tspf_cli.main import COMMANDS

DOCS = ROOT / "docs"
SCHEMA = DOCS / "problem.schema.json"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_python_examples_print_what_the_page_shows(tspf, capsys):
    names = {}
    for example in blocks("python-api.md", "python"):
        exec(example, names)
    assert capsys.readouterr().out == "".join(blocks("python-api.md", "text"))


def test_every_public_name_and_command_is_documented():
    page = (DOCS / "python-api.md").read_text()
    assert [name for name in api.__all__ if f"`{name}" not in page] == []
    page = (DOCS / "commands.md").read_text()
    assert [name for name in COMMANDS if f"`tspf {name}" not in page] == []


def test_the_published_schema_is_up_to_date_and_its_keys_are_documented(tspf):
    schema = tspf("schema").json
    assert json.loads(SCHEMA.read_text()) == schema, "run: tspf schema > docs/problem.schema.json"
    keys = {
        key for each in (schema, *schema["$defs"].values()) for key in each.get("properties", ())
    }
    page = (DOCS / "mission-file.md").read_text()
    assert [key for key in keys if f"`{key}`" not in page] == []


def test_the_example_files_fit_the_schema_and_have_a_plan(tspf):
    write_flat()
    Path("tasks.csv").write_text(blocks("mission-file.md", "csv")[0])
    for example in blocks("mission-file.md", "yaml"):
        jsonschema.validate(yaml.safe_load(example), json.loads(SCHEMA.read_text()))
        Path("example.yaml").write_text(example)
        assert tspf("plan", "example.yaml", "--bound", "inf").status == 0


@pytest.mark.parametrize(
    "change", [{"task": []}, {"objective": "fast"}, {"map": {}}, {"robots": [{"name": "r"}]}]
)
def test_the_schema_catches_mistakes(change):
    example = yaml.safe_load(blocks("mission-file.md", "yaml")[0])
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(example | change, json.loads(SCHEMA.read_text()))


def test_the_examples_of_a_site_load(tmp_path):
    shutil.copytree(ROOT / "maps" / "stockroom", tmp_path, dirs_exist_ok=True)
    robots = {"robots": [{"name": "r1", "start": [1.4, 1.2]}]}
    for example in blocks("site-rules.md", "yaml"):
        problem = api.parse_problem(yaml.safe_load(example) | robots, tmp_path)
        assert problem.speed_zones


def test_the_example_of_batteries_does_what_the_page_says(tspf):
    Path("example.yaml").write_text(blocks("batteries.md", "yaml")[0])
    result = tspf("simulate", "example.yaml", "--json").json
    assert result["tasks"]["inspect"]["robot"] == "r2"
    assert result["min_charge"] > 0.1


def test_the_stockroom_is_done_in_time(tspf):
    run = tspf("simulate", str(ROOT / "maps" / "stockroom" / "mission.yaml"), "--json")
    assert (run.status, run.json["tasks_late"]) == (0, 0)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
