# `make site` builds this into site/, and fails on any warning.
site_name: rdsens
site_description: Where to stock relief supplies, tested against many disasters
strict: true
use_directory_urls: false  # so that it opens from a disk
hooks: [docs/site_hooks.py]
extra_css: [docs/site.css]

theme:
  name: readthedocs
  highlightjs: false  # it would come from another server
  navigation_depth: 3

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: {noclasses: true, pygments_style: friendly}
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The anchors that GitHub gives.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Overview: README.md
  - Guides:
      - docs/quickstart.md
      - docs/sweeps.md
      - docs/data.md
      - docs/advice.md
      - docs/recipes.md
      - docs/earthquakes.md
      - docs/cyclones.md
      - docs/scale.md
      - docs/model.md
      - docs/architecture.md
      - Notebook: docs/notebook.md
  - Reference:
      - docs/command-line.md
      - docs/study-file.md
      - docs/results.md
      - docs/api.md
      - docs/performance.md
      - docs/glossary.md
  - Project:
      - CONTRIBUTING.md
      - CHANGELOG.md
