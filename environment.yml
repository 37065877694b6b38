# conda env create -f environment.yml && conda activate fairbid
# Then: python -m scripts.build_book, and python -m pytest
name: fairbid
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -c requirements.lock
      - -e .[book,dev]
