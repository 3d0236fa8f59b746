"""How often the 95% intervals of `bpring ber` hold the truth, beside binomial ones."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from gnuradio.bpring.analysis.sweep.checkpoint import Checkpoint
from gnuradio.bpring.analysis.sweep.runner import Goal, Sweep
from gnuradio.bpring.analysis.sweep.scenario import Scenario
from gnuradio.bpring.analysis.sweep.workers import start_workers
from gnuradio.bpring.analysis.tally import Tally

SEEDS = 400
SCENARIO = Scenario(2, 2, "qpsk")
GOAL = Goal(("ml",), (14.0,), errors=1000, max_vectors=10**7)


def measure(scenario: Scenario, goal: Goal) -> Tally:
    with tempfile.TemporaryDirectory() as folder, start_workers(scenario, 1, None) as workers:
        sweep = Sweep(scenario, goal, Checkpoint(Path(folder, "kept"), scenario.settings()))
        sweep.run(workers, lambda _: None)
    return sweep.points[0].tally


if __name__ == "__main__":
    truth = measure(
        replace(SCENARIO, seed=SEEDS), replace(GOAL, errors=10**9, max_vectors=3 * 10**7)
    )
    ber, information = truth.ber.value, truth.information.value
    print(f"2x2 QPSK, ML, 14 dB, {SEEDS} seeds\ncoherence | BER | information | binomial BER")
    for coherence in 1, 30, 1000:
        runs = [measure(replace(SCENARIO, coherence=coherence, seed=s), GOAL) for s in range(SEEDS)]
        held = (
            [run.ber.low <= ber <= run.ber.high for run in runs],
            [run.information.low <= information <= run.information.high for run in runs],
            [abs(run.ber.value - ber) <= 1.96 * np.sqrt(run.errors.sum) / run.bits for run in runs],
        )
        print(coherence, *(f"{np.mean(each):.0%}" for each in held), sep=" | ")
