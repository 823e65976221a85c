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
  - coming-from.md
  - State the model:
      - problem-files.md
      - indices.md
      - tables.md
      - fitting.md
      - formats.md
      - modelling-tools.md
      - ampl.md
  - Solve:
      - commands.md
      - api.md
      - answers.md
      - saved-results.md
      - tolerances.md
      - conflicts.md
      - troubleshooting.md
      - certificates.md
      - large-problems.md
  - Decide:
      - decisions.md
      - report.md
      - plots.md
      - grading.md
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
      - certificate-format.md
      - benchmarks.md
      - sources.md
      - papers.md
