# `make docs` builds this into site/. docs/hooks.py adds the pages that are not files of docs/.
site_name: p300net
site_description: Train deep P300 detectors on EEG, export them to ONNX, and spell with them.
strict: true
use_directory_urls: false  # So that the pages also open from disk.
hooks: [docs/hooks.py]
watch: [README.md, CHANGELOG.md, CONTRIBUTING.md, p300net]
exclude_docs: |
  /hooks.py
  __pycache__/
not_in_nav: /source/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - The speller:
      - For the carer: carers.md
      - People: people.md
      - When things go wrong: safety.md
      - The live speller: speller.md
      - No calibration: blank.md
      - Writing: writing.md
      - Typing fast: typing.md
      - A language model: language-model.md
      - Reliability: reliability.md
  - Research:
      - Recordings: recordings.md
      - Training: training.md
      - Decoding: decoding.md
      - The model of the person: decoder.md
      - Analysis: analysis.md
      - Many people, many machines: scaling.md
  - Python:
      - Overview: python.md
      - The networks in Python: networks.md
      - Examples: examples.md
  - Reference:
      - Overview: reference/index.md
      - Functions: reference/functions.md
      - Data and results: reference/types.md
      - scikit-learn: reference/scikit-learn.md
      - PyTorch and Lightning: reference/torch.md
      - Figures: reference/figures.md
      - The model file: model-file.md
      - Protocol: protocol.md
  - Results:
      - Benchmarks: benchmarks.md
      - The four studies: studies.md
  - Development:
      - Changelog: changelog.md
      - Contributing: contributing.md
      - Architecture: architecture.md
      - Timing: timing.md

theme:
  name: material
  font: false  # The site loads nothing from the network.
  features: [navigation.tabs, navigation.footer, content.code.copy, search.highlight, toc.follow]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
extra_css: [reference/style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences:
      preserve_tabs: true  # A flash table that is copied from a page needs them.
  - sane_lists  # A list that goes on after a picture keeps its numbers.
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # A git host's anchors.

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            members: false
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_overloads: false
            show_root_heading: true
            show_source: false
            show_symbol_type_heading: true
