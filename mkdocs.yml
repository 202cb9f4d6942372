site_name: segrec_ete
site_description: Reconcile gene families with a species tree, in ETE or TreeSwift
strict: true
use_directory_urls: false  # The pages then open from a folder too. Only search needs a server.
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # The site loads nothing from other hosts.
  features: [content.code.copy, navigation.sections, search.highlight]

markdown_extensions:
  - def_list
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/spell_out_options.py]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_docstring_examples: true
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            docstring_section_style: list
            filters: ["!^_"]

nav:
  - index.md
  - Tutorial: tutorial.md
  - An example with real data: yeast.md
  - How-to guides:
      - Start from your pipeline: pipelines.md
      - Give gene positions: gene-order-files.md
      - Correct the gene trees: correction.md
      - Ancestors and orthogroups: ancestors.md
      - Make figures: figures.md
      - Choose and test costs: choosing-costs.md
      - Simulate data: simulation.md
      - Write a plugin: plugins.md
      - Upgrading: upgrading.md
  - Explanation:
      - Reading a result: reading-a-result.md
      - Episodes and losses: model.md
      - How calls are made: method.md
      - How good the calls are: accuracy.md
      - How the optimum is proven: algorithm.md
      - Speed of the search: performance.md
      - Architecture: architecture.md
  - Reference:
      - Node features: features.md
      - Tree files: inputs.md
      - Output files: outputs.md
      - Command line: command-line.md
      - Python API: api.md
      - Glossary: glossary.md
