# Builds one of the folders beside this file, named by PACKAGE, for rclpy. See install.
cmake_minimum_required(VERSION 3.20)
project(${PACKAGE})
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(nav_msgs REQUIRED)
file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} action/* msg/*)
rosidl_generate_interfaces(${PACKAGE} ${interfaces} DEPENDENCIES geometry_msgs nav_msgs std_msgs)
ament_package()
