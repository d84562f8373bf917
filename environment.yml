# Written by `make lock` from pyproject.toml.
name: grnlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - cvxpy>=1.6
  - ipyevents>=2.0
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - ipython>=8.18
  - jinja2>=3.1
  - joblib>=1.4
  - jupyter_client>=8.6
  - jupyterlab>=4.2
  - markupsafe>=2.1
  - matplotlib>=3.9
  - myst-nb>=1.4
  - nbformat>=5.10
  - networkx>=3.3
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - papermill>=2.6
  - pooch>=1.8
  - psutil>=6.0
  - python-calamine>=0.5
  - python-libsbml>=5.20
  - pyyaml>=6.0
  - scikit-learn>=1.5
  - scipy>=1.14
  - seaborn>=0.13
  - sphinx>=9.0
  - sphinx-book-theme>=1.4
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - django-static-mathjax>=3.2.2,<4
      - --editable .
