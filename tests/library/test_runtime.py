"""The library among threads, processes, signals, other CPUs and read-only disks."""

import gc
import multiprocessing
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import pytest
from sklearn.base import clone
from threadpoolctl import threadpool_info, threadpool_limits

import otlib
from otlib import OTICA, ExhaustiveOTLiNGAM, GreedyOTLiNGAM, OTICALiNGAM, OTLiNGAM, VAROTLiNGAM
from otlib._parallel import Workers, thread_count
from otlib.causal.prepare.sample import Sample
from otlib.kernels import indirect
from otlib.simulate import make_lingam

ROOT = Path(__file__).parents[2]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def scores(seed):
    X = make_lingam(500, 9, random_state=seed)[0]
    estimators = OTICA(), ExhaustiveOTLiNGAM(), OTLiNGAM(search="local")
    return [estimator.set_params(n_jobs=2).fit(X).score_ for estimator in estimators]


def python(code, cwd=ROOT, **environment):
    run = subprocess.run(
        [sys.executable, "-c", code],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return run.stdout.strip()


def test_fits_from_several_threads_agree_and_give_blas_its_threads_back():
    expected, blas = [scores(seed) for seed in range(6)], threadpool_info()
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(scores, range(6))) == expected
    assert threadpool_info() == blas


@posix_only
def test_fits_after_fork_and_inside_joblib_agree():
    expected = [scores(seed) for seed in range(2)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(scores, range(2)).get(timeout=300) == expected
    assert joblib.Parallel(2)(joblib.delayed(scores)(seed) for seed in range(2)) == expected


def test_all_cores_means_the_share_that_joblib_or_snakemake_gave(monkeypatch):
    monkeypatch.setattr("otlib._parallel._cores", lambda: 8)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert [thread_count(n_jobs) for n_jobs in (None, 3, -1, -2, -20)] == [1, 3, 8, 7, 1]
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    assert [thread_count(n_jobs) for n_jobs in (None, 3, -1)] == [1, 3, 2]


@pytest.mark.parametrize("estimator", [OTICA(), ExhaustiveOTLiNGAM(), OTLiNGAM()], ids=repr)
def test_a_default_fit_keeps_to_one_thread(estimator, monkeypatch):
    seen = []

    def spy(self, *arguments, original=Workers.map):
        blas = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
        seen.extend([self.count, *blas])
        return original(self, *arguments)

    monkeypatch.setattr(Workers, "map", spy)
    with threadpool_limits(2):
        estimator.fit(make_lingam(100, 4, random_state=0)[0])
    assert set(seen) == {1}


def test_running_without_the_compiler_is_refused_in_one_line(tmp_path):
    command = [sys.executable, "-m", "otlib", "discover", "examples/data.csv", "--out", tmp_path]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    (line,) = run.stderr.splitlines()
    assert (run.returncode, "Unset NUMBA_DISABLE_JIT" in line) == (2, True)


@posix_only
def test_ctrl_c_ends_a_search_that_would_take_an_hour():
    code = """
import signal, numpy, otlib
signal.signal(signal.SIGINT, signal.default_int_handler)
X = numpy.random.default_rng(0).laplace(size=(20_000, 25))
otlib.ExhaustiveOTLiNGAM().fit(X[:, :5])
otlib.ExhaustiveOTLiNGAM(n_jobs=2, verbose=True).fit(X)
"""
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as process:
        try:
            assert b"Exact search" in process.stderr.read(20)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=120)[1]
        finally:
            process.kill()


def test_the_import_loads_nothing_heavy():
    loaded = python("import sys, otlib; print(*sys.modules)").split()
    assert not {"numba", "sklearn", "pandas", "scipy"} & set(loaded)


