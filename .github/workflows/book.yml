# This workflow has not been run: see docs/book.md.
name: book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install the course, with the tools of the drum lab
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq iverilog
          python -m pip install -c constraints.txt -e ".[site,fpga]"
      - uses: actions/cache@v4
        with:
          path: ${{ runner.temp }}/book-cache
          key: book-${{ github.sha }}
          restore-keys: book-
      - run: course site -o "$RUNNER_TEMP/book" --cache "$RUNNER_TEMP/book-cache"
      - uses: actions/upload-pages-artifact@v3
        with:
          path: ${{ runner.temp }}/book

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
