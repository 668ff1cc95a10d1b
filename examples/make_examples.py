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

# A thermostat: the valve opens when the room is cold, and the radiator warms the room later.
outside, valve, radiator, room = np.zeros((4, n))
for step in range(2, n):
    outside[step] = 0.8 * outside[step - 1] + rng.laplace(0, 0.7)
    warmth = 0.1 * outside[step - 1] + 0.08 * radiator[step - 2]
    room[step] = 0.6 * room[step - 1] + warmth + rng.laplace(0, 0.2)
    valve[step] = -8 * room[step] + rng.uniform(-6, 6)
    radiator[step] = 0.4 * radiator[step - 1] + 0.2 * valve[step - 1] + rng.laplace(0, 0.8)
log = {"outside": outside + 5, "valve": valve + 50, "radiator": radiator + 45, "room": room + 20}
times = pd.date_range("2024-01-15", periods=n, freq="30min", name="time")
pd.DataFrame(log, times).round(2).to_csv(HERE / "log.csv")

# Shops, as a firm might keep them: amounts that multiply, a category, gaps and one slipped comma.
region = rng.integers(3, size=n)
area = 5.5 + np.array([0, 0.3, -0.2])[region] + rng.uniform(-0.7, 0.7, n)
adverts = 1 + 0.9 * area + rng.laplace(0, 0.35, n)
parking = rng.random(n) < 1 / (1 + np.exp(-2.5 * (area - 5.5)))
visitors = 2.5 + 0.6 * area + 0.3 * adverts + 0.2 * parking + rng.laplace(0, 0.15, n)
price = rng.uniform(8, 14, n)
sales = 3.5 + visitors - 0.06 * price + rng.laplace(0, 0.1, n)
staff = -7 + 0.85 * sales + rng.uniform(-0.25, 0.25, n)
amounts = {"area": area, "adverts": adverts, "visitors": visitors, "sales": sales}
shops = pd.DataFrame(amounts | {"staff hours": staff + 2}).apply(np.exp).round().astype("Int64")
shops.insert(0, "region", np.array(["north", "south", "west"])[region])
shops.insert(2, "parking", np.where(parking, "yes", "no"))
shops.insert(5, "price", price.round(2))
shops.loc[rng.choice(n, 30, replace=False), "adverts"] = pd.NA
shops.loc[411, "price"] *= 100
shops.to_csv(HERE / "shops.csv", index=False)

# A clinic's export: ids, dates, a code for "not measured", gaps, a second unit and a lost point.
n = 500
age = rng.uniform(20, 80, n)
exercise = rng.gamma(2, 1.5, n)
weight = 75 + 0.2 * age - 2.5 * exercise + rng.laplace(0, 5, n)
pressure = 70 + 0.4 * age + 0.5 * weight + rng.uniform(-12, 12, n)
pulse = 60 - 1.8 * exercise + 0.1 * pressure + rng.laplace(0, 3.5, n)
measured = {"age": age, "exercise": exercise, "weight": weight, "pressure": pressure}
clinic = pd.DataFrame(measured | {"pulse": pulse}).round(1)
clinic.insert(3, "weight (lb)", (2.20462 * clinic["weight"]).round(1))
clinic.insert(0, "visit", pd.date_range("2024-03-01", periods=n).strftime("%d.%m.%Y"))
clinic.insert(0, "patient id", 1000 + rng.permutation(n))
clinic.loc[rng.choice(n, 9, replace=False), "pressure"] = -999
clinic.loc[rng.choice(n, 12, replace=False), "exercise"] = None
clinic.loc[57, "pulse"] *= 10
clinic.to_csv(HERE / "clinic.csv", index=False, sep=";", decimal=",", float_format="%g")

# The thermostat's first days, as a historian exports them: a row for each reading.
readings = pd.DataFrame(log, times)[:300].round(2).reset_index()
readings = readings.melt("time", var_name="sensor", value_name="reading")
readings.sort_values("time", kind="stable").to_csv(HERE / "readings.csv", index=False)

# Four waves of a survey, in which each subject has levels of their own.
n, waves = 300, []
levels, stress, sleep = rng.normal(0, 1.5, (2, n)), np.zeros(n), np.zeros(n)
for year in range(2010, 2024):
    sleep = 0.3 * sleep - 0.5 * stress + rng.laplace(size=n)
    stress = 0.5 * stress + rng.laplace(size=n)
    answers = {"stress": 20 + levels[0] + stress, "sleep": 50 + levels[1] + sleep}
    waves.append(pd.DataFrame({"subject": range(1, n + 1), "year": year} | answers))
pd.concat(waves[-4:]).round(1).to_csv(HERE / "waves.csv", index=False)

# Two days of a web shop's metrics. On the second, the database is slow for half an hour.
n = 2 * 1440
requests, cache, database, search, api, page = np.zeros((6, n))
for step in range(1, n):
    requests[step] = 0.8 * requests[step - 1] + rng.laplace(0, 12)
    cache[step] = 0.3 * cache[step - 1] + 0.01 * requests[step] + rng.uniform(-0.5, 0.5)
    fault = 14 * (1440 + 850 <= step < 1440 + 880)
    database[step] = 0.4 * database[step - 1] + 0.06 * requests[step] + rng.laplace(0, 1.2) + fault
    search[step] = 0.1 * requests[step - 1] + 0.5 * database[step] + rng.laplace(0, 2)
    api[step] = 2.5 * database[step] + 3 * cache[step] + rng.exponential(3)
    page[step] = 1.2 * api[step] + 0.8 * search[step] + rng.laplace(0, 3)
metrics = {"requests": requests + 400, "cache ms": cache + 4, "database ms": database + 25}
metrics |= {"search ms": search + 60, "api ms": api + 110, "page ms": page + 240}
times = pd.date_range("2024-05-06", periods=n, freq="min", name="time")
days = pd.DataFrame(metrics, times).round(1).assign(restarts=0)
days[:1440].to_csv(HERE / "monday.csv", date_format="%Y-%m-%d %H:%M")
days[1440:].to_csv(HERE / "tuesday.csv", date_format="%Y-%m-%d %H:%M")

# A trial without randomisation: the old and the very young get the drug, which lowers the pressure
# by 5, and by 1 more through a lower pulse.
n = 1200
age, smoker = rng.uniform(20, 80, n), rng.random(n) < 0.3
risk = ((age - 45) / 15) ** 2
drug = 0.7 * risk + 0.8 * smoker - 1.2 + rng.logistic(size=n) > 0
pulse = 72 - 5 * drug + 4 * smoker + rng.uniform(-6, 6, n)
pressure = 115 + 5 * risk + 6 * smoker - 5 * drug + 0.2 * pulse + rng.laplace(0, 4, n)
trial = {"age": age.round(), "smoker": np.where(smoker, "yes", "no")}
trial |= {"arm": np.where(drug, "drug", "control"), "pulse": pulse, "pressure": pressure}
pd.DataFrame(trial).round(1).to_csv(HERE / "trial.csv", index=False, float_format="%g")
