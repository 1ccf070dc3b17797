# conda env create -f environment.yml, from this folder. The dependencies are listed in setup.cfg.
name: pynn-hd
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -e .[test]