@pytest.mark.slow
def test_the_kernels_are_correct_on_a_generic_cpu():
    tests = ["tests/library/test_kernels.py", "-k", "network or sparse or transport"]
    code = f"import pytest, sys; sys.exit(pytest.main({tests}))"
    assert " passed" in python(code, NUMBA_CPU_NAME="generic")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_the_network_compiles_to_avx2_vector_instructions():
    code = """
from numba import njit, typeof
from otlib.kernels.network import new_buffer, plan_network, sort_lanes
network = plan_network(100)
signature = typeof(new_buffer(network)), typeof(network)
run = njit(signature)(lambda keys, network: sort_lanes(keys, network))
print(run.inspect_asm(signature))
"""
    assembly = python(code, NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="+avx2,+fma")
    minima = [line for line in assembly.splitlines() if "vpminsd" in line]
    assert len(minima) > 200 and all("ymm" in line for line in minima)


def test_the_cache_notices_an_edit_to_a_callee_and_needs_no_writable_install(tmp_path):
    kernels = tmp_path / "otlib" / "kernels"
    shutil.copytree(
        Path(otlib.__file__).parent, kernels.parent, ignore=shutil.ignore_patterns("__pycache__")
    )
    (kernels / "__pycache__").touch()  # a file in its place blocks even root from writing there
    header = "from otlib.kernels.jit import inner, kernel\n"
    (kernels / "caller.py").write_text(
        f"{header}from otlib.kernels.callee import value\n@kernel\ndef call(): return value()"
    )
    code = "from otlib.kernels.caller import call; print(call(), len(call.stats.cache_hits))"

    def run(value, home=tmp_path / "home"):
        (kernels / "callee.py").write_text(f"{header}@inner\ndef value(): return {value}")
        folders = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
        return python(code, cwd=tmp_path, **folders)

    assert [run(1), run(1), run(2)] == ["1 0", "1 1", "2 0"]
    assert run(2, home=kernels / "__pycache__") == "2 0"  # nowhere to cache at all


@pytest.mark.slow
def test_a_numba_without_its_private_parts_gives_the_same_fit_and_caches_it(tmp_path):
    code = """
import numba
from numba.core import caching, cpu
del caching._CacheLocator, cpu.CPUTargetOptions
from otlib.kernels import indirect, moves
indirect.cgutils = None
from otlib import OTLiNGAM
from otlib.simulate import make_lingam
score = OTLiNGAM(search="local").fit(make_lingam(500, 9, random_state=0)[0]).score_
hits = len(moves._compiled(moves.improve).stats.cache_hits)
print(score, indirect.works(), hits, numba.config.CACHE_DIR)
"""
    runs = [python(code, NUMBA_CACHE_DIR=str(tmp_path)).split() for _ in range(2)]
    assert [run[1:] for run in runs] == [["False", hits, str(tmp_path)] for hits in "01"]
    assert [float(run[0]) for run in runs] == pytest.approx([scores(0)[2]] * 2)
    assert indirect.works()


def test_nothing_private_is_imported_from_scikit_learn():
    sources = "".join(path.read_text() for path in (ROOT / "otlib").rglob("*.py"))
    imports = re.findall(r"from sklearn\S* import .*", sources)
    assert imports and not [line for line in imports if re.search(r"[ .]_", line)]


@pytest.mark.parametrize(
    "estimator",
    [OTICA(), OTLiNGAM(), VAROTLiNGAM(), OTICALiNGAM(), ExhaustiveOTLiNGAM(), GreedyOTLiNGAM()],
    ids=repr,
)
def test_every_parameter_is_checked_before_the_data(estimator):
    for name in estimator.get_params():
        for wrong in -1.5, object():
            with pytest.raises(ValueError, match=f"The '{name}' parameter of .* must be") as error:
                clone(estimator).set_params(**{name: wrong}).fit(None)
            assert isinstance(error.value, TypeError)


@pytest.mark.parametrize("options", [{}, {"search": "local"}, {"links": "curved"}], ids=str)
def test_a_fit_frees_its_copy_of_the_data_without_the_garbage_collector(options):
    X = make_lingam(300, 5, random_state=0)[0]
    OTLiNGAM(**options).fit(X)  # compiling leaves garbage of its own
    gc.collect()
    gc.disable()
    try:
        OTLiNGAM(**options).fit(X)
        assert not [found for found in gc.get_objects() if type(found) is Sample]
    finally:
        gc.enable()
