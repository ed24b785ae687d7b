"""What can be checked of the install steps, the image and the workflow without running them."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
WORKFLOW = ROOT / ".github/workflows/ci.yaml"


def is_in_order(text, *steps):
    places = [text.index(step) for step in steps]
    return places == sorted(places)


def test_the_steps_for_a_pi_install_each_tool_before_they_use_it():
    section = (ROOT / "docs/install.md").read_text().split("## With colcon")[1].split("\n## ")[0]
    steps = "".join(re.findall(r"```sh\n(.*?)```", section, re.DOTALL))
    assert is_in_order(steps, "python3-rosdep", "rosdep init", "rosdep update", "rosdep install")
    assert is_in_order(steps, "apt upgrade", "python3-pip", "pip install", "colcon build")
    assert is_in_order(steps, "python3-colcon", "jazzy/setup.bash", "rosdep install")
    subprocess.run(["bash", "-n"], input=steps, text=True, check=True)
    manifest = (ROOT / "src/tspf_bringup/package.xml").read_text()
    skipped = re.search(r'--skip-keys "(.*)"', steps)[1].split()
    assert [key for key in skipped if f">{key}<" not in manifest or "amcl" in key] == []


def test_the_image_is_upgraded_before_packages_are_added_and_copies_what_it_may():
    recipe = (ROOT / "docker/Dockerfile").read_text()
    assert is_in_order(recipe, "apt-get update", "apt-get dist-upgrade", "rosdep install")
    allowed = re.findall(r"^!(.*)", (ROOT / "docker/Dockerfile.dockerignore").read_text(), re.M)
    for source in re.findall(r"^COPY (\S+)", recipe, re.M):
        assert (ROOT / source).exists()
        assert source.startswith(tuple(allowed))


def test_the_workflows_tests_need_nothing_from_outside_the_clone():
    files = re.findall(r"src/\S+\.py", WORKFLOW.read_text())
    assert files
    assert [file for file in files if "shared" in (ROOT / file).read_text()] == []


@pytest.mark.skipif(not shutil.which("actionlint"), reason="needs actionlint")
def test_the_workflow_passes_actionlint():
    subprocess.run(["actionlint", WORKFLOW], check=True)
