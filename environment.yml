# For conda users. `make` needs none of this.
#
#   conda env create --file environment.yml && conda activate otlib
#   pip install --no-deps "dagma>=1.1.1" "lingam>=1.13" pygam --editable .
#
# The second line leaves out what those three declare and the pipeline cannot use: torch, which
# linear DAGMA never imports, and upper limits on SciPy.
name: otlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      # otlib and its pipeline
      - click>=8.2
      - jinja2>=3.1
      - joblib>=1.4
      - lazy-loader>=0.4
      - matplotlib>=3.9
      - narwhals>=2.0
      - networkx>=3.3
      - numba>=0.61
      - numpy>=2.0
      - openpyxl>=3.1
      - pandas>=2.2.3
      - pyarrow>=17
      - pygments>=2.18
      - pyreadstat>=1.3
      - python-calamine>=0.4
      - python-picard>=0.8
      - scikit-learn>=1.6
      - scipy>=1.13
      - seaborn>=0.13.2
      - snakemake-executor-plugin-slurm>=2.8
      - snakemake>=9.27
      - soundfile>=0.13
      - threadpoolctl>=3.5
      - tqdm>=4.66
      # What dagma, lingam and pygam need besides
      - autograd
      - graphviz
      - igraph
      - progressbar2
      - psy
      - semopy
      - statsmodels
