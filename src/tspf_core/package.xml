<?xml version="1.0"?>
<package format="3">
  <name>tspf_core</name>
  <version>0.1.0</version>
  <description>The vocabulary of tspf: grids, problems, plans, their files, and the plan validator.</description>
  <maintainer email="tspf@example.org">The tspf project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-networkx</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tspf_msgs</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-hypothesis</test_depend>

  <!-- Ubuntu 24.04 has no pydantic 2: it comes from requirements/jazzy.txt. -->

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
