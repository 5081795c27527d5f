"""Instances and their files, the command, the baselines, and the ensemble's shares."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import qafd
from qafd.regev import local_search
from qafd.regev.flips import flip_blocks
from qafd.regev.prange import prange
from qafd.regev.setting import single_check_blocks
from tests.support import FALSE_ALARM, assert_follows, two_level

B = [[1, 1, 0, 0], [1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0], [0, 0, 1, 0]]
SIDES = [1, 0, 1, 1, 0]
DIMACS = "c a remark\np cnf 4 5\nx-1 -2 0\nx1 -2 0\nx 2 3 0\nx1 3 0\nx-3 0\n"
TABLE = "4\t5\n-0.5\t0\t1\n0.5\t0\t1\n-0.5\t1\t2\n-0.5\t0\t2\n0.5\t2\n"
QUICK = "--shots 50 --sweeps 20 --seed 0"


@pytest.fixture
def run(run_line):
    Path("small.cnf").write_text(DIMACS)
    return run_line


@pytest.mark.parametrize(
    "text",
    [
        DIMACS,
        DIMACS.replace("\n", "\r\n").replace(" 0", " -0"),
        TABLE,
        TABLE.replace("\t", ","),
        "// a remark\n" + TABLE.replace("4\t5", "4.0 5.0 # the sizes"),
    ],
)
def test_a_file_gives_its_constraints_and_their_sides(text, tmp_path):
    (path := tmp_path / "instance").write_text(text)
    instance = qafd.read_instance(path)
    assert (instance.matrix.toarray().tolist(), instance.sides.tolist()) == (B, SIDES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DIMACS.replace("x1 3", "1 3"), "line 6.*no XOR"),
        (DIMACS.replace("p cnf", "p wcnf"), "line 2.*weighted"),
        ("5 x1 2 0\nh 1 2 0\n", "line 1"),
        (TABLE.replace("0.5\t2", "1.5\t2"), "line 6.*weight"),
        (TABLE.replace("0.5", "2.0"), "line 2.*weight"),
        ("1 1 0\n0 1 1\n", "no right-hand sides"),
    ],
)
def test_another_kind_of_clause_is_refused_with_its_line(text, cause, tmp_path):
    (path := tmp_path / "instance").write_text(text)
    with pytest.raises(qafd.QafdError, match=cause):
        qafd.read_instance(path)


@pytest.mark.parametrize("backend", ["aer", "sparse", "twin"])
def test_the_best_assignment_satisfies_what_it_claims(run, backend):
    found = run(f"optimize small.cnf --backend {backend} --out u.txt --plot p.png {QUICK} --json")
    assignment = np.loadtxt("u.txt", dtype=int)
    assert (found["backend"], found["assignment"]) == (backend, assignment.tolist())
    assert found["best"] == np.sum(B @ assignment % 2 == SIDES) == found["optimum"] == 4
    assert found["baselines"].keys() == {"prange", "block_prange", "annealing"}
    assert Path("p.png").stat().st_size > 0


def test_the_default_is_aer_where_it_fits_and_the_output_claims_no_advantage(run):
    assert "reduction, on aer" in (text := run(f"optimize small.cnf {QUICK}"))
    assert "no quantum advantage" in text
    assert run(f"optimize gallager:3,4,24 {QUICK} --json")["backend"] == "twin"


def test_a_code_takes_its_sides_from_a_file(run):
    np.savetxt("code.txt", np.transpose(B), fmt="%d")
    np.savetxt("v.txt", SIDES, fmt="%d")
    lines = ("small.cnf", "code.txt --code-format dense --rhs v.txt")
    one, other = (run(f"optimize {line} {QUICK} --json") for line in lines)
    for name in ("satisfied", "accepted", "assignment", "baselines"):
        assert one[name] == other[name]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("optimize small.cnf --rhs small.cnf", "its own right-hand sides"),
        ("optimize small.cnf --transpose", "no options on its layout"),
        ("optimize small.cnf --out small.cnf", "is the input"),
        ("optimize spc:4 --rhs small.cnf --out small.cnf", "is the input"),
        ("optimize spc:4 --blocks small.cnf --out small.cnf", "is the input"),
        ("optimize spc:4 --plot p.png --out p.png", "both name"),
        ("optimize spc:4 --field 3", "over F_2"),
        ("optimize spc:4 --measurement pgm", "certain"),
        ("optimize spc:4 --structured", "--structured has no effect"),
        ("optimize spc:4 --give-up 0.1", "--give-up has no effect"),
        ("optimize spc:4 --blocks whole", "give others a channel"),
        ("optimize spc:4 --blocks greedy --measurement usd", "--blocks has no effect"),
        ("optimize spc:4 --backend cirq", "unknown backend"),
        ("optimize gallager:3,4,40 --backend aer", "the twin"),
        ("optimize gallager:3,4,40 --backend sparse", "the twin"),
        ("optimize spc:4 --alpha 1 --out u.txt --sweeps 1", "no shot was accepted"),
        ("compile small.cnf --regev --dynamic", "cannot be dynamic"),
        ("compile small.cnf --regev --codeword 0,0,0,0,0", "no codeword"),
        ("compile small.cnf --regev --coherent", "that alone"),
        ("compile spc:4 --rhs small.cnf", "for --regev"),
        ("resources small.cnf --regev --target line", "no --target"),
        ("resources small.cnf --regev --trade-off", "--trade-off"),
        ("threshold 3,4 --optimize --method usd", "no --method"),
    ],
)
def test_a_refusal_names_its_cause(run, line, cause):
    assert cause in run(line, status=2)


@pytest.mark.parametrize("form", ["", "--toffoli --precision 1e-3", "--alpha 0.7"])
def test_compile_and_resources_agree_on_the_reduction(run, form):
    written = run(f"compile small.cnf --regev {form} --out r.qasm --json")
    counted = run(f"resources small.cnf --regev {form} --physical --json")
    for name in ("toffoli_count", "t_count", "qubits"):
        assert written[name] == counted[name]
    assert counted["physical_qubits"] > counted["qubits"]
    assert counted["settings"]["best_seed"] == ("alpha" not in form)


def test_an_instance_that_can_be_satisfied_is():
    found = qafd.optimize(qafd.XorSat(np.tri(4), [1, 0, 1, 1]), shots=5, sweeps=5, seed=0)
    assert (found.backend, found.accepted, found.satisfied) == ("twin", 5, 1)


def test_it_gives_the_reference_figures_of_twelve_constraints():
    clauses = list(map(str, [-149, 168, 149, 167, 268, 257, -258, -258, -367, -349, -349, -357]))
    matrix = [[str(variable) in clause for variable in range(1, 10)] for clause in clauses]
    instance = qafd.XorSat(matrix, [clause[0] != "-" for clause in clauses])
    found = qafd.optimize(
        instance, two_level(0.75), blocks=[[0], [1], [2]], shots=200_000, sweeps=200, seed=0
    )
    assert_follows([found.accepted, found.shots - found.accepted], [0.415283, 0.584717])
    error = stats.norm.isf(FALSE_ALARM / 2) * stats.sem(found.reduction.satisfied / 12)
    assert found.satisfied == pytest.approx(0.7202, abs=error + 5e-5)
    assert (found.backend, found.best, found.optimum) == ("aer", 9, 9)


def test_the_best_seed_beats_prange_and_about_half_its_shots_are_accepted():
    instance = qafd.XorSat.of_code(qafd.Gallager(3, 4, 1200).draw(0))
    found = qafd.optimize(instance, shots=300, sweeps=2000, seed=0)
    shares = found.baselines
    assert 0.4 < found.accepted / found.shots < 0.75
    assert shares["prange"] + 0.003 < found.satisfied < shares["block_prange"] < 0.9
    assert shares["annealing"] > 0.92


def test_repeated_and_empty_constraints_cost_little():
    matrix = qafd.Gallager(5, 6, 300).draw(0).checks.T.toarray()
    longer = np.vstack([matrix, matrix[:3], 0 * matrix[:2]])
    plain, other = (
        qafd.optimize(qafd.XorSat.of_code(qafd.LinearCode(each.T)), shots=200, sweeps=1, seed=0)
        for each in (matrix, longer)
    )
    assert other.satisfied > plain.satisfied - 0.02


def test_poor_blocks_do_not_weaken_the_baseline():
    instance = qafd.XorSat.of_code(qafd.Gallager(5, 6, 240).draw(0))
    shares = qafd.optimize(instance, blocks=[[0]], shots=1, sweeps=1, seed=0).baselines
    assert shares["block_prange"] > shares["prange"] + 0.007


@pytest.mark.parametrize("seed", range(5))
def test_the_baselines_against_every_assignment(seed):
    rng = np.random.default_rng(seed)
    instance = qafd.XorSat(rng.random((14, 8)) < 0.3, rng.integers(2, size=14))
    everything = np.array(list(product((0, 1), repeat=8)))
    scores = 14 - instance.violated(everything).sum(axis=1)
    assert local_search.optimum(instance) == scores.max()
    assert instance.satisfied(local_search.anneal(instance, 2000, rng)) == scores.max()
    for assignment in prange(instance, [], 5, rng):
        met = instance.matrix.toarray()[instance.violated(assignment) == 0]
        assert qafd.LinearCode(met).rank == instance.code.rank
    blocks = single_check_blocks(instance.code)
    violated = instance.violated(flip_blocks(instance, blocks, everything.astype(np.uint8)))
    for station in blocks:
        assert violated[:, station.symbols].sum(axis=2).max() == station.code.n // 2


@pytest.mark.parametrize(
    ("ensemble", "shares"),
    [
        ("3,4", (0.8750, 0.8855, 0.8923, 0.8923)),
        ("3,6", (0.7500, 0.7719, 0.7826, 0.7846)),
        ("3,8", (0.6875, 0.7147, 0.7270, 0.7315)),
        ("5,6", (0.9167, 0.9198, 0.9312, 0.9312)),
        ("6,7", (0.9286, 0.9301, 0.9427, 0.9427)),
        ("7,8", (0.9375, 0.9380, 0.9481, 0.9481)),
    ],
)
def test_the_ensembles_shares_are_the_reference_values(run, ensemble, shares):
    found = run(f"threshold {ensemble} --optimize --json")
    names = ("prange", "two_level", "fgum", "satisfied")
    assert [found[name] for name in names] == pytest.approx(shares, abs=2e-4)


def test_the_best_seed_refuses_a_block_of_two_variables():
    instance = qafd.XorSat.of_code(qafd.Gallager(3, 4, 12).draw(0), None, 0)
    with pytest.raises(qafd.QafdError, match="blocks of one variable"):
        qafd.optimize(instance, blocks=[[0, 1]], backend="twin")
