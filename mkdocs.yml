site_name: polypareto
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another host
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - tutorial.md
  - gallery.md
  - promises.md
  - troubleshooting.md
  - coming-from.md
  - Reference:
      - problem-files.md
      - indices.md
      - commands.md
      - api.md
      - formats.md
      - modelling-tools.md
      - tables.md
      - fitting.md
      - tolerances.md
      - plots.md
      - decisions.md
      - report.md
      - certificates.md
      - large-problems.md
  - Kinds of problem:
      - pareto-points.md
      - curves.md
      - unbounded-sets.md
      - linear.md
      - semi-infinite.md
      - bilevel.md
      - games.md
      - sample-averages.md
      - robust-distributions.md
      - finite-sets.md
  - Inside:
      - architecture.md
      - extending.md
      - benchmarks.md
      - sources.md
      - papers.md
