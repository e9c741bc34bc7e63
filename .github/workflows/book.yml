name: Test and publish the book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
    inputs:
      parameters:
        description: Parameters for the paper's claims, with spaces between them, such as seed=1 alpha=0.5
        type: string
      quick:
        description: Use few repetitions, and only the small networks
        type: boolean

permissions:
  contents: read

jobs:
  claims:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    # The inputs reach the script as variables, so that no shell ever reads them as code.
    env:
      PARAMETERS: ${{ inputs.parameters }}
      QUICK: ${{ inputs.quick }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: make install
      # New parameters need the real networks. Any that cannot be fetched is reported as left out.
      - if: inputs.parameters
        run: .venv/bin/bacon data fetch
        continue-on-error: true
      - run: bash .ci/claims

  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: bash .ci/run
      - name: Install TeX
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends texlive-xetex texlive-latex-extra \
            texlive-fonts-recommended latexmk fonts-freefont-otf fonts-dejavu-core tex-gyre
      - run: make pdf
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  # To publish, set Pages to deploy from GitHub Actions, and the variable PUBLISH_BOOK to true.
  publish:
    if: github.ref == 'refs/heads/main' && vars.PUBLISH_BOOK == 'true'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
