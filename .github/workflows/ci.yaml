name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: Every check, on the ROS 2 wheels
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sudo apt-get update && sudo apt-get install -y libsdformat-dev liburdfdom-tools
      - run: .ci/run

  gazebo:
    name: The default mission in Gazebo, on ROS 2 Jazzy
    runs-on: ubuntu-24.04
    timeout-minutes: 75
    steps:
      - uses: actions/checkout@v4
      - run: docker build -f docker/Dockerfile -t tspf .
      - name: Run the mission
        shell: bash
        run: |
          timeout 900 docker run --rm --init tspf ros2 launch tspf_bringup sim.launch.py \
            simulator:=gazebo headless:=true rviz:=false keep_running:=false | tee mission.log
          # Without Gazebo the launch file would fall back, and pass.
          grep -q '\[gz-[0-9]*\]: process started' mission.log
          grep -q 'Mission complete' mission.log
      - name: Test against Gazebo, Nav2, octomap_server and RViz
        shell: bash
        run: |
          docker run --rm --init --volume "$PWD:/clone" --workdir /clone tspf bash -ec '
            apt-get update && apt-get install -y --no-install-recommends xvfb xdotool python3-hypothesis python3-pytest-timeout
            python3 -m pytest -rs src/tspf_bringup/test/test_launch_files.py src/tspf_bringup/test/test_upstream.py' | tee tests.log
          # A test skips if its program is missing, and here none may be.
          if grep SKIPPED tests.log; then exit 1; fi
