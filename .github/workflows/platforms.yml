# The README's two commands on each system. This workflow has not been run.
name: platforms
on: [push, pull_request]
permissions:
  contents: read
jobs:
  readme:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, ebs: ./ebs, mvnw: ./mvnw }
          - { os: macos-latest, ebs: ./ebs, mvnw: ./mvnw }
          - { os: windows-latest, ebs: .\ebs.cmd, mvnw: .\mvnw.cmd }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
          cache: maven
      - run: ${{ matrix.ebs }} demo
      - run: ${{ matrix.mvnw }} --batch-mode verify
