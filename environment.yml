# For conda and Binder: conda env create -f environment.yml
name: earthquake-location-course
channels:
  - conda-forge
dependencies:
  - python=3.12  # Binder builds only the versions that it knows, and needs one named
  - anywidget>=0.9.13
  - emcee>=3.1.6
  - ipywidgets>=8.1.5
  - jupyterlab>=4.5.0
  - matplotlib>=3.9.2
  - numpy>=2.0.2
  - obspy>=1.4.2
  - openpyxl>=3.1.5
  - pillow>=10.4.0
  - pooch>=1.8.2
  - pyproj>=3.7.0
  - scipy>=1.15.0
  - tqdm>=4.66.5
  - pip
  - pip:
      - -e .
