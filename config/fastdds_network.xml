<?xml version="1.0" encoding="UTF-8"?>
<!-- For links that lose packets: notice a loss within 20 ms, not Fast DDS's default of 3 s. -->
<profiles xmlns="http://www.eprosima.com">
  <data_writer profile_name="formation_writer" is_default_profile="true">
    <historyMemoryPolicy>PREALLOCATED_WITH_REALLOC</historyMemoryPolicy>
    <times>
      <heartbeat_period><sec>0</sec><nanosec>20000000</nanosec></heartbeat_period>
    </times>
  </data_writer>
</profiles>
