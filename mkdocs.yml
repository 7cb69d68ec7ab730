site_name: fastinv
site_description: Exact stochastic inventory models on Numba kernels
site_dir: build/site
strict: true
use_directory_urls: false
hooks: [docs/site.py]
exclude_docs: |
  site.py
  __pycache__/
validation:
  anchors: warn
  omitted_files: warn
extra:
  polyfills: [assets/iframe-worker.js]  # ours, from site.py; the plugin asks for this name
theme:
  name: material
  font: false
  features: [navigation.tabs, content.code.copy]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [., kernels]
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            filters: ["!^_"]
nav:
  - Home: index.md
  - Tutorials:
      - tutorials/backorders-or-lost-sales.md
      - tutorials/heuristics.md
      - tutorials/your-algorithm.md
      - tutorials/prices.md
  - Models:
      - choosing-a-model.md
      - lost-sales.md
      - partial-rejection.md
      - periodic-lost-sales.md
      - perishables.md
      - backorders.md
      - networks.md
      - transshipment.md
      - shelf.md
      - mixed-demand.md
      - sizes.md
  - Tasks:
      - sweeps.md
      - timing.md
      - embedding.md
      - gradients.md
      - c-library.md
      - simulation.md
      - plots.md
      - fitting.md
      - ordering.md
      - allocation.md
  - Reference:
      - api/fastinv.md
      - api/sizes.md
      - api/kernels.md
      - api/plot.md
      - api/special.md
      - methods.md
      - runtime.md
      - command-line.md
      - files.md
      - special.md
      - glossary.md
      - performance.md
      - reproduction.md
      - errata.md
      - upgrading.md
      - CONTRIBUTING.md
      - development.md
