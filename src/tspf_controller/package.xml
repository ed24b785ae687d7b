<?xml version="1.0"?>
<package format="3">
  <name>tspf_controller</name>
  <version>0.1.0</version>
  <description>Drives one robot along its released waypoints, and stops it when commands go stale.</description>
  <maintainer email="tspf@example.org">The tspf project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>action_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav2_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>tf2_ros_py</exec_depend>
  <exec_depend>tspf_core</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-hypothesis</test_depend>

  <!-- Ubuntu 24.04 has no CasADi: it comes from requirements/jazzy.txt. -->

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
