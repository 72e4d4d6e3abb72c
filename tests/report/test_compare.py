import pytest

from support import assert_refused

SOURCE = """import numpy as np
def svd(a):
    u, s, vt = np.linalg.svd(a)
    {}
    return u, s, vt
"""
WORSE = "s[..., 0] *= 1 + 4e-15"
FAULTY = "s[np.abs(a[..., 0, 0]) < 0.05] = np.nan"


@pytest.fixture
def run(cli, tmp_path):
    def run(out, change="pass", *options, file="mine.py"):
        (tmp_path / file).write_text(SOURCE.format(change))
        fixed = "--families", "uniform", "--count", 200, "--precisions", "float64", "--no-report"
        cli(
            "run",
            "--implementations",
            f"{file}:svd",
            *fixed,
            "--workers",
            1,
            "--out",
            out,
            *options,
        )
        return out

    return run


def test_a_grown_error_is_a_regression_past_the_margin(cli, run, tmp_path):
    old, new = run("old"), run("new", WORSE)
    same = cli("compare", old, old)
    assert (same.returncode, "same inputs" in same.stdout) == (0, True)
    worse = cli("compare", old, new)
    assert (worse.returncode, "WORSE  sigma1 max" in worse.stdout) == (1, True)
    assert (tmp_path / "reports/comparison.png").read_bytes().startswith(b"\x89PNG")
    better = cli("compare", new, old)
    assert (better.returncode, "better  sigma1 max" in better.stdout) == (0, True)
    assert cli("compare", old, new, "--margin", 50).returncode == 0
    assert_refused(cli("compare", old, new, "--margin", 0.5), "at least 1")


def test_a_new_fault_is_a_regression_at_any_margin_and_under_another_name(cli, run):
    result = cli("compare", run("old"), run("new", FAULTY, file="other.py"), "--margin", 1e9)
    assert result.returncode == 1
    assert "nonfinite count" in result.stdout


def test_more_wrong_matrices_count_though_the_maximum_was_capped_already(cli, run):
    old, new = (run(str(x), f"s[np.abs(a[..., 0, 0]) < {x}] *= 3") for x in (0.02, 0.2))
    assert "over tolerance" in cli("compare", old, new).stdout


@pytest.mark.parametrize("options", [("--seed", 1), ("--count", 300), ("--families", "normal")])
def test_different_inputs_are_pointed_out(cli, run, options):
    assert "different inputs" in cli("compare", run("old"), run("new", "pass", *options)).stdout


def test_runs_with_nothing_in_common(cli, run):
    cli("run", "--families", "named", "--implementations", "blinn", "--no-report", "--out", "far")
    assert_refused(cli("compare", run("old"), "far"), "in common")
