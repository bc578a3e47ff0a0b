site_name: mbbmip
site_description: Plan a broadcast over several interfaces, and prove that no plan is better
use_directory_urls: false
theme:
  font: false
  features: [navigation.sections, content.code.copy]
plugins:
  - search:
      separator: '[\s,:!=\[\]()"`/]+|\.(?!\d)' # A hyphen is part of a flag.
  - mkdocstrings:
      handlers:
        python:
          options:
            show_source: false
            show_root_heading: true
            show_root_full_path: false
            members_order: source
            separate_signature: true
            heading_level: 3
            filters: ["!^_", "!^(measure|lower|required|resolved|relabelled|need|as_share_of_all)$"]
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
  - docs.mathml:MathML
  - toc: {permalink: true}
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - Tutorials: [tutorials/engineer.md, tutorials/researcher.md]
  - How to:
      - how-to/read-a-file.md
      - how-to/rules.md
      - how-to/plans-that-hold.md
      - how-to/report.md
      - how-to/city.md
      - how-to/python.md
      - how-to/own-models.md
      - how-to/extend.md
      - how-to/certificates.md
      - how-to/long-searches.md
      - how-to/batches.md
  - Reference:
      - reference/command-line.md
      - reference/api.md
      - reference/file-formats.md
      - reference/proof-format.md
      - reference/performance.md
  - Theory: [theory/problem.md, theory/formulations.md, theory/search.md, theory/special-cases.md]
  - glossary.md
  - Contributing: [contributing.md, architecture.md]
