"""Compile the kernels for mixed tables once, which each test process would do side by side."""

from otlib import OTLiNGAM
from otlib.simulate import make_lingam

X = make_lingam(200, 4, n_binary=1, random_state=0)[0]
for search in "exact", "local":
    OTLiNGAM(search=search).fit(X)
