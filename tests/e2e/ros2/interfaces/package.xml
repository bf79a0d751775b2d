<package format="3">
  <name>PACKAGE</name>
  <version>0.0.0</version>
  <description>Stands in for the package of this name, in tests</description>
  <maintainer email="nobody@example.com">Radioway</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
