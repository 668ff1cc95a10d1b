"""Write the simulated files in this folder, which the README and the manual use."""

from pathlib import Path

import numpy as np
import pandas as pd
import soundfile
from scipy.signal import chirp, sawtooth

HERE = Path(__file__).parent
rng = np.random.default_rng(0)

n = 1000
age = rng.uniform(20, 80, n)
weight = 55 + 0.3 * age + rng.exponential(8, n)
dose = 0.5 * weight + rng.uniform(-8, 8, n)
response = 40 + 1.5 * dose - 0.4 * age + rng.laplace(0, 4, n)
table = pd.DataFrame({"age": age, "dose": dose, "weight": weight, "response": response})
table.round(1).to_csv(HERE / "data.csv", index=False)

rate = 8000
t = np.arange(2 * rate) / rate
drum = rng.normal(size=len(t)) * np.exp(-20 * (t % 0.4))
sources = np.array([chirp(t, 200, 2, 900), sawtooth(2 * np.pi * 131 * t), drum])
mix = sources.T @ rng.uniform(0.2, 1, (3, 3))
soundfile.write(HERE / "mix.wav", 0.9 * mix / np.abs(mix).max(), rate)
