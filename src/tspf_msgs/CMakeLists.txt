cmake_minimum_required(VERSION 3.18)
project(tspf_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)

set(dependencies builtin_interfaces diagnostic_msgs geometry_msgs nav_msgs std_msgs)
foreach(dependency ${dependencies})
  find_package(${dependency} REQUIRED)
endforeach()

# For nodes in Python alone, which need only the C libraries. It halves the build.
option(TSPF_PYTHON_ONLY "Leave out the C++ interfaces, and compile the rest in batches" OFF)
if(TSPF_PYTHON_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
endif()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${dependencies})

# Each generated file is tiny beside its headers. Those of the other libraries clash in a batch.
if(TSPF_PYTHON_ONLY)
  get_directory_property(targets BUILDSYSTEM_TARGETS)
  list(FILTER targets INCLUDE REGEX "typesupport_(fastrtps_c|c)$")
  list(FILTER targets EXCLUDE REGEX "_s__")
  set_target_properties(${targets} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
