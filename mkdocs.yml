site_name: feederlink-twin
site_description: A digital twin of a mega-constellation's feeder links
use_directory_urls: false
exclude_docs: tools/
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false # It would be fetched from elsewhere. Pygments colours the code instead.
  navigation_depth: 3
extra_css: [site.css]

plugins:
  - search:
      separator: '[\s\-.,:=()\[\]{}/"`]+' # A key such as radio.limit_db is also found by its last part.
hooks: [docs/tools/equations.py]
markdown_extensions:
  - toc: { permalink: "#" }
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.arithmatex: { generic: true, block_syntax: [], inline_syntax: [dollar] }
  - pymdownx.superfences:
      custom_fences:
        - name: math
          class: arithmatex
          format: !!python/object/apply:pymdownx.arithmatex.arithmatex_fenced_format { kwds: { mode: generic } }

nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - glossary.md
  - Guides:
      - guides/operate.md
      - guides/incident.md
      - guides/size.md
      - guides/compliance.md
      - guides/test-a-scenario.md
      - guides/compare.md
      - In production:
          - guides/deploy.md
          - guides/runbook.md
      - With your own code:
          - guides/own-allocator.md
          - guides/step-from-python.md
  - Model:
      - model/index.md
      - Geometry:
          - model/orbits.md
          - model/selection.md
          - model/handover.md
      - Radio:
          - model/interference.md
          - model/antennas.md
          - model/channels.md
          - model/modems.md
          - model/uplink.md
          - model/weather.md
      - Control:
          - model/allocation.md
          - model/aggregate.md
          - model/power.md
          - model/signalling.md
      - Sharing the spectrum:
          - model/other-operators.md
          - model/protected-sites.md
          - model/flux-density.md
          - model/epfd.md
      - Planning the ground:
          - model/traffic.md
          - model/diversity.md
          - model/sizing.md
      - Finding faults:
          - model/incidents.md
          - model/residuals.md
      - model/sources.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - Inputs:
          - reference/scenarios.md
          - reference/scripts.md
          - reference/orbit-files.md
          - reference/station-files.md
          - reference/telemetry.md
          - reference/bundled.md
          - reference/limits.md
      - Outputs:
          - reference/run-folder.md
          - reference/figures.md
          - reference/tables.md
          - reference/exports.md
      - The service:
          - reference/service.md
          - reference/console.md
          - reference/routes.md
          - reference/metrics.md
      - Studies:
          - reference/reports.md
          - reference/audit.md
          - reference/forks.md
          - reference/comparisons.md
          - reference/sweeps.md
          - reference/epfd.md
          - reference/sizing.md
  - Results:
      - results.md
      - paper.md
  - Development:
      - development/architecture.md
      - development/working.md
