"""A short soak in free motion, with robots of three sizes."""

from benchmarks.online.__main__ import main


def test_a_short_soak_passes_in_free_motion(capsys):
    status = main(["soak", "--motion", "free", "--robots", "6", "--tasks", "30"])
    report = capsys.readouterr().out
    assert status == 0, report
    assert report.startswith("30 tasks in")
