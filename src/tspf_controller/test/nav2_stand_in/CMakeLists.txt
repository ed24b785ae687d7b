cmake_minimum_required(VERSION 3.18)
project(nav2_msgs)

foreach(package ament_cmake rosidl_default_generators nav_msgs std_msgs)
  find_package(${package} REQUIRED)
endforeach()
rosidl_generate_interfaces(nav2_msgs action/FollowPath.action msg/SpeedLimit.msg
  DEPENDENCIES nav_msgs std_msgs)
ament_package()
