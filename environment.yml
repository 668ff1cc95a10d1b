# For conda, mamba or micromamba. `make` needs none of this.
#
#   conda env create --file environment.yml && conda activate otlib
#   pip install --no-deps "dagma>=1.1.1" "lingam>=1.13" --editable .
#   snakemake --cores all --configfile config/quick.yaml
#
# The second line leaves out what those two declare and the pipeline cannot use: torch, which
# linear DAGMA never imports, and an upper limit on SciPy.
name: otlib
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.13
  # otlib and its pipeline
  - click>=8.2
  - jinja2>=3.1
  - joblib>=1.4
  - lazy-loader>=0.4
  - matplotlib-base>=3.9
  - narwhals>=2.0
  - networkx>=3.3
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.3
  - pyarrow>=17
  - pygments>=2.18
  - pyreadstat>=1.3
  - pysoundfile>=0.13
  - python-calamine>=0.4
  - python-picard>=0.8
  - scikit-learn>=1.6
  - scipy>=1.13
  - seaborn>=0.13.2
  - threadpoolctl>=3.5
  - tqdm>=4.66
  # What dagma and lingam need besides
  - autograd
  - pygam
  - python-graphviz
  - python-igraph
  - statsmodels
  - pip
  - pip:
      # conda-forge lacks these. None of them needs a compiler.
      - psy
      - semopy
      - snakemake-executor-plugin-slurm>=2.8
      - snakemake>=9.27
