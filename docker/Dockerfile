# tspf with Gazebo Harmonic and RViz. Build it from the top of the repository:
#   docker build -f docker/Dockerfile -t tspf .
FROM ros:jazzy-ros-base
SHELL ["/bin/bash", "-c"]
WORKDIR /tspf

COPY requirements/jazzy.txt requirements/
COPY src src
# The base image may be older than the packages that rosdep adds, and ROS keeps no ABI between them.
RUN export DEBIAN_FRONTEND=noninteractive \
    && apt-get update \
    && apt-get dist-upgrade -y \
    && apt-get install -y --no-install-recommends python3-pip \
    && rosdep update --rosdistro jazzy \
    && rosdep install --from-paths src --ignore-src --rosdistro jazzy -y \
    && pip install --user --break-system-packages --no-cache-dir -r requirements/jazzy.txt \
    && rm -rf /var/lib/apt/lists/*

COPY config config
COPY launch launch
COPY maps maps
RUN source /opt/ros/jazzy/setup.bash && colcon build && rm -rf build log

COPY docker/entrypoint.sh /entrypoint.sh
ENTRYPOINT ["/entrypoint.sh"]
CMD ["ros2", "launch", "tspf_bringup", "sim.launch.py"]
