site_name: railqubo
site_dir: build/site
strict: true
validation: { omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn }
# The theme would fetch its highlighter from another host.
theme: { name: readthedocs, highlightjs: false, navigation_depth: 2 }
markdown_extensions: [tables, fenced_code, toc]
extra_css: [site.css]
extra_javascript: [site.js]
hooks: [docs/generate.py]
exclude_docs: |
  *.py
  __pycache__/
plugins:
  - search: { min_search_length: 2 }
  - mkdocstrings:
      handlers:
        python:
          options: { show_source: false, show_bases: false, separate_signature: true, show_signature_annotations: true }
nav:
  - index.md
  - Tutorials: [tutorial.md, page.md, python.md]
  - How-to guides:
      - Planning: [single-track.md, clock-face.md, both-directions.md, services.md, train-sets.md, punctuality.md, capacity.md]
      - Re-planning: [replanning.md, engineering-works.md]
      - In the page: [page-files.md, page-editing.md, page-analysis.md]
      - Files: [importing.md, exporting.md]
      - Other solvers: [ising-machines.md, qubo-exchange.md]
      - deployment.md
  - Reference:
      - Formats: [problem-format.md, railway-format.md, track-layouts.md, edits.md, fields.md, limits.md]
      - Imports: [importing-spreadsheets.md, importing-formats.md]
      - Interfaces: [cli.md, api.md, python-reference.md, compatibility.md]
      - Figures: [benchmarks.md, paper-studies.md]
  - Explanation:
      - models.md
      - Solvers: [solvers.md, annealing.md, cim.md, milp.md, st-methods.md]
      - simulation.md
      - importing-problems.md
      - architecture.md
