site_name: onelane
site_description: Signal timing for a single lane that two directions share
strict: true
theme: readthedocs
exclude_docs: hooks.py
hooks: [docs/hooks.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.dev]
          options: { show_root_heading: true, show_source: false, heading_level: 3 }
nav:
  - index.md
  - Guides:
      - tutorial.md
      - plans.md
      - side-roads.md
      - control.md
      - day-plans.md
      - closures.md
      - counts.md
      - insert.md
      - studies.md
      - cross-checking.md
  - Reference:
      - scenarios.md
      - commands.md
      - python-api.md
      - api-reference.md
      - report.md
      - glossary.md
  - Methods:
      - model.md
      - exact-method.md
      - real-vehicles.md
      - theory-and-sumo.md
      - bibliography.md
  - Evidence:
      - validation.md
      - paper-figures.md
      - benchmarks.md
  - architecture.md
